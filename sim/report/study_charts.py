"""A study's charts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sim.report.chart import Axis, Chart, Panel, Series, rows_height, short_labels
from sim.report.comparison import cost_chart, risk_chart, row_points
from sim.report.entries import Entry, estimates
from sim.report.palette import looks
from sim.report.study_reading import StoredStudy

_MOST_ROWS = 60
_MOST_GROUPS = 100
_WHISKERS = "Means over the seeds, with their 95% confidence intervals."
_AGAINST_A_KEY = {
    "mean_regulation_price": ("Regulation price, $/MW per hour", 1),
    "credit_usd_per_offered_mwh": ("Credit, $/MW offered per hour", 1),
    "net_cost_usd": ("Net cost, $", 1),
    "mean_awarded_mw": ("Mean award, MW", 1),
    "violation_interval_share": ("Intervals violated, %", 100),
}


def numeric_keys(study: StoredStudy) -> list[str]:
    return [key for key in study.keys if all(type(value) in (int, float) for value in study.record["grid"][key])]


def prices_move(study: StoredStudy) -> bool:
    """Whether the grid changes the price of regulation, as a fleet's size does in the auction."""
    markets = [run.manifest["scenario"]["market"] for run in study.samples]
    moved = len({entry["mean_regulation_price"] for entry in study.entries}) > 1
    return moved and any(market.get("auction") is not None for market in markets)


def comparison_charts(study: StoredStudy) -> list[Chart]:
    along = next(iter(numeric_keys(study)), "")
    caption = f"Down and to the left is better. {_WHISKERS}"
    caption += f" A line joins the values of {study.keys[along]}." if along else ""
    groups = _groups(study, along)
    risk = _cut(
        risk_chart(dict(list(groups.items())[:_MOST_GROUPS]), caption, joined=bool(along)), groups, _MOST_GROUPS
    )
    return [risk, _cut(cost_chart(study.entries[:_MOST_ROWS]), study.entries, _MOST_ROWS)]


def grid_charts(study: StoredStudy) -> Iterator[Chart]:
    """The figures against each key of the grid that is a number."""
    shown = list(_AGAINST_A_KEY.items())[0 if prices_move(study) else 2 :]
    for key in numeric_keys(study):
        values, groups = study.record["grid"][key], _groups(study, key)
        wide = 0 < 15 * min(values) <= max(values)
        x = Axis(key, "log" if wide else "linear", ticks=tuple(values) if wide and len(values) <= 10 else ())
        panels: list[Panel] = []
        for figure, (title, factor) in shown:
            series = []
            for label, entries in list(groups.items())[:_MOST_GROUPS]:
                mean, bounds = estimates(entries, figure, factor)
                places, notes = np.array([one.settings[key] for one in entries], float), [one.label for one in entries]
                label = "" if panels or len(groups) == 1 else label
                series.append(Series("joined points", label, entries[0].look, places, mean, None, bounds, notes))
            panels.append(Panel(Axis(title, includes=(0,)), series, 1.15))
        name = study.keys[key]
        yield _cut(Chart(f"by-{name}", f"The effect of {name}", _WHISKERS, x, panels), groups, _MOST_GROUPS)


def paired_charts(study: StoredStudy) -> Iterator[Chart]:
    within = [one for one in study.differences if one.entry.settings == one.reference.settings]
    across = [one for one in study.differences if one.entry.settings != one.reference.settings]
    for name, differences in ("aggregators", within), ("cases", across):
        if not differences:
            continue
        if name == "aggregators":
            others = {study.aggregators[one.reference.name] for one in differences}
            against = others.pop() if len(others) == 1 else "the first aggregator of the same case"
        else:
            against = study.describe(differences[0].reference.settings)
        rows = [one.paired for one in differences[:_MOST_ROWS]]
        y = Axis("", rows=[row.label for row in rows])
        for figure, key, unit, factor in (
            ("Net cost", "net_cost_usd", "$", 1),
            ("Risk", "violation_interval_share", "percentage points of intervals violated", 100),
        ):
            panel = Panel(y, row_points(rows, key, factor), rows_height(len(rows)))
            x, caption = Axis(f"Difference, {unit}", includes=(0,)), "Left of zero is better."
            chart = Chart(
                f"paired-{name}-{figure.split()[-1].lower()}", f"{figure}, against {against}", caption, x, [panel]
            )
            yield _cut(chart, differences, _MOST_ROWS)


def _groups(study: StoredStudy, along: str) -> dict[str, list[Entry]]:
    """The entries that differ only in the key `along`, in its order, with a look for each such group."""
    groups: dict[str, list[Entry]] = {}
    several = len(set(study.aggregators.values())) > 1
    for entry in study.entries:
        aggregator, others = study.aggregators[entry.name], study.describe(entry.settings, without=along)
        groups.setdefault(", ".join(filter(None, (aggregator * several, others))) or aggregator, []).append(entry)
    styles = looks(entries[0].strategy for entries in groups.values())
    return {
        label: [replace(one, look=look) for one in sorted(entries, key=lambda one: one.settings.get(along, 0))]
        for label, look, entries in zip(short_labels(list(groups)), styles, groups.values(), strict=True)
    }


def _cut(chart: Chart, everything: Sequence[object] | dict[str, list[Entry]], most: int) -> Chart:
    """Says so where a chart holds only some."""
    if len(everything) <= most:
        return chart
    return replace(chart, title=f"{chart.title} (the first {most} of {len(everything):,})")
