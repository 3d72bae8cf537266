"""Pages and figures."""

from sim.results.reading import Results


def write_run_report(results: Results, *, picture: bool) -> None:
    """Write report.html into the run's folder, and with `picture` overview.png too."""
