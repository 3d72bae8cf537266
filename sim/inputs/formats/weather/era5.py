"""ECMWF's reanalysis ERA5, as its data store or xarray writes it: UTC, and kelvin unless somebody converted it."""

from datetime import UTC

import numpy as np

from sim.inputs.formats.weather.temperature import outdoor_column, read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.tables.numbers import parse_number
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import KELVIN
from sim.inputs.times.clocks import Clock
from sim.inputs.times.moments import read_times

_NAMES = ("t2m", "2m_temperature", "2t")


def is_era5(table: Table) -> bool:
    return any(table.find(["valid_time"]) or _in_kelvin(table, column) for column in table.find(_NAMES)[:1])


def _in_kelvin(table: Table, column: str) -> bool:
    values = [found[0] for text in table.sample(column) for mark in ".," if (found := parse_number(text, mark))]
    return bool(values and 200 < np.median(values) < 340)


def read_era5(table: Table) -> Readings:
    column = outdoor_column(table) if table.options.column else table.find(_NAMES)[0]
    places = table.find(["latitude", "lat"]) + table.find(["longitude", "lon"])
    if when := table.find(["valid_time"])[:1]:  # beside it, `time` is when a forecast began
        table = table.only([*when, *places, column])
    timeline = read_times(table, Clock(UTC))
    for place in places:
        if len(set(timeline.table.sample(place))) > 1:
            raise table.error("holds several points of the grid; keep the rows of one", place)
    return read_outdoor(timeline, "ERA5", column, KELVIN if _in_kelvin(table, column) else None)
