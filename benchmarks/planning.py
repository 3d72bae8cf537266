"""A fleet under `lookahead`, as a whole command: two masses against one, and one against version 0.1."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row
from benchmarks.runs import run_summer
from benchmarks.scenarios import fleet_settings

_FIRST_RELEASE = "c41145f"
_TWO_MASSES = {
    "heat_capacity_mwh_per_c": 0.25,
    "second_mass": {"heat_capacity_mwh_per_c": 1.5, "conductance_mw_per_c": 1.0},
}


def _first_release_s() -> float | None:
    """None where the repository's history is not at hand."""
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        command = ["git", "archive", "--output", str(archive), _FIRST_RELEASE]
        if not shutil.which("git") or subprocess.run(command, capture_output=True, check=False).returncode:
            return None
        shutil.unpack_archive(archive, folder)
        run_summer(fleet_settings("lookahead", 2, 1), source=folder)  # compiles its kernels
        return run_summer(fleet_settings("lookahead", 1000, 1), source=folder).seconds


def _best_s(buildings: int, thermal_keys: dict[str, object]) -> float:
    settings = fleet_settings("lookahead", buildings, 1, **thermal_keys)
    return min(run_summer(settings).seconds for _ in range(2))


def measure() -> Iterator[Row]:
    one_s = _best_s(1000, {})
    yield Row("1,000 one-mass buildings for a day with lookahead", one_s, "s", at_most=120)
    if released_s := _first_release_s():
        yield Row("  version 0.1 over that", released_s / one_s, "times", at_least=2.5)
    yield Row("  two masses over that", _best_s(1000, _TWO_MASSES) / one_s, "times", at_most=2)
