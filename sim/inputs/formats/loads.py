"""Heat loads and other profiles of power: plain tables and EnergyPlus output."""

from dataclasses import replace

import numpy as np

from sim.inputs.series.readings import Readings
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import MEGAWATT, Dimension
from sim.inputs.times.yearless import clock_columns, read_clock
from sim.inputs.value_columns import check_range, one_node, read_values, to_mw, value_column
from sim.text.wording import quoted

_DIMENSIONS: tuple[Dimension, ...] = ("power", "energy")
_LARGEST_UNLABELLED_MW = 20.0
_LARGEST_MW = 5000.0


def read_power(table: Table, kind: str) -> Readings:
    heat = kind == "heat_load"
    table, node = one_node(table)
    what, names = (
        ("the heat load", ["heat_load", "heat_gain"]) if heat else ("the power", ["offer", "offered", "power"])
    )
    column = value_column(table, what, names, others=clock_columns(table), dimensions=_DIMENSIONS)
    timeline = read_clock(table, column)
    table = timeline.table
    values, unit = read_values(table, column, _DIMENSIONS)
    if unit is None:
        if heat and np.nanmax(np.abs(values)) > _LARGEST_UNLABELLED_MW:
            raise table.error(
                f"has no unit, and its values, up to {np.nanmax(np.abs(values)):g}, may be kW or MW; "
                f"{table.options.ask('unit', 'kW', 'MW')}",
                column,
            )
        unit = MEGAWATT
        table.notes.append(f"The column {quoted(column)} has no unit, and was taken as MW.")
    power_mw = to_mw(table, column, values, unit, timeline.times_s)
    limits = (-_LARGEST_MW / 10 if heat else 0.0, _LARGEST_MW)
    check_range(table, column, power_mw, limits, "MW", table.options.ask("unit", "kW"))
    found = timeline.readings([power_mw], timeline.kind, [column], unit.name)
    return replace(found, description=found.description | node)
