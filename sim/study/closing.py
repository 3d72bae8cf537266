"""The tables that sum a study up: runs.csv and summary.json."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from sim.report.answers import twin_advice
from sim.report.study_answers import standings
from sim.report.study_reading import case_entries
from sim.results import FORMAT
from sim.results.alike import alike_groups
from sim.results.files import write_csv, write_json
from sim.results.reading import read_stored_json
from sim.results.verdicts import Figures, completed
from sim.study.plan import Plan, Run, value_text
from sim.study.statistics import BySeed, differences, means

Groups = dict[tuple[int, str], dict[int, Figures]]  # by case and aggregator, then by seed

_MOST_NOTES = 3  # on a missing twin, which may name another error for every run
_ONE_WEEK = (
    "Every seed meets the same signal, prices and weather, since none is emulated. The confidence intervals therefore "
    "say nothing about other weeks."
)
_FIRST_RELEASE = (
    "Some runs date from the first release, which counted no stored heat and did not split a saving. All runs are "
    "therefore compared by their net cost; --overwrite does them anew."
)


def write_tables(folder: Path, plan: Plan, complete: list[Run]) -> dict[str, Any]:
    """Returns what summary.json holds."""
    study, runs = plan.study, sorted(complete, key=lambda run: (run.case.number, run.seed))
    stored = [read_stored_json(folder / run.folder / "summary.json")["aggregators"] for run in runs]
    rows = [row for run, aggregators in zip(runs, stored, strict=True) for row in _rows(run, aggregators)]
    write_csv(folder / "runs.csv", pd.DataFrame(rows, columns=None if rows else ["seed", *study.axes, "aggregator"]))

    everyone = (figures for aggregators in stored for figures in aggregators.values())
    old = next((figures for figures in everyone if "stored_heat_usd" not in figures), None)
    groups, settings = Groups(), {run.case.number: run.case.settings for run in runs}
    for run, aggregators in zip(runs, stored, strict=True):
        for name, figures in (_cut_down(run, aggregators, old) if old else aggregators).items():
            groups.setdefault((run.case.number, name), {})[run.seed] = figures
    cases = [
        {"case": case, "settings": settings[case], "aggregator": name, **_sum_up(by_seed)}
        for (case, name), by_seed in groups.items()
    ]
    judged = (standing for entries in case_entries(cases, study.axes) for standing in standings(entries))
    cases = [case | standing._asdict() for case, standing in zip(cases, judged, strict=True)]

    summary = {"format": FORMAT, "name": study.name, "cases": cases, "paired": list(_paired(groups))}
    one_week = len(study.seeds) > 1 and bool(complete) and _replays(folder / complete[0].folder)
    unsplit = dict.fromkeys(note for aggregators in stored for note in twin_advice({"aggregators": aggregators}))
    summary["notes"] = [
        *[_ONE_WEEK] * one_week,
        *[_FIRST_RELEASE] * bool(old),
        *plan.notes,
        *list(unsplit)[:_MOST_NOTES],
    ]
    write_json(folder / "summary.json", summary)
    return summary


def _rows(run: Run, aggregators: dict[str, Figures]) -> Iterator[dict[str, Any]]:
    settings = run.case.settings.items()
    cells = {key: value_text(value) if isinstance(value, dict | list) else value for key, value in settings}
    for name, figures in aggregators.items():
        yield {"seed": run.seed, **cells, "aggregator": name, **figures, "folder": run.folder}


def _cut_down(run: Run, aggregators: dict[str, Figures], old: Figures) -> dict[str, Figures]:
    """To the figures that a run of format 1 has, lest one mean count stored heat for some seeds and not for others."""
    first_usd = next(iter(aggregators.values()))["net_cost_usd"]
    groups = alike_groups(run.scenario.model_dump(mode="json", exclude_none=True))
    return {
        name: completed({key: figures[key] for key in old})
        | {"saving_usd": first_usd - figures["net_cost_usd"] if at and not groups[at] else None}
        for at, (name, figures) in enumerate(aggregators.items())
    }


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
