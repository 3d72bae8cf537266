"""Pages and figures. Their libraries are loaded only when one is written."""

from pathlib import Path

from sim.results.reading import Results


def write_run_report(results: Results, *, picture: bool) -> None:
    """Write report.html into the run's folder, and with `picture` overview.png too."""
    from sim.report.page import write_page
    from sim.report.run_page import RunReport

    report = RunReport(results)
    write_page(results.folder / "report.html", report.page())
    if picture:
        from sim.report.picture import write_picture

        write_picture(report.overview(), results.folder / "overview.png")


def write_study_report(folder: Path) -> None:
    """Write report.html into the study's folder."""
    from sim.report.page import write_page
    from sim.report.study_page import study_page
    from sim.report.study_reading import read_study

    write_page(folder / "report.html", study_page(read_study(folder)))
