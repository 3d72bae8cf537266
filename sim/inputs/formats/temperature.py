"""The outdoor temperature in a table, and the check that it is not degF taken as degC."""

import re

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import year_fraction
from sim.inputs.series.readings import Readings
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS, FAHRENHEIT, Unit
from sim.inputs.times.moments import Timeline
from sim.inputs.times.yearless import clock_columns
from sim.inputs.value_columns import check_range, read_values, value_column
from sim.text.wording import counted, quoted

OUTDOOR_NAMES = (
    *("temperature_2m", "outdoor", "outdoor_temperature", "outdoor_temp", "outdoor_air_temperature", "oat", "oa_temp"),
    *("outside", "outside_temperature", "outside_temp", "outside_air_temperature", "outside_air_temp"),
    *("outdoor_air_temp", "Environment:Site Outdoor Air Drybulb Temperature", "dry_bulb", "dry_bulb_temperature"),
    *("dry_bulb_temp", "temp_air", "ambient", "ambient_temperature", "t_out", "t2m"),
)
OUTDOOR_LIMITS_C = (-60.0, 55.0)
_WILDEST_ANOMALY_C = 25.0
_WILDEST_UNLABELLED_ANOMALY_C = 18.0
_MISSING_MARKS = (-9999, -999.9, -999, 999, 999.9, 9999)


def outdoor_column(table: Table) -> str:
    names = [*OUTDOOR_NAMES, "air_temperature", "air_temp", "temperature", "temp", "tmpf", "tmpc"]
    others = [name for name in table.columns if re.search("dew|wet|humid|wind|indoor|zone|soil", name.casefold())]
    others += clock_columns(table)
    return value_column(table, "the outdoor temperature", names, others=others, dimensions=["temperature"])


def read_outdoor(timeline: Timeline, kind: str, column: str, unit: Unit | None = None) -> Readings:
    """`unit` is the one that this kind of file is known to keep, and yields to the user's."""
    table = timeline.table
    values, stated = read_values(table, column, ["temperature"])
    if (marked := np.isin(values, _MISSING_MARKS)).any() and not marked.all():
        table.notes.append(f"Took {counted(int(marked.sum()), 'value')} such as {values[marked][0]:g} as missing.")
        values = np.where(marked, np.nan, values)
    unit = stated or unit or {"tmpf": FAHRENHEIT, "tmpc": CELSIUS}.get(column)
    if table.options.unit is None:
        _check_season(table, column, values, timeline.times_s, unit)
    if unit is None:
        unit = CELSIUS
        table.notes.append(f"The column {quoted(column)} has no unit, and was taken as degC, which suits the season.")
    temp_c = unit.convert(values)
    mend = table.options.ask("unit", "degF" if unit == CELSIUS else "degC")
    check_range(table, column, temp_c, OUTDOOR_LIMITS_C, "degC", mend)
    return timeline.readings([temp_c], kind, [column], unit.name)


def _check_season(table: Table, column: str, values: Floats, times_s: Ints, unit: Unit | None) -> None:
    """Refuse numbers that suit the season in PJM's territory better in the other unit; far better, if one is stated."""
    known = ~np.isnan(values)
    normal_c = np.mean(12.5 - 12.5 * np.cos(2 * np.pi * (year_fraction(times_s[known]) - 0.05)))
    middle = np.median(values[known], keepdims=True)
    taken, other = (FAHRENHEIT, CELSIUS) if unit == FAHRENHEIT else (unit or CELSIUS, FAHRENHEIT)
    anomaly_c, other_anomaly_c = (abs(each.convert(middle)[0] - normal_c) for each in (taken, other))
    if other_anomaly_c < anomaly_c and (unit is None or anomaly_c > _WILDEST_ANOMALY_C):
        raise table.error(
            f"{f'says {unit.name}, but' if unit else 'has no unit, and'} its values, {values[known].min():g} to "
            f"{values[known].max():g}, look like {other.name} for the season; "
            f"{table.options.ask('unit', other.name, taken.name)}",
            column,
        )
    if unit is None and anomaly_c > _WILDEST_UNLABELLED_ANOMALY_C:
        mend = table.options.ask("unit", "degC")
        raise table.error(
            f"has no unit, and {middle[0]:g} degC would be far from the season's normal; check that this is the "
            f"outdoor temperature, and if so {mend}",
            column,
        )
