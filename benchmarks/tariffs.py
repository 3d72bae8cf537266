"""What a tariff costs in time and memory, and how long the bundled year takes."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import Row
from benchmarks.runs import run_scenario, run_summer
from benchmarks.scenarios import figures, fleet_settings
from sim import load_scenario

_METER = {
    "tariff": {"file": str(Path(__file__).parents[1] / "examples/tariff.yaml")},
    "other_load_mw": [0.3] * 8 + [0.6] * 10 + [0.3] * 6,
}


def _engine_s(settings: dict[str, Any]) -> float:
    """Processor time, without start-up, output or report."""
    scenario, started = load_scenario("summer", settings), time.process_time()
    figures(scenario)
    return time.process_time() - started


def measure() -> Iterator[Row]:
    cases: list[tuple[str, int, str, Callable[[dict[str, Any]], float]]] = [
        ("p2", 10_000, "the command", lambda one: run_summer(one).seconds),
        ("p2", 10_000, "the engine alone", _engine_s),
        ("lookahead", 1000, "the engine alone", _engine_s),
    ]
    for strategy, buildings, what, timed in cases:
        pair = [fleet_settings(strategy, buildings, 1, **meter) for meter in ({}, _METER)]
        rounds = [[timed(settings) for settings in pair] for _ in range(3)]
        without_s, with_s = map(min, zip(*rounds, strict=True))
        label = f"{buildings:,} buildings for a day under {strategy}, with a tariff over without: {what}"
        yield Row(label, with_s / without_s, "times", at_most=1.2)

    weeks, year = (run_summer(fleet_settings("fixed", 1, days, **_METER)) for days in (37, 370))
    yield Row("One building with a tariff: peak memory of 370 days", year.megabytes, "MB")
    yield Row("  over that of 37 days", year.megabytes / weeks.megabytes, "times", at_most=1.1)
    yield Row("regsim run year", run_scenario("year").seconds, "s", at_most=120)
