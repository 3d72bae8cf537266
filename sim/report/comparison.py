"""The charts that set entries side by side, for runs and studies alike."""

from collections.abc import Sequence

import numpy as np

from sim.report.chart import Axis, Chart, Panel, Series, rows_height
from sim.report.entries import Entry, estimates
from sim.report.palette import Look

# Pale, so that none is taken for a strategy's colour.
_COST_PARTS = (
    ("energy_cost_usd", 1, "Energy cost", Look("#c5ccd3")),
    ("capability_credit_usd", -1, "Capability credit", Look("#a3d5cb")),
    ("mileage_credit_usd", -1, "Mileage credit", Look("#ecd98e")),
)


def cost_chart(entries: Sequence[Entry]) -> Chart:
    places = np.arange(len(entries), dtype=float)
    labels, series = [entry.label for entry in entries], []
    right_usd, left_usd = np.zeros((2, len(entries)))
    for key, sign, label, look in _COST_PARTS:
        usd = estimates(entries, key, sign)[0]
        base_usd = np.where(usd >= 0, right_usd, left_usd)  # energy can have a negative price
        series.append(Series("bars", label, look, usd, places, np.stack([base_usd, base_usd + usd]), notes=labels))
        right_usd, left_usd = right_usd + np.maximum(usd, 0), left_usd + np.minimum(usd, 0)
    panel = Panel(Axis("", rows=labels), series + row_points(entries, "net_cost_usd"), rows_height(len(entries)))
    caption = "Energy is paid for, and regulation pays back. The marker is what is left: the net cost."
    return Chart("cost", "What the cost is made of", caption, Axis("Cost, $ (a credit is negative)"), [panel])


def row_points(entries: Sequence[Entry], key: str, factor: float = 1.0) -> list[Series]:
    """A marker for each entry, in a row of its own."""
    series = []
    for place, entry in enumerate(entries):
        mean, bounds = estimates([entry], key, factor)
        series.append(Series("points", "", entry.look, mean, np.array([place], float), bounds, notes=[entry.label]))
    return series


def risk_chart(groups: dict[str, list[Entry]], caption: str, *, joined: bool = False) -> Chart:
    """Cost against realised risk, with a series for each group."""
    series = []
    for label, entries in groups.items():
        risk, risk_bounds = estimates(entries, "violation_interval_share", 100)
        usd, usd_bounds = estimates(entries, "net_cost_usd")
        points = risk, usd, risk_bounds, usd_bounds, [entry.label for entry in entries]
        series.append(Series("joined points" if joined else "points", label, entries[0].look, *points))
    x = Axis("Intervals with a violation of comfort, %", includes=(0, 1))
    return Chart("risk", "Cost against realised risk", caption, x, [Panel(Axis("Net cost, $"), series, 1.5)])
