"""The one reader of tables: CSV and its relatives, workbooks and Parquet, packed or not, told apart by content."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from sim.errors import InputError
from sim.inputs.tables.delimited import read_delimited
from sim.inputs.tables.layout import Layout
from sim.inputs.tables.options import Options
from sim.inputs.tables.raw import read_bytes, unpack
from sim.inputs.tables.table import Table, as_text, assemble, check_size
from sim.inputs.tables.workbook import open_workbook
from sim.text.wording import listed, name_key, quoted

Sheets = Mapping[str, Callable[[], Table]]
"""A file's tables by sheet name, each read when it is called for."""

_DEFAULTS = Options(flags=())
_FOREIGN = {"MAT": (b"MATLAB ",), "NetCDF or HDF5": (b"CDF\x01", b"CDF\x02", b"\x89HDF"), "GRIB": (b"GRIB",)}


def read_table(path: Path, options: Options = _DEFAULTS, fits: Callable[[Table], bool] = Table.holds_values) -> Table:
    """The table in a file. Of a workbook's sheets it is the one that is named, or else the only one that `fits`."""
    return pick_sheet(open_sheets(unpack(read_bytes(path), path.name), path.name, options), path.name, options, fits)


def open_sheets(content: bytes, name: str, options: Options) -> Sheets:
    for kind, marks in _FOREIGN.items():
        # The oldest MAT files, which Modelica tools still write, begin with no mark.
        if b"\0" in content[:1000] and (content.startswith(marks) or name.upper().endswith(f".{kind}")):
            raise InputError(f"{name}: is a {kind} file, which regsim does not read; export its table as CSV")
    if content.startswith(b"PAR1"):
        return {"": partial(_read_parquet, content, name, options)}
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return open_workbook(content, name, options)
    return {"": partial(read_delimited, content, name, options)}


def pick_sheet(sheets: Sheets, name: str, options: Options, fits: Callable[[Table], bool]) -> Table:
    if options.sheet is not None:
        named = [sheet for sheet in sheets if sheet and name_key(sheet) == name_key(options.sheet)]
        if not named:
            mend = "it is no workbook, so leave `sheet` out" if "" in sheets else f"choose from {listed(sheets)}"
            raise InputError(f"{name}: has no sheet {quoted(options.sheet)}; {mend}")
        table = sheets[options.sheet if options.sheet in sheets else named[0]]()
    else:
        tables = {sheet: read() for sheet, read in sheets.items()}
        fitting = [sheet for sheet, table in tables.items() if len(tables) == 1 or fits(table)]
        if len(fitting) > 1:
            raise InputError(f"{name}: the sheets {listed(fitting)} could all be meant; {options.ask('sheet')}")
        table = tables[fitting[0]] if fitting else max(tables.values(), key=len)
    if len(table) == 0:
        raise table.error("has no rows of data; download or export it again")
    return table


def _read_parquet(content: bytes, name: str, options: Options) -> Table:
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_size(name, file.metadata.num_rows, file.metadata.num_columns)
        stored = file.read(use_threads=False)
        flat = [(field.name, stored[index]) for index, field in enumerate(stored.schema) if not field.type.num_fields]
        columns = [_parquet_column(cells.combine_chunks()) for _, cells in flat]
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError(f"{name}: is a damaged Parquet file ({error}); write it again") from None
    names = ["" if column.startswith("__index_level_") else column for column, _ in flat]
    return assemble(name, "Parquet", [], Layout(names, 0, 0), columns, options)


def _parquet_column(cells: pa.Array) -> pa.Array:
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type) or pa.types.is_timestamp(cells.type):
        return cells
    return pc.utf8_trim_whitespace(as_text(cells))
