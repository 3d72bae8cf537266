"""The report's charts as figures for papers."""

import os
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from sim.report.chart import Chart
from sim.report.printed import draw
from sim.report.run_page import RunReport
from sim.report.study_charts import comparison_charts, grid_charts, paired_charts
from sim.report.study_reading import read_study
from sim.results.folders import file_name
from sim.results.reading import Results, load_results


def figures(results: Results | str | os.PathLike[str]) -> dict[str, Figure]:
    """The charts of a run, or of a run's or a study's folder, as matplotlib figures by name."""
    folder = results.folder if isinstance(results, Results) else Path(results)
    return {name: draw(chart) for name, chart in named_charts(folder).items()}


def named_charts(folder: Path) -> dict[str, Chart]:
    """Each name is fit for a file, also on a disk that ignores case."""
    if (folder / "study.json").exists():
        study = read_study(folder)
        charts = [*comparison_charts(study), *grid_charts(study), *paired_charts(study)]
        found = [(file_name(chart.name), chart) for chart in charts]
    else:
        report = RunReport(load_results(folder))
        found = [(chart.name, chart) for chart in (report.overview(), *report.comparisons)]
        found += [
            (f"{file_name(entry.name)}-{chart.name}", replace(chart, title=f"{chart.title}: {entry.label}"))
            for entry, own in zip(report.entries, report.details, strict=True)
            for chart in own
        ]
    named: dict[str, Chart] = {}
    taken: set[str] = set()
    for stem, chart in found:
        name, number = stem, 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}-{number}"
        named[name] = chart
        taken.add(name.casefold())
    return named
