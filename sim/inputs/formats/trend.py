"""A building's trend log: indoor and outdoor temperature, and the plant's electric power."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s
from market.timebase import HOUR_S
from sim.inputs.formats.temperature import OUTDOOR_LIMITS_C, OUTDOOR_NAMES
from sim.inputs.series.grid import GapRule, Grid, to_grid
from sim.inputs.series.readings import Readings, put_in_order
from sim.inputs.tables.opening import read_table
from sim.inputs.tables.options import DateOrder, Options
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS, FAHRENHEIT, Unit, split_unit
from sim.inputs.times.yearless import clock_columns, read_clock
from sim.inputs.value_columns import check_range, read_values, to_mw
from sim.text.wording import duration, listed, quoted

MAX_ROWS = 40_000
_STEPS_S = (60, 120, 300, 600, 900, 1800, HOUR_S)
_INDOOR_LIMITS_C = (-40.0, 50.0)
_INDOOR = ("indoor", "indoor_temperature", "indoor_temp", "zone_temperature", "zone_temp", "t_in")
_POWER = ("power", "hvac_power", "hvac")
_OUTDOOR_WORDS = r"out|amb|\boat?\b|exter|dry ?bulb"
_INDOOR_WORDS = r"\bin\b|tin\b|indoor|inside|zone|room|space|interior|\bznt?\b|\biat\b"
_OTHER_WORDS = r"set ?p|\bst?pt?\b|humid|\brh\b|co2|dew|wet|supply|discharge|water|flow|damper"
_RULES = (
    GapRule(longest_s=1800, coarsest_s=HOUR_S, interpolate=True),
    GapRule(longest_s=3 * HOUR_S, coarsest_s=3 * HOUR_S, interpolate=True),
    GapRule(longest_s=1800, coarsest_s=HOUR_S),
)


@dataclass(frozen=True)
class TrendOptions:
    """The flags of `regsim fit building` that say how to read the log."""

    indoor_column: str | None = None
    outdoor_column: str | None = None
    power_column: str | None = None
    temperature_unit: str | None = None
    power_unit: str | None = None
    timezone: str | None = None
    date_order: DateOrder | None = None


@dataclass(frozen=True)
class Trend:
    """The log at an even step; NaN in long gaps. Power is the mean from each moment to the next."""

    name: str
    start_s: int
    step_s: int
    indoor_c: Floats
    outdoor_c: Floats
    power_mw: Floats
    repairs: list[str]


def read_trend(path: Path, given: TrendOptions) -> Trend:
    options = Options(timezone=given.timezone, date_order=given.date_order, flags=("--timezone", "--date-order"))
    table = read_table(path, options, lambda table: len(table.columns) > 3 and bool(clock_columns(table)))
    indoor, outdoor, power = columns = _choose_columns(table, given)
    timeline = read_clock(table, indoor)
    table, times_s = timeline.table, timeline.times_s - (timeline.typical_offset_s or 0)
    temperatures = replace(table, options=Options(unit=given.temperature_unit, flags=("--temperature-unit",)))
    indoor_c, unit = _read_temperature(temperatures, indoor, _INDOOR_LIMITS_C, None)
    outdoor_c, _ = _read_temperature(temperatures, outdoor, OUTDOOR_LIMITS_C, unit)
    power_mw = _read_power(
        replace(table, options=Options(unit=given.power_unit, flags=("--power-unit",))), power, times_s
    )
    readings = put_in_order(Readings(table.name, times_s, np.array([indoor_c, outdoor_c, power_mw]), {}, table.notes))
    notes = [
        f"Read {quoted(indoor)} as indoors, {quoted(outdoor)} as outdoors and {quoted(power)} as power.",
        *readings.notes,
    ]
    grids = []
    for column, values, rule in zip(columns, readings.values, _RULES, strict=True):
        grid, repairs = to_grid(readings.times_s, values, rule, f"{table.name}, column {quoted(column)}")
        grids.append(grid)
        notes += [f"{column}: {repair}" for repair in repairs]
    return _at_one_step(table.name, grids[0], grids[1], grids[2], notes)


def _at_one_step(name: str, indoor: Grid, outdoor: Grid, power: Grid, notes: list[str]) -> Trend:
    least_s = max(indoor.step_s, (indoor.end_s - indoor.first_s) / MAX_ROWS)
    step_s = next((step_s for step_s in _STEPS_S if step_s >= least_s and step_s % indoor.step_s == 0), HOUR_S)
    if step_s != indoor.step_s:
        notes.append(f"Used a temperature, and the mean power, each {duration(step_s)}.")
    start_s = -(-indoor.first_s // step_s) * step_s
    count = max(0, -((start_s - indoor.end_s) // step_s))
    outdoor_times_s = grid_s(outdoor.first_s, outdoor.step_s, len(outdoor.values))
    outdoor_c = np.interp(grid_s(start_s, step_s, count), outdoor_times_s, outdoor.values, left=np.nan, right=np.nan)
    fine_s = int(np.gcd(step_s, power.step_s))
    power_mw = power.sample(start_s, fine_s, count * step_s // fine_s).reshape(count, step_s // fine_s).mean(axis=1)
    return Trend(name, start_s, step_s, indoor.sample(start_s, step_s, count), outdoor_c, power_mw, notes)


def _choose_columns(table: Table, given: TrendOptions) -> tuple[str, str, str]:
    clock = clock_columns(table)
    numeric = [column for column in table.columns if column not in clock and table.holds_numbers(column)]
    words = {column: re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", column).casefold() for column in numeric}
    dimensions = {column: unit.dimension for column in numeric if (unit := split_unit(column)[1])}
    temperatures = [
        column
        for column in numeric
        if dimensions.get(column, "temperature") == "temperature" and not re.search(_OTHER_WORDS, words[column])
    ]
    outside = [column for column in temperatures if re.search(_OUTDOOR_WORDS, words[column])]
    inside = [column for column in temperatures if column not in outside and re.search(_INDOOR_WORDS, words[column])]
    powers = [column for column in numeric if dimensions.get(column) in ("power", "energy") or "power" in words[column]]
    unplaced = table.find(["temp", "temperature"])
    chosen = (
        _choose(table, "indoor", given.indoor_column, table.find(_INDOOR) or inside or unplaced),
        _choose(table, "outdoor", given.outdoor_column, table.find(OUTDOOR_NAMES) or outside),
        _choose(table, "power", given.power_column, table.find(_POWER) or powers),
    )
    if len(set(chosen)) < len(chosen):
        raise table.error("one column cannot hold two quantities; check --indoor-column and --outdoor-column")
    return chosen


def _choose(table: Table, role: str, given: str | None, candidates: list[str]) -> str:
    if given is not None:
        return table.column(given)
    if len(candidates) == 1:
        return candidates[0]
    what = "the plant's power" if role == "power" else f"the {role} temperature"
    cause = f"could be in {listed(candidates)}" if candidates else f"is not among {listed(table.columns)} by name"
    raise table.error(f"{what} {cause}; give --{role}-column NAME")


def _read_temperature(
    table: Table, column: str, limits_c: tuple[float, float], indoors: Unit | None
) -> tuple[Floats, Unit]:
    values, unit = read_values(table, column, ["temperature"])
    if unit is None:
        # No room is above 45 degC or below 45 degF, and a log keeps one unit.
        unit = indoors or (FAHRENHEIT if np.nanmedian(values) > 45 else CELSIUS)
        table.notes.append(f"The column {quoted(column)} has no unit, and was taken as {unit.name}.")
    temp_c = unit.convert(values)
    check_range(
        table, column, temp_c, limits_c, "degC", table.options.ask("unit", "degF" if unit == CELSIUS else "degC")
    )
    return temp_c, unit


def _read_power(table: Table, column: str, times_s: Ints) -> Floats:
    values, unit = read_values(table, column, ["power", "energy"])
    if unit is None:
        raise table.error(f"has no unit; {table.options.ask('unit', 'kW', 'MW')}", column)
    power_mw = to_mw(table, column, values, unit, times_s)
    idle_noise_mw = 0.25 * max(float(np.nanmax(power_mw)), 0.0)
    check_range(table, column, power_mw, (-idle_noise_mw, 1000.0), "MW", table.options.ask("unit", "kW"))
    return power_mw
