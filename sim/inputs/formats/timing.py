"""The times of a table of weather, of loads or of a log, whichever program wrote it."""

from dataclasses import replace

import numpy as np

from market.timebase import DAY_S, HOUR_S
from sim.inputs.formats.building_stock import STOCK_CLOCK, is_stock
from sim.inputs.formats.energyplus import read_energyplus_times, stamp_column
from sim.inputs.series.typical import LEAP_DAY_S
from sim.inputs.tables.table import Table
from sim.inputs.times.clocks import Clock
from sim.inputs.times.columns import time_columns
from sim.inputs.times.elapsed import elapsed_column, read_elapsed
from sim.inputs.times.moments import read_times, typical_timeline
from sim.inputs.times.spans import with_stated_lengths
from sim.inputs.times.timeline import Timeline


def clock_columns(table: Table) -> list[str]:
    """The columns that tell the time, in any of the ways that `read_clock` knows."""
    if column := stamp_column(table):
        return [column]
    return time_columns(table) or ([column] if (column := elapsed_column(table)) else [])


def read_clock(table: Table, wanted: str, *, instants: bool = False) -> Timeline:
    """The times of the wanted column's values. See `Clock` for `instants`."""
    if column := stamp_column(table):
        return read_energyplus_times(table, column, wanted)
    if is_stock(table):
        return replace(read_times(table, STOCK_CLOCK), kind="ResStock or ComStock")
    if not time_columns(table):
        if column := elapsed_column(table):
            return read_elapsed(table, column)
        if len(table) in (8760, 8784) and not table.find(["date", "datetime", "timestamp"]):
            return _hours_of_a_year(table)
    timeline = read_times(table, Clock(instants=instants, typical=None))
    return timeline if instants else with_stated_lengths(timeline)


def _hours_of_a_year(table: Table) -> Timeline:
    table.notes.append(
        f"The file has {len(table):,} rows and no dates, so they were taken as the hours of any year, "
        "whatever their weekday."
    )
    times_s = np.arange(len(table)) * HOUR_S
    if len(table) == 8760:
        times_s[times_s >= LEAP_DAY_S] += DAY_S
    return typical_timeline(table, times_s, [], Clock(), closing=False)
