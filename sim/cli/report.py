"""`regsim report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sim.errors import InputError
from sim.text.terminal import progress_bar, say

_DPI = 200


class Format(StrEnum):
    png = "png"
    pdf = "pdf"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run or a study.")],
    figures: Annotated[Format | None, typer.Option(help="Also write the charts into DIR/figures, for papers.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace figures that are already there.")] = False,
) -> None:
    """Rebuild report.html from stored results."""
    from sim.report import write_run_report, write_study_report
    from sim.results.files import locked
    from sim.results.reading import load_results

    is_study = (folder / "study.json").is_file()
    if not is_study and not (folder / "run.json").is_file():
        raise InputError(f"{folder}: holds no run and no study; name the folder that `regsim run` or `study` wrote")
    with locked(folder):
        try:
            if figures:
                _write_figures(folder, figures, overwrite=overwrite)
            if is_study:
                write_study_report(folder)
            else:
                write_run_report(load_results(folder), picture=False)
        except KeyError as error:
            raise InputError(f"{folder}: is damaged: its stored results lack {error}; run it again") from error
    say(f"Open {folder / 'report.html'}.")


def _write_figures(folder: Path, suffix: str, *, overwrite: bool) -> None:
    from sim.report.figures import named_charts
    from sim.report.printed import draw, save

    home = folder / "figures"
    charts = {home / f"{name}.{suffix}": chart for name, chart in named_charts(folder).items()}
    if not overwrite and (present := next(filter(Path.exists, charts), None)):
        raise InputError(f"{present}: exists already; add --overwrite to replace the figures")
    try:
        home.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{home}: cannot be used for figures: {error.strerror}") from error
    with progress_bar("figures") as progress:
        for done, (path, chart) in enumerate(charts.items(), start=1):
            save(draw(chart), path, _DPI)
            progress(done, len(charts))
    say(f"{len(charts)} figures are in {home}.")
