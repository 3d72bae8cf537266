"""The time series of ResStock and ComStock, NREL's simulations of the buildings of the United States."""

import re

from market.timebase import HOUR_S
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import KILOWATT_HOUR, Unit
from sim.inputs.times.clocks import Clock
from sim.inputs.times.dates import fixed_zone

STOCK_CLOCK = Clock(fixed_zone(-5 * HOUR_S), standard=True, closing=True)
"""Eastern Standard Time, wherever the building stands."""
_OUTPUT = re.compile(r"(\w+\.)?out\.\w+", re.IGNORECASE)


def is_stock(table: Table) -> bool:
    return bool(table.find(["timestamp"]) and (table.find(["bldg_id"]) or any(map(_OUTPUT.match, table.columns))))


def stock_unit(column: str) -> Unit | None:
    """Many releases leave the unit out of the name."""
    return KILOWATT_HOUR if _OUTPUT.match(column) and column.casefold().endswith(".energy_consumption") else None
