"""Whole commands, each in a process of its own, with start-up, output and report."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from benchmarks import baseline
from benchmarks.measuring import Row
from benchmarks.scenarios import fleet_settings
from market.timebase import DAY_S, SAMPLE_S

_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024  # of ru_maxrss


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def _command(*arguments: str, status: int = 0, cache: str | None = None, source: str = ".") -> Cost:
    program = f"import sys; sys.path.insert(0, {source!r}); from sim.cli import main; main()"
    return _python(program, *arguments, status=status, cache=cache)


def _python(program: str, *arguments: str, status: int = 0, cache: str | None = None) -> Cost:
    environment = {"NUMBA_CACHE_DIR": cache} if cache else {}
    started, command = time.perf_counter(), [sys.executable, "-c", program, *arguments]
    with tempfile.TemporaryFile("w+") as printed:
        process = subprocess.Popen(command, stdout=printed, stderr=printed, env=os.environ | environment)
        _, code, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(code)
        if process.returncode != status:
            printed.seek(0)
            raise RuntimeError(f"{program} {arguments[:1]} ended with {process.returncode}: {printed.read()}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss * _BYTES_PER_UNIT / 1e6)


def run_scenario(name: str, *arguments: str, cache: str | None = None, source: str = ".") -> Cost:
    """`source` is the folder whose regsim runs."""
    with tempfile.TemporaryDirectory() as folder:
        return _command("run", name, "--out", folder, *arguments, cache=cache, source=source)


def run_summer(settings: dict[str, Any], source: str = ".") -> Cost:
    changes = (f"--set={key}={json.dumps(value)}" for key, value in settings.items())
    return run_scenario("summer", *changes, source=source)


def _fleet(strategy: str, buildings: int, days: int) -> Cost:
    return run_summer(fleet_settings(strategy, buildings, days))


def _one_day() -> Iterator[Row]:
    """The best of several, taken in turn, so that a busy moment does not fall on one side alone."""
    imports, strategies = "import mesa, simpy, numba, pyarrow", ("p2", "lookahead")
    rounds = [[_python(imports), *(_fleet(strategy, 1, 1) for strategy in strategies)] for _ in range(5)]
    imports_s, *days_s = (min(cost.seconds for cost in costs) for costs in zip(*rounds, strict=True))
    yield Row(imports, imports_s, "s")
    for strategy, day_s in zip(strategies, days_s, strict=True):
        yield Row(
            f"  a day of one building with {strategy} and its report, over that",
            day_s / imports_s,
            "times",
            at_most=2.5,
        )


def measure() -> Iterator[Row]:
    yield Row("regsim --help", min(_command("--help").seconds for _ in range(3)), "s", at_most=1)
    refusals = (_command("run", "summer", "--set", "dayz=1", status=2) for _ in range(3))
    yield Row("Refusing a mistyped scenario", min(cost.seconds for cost in refusals), "s", at_most=1)
    with tempfile.TemporaryDirectory() as cache:
        yield Row("summer, compiling every kernel", run_scenario("summer", cache=cache).seconds, "s", at_most=60)
        yield Row("summer, with the kernels cached", run_scenario("summer", cache=cache).seconds, "s", at_most=60)

    _fleet("lookahead", 2, 1)  # fills the usual cache
    yield from _one_day()
    small, large = _fleet("p2", 1000, 1), _fleet("p2", 10_000, 1)
    plain_s = 10_000 * DAY_S / SAMPLE_S / baseline.steps_per_s()
    yield Row("10,000 buildings for a day with p2", large.seconds, "s")
    yield Row("  the baseline's physics alone over that", plain_s / large.seconds, "times", at_least=25)
    yield Row("  peak memory", large.megabytes, "MB", at_most=1000)
    yield Row("  over 1,000 buildings", large.seconds / small.seconds, "times", at_most=11)
    larger = _fleet("p2", 100_000, 1)
    yield Row("100,000 buildings for a day, over 10,000", larger.seconds / large.seconds, "times", at_most=11)
    yield Row("  peak memory", larger.megabytes, "MB")

    weeks, year = _fleet("mixture", 1, 37), _fleet("mixture", 1, 370)
    yield Row("One building for 370 days with mixture", year.seconds, "s", at_most=30)
    yield Row("  over 37 days", year.seconds / weeks.seconds, "times", at_most=11)
    yield Row("  peak memory", year.megabytes, "MB")
    yield Row("  peak memory over 37 days'", year.megabytes / weeks.megabytes, "times", at_most=1.1)

    yield Row("One building for 14 days with lookahead", _fleet("lookahead", 1, 14).seconds, "s", at_most=30)
