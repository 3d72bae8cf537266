"""The charts that set entries side by side, for runs and studies alike."""

from collections.abc import Sequence

import numpy as np

from sim.report.chart import Axis, Chart, Panel, Series, rows_height
from sim.report.entries import Entry, estimates
from sim.report.palette import Look

Parts = Sequence[tuple[str, int, str, Look]]  # a key, its sign, its label and its look

# Pale, so that none is taken for a strategy's colour.
_ENERGY, _DEMAND, _REGULATION = Look("#c5ccd3"), Look("#e8b4b0"), Look("#a3d5cb")
_COST_PARTS = (
    ("energy_cost_usd", 1, "Energy cost", _ENERGY),
    ("demand_charge_usd", 1, "Demand charge", _DEMAND),
    ("fixed_charge_usd", 1, "Fixed charges", Look("#cfc3e0")),
    ("capability_credit_usd", -1, "Capability credit", _REGULATION),
    ("mileage_credit_usd", -1, "Mileage credit", Look("#ecd98e")),
)
_SAVING_PARTS = (
    ("saving_shifting_usd", 1, "Shifting energy", _ENERGY),
    ("saving_regulation_usd", 1, "Regulation", _REGULATION),
    ("saving_demand_usd", 1, "Demand charge", _DEMAND),
)


def cost_chart(entries: Sequence[Entry]) -> Chart:
    caption = "The bill is paid, and regulation pays back. The marker is what is left: the net cost."
    panel = _stacked(entries, _COST_PARTS, "net_cost_usd")
    return Chart("cost", "What the cost is made of", caption, Axis("Cost, $ (a credit is negative)"), [panel])


def saving_chart(entries: Sequence[Entry]) -> Chart | None:
    if not (split := [entry for entry in entries if entry.has("saving_regulation_usd")]):
        return None
    caption = (
        "Shifting energy is what the strategy saves with no regulation at all: by using power when it is cheap, and "
        "less of it. Regulation is its credits, less the energy that they cost. The marker is the sum."
    )
    x = Axis("Saving against the first aggregator, $", includes=(0,))
    return Chart("saving", "Where the saving comes from", caption, x, [_stacked(split, _SAVING_PARTS, "saving_usd")])


def _stacked(entries: Sequence[Entry], parts: Parts, total_key: str) -> Panel:
    places = np.arange(len(entries), dtype=float)
    labels, series = [entry.label for entry in entries], []
    right_usd, left_usd = np.zeros((2, len(entries)))
    for key, sign, label, look in parts:
        if not (usd := np.nan_to_num(estimates(entries, key, sign)[0])).any():
            continue
        base_usd = np.where(usd >= 0, right_usd, left_usd)
        series.append(Series("bars", label, look, usd, places, np.stack([base_usd, base_usd + usd]), notes=labels))
        right_usd, left_usd = right_usd + np.maximum(usd, 0), left_usd + np.minimum(usd, 0)
    return Panel(Axis("", rows=labels), series + row_points(entries, total_key), rows_height(len(entries)))


def row_points(entries: Sequence[Entry], key: str, factor: float = 1.0) -> list[Series]:
    """A marker for each entry, in a row of its own."""
    series = []
    for place, entry in enumerate(entries):
        mean, bounds = estimates([entry], key, factor)
        series.append(Series("points", "", entry.look, mean, np.array([place], float), bounds, notes=[entry.label]))
    return series


def risk_chart(groups: dict[str, list[Entry]], caption: str, *, joined: bool = False, saving: bool = False) -> Chart:
    """Cost, or else the `saving`, against realised risk, with a series for each group."""
    series, counted = [], all(one.has("adjusted_cost_usd") for entries in groups.values() for one in entries)
    key, title = ("adjusted_cost_usd", "Net cost with stored heat, $") if counted else ("net_cost_usd", "Net cost, $")
    if saving:
        key, title = "saving_usd", "Saving against the first, $"
    for label, entries in groups.items():
        risk, risk_bounds = estimates(entries, "violation_interval_share", 100)
        usd, usd_bounds = estimates(entries, key)
        points = risk, usd, risk_bounds, usd_bounds, [entry.label for entry in entries]
        series.append(Series("joined points" if joined else "points", label, entries[0].look, *points))
    x = Axis("Intervals with a violation of comfort, %", includes=(0, 1))
    y = Axis(title, includes=(0,) * saving)
    return Chart("risk", f"{'Saving' if saving else 'Cost'} against realised risk", caption, x, [Panel(y, series, 1.5)])
