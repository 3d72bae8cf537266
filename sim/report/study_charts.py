"""A study's charts."""

from collections.abc import Iterator, Sized
from dataclasses import replace

import numpy as np

from sim.report.chart import Axis, Chart, Panel, Series, rows_height, short_labels
from sim.report.comparison import cost_chart, risk_chart, row_points, saving_chart
from sim.report.entries import Entry, estimates
from sim.report.palette import looks
from sim.report.study_answers import is_ranked, prices_move
from sim.report.study_reading import NAMED, StoredStudy

_MOST_ROWS = 60
_MOST_GROUPS = 100
_WHISKERS = "Means over the seeds, with their 95% confidence intervals."
_AGAINST_A_KEY = {
    "mean_regulation_price": ("Price, $/MW per hour", 1),
    "credit_usd_per_offered_mwh": ("Credit, $/MWh offered", 1),
    "adjusted_cost_usd": ("Net cost with stored heat, $", 1),
    "net_cost_usd": ("Net cost, $", 1),
    "mean_awarded_mw": ("Mean award, MW", 1),
    "violation_interval_share": ("Intervals violated, %", 100),
}


def numeric_keys(study: StoredStudy) -> list[str]:
    return [key for key in study.keys if all(type(value) in (int, float) for value in study.record["grid"][key])]


def comparison_charts(study: StoredStudy) -> list[Chart]:
    """Savings are drawn where there are any, since they leave out the luck of the week."""
    along, saving = next(iter(numeric_keys(study)), ""), all(map(is_ranked, study.cases))
    caption = f"{'Up' if saving else 'Down'} and to the left is better. {_WHISKERS}"
    caption += f" A line joins the values of {study.keys[along]}." if along else ""
    groups = _groups(study, along or NAMED)
    if saving:
        groups = {label: entries for label, entries in groups.items() if entries[0].has("saving_usd")}
    risk = risk_chart(dict(list(groups.items())[:_MOST_GROUPS]), caption, joined=bool(along), saving=saving)
    shown = study.entries[:_MOST_ROWS]
    parts = [_cut(chart, study.entries, _MOST_ROWS) for chart in (saving_chart(shown), cost_chart(shown)) if chart]
    return [_cut(risk, groups, _MOST_GROUPS), *parts]


def grid_charts(study: StoredStudy) -> Iterator[Chart]:
    """The figures against each key of the grid that is a number."""
    hidden = {"adjusted_cost_usd", "net_cost_usd"} - {_cost_key(study)}
    shown = [item for item in list(_AGAINST_A_KEY.items())[0 if prices_move(study) else 2 :] if item[0] not in hidden]
    changes = {one.entry.name: one.paired for one in study.differences if one.across_cases}
    caption = (
        f"Means over the seeds. A whisker is the 95% confidence interval of the change from {study.cases[0][0].case}, "
        "paired by seed, so it leaves out the luck that all cases share."
    )

    def series(label: str, entries: list[Entry], key: str, figure: str, factor: float) -> Series:
        mean = estimates(entries, figure, factor)[0]
        change, bounds = estimates([changes.get(one.name, replace(one, figures={})) for one in entries], figure, factor)
        places, notes = np.array([one.settings[key] for one in entries], float), [one.label for one in entries]
        if bounds is not None:
            bounds = (mean + bounds - change).clip(-np.inf if figure.endswith("cost_usd") else 0)
        return Series("joined points", label, entries[0].look, places, mean, None, bounds, notes)

    for key in numeric_keys(study):
        values, groups, name = study.record["grid"][key], _groups(study, key), study.keys[key]
        wide = 0 < 15 * min(values) <= max(values)
        x = Axis(key, "log" if wide else "linear", ticks=tuple(values) if wide and len(values) <= 10 else ())
        drawn = list(groups.items())[:_MOST_GROUPS]
        panels = [
            Panel(Axis(title), [series(*group, key, figure, factor) for group in drawn], 1.1)
            for figure, (title, factor) in shown
        ]
        yield _cut(Chart(f"by-{name}", f"The effect of {name}", caption, x, panels), groups, _MOST_GROUPS)


def paired_charts(study: StoredStudy) -> Iterator[Chart]:
    figures = {
        "cost": (_AGAINST_A_KEY[_cost_key(study)][0].removesuffix(", $"), _cost_key(study), "$", 1),
        "risk": ("Intervals violated", "violation_interval_share", "percentage points", 100),
    }
    for kind, across in ("aggregators", False), ("cases", True):
        if not (differences := [one for one in study.differences if one.across_cases == across]):
            continue
        others = {f"itself with {one.reference.case}" if across else one.reference.aggregator for one in differences}
        against = others.pop() if len(others) == 1 else f"the first of the {kind}"
        rows = [one.paired for one in differences[:_MOST_ROWS]]
        y = Axis("", rows=[row.label for row in rows])
        for name, (title, key, unit, factor) in figures.items():
            panels = [Panel(y, row_points(rows, key, factor), rows_height(len(rows)))]
            x = Axis(f"Difference, {unit}", includes=(0,))
            chart = Chart(f"paired-{kind}-{name}", f"{title}, against {against}", "Left of zero is less.", x, panels)
            yield _cut(chart, differences, _MOST_ROWS)


def _cost_key(study: StoredStudy) -> str:
    """Format 1 kept no stored heat."""
    return "adjusted_cost_usd" if study.entries[0].has("stored_heat_usd") else "net_cost_usd"


def _groups(study: StoredStudy, along: str) -> dict[str, list[Entry]]:
    """The entries that differ only in the key `along`, in its order, with a look for each such group."""
    groups: dict[str, list[Entry]] = {}
    for entry in study.entries:
        others = study.describe(entry.settings, without=along)
        groups.setdefault(entry.aggregator + f" ({others})" * bool(others), []).append(entry)
    styles = looks(entries[0].strategy for entries in groups.values())
    return {
        label: [replace(one, look=look) for one in sorted(entries, key=lambda one: one.settings.get(along, 0))]
        for label, look, entries in zip(short_labels(list(groups)), styles, groups.values(), strict=True)
    }


def _cut(chart: Chart, everything: Sized, most: int) -> Chart:
    """Says so where a chart holds only some."""
    if len(everything) <= most:
        return chart
    return replace(chart, title=f"{chart.title} (the first {most} of {len(everything):,})")
