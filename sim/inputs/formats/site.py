"""The two tables that `regsim bid` takes from a site: its buildings' state, and their recent readings."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from market.arrays import Floats, Ints
from market.timebase import DAY_S, HOUR_S, PERIOD_S, local_text
from sim.inputs.formats.loads import POWER_DIMENSIONS
from sim.inputs.formats.trend_columns import HEATING, plant_candidates
from sim.inputs.series.readings import Readings, put_in_order
from sim.inputs.series.steps import row_lengths_s
from sim.inputs.tables.opening import read_table
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table, first
from sim.inputs.tables.units import CELSIUS, Dimension, Unit
from sim.inputs.times.moments import read_times
from sim.inputs.values.measures import check_range, read_values
from sim.inputs.values.point_names import OUTDOOR_LIMITS_C, indoor_candidates, outdoor_candidates
from sim.scenario.files import FileSource
from sim.scenario.state import BuildingState
from sim.text.wording import counted, listed, name_key, quoted

LONGEST_S = 7 * DAY_S
_NAME = "name", "building", "building_name"
_POWER = "power", "hvac_power", "energy"
_INDOOR_LIMITS_C = -40.0, 50.0
_LEAST_COVER = 0.8  # of five minutes, for a mean power to stand for them
_VIOLATED = dict.fromkeys(("true", "yes", "1"), 1.0) | dict.fromkeys(("false", "no", "0"), 0.0) | {"": np.nan}


@dataclass(frozen=True)
class SiteLog:
    """By (five minutes, building), and NaN where it is not known."""

    start_s: int
    temp_c: Floats
    """At each one's end. So is `outdoor_c`."""
    outdoor_c: Floats
    power_mw: Floats
    heating: Floats
    """The share of the time."""
    notes: list[str]


def read_states(source: FileSource, names: Sequence[str]) -> tuple[list[BuildingState], list[str]]:
    """A row for each building, with `BuildingState`'s keys as columns. Also returns what was assumed."""
    table = _open(source)
    if not (found := table.find(_NAME)):
        raise table.error(f"needs a column called name, and has {listed(table.columns)}")
    used, rows = found[:1], _buildings_of(table, found[0], names)
    if (rows < 0).any():
        raise table.error(f"names no building of the aggregator, which has {listed(names)}", found[0], first(rows < 0))
    if (doubled := np.bincount(rows)[rows] > 1).any():
        raise table.error(f"{quoted(names[rows[first(doubled)]])} has several rows; keep one", found[0], first(doubled))

    cells: dict[str, Floats] = {}
    for key, candidates in (("setpoint_c", table.find(["setpoint"])), ("temp_c", indoor_candidates(table, used))):
        if column := _one(table, key, candidates):
            used, cells[key] = [*used, column], _read_c(table, column, _INDOOR_LIMITS_C)
    for key in ("baseline", "regulation", "peak"):
        numbered = takewhile(bool, (table.find([f"{key}_{number}"]) for number in count(1)))
        if columns := [_one(table, key, each) or "" for each in [table.find([key]), *numbered] if each]:
            used, values_mw = used + columns, np.column_stack([_read_mw(table, column) for column in columns])
            cells[f"{key}_mw"] = values_mw
    if violated := _one(table, "violated", table.find(["violated"])):
        used, cells["violated"] = [*used, violated], _read_words(table, violated, _VIOLATED)
    if unused := [column for column in table.columns if column not in used and table.sample(column)]:
        table.notes.append(f"Left out {listed(unused)}.")

    states = []
    for index, row in enumerate(rows):
        keys: dict[str, Any] = {
            key: own[index].tolist() for key, own in cells.items() if not np.isnan(own[index]).all()
        }
        try:
            states.append(BuildingState(name=names[row], **keys))
        except ValidationError as error:
            key = str(error.errors()[0]["loc"][0])
            raise table.error(f"{key} is negative, or given for only some intervals; correct it", index=index) from None
    return states, [f"{table.name}: {note}" for note in table.notes]


def read_site_log(source: FileSource, names: Sequence[str], now_s: int) -> SiteLog:
    """A trend log with a row for each time and building, of which up to a week before `now_s` is used."""
    timeline = read_times(_open(source))
    table, times_s = timeline.table, timeline.times_s
    name = _one(table, "the building's name", table.find(_NAME), "name" if len(names) > 1 else "")
    rows = _buildings_of(table, name, names) if name else np.zeros(len(table), np.int64)
    others = [*timeline.columns, *table.find(_NAME)]
    indoor = _one(table, "the indoor temperature", indoor_candidates(table, others), "temp_c") or ""
    outdoor = _one(table, "the outdoor temperature", outdoor_candidates(table, [*others, indoor], alone=False))
    candidates = table.find(_POWER) or plant_candidates(table, [*others, indoor])[0]
    power = _one(table, "the plant's power", candidates, "power_mw") or ""
    mode, blank = _one(table, "the mode", table.find(["mode"])), np.full(len(table), np.nan)
    powers, unit = _read_with_unit(table, power, POWER_DIMENSIONS)
    if not table.find(_POWER):
        table.notes.append(f"Read {quoted(power)} as the plant's power.")
    idle_noise = 0.25 * max(float(np.nanmax(powers)), 0.0)
    check_range(table, power, powers, (-idle_noise, np.inf), unit.name, "give the plant's electric power")
    values = np.array(
        [
            _read_c(table, indoor, _INDOOR_LIMITS_C),
            _read_c(table, outdoor, OUTDOOR_LIMITS_C) if outdoor else blank,
            unit.convert(powers),
            _read_words(table, mode, HEATING) if mode else blank,
        ]
    )

    late = times_s > now_s
    if not (kept := (rows >= 0) & ~late & (times_s >= now_s - LONGEST_S)).any():
        raise table.error(
            f"has no row of {listed(names, 3)} in the week before {local_text(now_s)}; it runs from "
            f"{local_text(int(times_s.min()))} to {local_text(int(times_s.max()))}"
        )
    for left_out, why in ((late, "from after the state's time"), (rows < 0, "of other buildings")):
        if left_out.any():
            table.notes.append(f"Left out {counted(int(left_out.sum()), 'row')} {why}.")
    # The first temperature closes five minutes of its own.
    first_s, last_s = int(times_s[kept].min()) - PERIOD_S, min(int(times_s[kept].max()) + PERIOD_S // 2, now_s)
    edges_s = np.arange(first_s // PERIOD_S, last_s // PERIOD_S + 1) * PERIOD_S
    laid_out = np.full((4, len(edges_s) - 1, len(names)), np.nan)
    order = np.flatnonzero(kept)[np.argsort(rows[kept], kind="stable")]
    for own in np.split(order, np.flatnonzero(np.diff(rows[order])) + 1):
        found = put_in_order(Readings(f"{table.name}, {names[rows[own[0]]]}", times_s[own], values[:, own], {}))
        temps_c = [_at_edges(found.times_s, each, edges_s[1:]) for each in found.values[:2]]
        power_mw = _means(found.times_s, found.values[2], edges_s, timeline.closing, unit.dimension == "energy")
        heating = _means(found.times_s, found.values[3], edges_s, timeline.closing, False)
        laid_out[:, :, rows[own[0]]] = *temps_c, power_mw, heating
    temp_c, outdoor_c, power_mw, heating = laid_out
    notes = [f"{table.name}: {note}" for note in dict.fromkeys(table.notes)]
    return SiteLog(int(edges_s[0]), temp_c, outdoor_c, np.maximum(power_mw, 0), heating, notes)


def _open(source: FileSource) -> Table:
    """`unit` is the power's, and is applied to that alone."""
    return read_table(Path(source.file), Options.of(source))


def _one(table: Table, what: str, found: list[str], needed_as: str = "") -> str | None:
    named, found = found, [column for column in found if table.sample(column)]
    if needed_as and named and not found:
        raise table.error(f"is empty, and should hold {what}", named[0])
    if len(found) > 1:
        raise table.error(f"{what} could be in {listed(found)}; keep one")
    if needed_as and not found:
        raise table.error(f"needs {what} in a column called {needed_as}, and has {listed(table.columns)}")
    return found[0] if found else None


def _buildings_of(table: Table, column: str, names: Sequence[str]) -> Ints:
    """Each row's place among the names, or -1. Case counts only where it tells two buildings apart."""
    texts, codes = table.labels(column)
    exact = {_plain(name): place for place, name in enumerate(names)}
    loose = {name.casefold(): place for name, place in exact.items()}
    loose = loose if len(loose) == len(exact) else {}
    return np.array([exact.get(text, loose.get(text.casefold(), -1)) for text in map(_plain, texts)])[codes]


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _read_c(table: Table, column: str, limits_c: tuple[float, float]) -> Floats:
    values, unit = read_values(replace(table, options=replace(table.options, unit=None)), column, ["temperature"])
    if unit is None:
        table.notes.append(f"The column {quoted(column)} has no unit, and was taken as degC.")
    temp_c = (unit or CELSIUS).convert(values)
    check_range(table, column, temp_c, limits_c, "degC", "end the column's name in _f if it is in degF")
    return temp_c


def _read_with_unit(table: Table, column: str, dimensions: Sequence[Dimension]) -> tuple[Floats, Unit]:
    values, unit = read_values(table, column, dimensions)
    if unit is None:
        raise table.error("has no unit; end its name in _kw or _mw", column)
    return values, unit


def _read_mw(table: Table, column: str) -> Floats:
    values, unit = _read_with_unit(table, column, ["power"])
    return unit.convert(values)


def _read_words(table: Table, column: str, meanings: dict[str, float]) -> Floats:
    texts, codes = table.labels(column)
    for code, text in enumerate(texts):
        if name_key(text) not in meanings:
            raise table.error(
                f"{quoted(text)} is none of {listed(filter(None, meanings))}", column, first(codes == code)
            )
    return np.array([meanings[name_key(text)] for text in texts])[codes]


def _at_edges(times_s: Ints, values: Floats, edges_s: Ints) -> Floats:
    """A reading stands for the nearest edge only, so that none is counted twice."""
    times_s, values = times_s[~np.isnan(values)], values[~np.isnan(values)]
    if not len(times_s):
        return np.full(len(edges_s), np.nan)
    near = np.searchsorted(times_s, edges_s + PERIOD_S // 2) > np.searchsorted(times_s, edges_s - PERIOD_S // 2)
    return np.where(near, np.interp(edges_s, times_s, values), np.nan)


def _means(times_s: Ints, values: Floats, edges_s: Ints, closing: bool, as_energy: bool) -> Floats:
    """Between the edges, of rows that each hold for their own length."""
    times_s, values = times_s[~np.isnan(values)], values[~np.isnan(values)]
    if len(times_s) < 1 + as_energy:  # a lone row does not show its length
        return np.full(len(edges_s) - 1, np.nan)
    lengths_s = np.minimum(row_lengths_s(times_s, closing=closing), HOUR_S)
    starts_s = times_s - closing * lengths_s
    knots_s = np.maximum.accumulate(np.column_stack([starts_s, starts_s + lengths_s]).ravel())

    def between_edges(amounts: Floats | Ints) -> Floats:
        return np.diff(np.interp(edges_s, knots_s, np.repeat(np.r_[0, np.cumsum(amounts)], 2)[1:-1]))

    covered_s = between_edges(lengths_s)
    sums = between_edges(values * (HOUR_S if as_energy else lengths_s))
    return sums / np.where(covered_s >= _LEAST_COVER * PERIOD_S, covered_s, np.nan)
