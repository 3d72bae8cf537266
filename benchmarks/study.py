"""A study on two workers against one, as whole commands: start-up, tables and report included."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row, seconds

_SEEDS, _DAYS = 12, 14


def _study_seconds(seeds: int, days: int, workers: int) -> float:
    settings = {"days": days, "traces": False, "aggregators.paper.strategy.solver": "direct"}
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.yaml")
        study.write_text(json.dumps({"scenario": "summer", "seeds": list(range(seeds)), "set": settings}))
        arguments = ["study", str(study), "--out", str(Path(folder, "out")), "--workers", str(workers)]
        command = [sys.executable, "-c", "from sim.cli import main; main()", *arguments]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def measure() -> Iterator[Row]:
    _study_seconds(1, 1, workers=1)  # compiles whatever the cache lacks
    yield Row("The smallest study: one run of `summer` for a day", _study_seconds(1, 1, workers=1), "s")
    one, two = (_study_seconds(_SEEDS, _DAYS, workers) for workers in (1, 2))
    yield Row(f"{_SEEDS} runs of `summer` for {_DAYS} days, on one worker", one, "s")
    yield Row("The same on two workers", two, "s")
    yield Row("Two workers against one", one / two, "times", at_least=1.7)
