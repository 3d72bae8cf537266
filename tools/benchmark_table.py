"""Write the results of `regsim study benchmark` into docs/studies.md: `python -m tools.benchmark_table FOLDER`."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

from sim.report.entries import Entry
from sim.report.study_answers import Standing, standings
from sim.report.study_reading import read_study
from sim.report.tables import spelled
from sim.report.wording import percent
from sim.study.plan import plan_study

_PAGE = Path(__file__).parents[1] / "docs" / "studies.md"
_HEADER = "| Case | Strategy | Saving | From regulation | Intervals violated | Promise |\n|---|---|--:|--:|--:|---|\n"
_WHOLE_DOLLARS = 1000.0


def _row(case: Sequence[Entry], entry: Entry, standing: Standing) -> str:
    def ranged(key: str) -> str:
        mean, reach = spelled(entry, key, _WHOLE_DOLLARS)
        return f"{mean} ({reach})" if reach else mean

    name = f"**{entry.aggregator}**" if standing.wins else entry.aggregator
    name += " (cannot win)" * bool(standing.cannot_win)
    saving = f"costs {spelled(entry, 'adjusted_cost_usd', 0)[0]}" if entry is case[0] else ranged("saving_usd")
    regulation = "" if entry is case[0] else spelled(entry, "saving_regulation_usd", _WHOLE_DOLLARS)[0]
    promise = standing.promise or ""
    if promise and entry.promised_key == "violation_time_share":
        promise += f" ({percent(entry[entry.promised_key])} of the time)"
    cells = entry.case * (entry is case[0]), name, saving, regulation, ranged("violation_interval_share"), promise
    return f"| {' | '.join(cells)} |\n"


def main(folder: Path) -> None:
    study, plan = read_study(folder), plan_study("benchmark")
    complete = [run["folder"] for run in study.record["runs"] if run["status"] == "complete"]
    if plan.notes or study.record["name"] != "benchmark" or complete != [run.folder for run in plan.runs]:
        sys.exit(f"{folder}: is not the whole benchmark, with EnergyPlus and without further strategies")
    rows = [_row(case, *pair) for case in study.cases for pair in zip(case, standings(case), strict=True)]
    table = re.compile(re.escape(_HEADER) + r"(\|.*\n)*")
    _PAGE.write_text(table.sub(lambda _: _HEADER + "".join(rows), _PAGE.read_text("utf-8"), count=1), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
