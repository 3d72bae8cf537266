"""A study's page."""

from dataclasses import replace
from itertools import accumulate
from urllib.parse import quote

from sim.report import study_answers as answers
from sim.report.assumptions import assumptions, notes_table, origins
from sim.report.page import Answer, Page, Section
from sim.report.study_charts import comparison_charts, grid_charts, paired_charts
from sim.report.study_reading import StoredStudy
from sim.report.tables import Cell, Table, money_table, paired_table, summary_table
from sim.results.reading import read_stored_json
from sim.text.wording import counted

_MOST_UNFOLDED = 10


def study_page(study: StoredStudy) -> Page:
    record = study.record
    lengths = sorted({run.manifest["scenario"]["days"] for run in study.runs})
    runs = counted(len(record["runs"]), "run") + (f" of {counted(lengths[0], 'day')}" if len(lengths) == 1 else "")
    facts = ["a study", runs, counted(len(study.cases), "case"), counted(len(record["seeds"]), "seed")]

    paths = (study.folder / run["folder"] / "summary.json" for run in record["runs"] if run["status"] == "complete")
    notes = notes_table(read_stored_json(path) for path in paths if path.is_file())
    pairing = (
        "Each difference in cost is taken seed by seed, on the same signal, prices and weather, so most of the "
        "luck cancels. Where a difference's 95% confidence interval reaches across zero, the seeds do not settle it."
    )
    differences = paired_table([difference.paired for difference in study.differences])
    money = replace(money_table(study.entries), folded=len(study.entries) > _MOST_UNFOLDED)
    sections = [
        Section("Along the grid", charts=list(grid_charts(study))),
        Section("Money and risk", charts=comparison_charts(study), tables=[money]),
        Section("Paired differences", pairing, list(paired_charts(study)), tables=[differences]),
    ]
    sections = [section for section in sections if section.charts]
    sections += [Section("Runs", tables=[_runs_table(study)]), assumptions(study.samples, record["seeds"], [notes])]
    return Page(record["name"], facts, _answer(study), _cases_table(study), sections)


def _cases_table(study: StoredStudy) -> Table:
    ranges = (
        "Figures are means over the seeds, and the ranges their 95% confidence intervals. For violations, the "
        "intervals of all seeds are counted together."
    )
    table = summary_table(study.entries, ranges, auction=answers.prices_move(study))
    rows, standings = [], (standing for case in study.cases for standing in answers.standings(case))
    for (name, *figures), standing in zip(table.rows, standings, strict=True):
        mark = "wins" if standing.wins else "cannot win" if standing.cannot_win else ""
        rows.append([replace(name, detail=": ".join(filter(None, (name.detail, mark)))), *figures])
    breaks = list(accumulate(map(len, study.cases))) if len(study.cases[0]) > 1 else []
    return replace(table, rows=rows, breaks=breaks)


def _answer(study: StoredStudy) -> Answer:
    verdict = answers.study_verdict(study)
    sureness = f"{answers.how_sure(study, verdict.lead)} {origins(study.runs)}"
    paragraphs = [answers.how_much(study, verdict), answers.at_what_risk(study, verdict.lead), sureness]
    return Answer(verdict.headline, paragraphs, answers.study_cautions(study))


def _runs_table(study: StoredStudy) -> Table:
    """Those that need attention come first."""
    rows, runs = [], sorted(study.record["runs"], key=lambda run: run["status"] == "complete")
    for run in runs:
        has_page = (study.folder / run["folder"] / "report.html").is_file()
        link = f"./{quote(run['folder'], safe='')}/report.html" if has_page else ""
        status = Cell(run["status"], run["error"] or "", alarming=run["status"] != "complete")
        rows.append(
            [Cell(f"Seed {run['seed']}", run["folder"], link=link), Cell(study.describe(run["settings"])), status]
        )
    note = "The small print names each run's folder. Given that folder, regsim report writes the run's own report."
    return Table("Each run", ["Run", "Case", "Status"], rows, note, folded=runs[0]["status"] == "complete")
