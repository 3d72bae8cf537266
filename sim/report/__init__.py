"""Pages and figures."""

from pathlib import Path

from sim.results.reading import Results


def write_run_report(results: Results, *, picture: bool) -> None:
    """Write report.html into the run's folder, and with `picture` overview.png too."""


def write_study_report(folder: Path) -> None:
    """Write report.html into the study's folder."""
