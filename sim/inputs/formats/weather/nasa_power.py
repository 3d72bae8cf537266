"""NASA POWER's hourly CSV and JSON, in UTC or in local solar time."""

import re
from datetime import UTC
from typing import Any

from sim.inputs.formats.weather.json_tables import as_table, part
from sim.inputs.formats.weather.temperature import outdoor_column, read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS
from sim.inputs.times.clocks import Clock
from sim.inputs.times.dates import parse_offset_hours
from sim.inputs.times.moments import read_times


def is_nasa_power(table: Table) -> bool:
    return "END HEADER" in _header(table) or all(table.find([name]) for name in ("MO", "DY", "HR", "T2M"))


def _header(table: Table) -> str:
    return "\n".join(" ".join(row) for row in table.preamble).upper()


def read_table(table: Table) -> Readings:
    if not table.find(["hr"]):
        raise table.error("has no hours; download NASA POWER's hourly data")
    return _read(table, _header(table))


def read_json(document: Any, name: str, options: Options) -> Readings | None:
    by_hour = part(document, "properties", "parameter", "T2M")
    if not isinstance(by_hour, dict):
        return None
    times = [re.sub(r"^(\d{8})(\d\d)$", r"\1 \2:00", hour) for hour in by_hour]
    standard, longitude = part(document, "header", "time_standard"), part(document, "geometry", "coordinates", 0)
    table = as_table({"time": times, "T2M": list(by_hour.values())}, name, options)
    return _read(table, f"IN {standard} LONGITUDE {longitude}".upper())


def _read(table: Table, header: str) -> Readings:
    """Local solar time, which is the default, is that of the nearest multiple of 15 degrees of longitude."""
    found = re.search(r"LONGITUDE\s+(-?\d{1,3}(?:\.\d+)?)\b", header)
    solar = parse_offset_hours(str(round(float(found[1]) / 15))) if found else None
    clock = Clock(UTC) if re.search(r"\bIN\s+UTC\b", header) else Clock(solar, standard=True)
    return read_outdoor(read_times(table, clock), "NASA POWER", outdoor_column(table), CELSIUS)
