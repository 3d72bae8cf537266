"""A run over time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sim.report.chart import LOCAL_TIME, Axis, Chart, Panel, Series, steps
from sim.report.entries import Entry
from sim.report.palette import ALARM, BACKDROP, DASHES, INK, LIMITS, Look
from sim.report.timeline import Timeline
from sim.report.wording import duration

_MOST_IN_OVERVIEW = 8
_SCORE_PARTS = {
    "correlation_score": ("Correlation", Look("#b08d57", DASHES[1], width=1.2)),
    "delay_score": ("Delay", Look("#7d6b99", DASHES[2], width=1.2)),
    "precision_score": ("Precision", replace(INK, width=1)),
}

Pairs = Sequence[tuple[Entry, Timeline]]


def accumulated_chart(pairs: Pairs) -> Chart:
    caption = "The bill less credits, added up from the start. Where a line falls, the credits exceed the bill."
    return Chart("accumulated", "Net cost over time", caption, LOCAL_TIME, [replace(_accumulated(pairs), height=1.4)])


def _accumulated(pairs: Pairs) -> Panel:
    series = [
        Series("line", entry.label, entry.look, line.edges_s, np.append(0, line.total["net_cost_usd"].cumsum()))
        for entry, line in pairs
    ]
    return Panel(Axis("Net cost so far, $"), series)


def overview_chart(name: str, pairs: Pairs) -> Chart:
    """Temperature, power, offers and money in one picture."""
    if len(pairs) > _MOST_IN_OVERVIEW:
        name, pairs = f"{name}: the first {_MOST_IN_OVERVIEW} of {len(pairs)} aggregators", pairs[:_MOST_IN_OVERVIEW]

    def each(key: str) -> list[Series]:
        return [steps("", replace(one.look, width=1.1), line.edges_s, line.mean[key]) for one, line in pairs]

    temperatures = [
        Series("line", one.label, one.look, line.middles_s, line.mean["temp_mean_c"]) for one, line in pairs
    ]
    bands = {band.y_bounds.tobytes(): band for _, line in pairs if (band := _band(line)).y_bounds is not None}
    marks = [mark for _, line in pairs for mark in _violations(line)]
    panels = [
        Panel(Axis("Indoors, °C"), [*bands.values(), *temperatures, *marks], 0.8),
        Panel(Axis("Power, MW", includes=(0,)), each("power_mw"), 0.6),
        Panel(Axis("Offer, MW", includes=(0,)), each("offered_mw"), 0.6),
        Panel(Axis("Net cost, $"), _accumulated(pairs).series, 0.7),
    ]
    return Chart("overview", name, "", LOCAL_TIME, panels)


def aggregator_charts(entry: Entry, line: Timeline, interval_s: int) -> Iterator[Chart]:
    entry = replace(entry, look=replace(entry.look, dash=()))  # alone, it needs no dash
    thinned = line.step_s > interval_s
    note = f" A step is {duration(line.step_s)}: its mean, shaded out to its extremes." if thinned else ""
    yield _comfort_chart(entry, line, note)
    yield _offers_chart(entry, line, note)
    if line.worst_scored:
        yield _score_chart(entry, line, thinned=thinned)


def _band(line: Timeline) -> Series:
    bounds = np.stack([line.low["comfort_low_c"], line.high["comfort_high_c"]])
    return steps("Comfort band", LIMITS, line.edges_s, None, bounds)


def _violations(line: Timeline) -> list[Series]:
    """A mark at the furthest temperature of each step with a violation, and two where it passed both limits."""
    low_c, high_c = line.extremes("violation_c")
    middle_c = (line.mean["comfort_low_c"] + line.mean["comfort_high_c"]) / 2
    warm = high_c >= middle_c
    cool = (low_c < middle_c) & np.isfinite(low_c)
    times_s, temps_c = np.append(line.middles_s[warm], line.middles_s[cool]), np.append(high_c[warm], low_c[cool])
    return [Series("points", "Violation", ALARM, times_s, temps_c)] if len(times_s) else []


def _zones(line: Timeline) -> list[Series]:
    """The warmest and the coolest single zone, for buildings that have several."""
    if not (line.high["zone_max_c"] > line.high["temp_max_c"] + 1e-6).any():
        return []
    return [
        Series("line", "Warmest zone", Look("#b08d57", width=0.9), line.middles_s, line.high["zone_max_c"]),
        Series("line", "Coolest zone", Look("#7d6b99", width=0.9), line.middles_s, line.low["zone_min_c"]),
    ]


def _comfort_chart(entry: Entry, line: Timeline, note: str) -> Chart:
    reach_c = np.stack([line.low["temp_min_c"], line.high["temp_max_c"]])
    indoors = Series("line", "Indoors", entry.look, line.middles_s, line.mean["temp_mean_c"], y_bounds=reach_c)
    panels = [Panel(Axis("Temperature, °C"), [_band(line), *_zones(line), indoors, *_violations(line)], 1.2)]
    caption = "The line is each interval's mean, shaded from its lowest temperature to its highest."
    if (count := int(entry["buildings"])) > 1:
        caption = (
            f"The line is the mean of {count:,} buildings, shaded from the coolest to the warmest. The band is the "
            "widest of theirs, and each is judged by its own."
        )
        share = steps("", ALARM, line.edges_s, 100 * line.high["violated_share"])
        panels.append(Panel(Axis("Buildings outside, %", includes=(0, 1)), [share], 0.8))
    power = steps("", entry.look, line.edges_s, line.mean["power_mw"], line.extremes("power_mw") if note else None)
    panels.append(Panel(Axis("Mean power, MW", includes=(0,)), [power], 0.7))
    return Chart("comfort", "Temperature and power", caption + note, LOCAL_TIME, panels)


def _offers_chart(entry: Entry, line: Timeline, note: str) -> Chart:
    def column(label: str, look: Look, key: str) -> Series:
        return steps(label, look, line.edges_s, line.mean[key], line.extremes(key) if note else None)

    offers = [column("Offered", BACKDROP, "offered_mw"), column("Awarded", entry.look, "awarded_mw")]
    prices = [
        column("Capability price", replace(INK, width=1.2), "capability_price"),
        column("Mileage price times mileage ratio", Look("#b08d57", width=1.2), "paid_mileage_price"),
    ]
    panels = [
        Panel(Axis("Regulation, MW", includes=(0, 0.1)), offers, 0.9),
        Panel(Axis("Price, $/MW per hour", includes=(0,)), prices, 0.9),
        Panel(Axis("Price, $/MWh", includes=(0,)), [column("Energy price", prices[0].look, "energy_price")], 0.7),
    ]
    caption = "An offer is fixed before its interval's prices are known." if line.worst_scored else "It won no award."
    if entry.foresight and line.worst_scored:
        caption = "It knew these prices when it made its offers."
    return Chart("offers", "Offers, awards and prices", caption + note, LOCAL_TIME, panels)


def _score_chart(entry: Entry, line: Timeline, *, thinned: bool) -> Chart:
    # Not the mean of a long step, in which a bad interval would vanish.
    parts = [
        steps(label, look, line.edges_s, line.low[key])
        for key, (label, look) in _SCORE_PARTS.items()
        if np.isfinite(line.low[key]).any()
    ]
    score = steps("Score", replace(entry.look, width=4), line.edges_s, line.low["score"])
    caption = "How well it followed the signal; credits are in proportion. An interval without an award has no score."
    if line.worst_scored and line.worst_scored.row["score"] > 0.9995:
        caption += " Here the plant followed exactly, so all lines lie at 1."
    caption += f" A step is the lowest in {duration(line.step_s)}." if thinned else ""
    panel = Panel(Axis("Score, 0 to 1", includes=(0.75, 1)), [score, *parts])
    return Chart("score", "Performance score", caption, LOCAL_TIME, [panel])
