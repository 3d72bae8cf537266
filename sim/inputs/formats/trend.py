"""A building's trend log: indoor and outdoor temperature, the plant's power or heat, and perhaps the sun."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np

from market.arrays import Floats
from market.calendar import grid_s
from market.timebase import HOUR_S, local_midnight_s
from sim.errors import InputError
from sim.inputs.formats.building_stock import stock_unit
from sim.inputs.formats.loads import POWER_DIMENSIONS, ask_power_unit, power_readings
from sim.inputs.formats.timing import clock_columns, read_clock
from sim.inputs.formats.trend_columns import HEATING, choose_columns
from sim.inputs.formats.weather.temperature import doubt_about_clock
from sim.inputs.series.grid import GapRule, Grid, to_grid
from sim.inputs.series.means import Averaged
from sim.inputs.series.readings import Readings, put_in_order
from sim.inputs.series.repairs import told
from sim.inputs.tables.opening import read_table
from sim.inputs.tables.options import DateOrder, Options
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS, FAHRENHEIT, KELVIN, Unit
from sim.inputs.times.timeline import UNDATED, Timeline
from sim.inputs.values.measures import check_range, read_values
from sim.inputs.values.point_names import OUTDOOR_LIMITS_C
from sim.inputs.values.quality import stuck_sensor
from sim.text.wording import duration, name_key, quoted

MAX_ROWS = 40_000
_STEPS_S = (60, 120, 300, 600, 900, 1800, HOUR_S)
_INDOOR_LIMITS_C = (-40.0, 50.0)
_POWER_LIMITS_MW = (-1000.0, 1000.0)
_INDOOR_RULE = GapRule(longest_s=1800, coarsest_s=HOUR_S, interpolate=True)
_OUTDOOR_RULE = GapRule(longest_s=3 * HOUR_S, coarsest_s=3 * HOUR_S, interpolate=True)
_POWER_RULE = GapRule(longest_s=1800, coarsest_s=HOUR_S)
_SUN_RULE = GapRule(longest_s=3 * HOUR_S, coarsest_s=HOUR_S)
_A_MONDAY = date(2001, 1, 1)


@dataclass(frozen=True)
class TrendOptions:
    """The flags of `regsim fit building` that say how to read the log."""

    indoor_column: str | None = None
    outdoor_column: str | None = None
    power_column: str | None = None
    temperature_unit: str | None = None
    power_unit: str | None = None
    """Also that of heat."""
    timezone: str | None = None
    date_order: DateOrder | None = None
    heat_column: str | None = None
    sun_column: str | None = None
    stamps: Literal["start", "end"] | None = None


@dataclass(frozen=True)
class Trend:
    """The log at an even step; NaN in long gaps. Power and sun are the means from each moment to the next."""

    name: str
    start_s: int
    step_s: int
    indoor_c: Floats
    outdoor_c: Floats
    power_mw: Floats
    repairs: list[str]
    sun_w_per_m2: Floats | None = None
    is_heat: bool = False
    """`power_mw` is the plant's heat, with the sign that the log gives it, and not its electric power."""
    has_modes: bool = False
    """A column says when the plant heats and when it cools, and `power_mw` is negative while it cools."""
    dated: bool = True
    """Otherwise the log counts time from its start, and is placed on a Monday's midnight."""


def read_trend(path: Path, given: TrendOptions) -> Trend:
    flags = "--timezone", "--date-order", "--stamps"
    options = Options(timezone=given.timezone, date_order=given.date_order, stamps=given.stamps, flags=flags)
    table = read_table(path, options, lambda table: len(table.columns) > 3 and bool(clock_columns(table)))
    columns = choose_columns(
        table, given.indoor_column, given.outdoor_column, given.power_column, given.heat_column, given.sun_column
    )
    log = _Log(table, [])
    indoor, unit = log.temperature(columns.indoor, given.temperature_unit, None)
    outdoor, _ = log.temperature(columns.outdoor, given.temperature_unit, unit)
    power = log.power(columns.plant, given.power_unit, columns.mode, signed=columns.is_heat)
    sun = log.sun(columns.sun, indoor, asked=given.sun_column is not None) if columns.sun else None

    least_s = max(indoor.step_s, (indoor.end_s - indoor.first_s) / MAX_ROWS)
    step_s = next((step_s for step_s in _STEPS_S if step_s >= least_s and step_s % indoor.step_s == 0), HOUR_S)
    start_s = -(-indoor.first_s // step_s) * step_s
    steps = start_s, step_s, max(0, -((start_s - indoor.end_s) // step_s))
    notes = [
        f"Read {quoted(columns.indoor)} as indoors, {quoted(columns.outdoor)} as outdoors"
        f"{f', {quoted(columns.sun)} as the sun' if columns.sun and sun else ''} and {quoted(columns.plant)} as "
        f"{'heat' if columns.is_heat else 'power'}.",
        *dict.fromkeys(table.notes + log.notes),
        *(doubt_about_clock(outdoor, outdoor.first_s, outdoor.end_s) if log.assumed_zone else ()),
    ]
    if step_s != indoor.step_s:
        notes.append(f"Used a temperature, and the mean power, each {duration(step_s)}.")
    outdoor_times_s = grid_s(outdoor.first_s, outdoor.step_s, len(outdoor.values))
    outdoor_c = np.interp(grid_s(*steps), outdoor_times_s, outdoor.values, left=np.nan, right=np.nan)
    return Trend(
        *(table.name, start_s, step_s, indoor.sample(*steps), outdoor_c, Averaged(power).sample(*steps), notes),
        sun_w_per_m2=Averaged(sun).sample(*steps) if sun else None,
        is_heat=columns.is_heat,
        has_modes=columns.mode is not None,
        dated=log.dated,
    )


@dataclass
class _Log:
    """Reads one column after another, each with its own times, since they may be logged at different steps."""

    table: Table
    notes: list[str]
    dated: bool = True
    assumed_zone: bool = False

    def temperature(self, column: str, given: str | None, indoors: Unit | None) -> tuple[Grid, Unit]:
        """A temperature belongs to the moment that its row names, even where that closes the row."""
        timeline = replace(self._timeline(column, given, "--temperature-unit"), closing=False)
        table = timeline.table
        values, unit = read_values(table, column, ["temperature"])
        if unit is None:
            # No room is above 45 degC or below 45 degF, and a log keeps one unit.
            middle = np.nanmedian(values)
            unit = indoors or (KELVIN if middle > 200 else FAHRENHEIT if middle > 45 else CELSIUS)
            table.notes.append(f"The column {quoted(column)} has no unit, and was taken as {unit.name}.")
        limits_c, rule = (OUTDOOR_LIMITS_C, _OUTDOOR_RULE) if indoors else (_INDOOR_LIMITS_C, _INDOOR_RULE)
        mend = f"{table.options.ask('unit')} if it is not {unit.name}"
        check_range(table, column, unit.convert(values), limits_c, "degC", mend)
        found = timeline.readings([unit.convert(values)], "", [], "")
        stuck = stuck_sensor(found, coarse=not np.nansum(values % 1))
        return self._lay_out(column, replace(found, repairs=[*found.repairs, stuck]), rule), unit

    def power(self, column: str, given: str | None, mode: str | None, *, signed: bool) -> Grid:
        timeline = self._timeline(column, given, "--power-unit")
        table = timeline.table
        values, unit = read_values(table, column, POWER_DIMENSIONS)
        if not (unit := unit or stock_unit(column)):
            raise table.error(f"has no unit; {ask_power_unit(table)}", column)
        if not signed:
            idle_noise = 0.25 * max(float(np.nanmax(values)), 0.0)
            mend = "give --heat-column if it is heat, which may have either sign"
            check_range(table, column, values, (-idle_noise, np.inf), unit.name, mend)
        found = power_readings(timeline, column, values, unit, _POWER_LIMITS_MW)  # as it is, a running total shows
        if mode:
            found = power_readings(timeline, column, values * _signs(table, mode, values), unit, _POWER_LIMITS_MW)
        return self._lay_out(column, found, _POWER_RULE)

    def sun(self, column: str, indoor: Grid, *, asked: bool) -> Grid | None:
        """A column that was not asked for is used only if it is sound and nearly whole."""
        with suppress(*() if asked else (InputError,)):
            timeline = self._timeline(column, None, "")
            values, unit = read_values(timeline.table, column, ["irradiance"])
            scale = unit.scale if unit else 1000 if np.nanmax(values) <= 2 else 1
            check_range(timeline.table, column, values * scale, (-50, 2000), "W/m2", "check that it is the sun")
            sun = self._lay_out(column, timeline.readings([np.maximum(values * scale, 0)], "", [], ""), _SUN_RULE)
            lacking = np.isnan(sun.sample(indoor.first_s, indoor.step_s, len(indoor.values)))
            if asked or np.mean(lacking & ~np.isnan(indoor.values)) < 0.1:
                return sun
        self.notes.append(f"Left out {quoted(column)}, which is no whole record of the sun; --sun-column asks for it.")
        return None

    def _timeline(self, column: str, unit: str | None, unit_flag: str) -> Timeline:
        timeline = read_clock(replace(self.table, repaired=[]), column)
        self.dated, self.assumed_zone = timeline.zone != UNDATED, timeline.zone.endswith("(assumed)")
        return replace(timeline, table=replace(timeline.table, options=Options(unit=unit, flags=(unit_flag,))))

    def _lay_out(self, column: str, found: Readings, rule: GapRule) -> Grid:
        shift_s = (0 if self.dated else local_midnight_s(_A_MONDAY)) - (found.typical_offset_s or 0)
        found = put_in_order(found.shifted(shift_s))
        grid, notes, gaps = to_grid(found.times_s, found.values[0], rule, f"{found.name}, column {quoted(column)}")
        self.notes += found.notes + [f"{column}: {note}" for note in notes + told(found.repairs + gaps)]
        return grid


def _signs(table: Table, mode: str, values: Floats) -> Floats:
    """What makes each row's power negative while the plant cools. A running plant without a mode leaves a gap."""
    texts, codes = table.labels(mode)
    wanted = 2 * np.array([HEATING[name_key(text)] for text in texts])[codes] - 1
    table.notes.append(f"Read {quoted(mode)} for whether the plant heats or cools.")
    return np.where(values == 0, 1.0, wanted * np.sign(values))
