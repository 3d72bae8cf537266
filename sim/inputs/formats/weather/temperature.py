"""The outdoor temperature in a table, and the checks that its unit suits the season and its clock the sun."""

from dataclasses import replace

import numpy as np

from market.arrays import Floats
from market.calendar import grid_s, wall_clock_s, year_fraction
from market.series import Series
from market.timebase import DAY_S, HOUR_S
from sim.inputs.formats.timing import clock_columns
from sim.inputs.series.readings import Readings
from sim.inputs.series.repairs import COUNT
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS, FAHRENHEIT, KELVIN, Unit
from sim.inputs.times.timeline import UNDATED, Timeline
from sim.inputs.values.columns import undecided
from sim.inputs.values.measures import check_range, read_values
from sim.inputs.values.point_names import OUTDOOR_LIMITS_C, is_felt, outdoor_candidates
from sim.inputs.values.quality import stuck_sensor
from sim.text.wording import quoted

_WILDEST_ANOMALY_C = 25.0
_WILDEST_UNLABELLED_ANOMALY_C = 18.0
_MISSING_MARKS = (-9999, -999.9, -999, 999, 999.9, 9999)
_AFTERNOON_H = (11.5, 18.5)  # by the Eastern clock, on which Chicago's summer days peak at 17:00


def outdoor_column(table: Table) -> str:
    if table.options.column is not None:
        return table.column(table.options.column)
    found = outdoor_candidates(table, clock_columns(table), alone=True)
    if len(found) != 1:
        raise undecided(table, "the outdoor temperature", found)
    return found[0]


def read_outdoor(timeline: Timeline, kind: str, column: str, unit: Unit | None = None) -> Readings:
    """`unit` is the one that this kind of file is known to keep, and yields to the user's."""
    table = timeline.table
    values, stated = read_values(table, column, ["temperature"])
    if not (marked := np.isin(values, _MISSING_MARKS) | np.isnan(values)).all() and np.nansum(np.abs(values[marked])):
        marked &= ~np.isnan(values)
        table.note_rows(f"Took {COUNT} such as {values[marked][0]:g} as missing", "value", marked)
        values = np.where(marked, np.nan, values)
    unit = stated or unit or {"tmpf": FAHRENHEIT, "tmpc": CELSIUS}.get(column)
    if unit is None and _is_kelvin(values):
        table.notes.append(f"The column {quoted(column)} has no unit, and was taken as K, which suits its values.")
        unit = KELVIN
    if timeline.zone == UNDATED:
        if unit is None:
            raise table.error(f"has no unit; {table.options.ask('unit', 'degC', 'degF')}", column)
    elif table.options.unit is None:
        _check_season(timeline, column, values, unit)
    if unit is None:
        table.notes.append(f"The column {quoted(column)} has no unit, and was taken as degC, which suits the season.")
    if is_felt(column):
        table.notes.append(
            f"{quoted(column)} is an apparent temperature, which counts humidity and wind. It stands in for the air's, "
            "from which it can differ by 5 degC or more."
        )
    return outdoor_readings(timeline, kind, column, values, unit or CELSIUS)


def _is_kelvin(values: Floats) -> bool:
    """Tenths of degC reach 250 to 300 too, but come as whole numbers."""
    known = values[~np.isnan(values)]
    return bool(known.min() > 220 and known.max() < 325 and (known % 1).any())


def outdoor_readings(timeline: Timeline, kind: str, column: str, values: Floats, unit: Unit) -> Readings:
    temp_c = unit.convert(values)
    mend = f"{timeline.table.options.ask('unit')} if it is not {unit.name}"
    check_range(timeline.table, column, temp_c, OUTDOOR_LIMITS_C, "degC", mend)
    found = timeline.readings([temp_c], kind, [column], unit.name)
    # Airports report in coarse steps, and in overcast weather keep one for most of a day.
    stuck = stuck_sensor(found, coarse=kind != timeline.kind or not np.nansum(values % 1))
    return replace(found, repairs=[*found.repairs, stuck])


def _check_season(timeline: Timeline, column: str, values: Floats, unit: Unit | None) -> None:
    """Refuse numbers that suit the season in PJM's territory better in another unit; far better, if one is stated."""
    table, known, taken = timeline.table, ~np.isnan(values), unit or CELSIUS
    normal_c = np.mean(12.5 - 12.5 * np.cos(2 * np.pi * (year_fraction(timeline.times_s[known]) - 0.05)))
    middle = np.median(values[known], keepdims=True)
    anomalies_c = {each: abs(each.convert(middle)[0] - normal_c) for each in (taken, CELSIUS, FAHRENHEIT, KELVIN)}
    best = min(anomalies_c, key=anomalies_c.__getitem__)
    ends_c = best.convert(np.percentile(values[known], [5, 95]))
    suits = anomalies_c[best] < _WILDEST_ANOMALY_C and OUTDOOR_LIMITS_C[0] < ends_c[0] <= ends_c[1] < 45
    if best != taken and suits and (unit is None or anomalies_c[taken] > _WILDEST_ANOMALY_C):
        raise table.error(
            f"{f'says {unit.name}, but' if unit else 'has no unit, and'} its values, {values[known].min():g} to "
            f"{values[known].max():g}, look like {best.name} for the season; "
            f"{table.options.ask('unit', best.name)}",
            column,
        )
    if unit is None and anomalies_c[taken] > _WILDEST_UNLABELLED_ANOMALY_C:
        raise table.error(
            f"has no unit, and {middle[0]:g} degC would be far from the season's normal; check that this is the "
            f"outdoor temperature, and if so {table.options.ask('unit')}",
            column,
        )


def doubt_about_clock(outdoor_c: Series, first_s: int, end_s: int) -> list[str]:
    """A warning if the daily cycle is clear, and peaks far from the afternoon. Up to a year of it is looked at."""
    count = min(end_s - first_s, 366 * DAY_S) // HOUR_S
    if count < 24:
        return []
    temp_c, times_s = outdoor_c.sample(first_s, HOUR_S, count), grid_s(first_s, HOUR_S, count)
    # Changes from hour to hour are free of the seasons, and nearly so of passing fronts.
    changes_c, angles = np.diff(temp_c), 2 * np.pi * (wall_clock_s(times_s[:-1]) + HOUR_S / 2) / DAY_S
    known = ~np.isnan(changes_c)
    if known.sum() < 23:
        return []
    changes_c = changes_c[known] - changes_c[known].mean()
    cycle = 2 * np.mean(changes_c * np.exp(1j * angles[known]))
    peak_h = (np.angle(cycle) * 12 / np.pi + 6) % 24  # a quarter of a day after the fastest rise
    clear = abs(cycle) * 12 / np.pi > 1 and abs(cycle) ** 2 / 2 > 0.15 * np.var(changes_c)
    if not clear or _AFTERNOON_H[0] <= peak_h <= _AFTERNOON_H[1]:
        return []
    return [
        f"Warning: its days are warmest near {round(peak_h) % 24:02}:00 Eastern time, far from the afternoon. "
        "Check which zone its times are in, and set `timezone` if it is another."
    ]
