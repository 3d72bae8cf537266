"""From a source's files to readings: each file goes to the reader that its content calls for."""

from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from sim.errors import InputError
from sim.inputs.formats.green_button import is_green_button, read_green_button
from sim.inputs.formats.loads import LOADS, read_power
from sim.inputs.formats.prices import QUANTITIES, read_prices, recognise_feed
from sim.inputs.formats.signal_days import read_signal_sheets
from sim.inputs.formats.timing import clock_columns
from sim.inputs.formats.weather.choice import is_weather_table, read_weather_document, read_weather_table
from sim.inputs.formats.weather.epw import is_epw
from sim.inputs.series.cache import cached
from sim.inputs.series.grid import MAX_GRID_VALUES
from sim.inputs.series.readings import Readings, join
from sim.inputs.tables.opening import open_sheets, pick_sheet
from sim.inputs.tables.options import Options
from sim.inputs.tables.raw import named_files, read_bytes, unpack
from sim.inputs.tables.table import Table
from sim.inputs.times.timeline import UNDATED
from sim.scenario.files import FileSource

Kind = Literal[
    "signal",
    "energy_price",
    "day_ahead_price",
    "regulation_price",
    "capability_price",
    "mileage_price",
    "rega_mileage",
    "weather",
    "heat_load",
    "electric_load",
    "power",
]


def read_files(kind: Kind, source: FileSource, flags: tuple[str, ...] | None = None) -> tuple[list[Path], Readings]:
    """See `Options` for `flags`."""
    paths, options = named_files(source.file), Options.of(source, flags)
    parts = []
    for path in paths:
        parts.append(_read_file(kind, path, options))
        if sum(len(part.times_s) for part in parts) > MAX_GRID_VALUES:
            raise InputError(f"{source.file}: has over {MAX_GRID_VALUES:,} rows, the limit; narrow the pattern")
    if len(parts) > 1 and any(part.description["zone"] == UNDATED for part in parts):
        raise InputError(f"{source.file}: matches {len(parts)} files, which need dates to be joined; name one file")
    return paths, join(parts, Path(source.file).name)


def _read_file(kind: Kind, path: Path, options: Options) -> Readings:
    data, name = read_bytes(path), path.name

    def read() -> Readings:
        readings = _parse(kind, unpack(data, name), name, options)
        if np.isnan(readings.values).all():
            raise InputError(f"{name}: has no values; download or export it again")
        return readings

    return cached(data, repr((kind, name, options)), read)


def _parse(kind: Kind, content: bytes, name: str, options: Options) -> Readings:
    if kind == "weather" and (readings := read_weather_document(content, name, options)):
        return readings
    if is_epw(content):
        raise InputError(f"{name}: is an EPW file, which holds weather; name it under `weather`")
    if kind in LOADS and is_green_button(content):
        return read_green_button(content, name, options)
    sheets = open_sheets(content, name, options)
    if len(sheets) == 1 and options.column is None:
        sheets = {sheet: cache(read) for sheet, read in sheets.items()}
        _refuse_another_kind(kind, next(iter(sheets.values()))())
    if kind == "signal":
        return read_signal_sheets(sheets, name, options)
    table = pick_sheet(sheets, name, options, _is_time_series)
    if kind == "weather":
        return read_weather_table(table)
    return read_power(table, kind) if kind in LOADS else read_prices(table, kind)


def _refuse_another_kind(kind: Kind, table: Table) -> None:
    if kind != "weather" and is_weather_table(table):
        raise table.error("is a weather file; name it under `weather`")
    if kind not in QUANTITIES and (feed := recognise_feed(table)):
        raise table.error(f"is PJM's {feed.name}, which holds {feed.holds}; check that this is the file you meant")


def _is_time_series(table: Table) -> bool:
    return len(table) > 1 and bool(clock_columns(table)) and any(map(table.holds_numbers, table.columns))
