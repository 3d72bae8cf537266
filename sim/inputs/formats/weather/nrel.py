"""NREL's weather as tables: that of ResStock and ComStock, and TMY3 and NSRDB files that are not as `published`."""

from sim.inputs.formats.weather.temperature import outdoor_column, read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS
from sim.inputs.times.clocks import Clock
from sim.inputs.times.dates import parse_offset_hours
from sim.inputs.times.moments import read_times


def is_tmy3(table: Table) -> bool:
    return all(table.find([name]) for name in ("Date (MM/DD/YYYY)", "Time (HH:MM)", "Dry-bulb"))


def read_tmy3(table: Table) -> Readings:
    """The line above the header has the station's id, name and state, and then its hours ahead of UTC."""
    zone = next((parse_offset_hours(row[3]) for row in reversed(table.preamble) if len(row) > 3 and row[3]), None)
    column = outdoor_column(table)
    timeline = read_times(table, Clock(zone, instants=True, typical=True, date_order="month-first"))
    return read_outdoor(timeline, "TMY3", column)


def is_nsrdb(table: Table) -> bool:
    return all(table.stated([name]) for name in ("source", "latitude", "time_zone")) and bool(table.find(["hour"]))


def read_nsrdb(table: Table) -> Readings:
    """`Time Zone` above the header is the clock of the rows, and `Local Time Zone` only that of the place."""
    timeline = read_times(table, Clock(standard=True, instants=True, typical=None))
    return read_outdoor(timeline, "NSRDB", outdoor_column(table), CELSIUS)


def is_stock_weather(table: Table) -> bool:
    names = "date_time", "Dry Bulb Temperature [°C]", "Global Horizontal Radiation [W/m2]"
    return all(table.find([name]) for name in names)


def read_stock_weather(table: Table) -> Readings:
    timeline = read_times(table, Clock(standard=True, instants=True, typical=None))
    return read_outdoor(timeline, "ResStock or ComStock weather", outdoor_column(table))
