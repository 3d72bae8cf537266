"""What every benchmark shares."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"  # real data beside the repository, which cannot be shipped


@dataclass(frozen=True)
class Row:
    """One measured figure, with its target where it has one."""

    what: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest wall-clock time of some repeats."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)
