"""Each weather file goes to the reader that its content calls for."""

import re
from dataclasses import replace

from sim.errors import InputError
from sim.inputs.formats.timing import read_clock
from sim.inputs.formats.weather import epw, era5, nasa_power, noaa, noaa_lcd, nrel, open_meteo, published, pvgis
from sim.inputs.formats.weather.json_tables import is_json, parse_json
from sim.inputs.formats.weather.temperature import outdoor_column, read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table
from sim.inputs.values.nodes import one_node
from sim.text.decoding import decode_figures

_TABLES = (
    (noaa_lcd.is_lcd, noaa_lcd.read_lcd),
    (noaa.is_isd_lite, noaa.read_isd_lite),
    (noaa.is_global_hourly, noaa.read_global_hourly),
    (noaa.is_ghcnh, noaa.read_ghcnh),
    (open_meteo.is_open_meteo, open_meteo.read_table),
    (nrel.is_tmy3, nrel.read_tmy3),
    (nrel.is_nsrdb, nrel.read_nsrdb),
    (nrel.is_stock_weather, nrel.read_stock_weather),
    (nasa_power.is_nasa_power, nasa_power.read_table),
    (pvgis.is_pvgis, pvgis.read_table),
    (era5.is_era5, era5.read_era5),
)


def read_weather_document(content: bytes, name: str, options: Options) -> Readings | None:
    """Read the kinds of weather file that are no single table, or that pvlib reads; None for any other."""
    if epw.is_epw(content):
        return epw.read_epw(decode_figures(content, name)[0], name, options)
    if is_json(content):
        document = parse_json(decode_figures(content, name)[0], name)
        for read in (open_meteo.read_json, nasa_power.read_json, pvgis.read_json):
            if found := read(document, name, options):
                return found
        raise InputError(f"{name}: is JSON, but not hourly data for one place from Open-Meteo, NASA POWER or PVGIS")
    if re.search(rb"(?i)utc.?offset.?seconds", content[:2000].replace(b"\0", b"")):
        return open_meteo.read_sections(decode_figures(content, name)[0], name, options)
    return published.read_published(content, name, options)


def is_weather_table(table: Table) -> bool:
    """Whether it is in a format that holds nothing else."""
    return any(fits(table) for fits, _ in _TABLES)


def read_weather_table(table: Table) -> Readings:
    for fits, read in _TABLES:
        if fits(table):
            return read(table)
    table, station = one_node(table)
    column = outdoor_column(table)
    timeline = read_clock(table, column, instants=True)
    found = read_outdoor(timeline, timeline.kind, column)
    return replace(found, description=found.description | station)
