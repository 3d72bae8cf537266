"""Heat loads, electric loads and other profiles of power, in any table."""

from dataclasses import replace

import numpy as np

from market.arrays import Floats
from market.timebase import HOUR_S
from sim.inputs.formats.building_stock import stock_unit
from sim.inputs.formats.timing import clock_columns, read_clock
from sim.inputs.series.means import at_one_step
from sim.inputs.series.readings import Readings
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import MEGAWATT, Dimension, Unit
from sim.inputs.times.spans import with_periods_split
from sim.inputs.times.timeline import Timeline
from sim.inputs.values.columns import value_column
from sim.inputs.values.measures import check_range, read_values
from sim.inputs.values.nodes import one_node
from sim.text.wording import quoted

POWER_DIMENSIONS: tuple[Dimension, ...] = ("power", "energy")
_METER_NAMES = (
    *("other_load", "electric_load", "Electricity:Facility", "Whole Building:Facility Total Electricity Demand Rate"),
    *("out.electricity.total.energy_consumption", "usage", "import", "consumption", "load", "demand", "power"),
)
LOADS = {
    "heat_load": ("the heat load", ("heat_load", "heat_gain")),
    "electric_load": ("the electric load", _METER_NAMES),
    "power": ("the power", ("offer", "offered", "power")),
}
"""What each kind is called in messages, and its columns' names, the best first."""
_LARGEST_UNLABELLED_MW = 20.0
_LARGEST_MW = 5000.0


def read_power(table: Table, kind: str) -> Readings:
    table, node = one_node(with_periods_split(table))
    others = clock_columns(table) + table.find(["cost", "costs"])
    column = value_column(table, *LOADS[kind], others=others, dimensions=POWER_DIMENSIONS)
    timeline = read_clock(table, column)
    values, unit = read_values(timeline.table, column, POWER_DIMENSIONS)
    unit = unit or stock_unit(column) or _assume_mw(timeline.table, column, values, kind)
    found = power_readings(timeline, column, values, unit, (0.0 if kind == "power" else -_LARGEST_MW / 10, _LARGEST_MW))
    return replace(found, description=found.description | node)


def ask_power_unit(table: Table) -> str:
    return table.options.ask("unit", "W", "kW", "MW", "kWh (each row's energy)")


def _assume_mw(table: Table, column: str, values: Floats, kind: str) -> Unit:
    if kind == "electric_load":  # a meter's few kWh would pass for MW
        raise table.error(f"has no unit; {ask_power_unit(table)}", column)
    if kind == "heat_load" and (largest := np.nanmax(np.abs(values))) > _LARGEST_UNLABELLED_MW:
        raise table.error(f"has no unit, and its values reach {largest:g}; {ask_power_unit(table)}", column)
    table.notes.append(f"The column {quoted(column)} has no unit, and was taken as MW.")
    return MEGAWATT


def power_readings(
    timeline: Timeline, column: str, values: Floats, unit: Unit, limits_mw: tuple[float, float]
) -> Readings:
    """Each row's mean power in MW, from readings of power or of the energy in the row."""
    table, lengths_s, power_mw = timeline.table, timeline.lengths_s(values), unit.convert(values)
    if unit.dimension == "energy":
        _refuse_register(timeline, column, values)
        power_mw = power_mw * HOUR_S / lengths_s
    check_range(table, column, power_mw, limits_mw, "MW", f"{table.options.ask('unit')} if it is not {unit.name}")
    found = timeline.readings([power_mw], timeline.kind, [column], unit.name)
    return at_one_step(found, lengths_s)


def _refuse_register(timeline: Timeline, column: str, values: Floats) -> None:
    _, rows = np.unique(timeline.times_s[~np.isnan(values)], return_index=True)
    known = values[~np.isnan(values)][rows]
    if len(known) > 24 and (np.diff(known) >= 0).all() and len(np.unique(known)) > len(known) / 4:
        raise timeline.table.error(
            "only ever rises, like a meter's register; give the power, or the energy of each interval", column
        )
