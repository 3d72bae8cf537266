"""The tables that sum a study up: runs.csv and summary.json."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from sim.results import FORMAT
from sim.results.files import write_csv, write_json
from sim.results.reading import read_stored_json
from sim.study.plan import Plan, Run, value_text
from sim.study.statistics import BySeed, Figures, differences, means

Groups = dict[tuple[int, str], dict[int, Figures]]  # by case and aggregator, then by seed

_ONE_WEEK = (
    "Every seed meets the same signal, prices and weather, since none is emulated. The confidence intervals therefore "
    "say nothing about other weeks."
)


def write_tables(folder: Path, plan: Plan, complete: list[Run]) -> dict[str, Any]:
    """Returns what summary.json holds."""
    study, rows, groups, settings = plan.study, [], Groups(), {}
    for run in sorted(complete, key=lambda run: (run.case.number, run.seed)):
        settings[run.case.number] = run.case.settings
        cells = {
            key: value_text(value) if isinstance(value, dict | list) else value
            for key, value in run.case.settings.items()
        }
        for name, figures in read_stored_json(folder / run.folder / "summary.json")["aggregators"].items():
            rows.append({"seed": run.seed, **cells, "aggregator": name, **figures, "folder": run.folder})
            groups.setdefault((run.case.number, name), {})[run.seed] = figures
    write_csv(folder / "runs.csv", pd.DataFrame(rows, columns=None if rows else ["seed", *study.axes, "aggregator"]))

    cases = [
        {"case": case, "settings": settings[case], "aggregator": name, **_sum_up(runs)}
        for (case, name), runs in groups.items()
    ]
    summary = {"format": FORMAT, "name": study.name, "cases": cases, "paired": list(_paired(groups))}
    one_week = len(study.seeds) > 1 and bool(complete) and _replays(folder / complete[0].folder)
    summary["notes"] = [_ONE_WEEK] * one_week + plan.notes
    write_json(folder / "summary.json", summary)
    return summary


def _replays(run: Path) -> bool:
    emulated = {
        record["key"] for record in read_stored_json(run / "run.json")["inputs"] if record["origin"] == "emulated"
    }
    return not emulated - {"market.signal_history"}


def _sum_up(runs: BySeed) -> dict[str, Any]:
    first = next(iter(runs.values()))
    about = {key: first[key] for key in ("strategy", "foresight", "promised_risk")}
    return about | {"seeds": len(runs), "figures": means(runs)}


def _paired(groups: Groups) -> Iterator[dict[str, Any]]:
    """Each aggregator against the first of its case, and against itself in the first case that has it."""
    first_aggregator: dict[int, str] = {}
    first_case: dict[str, int] = {}
    for (case, name), runs in groups.items():
        for other in (case, first_aggregator.setdefault(case, name)), (first_case.setdefault(name, case), name):
            if other != (case, name) and (shared := runs.keys() & groups[other].keys()):
                yield {
                    "case": case,
                    "aggregator": name,
                    "reference_case": other[0],
                    "reference_aggregator": other[1],
                    "seeds": len(shared),
                    "figures": differences(runs, groups[other]),
                }
