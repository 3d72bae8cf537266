"""An aggregator's two worst intervals, sample by sample."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Floats
from market.timebase import SAMPLE_S, local_text
from sim.errors import InputError
from sim.report.chart import LOCAL_TIME, Axis, Chart, Panel, Series, short_labels, steps
from sim.report.entries import Entry
from sim.report.palette import BACKDROP, LIMITS
from sim.report.parts import batches, owners, times_s
from sim.report.timeline import Moment, Timeline
from sim.report.wording import decimal, duration
from sim.results.reading import Results

Place = tuple[int, int]  # an aggregator's place in the summary, and an interval's start

_TRACES = "building", "signal", "power_mw", "temp_c"
_FIGURES = "temp_min_c", "temp_max_c", "comfort_low_c", "comfort_high_c", "violation_s", "discomfort_degree_hours"
_LEAST_COMFORTABLE = "least-comfortable", "The least comfortable interval"
_REACH = "Its coolest to warmest in each interval"
_AROUND = 3  # intervals on either side, for a building without a trace


def closeup_charts(results: Results, pairs: Sequence[tuple[Entry, Timeline]]) -> list[list[Chart]]:
    """Each aggregator's charts. There are none where the run kept no traces."""
    if not (results.folder / "traces.parquet").exists():
        return [[] for _ in pairs]
    least_comfortable = [(at, line.least_comfortable.start_s) for at, (_, line) in enumerate(pairs)]
    worst_scored = [(at, line.worst_scored.start_s) for at, (_, line) in enumerate(pairs) if line.worst_scored]
    traces = _slices(results, "traces.parquet", _TRACES, least_comfortable + worst_scored)
    around = _slices(
        results, "buildings.parquet", ("building", "temp_start_c", "temp_end_c", *_FIGURES), least_comfortable, _AROUND
    )
    charts = []
    for at, (entry, line) in enumerate(pairs):
        entry, worst = replace(entry, look=replace(entry.look, dash=())), line.worst_scored
        place = least_comfortable[at]
        comfort = _comfort_chart(entry, line.least_comfortable, traces[place], around[place])
        charts.append(
            [_score_chart(entry, worst, _of(traces[at, worst.start_s], None)), comfort] if worst else [comfort]
        )
    return charts


def _slices(
    results: Results, table: str, columns: Sequence[str], places: list[Place], around: int = 0
) -> dict[Place, pa.Table]:
    """Each place's rows, with those of the intervals `around` it."""
    path, names = results.folder / table, list(results.summary["aggregators"])
    interval_s = results.manifest["rules"]["interval_s"]
    reach_s, found = around * interval_s, defaultdict(list)
    firsts_s = np.array([start_s for _, start_s in places]) - reach_s
    for batch in batches(path, columns, firsts_s, interval_s + 2 * reach_s):
        row_s, owner = times_s(batch), owners(batch, names)
        row_s = row_s - row_s % interval_s
        for place in set(places):
            if (wanted := (owner == place[0]) & (abs(row_s - place[1]) <= reach_s)).any():
                found[place].append(batch.filter(wanted))
    if lost := set(places) - found.keys():
        raise InputError(f"{path}: is missing or damaged (it has no rows for {local_text(min(lost)[1])})")
    return {place: pa.Table.from_batches(pieces) for place, pieces in found.items()}


def _of(rows: pa.Table, building: str | None) -> pa.Table:
    """One building's rows, or with None those of the aggregator as a whole."""
    return rows.filter(pc.is_null(rows["building"]) if building is None else pc.equal(rows["building"], building))


def _response_panel(entry: Entry, moment: Moment, trace: pa.Table) -> Panel:
    x = times_s(trace).astype(float)
    asked_mw = moment.row["awarded_mw"] * trace["signal"].to_numpy().astype(float)
    response_mw = moment.row["baseline_mw"] - trace["power_mw"].to_numpy().astype(float)
    series = [
        Series("line", "Signal times award", replace(BACKDROP, width=5), x, asked_mw),
        Series("line", "Response: baseline less power", entry.look, x, response_mw),
    ]
    return Panel(Axis("Regulation, MW"), series)


def _score_chart(entry: Entry, moment: Moment, trace: pa.Table) -> Chart:
    row = moment.row
    parts = [(part, row[f"{part}_score"]) for part in ("correlation", "delay", "precision")]
    detail = ", ".join(f"{part} {decimal(value)}" for part, value in parts if np.isfinite(value))
    caption = (
        f"From {local_text(moment.start_s)}, every 2 seconds. On an award of {row['awarded_mw']:,.10g} MW it scored "
        f"{decimal(row['score'])}{f' ({detail})' if detail else ''}. The response is drawn without the meter's noise."
    )
    panels = [_response_panel(entry, moment, trace)]
    return Chart("worst-scored", "The worst-scored interval", caption, LOCAL_TIME, panels)


def _comfort_chart(entry: Entry, moment: Moment, traces: pa.Table, around: pa.Table) -> Chart:
    """Of the building that it names: every 2 seconds if that was kept, and otherwise interval by interval."""
    name, words = _worst_building(around.filter(times_s(around) == moment.start_s))
    whole, own = _of(traces, None), _of(around, name)
    trace = whole if entry["buildings"] == 1 else _of(traces, name)
    look, label = replace(entry.look, width=2), f"Indoors, {short_labels([name])[0]}"
    if not len(trace):
        edges_s = np.append(times_s(own), times_s(own)[-1] + len(whole) * SAMPLE_S).astype(float)
        temps_c = np.append(own["temp_start_c"][0].as_py(), own["temp_end_c"])
        series = [
            steps("Its comfort band", LIMITS, edges_s, None, _pair(own, "comfort_low_c", "comfort_high_c")),
            steps(_REACH, replace(look, width=0.5), edges_s, None, _pair(own, "temp_min_c", "temp_max_c")),
            Series("line", label, look, edges_s, temps_c),
        ]
        caption = f"Around {local_text(moment.start_s)}. {words} `trace: true` on a building shows it every 2 seconds."
        return Chart(*_LEAST_COMFORTABLE, caption, LOCAL_TIME, [Panel(Axis("Temperature, °C"), series)])

    x, now = times_s(trace).astype(float), own.filter(times_s(own) == moment.start_s)
    band = steps("Its comfort band", LIMITS, x[[0, -1]], None, _pair(now, "comfort_low_c", "comfort_high_c"))
    indoors = Series("line", label, look, x, trace["temp_c"].to_numpy().astype(float))
    panels = [Panel(Axis("Temperature, °C"), [band, indoors])]
    caption = f"From {local_text(moment.start_s)}, every 2 seconds. {words}"
    if not moment.row["awarded_mw"]:
        caption += " There was no award, and so no signal to follow."
    else:
        panels.insert(0, _response_panel(entry, moment, whole))
        caption += " The response is that of all the buildings." * (entry["buildings"] > 1)
    return Chart(*_LEAST_COMFORTABLE, caption, LOCAL_TIME, panels)


def _pair(rows: pa.Table, low: str, high: str) -> Floats:
    return np.stack([rows[low].to_numpy(), rows[high].to_numpy()])


def _worst_building(buildings: pa.Table) -> tuple[str, str]:
    """Its name, and what happened to it."""
    columns = {key: buildings[key].to_numpy() for key in _FIGURES}
    over_c, under_c = (
        columns["temp_max_c"] - columns["comfort_high_c"],
        columns["comfort_low_c"] - columns["temp_min_c"],
    )
    at = np.lexsort((np.maximum(over_c, under_c), columns["discomfort_degree_hours"]))[-1]
    worst: dict[str, Any] = buildings.slice(at, 1).to_pylist()[0]
    reached_c = worst["temp_max_c" if over_c[at] >= under_c[at] else "temp_min_c"]
    limits = f"{worst['comfort_low_c']:.3g} and {worst['comfort_high_c']:.3g}"
    reached = f"reached {decimal(reached_c)} °C, with limits of {limits}"
    name = worst["building"]
    if not worst["violation_s"]:
        return name, f"No limit was passed; building “{name}” came nearest, and {reached}."
    count = np.count_nonzero(columns["violation_s"])
    others = f" It was the worst of {count:,} that passed a limit." if count > 1 else ""
    return name, f"Building “{name}” was outside for {duration(worst['violation_s'])}, and {reached}.{others}"
