"""An aggregator's two worst intervals, sample by sample."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.timebase import local_text
from sim.errors import InputError
from sim.report.chart import LOCAL_TIME, Axis, Chart, Panel, Series, steps
from sim.report.entries import Entry
from sim.report.palette import BACKDROP, LIMITS
from sim.report.parts import batches, owners, times_s
from sim.report.timeline import Moment, Timeline
from sim.report.wording import decimal, duration
from sim.results.reading import Results

Place = tuple[int, int]  # an aggregator's place in the summary, and an interval's start

_TRACES = "building", "signal", "power_mw", "temp_c"
_FIGURES = "temp_min_c", "temp_max_c", "comfort_low_c", "comfort_high_c", "violation_s", "discomfort_degree_hours"


def closeup_charts(results: Results, pairs: Sequence[tuple[Entry, Timeline]]) -> list[list[Chart]]:
    """Each aggregator's charts. There are none where the run kept no traces."""
    if not (results.folder / "traces.parquet").exists():
        return [[] for _ in pairs]
    least_comfortable = [(at, line.least_comfortable.start_s) for at, (_, line) in enumerate(pairs)]
    worst_scored = [(at, line.worst_scored.start_s) for at, (_, line) in enumerate(pairs) if line.worst_scored]
    traces = _slices(results, "traces.parquet", _TRACES, least_comfortable + worst_scored)
    buildings = _slices(results, "buildings.parquet", ("building", *_FIGURES), least_comfortable)
    charts = []
    for at, (entry, line) in enumerate(pairs):
        entry, worst = replace(entry, look=replace(entry.look, dash=())), line.worst_scored
        place = least_comfortable[at]
        comfort = _comfort_chart(entry, line.least_comfortable, traces[place], buildings[place])
        charts.append([_score_chart(entry, worst, traces[at, worst.start_s]), comfort] if worst else [comfort])
    return charts


def _slices(results: Results, table: str, columns: Sequence[str], places: list[Place]) -> dict[Place, pa.Table]:
    path, names = results.folder / table, list(results.summary["aggregators"])
    interval_s = results.manifest["rules"]["interval_s"]
    found = defaultdict(list)
    for batch in batches(path, columns, np.array([start_s for _, start_s in places]), interval_s):
        if table == "traces.parquet":
            batch = batch.filter(pc.is_null(batch["building"]))  # the aggregator as a whole
        row_s, owner = times_s(batch), owners(batch, names)
        row_s = row_s - row_s % interval_s
        for place in set(places):
            if (wanted := (owner == place[0]) & (row_s == place[1])).any():
                found[place].append(batch.filter(wanted))
    if lost := set(places) - found.keys():
        raise InputError(f"{path}: is missing or damaged (it has no rows for {local_text(min(lost)[1])})")
    return {place: pa.Table.from_batches(pieces) for place, pieces in found.items()}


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


def _comfort_chart(entry: Entry, moment: Moment, trace: pa.Table, buildings: pa.Table) -> Chart:
    x, row = times_s(trace).astype(float), moment.row
    band = steps("Comfort band", LIMITS, x[[0, -1]], None, np.array([[row["comfort_low_c"]], [row["comfort_high_c"]]]))
    label = "Indoors" if len(buildings) == 1 else "Indoors, mean of the buildings"
    series = [band, Series("line", label, replace(entry.look, width=2), x, trace["temp_c"].to_numpy().astype(float))]
    if len(buildings) > 1:
        reach_c = np.array([[row["temp_min_c"]], [row["temp_max_c"]]])
        thin = replace(entry.look, width=0.5)
        series.insert(1, steps("Coolest to warmest in the interval", thin, x[[0, -1]], None, reach_c))
    panels = [Panel(Axis("Temperature, °C"), series)]
    caption = f"From {local_text(moment.start_s)}, every 2 seconds. {_worst_building(buildings)}"
    if row["awarded_mw"]:
        panels.insert(0, _response_panel(entry, moment, trace))
    else:
        caption += " There was no award, and so no signal to follow."
    return Chart("least-comfortable", "The least comfortable interval", caption, LOCAL_TIME, panels)


def _worst_building(buildings: pa.Table) -> str:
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
    if not worst["violation_s"]:
        return f"No limit was passed; building “{worst['building']}” came nearest, and {reached}."
    count = np.count_nonzero(columns["violation_s"])
    others = f" It was the worst of {count:,} that passed a limit." if count > 1 else ""
    return f"Building “{worst['building']}” was outside for {duration(worst['violation_s'])}, and {reached}.{others}"
