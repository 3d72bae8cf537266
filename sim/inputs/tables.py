"""The one reader of tables: CSV and its relatives, workbooks and Parquet, packed or not, told apart by content."""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
import python_calamine

from sim.errors import InputError
from sim.inputs.layout import HEAD_ROWS, Layout, Row, find_layout, find_separator, split_head
from sim.inputs.options import Options
from sim.inputs.raw import read_bytes, unpack
from sim.inputs.table import Table, as_text
from sim.inputs.text import decode_figures
from sim.inputs.wording import counted, listed, name_key, quoted

MAX_COLUMNS = 2000
MAX_CELLS = 200_000_000

Sheets = Mapping[str, Callable[[], Table]]
"""A file's tables by sheet name, each read when it is called for."""

_DEFAULTS = Options(flags=())
_HEAD_CHARACTERS = 500_000


def read_table(path: Path, options: Options = _DEFAULTS, fits: Callable[[Table], bool] = Table.holds_values) -> Table:
    """The table in a file. Of a workbook's sheets it is the one that is named, or else the only one that `fits`."""
    return pick_sheet(open_sheets(unpack(read_bytes(path), path.name), path.name, options), path.name, options, fits)


def open_sheets(content: bytes, name: str, options: Options) -> Sheets:
    if content.startswith(b"PAR1"):
        return {"": partial(_read_parquet, content, name, options)}
    if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return {"": partial(_read_text, content, name, options)}
    try:
        book = python_calamine.load_workbook(io.BytesIO(content))
    except python_calamine.CalamineError as error:
        raise InputError(
            f"{name}: is a damaged or locked workbook ({error}); save it again without a password"
        ) from None
    several = len(book.sheet_names) > 1
    return {
        sheet: partial(_read_sheet, book, sheet, f"{name}, sheet {quoted(sheet)}" if several else name, options)
        for sheet in book.sheet_names
    }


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
            raise InputError(
                f"{name}: the sheets {listed(fitting)} could all be meant; {options.ask('sheet', fitting[0])}"
            )
        table = tables[fitting[0]] if fitting else max(tables.values(), key=len)
    if len(table) == 0:
        raise table.error("has no rows of data; download or export it again")
    return table


def _read_text(content: bytes, name: str, options: Options) -> Table:
    text, legacy = decode_figures(content, name)
    if re.match(r"\s*(<[!?a-zA-Z]|%PDF|\{|\[\s*[\[{])", text):
        raise InputError(
            f"{name}: is a web page, JSON or a document, not a table; export the data as CSV or a workbook"
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").rstrip("\x1a")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    separator = find_separator(text[:_HEAD_CHARACTERS])
    if separator == " ":
        text, separator = re.sub(r" +(?!\d\d?:\d\d)", "\t", re.sub(r"(?m)^ +| +$", "", text)), "\t"
    head = split_head(text[:_HEAD_CHARACTERS], separator)
    layout = find_layout(head)
    width = max(map(len, head[layout.header_row : layout.first_row + 1]), default=1)
    _check_size(name, text.count("\n"), width)
    notes = ["The text is not UTF-8, and was read as Windows-1252; the numbers are unaffected."] if legacy else []
    columns = _split_regular(text, separator, layout, width) or _split_ragged(text, separator, layout, name, notes)
    table = _assemble(name, "CSV", head, layout, [pc.utf8_trim_whitespace(cells) for cells in columns], options)
    return replace(table, separator=separator, notes=notes + table.notes)


def _split_regular(text: str, separator: str, layout: Layout, width: int) -> list[pa.Array] | None:
    """The fast way, for rows that are all as wide as the header."""
    *above, body = text.split("\n", layout.first_row)
    if any(line.count('"') % 2 for line in above) or f'{separator} "' in body or body.count('"') % 2:
        return None
    if layout.names and width > len(layout.names):
        return None
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _split_ragged(text: str, separator: str, layout: Layout, name: str, notes: list[str]) -> list[pa.Array]:
    rows: list[Row] = []
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a cell runs on without end; check its quotation marks"
        ) from None
    if rows and rows[-1] and rows[-1][-1].count("\n") > 1 and text.count('"') % 2:
        raise InputError(f"{name}, row {len(rows)}: a quotation mark is never closed; remove or close it")
    rows = rows[layout.first_row :]
    width = len(layout.names) or len(rows[0] if rows else [])
    for number, row in enumerate(rows, layout.first_row + 1):
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{name}, row {number}: has {len(row)} cells, and the table {counted(width, 'column')}; "
                f"put quotation marks around any cell that holds a {quoted(separator)}"
            )
    if len(rows) > 2 and not text.endswith("\n") and 1 < len(rows[-1]) < min(len(rows[-2]), len(rows[-3])):
        notes.append(f"Left out the last row, {layout.first_row + len(rows)}, which is cut short.")
        rows.pop()
    return [pa.array([row[index] if index < len(row) else "" for row in rows], pa.string()) for index in range(width)]


def _read_sheet(book: python_calamine.CalamineWorkbook, sheet: str, name: str, options: Options) -> Table:
    try:
        cells = book.get_sheet_by_name(sheet)
        _check_size(name, cells.total_height, cells.total_width)
        rows = cells.to_python(skip_empty_area=False)
    except python_calamine.CalamineError as error:
        raise InputError(f"{name}: is damaged ({error}); download or save it again") from None
    margin = cells.start[1] if cells.start else 0
    head = [[_cell_text(cell) for cell in row[margin:]] for row in rows[:HEAD_ROWS]]
    layout = find_layout(head)
    columns = [_sheet_column(column) for column in list(zip(*rows[layout.first_row :], strict=True))[margin:]]
    return _assemble(name, "workbook", head, layout, columns, options)


def _sheet_column(cells: Sequence[Any]) -> pa.Array:
    if set(map(type, cells)) <= {float, int, str}:
        try:
            return pa.array([None if cell == "" else cell for cell in cells], pa.float64())
        except (pa.ArrowInvalid, pa.ArrowTypeError):
            pass
    return pa.array([_cell_text(cell) for cell in cells], pa.string())


def _cell_text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def _read_parquet(content: bytes, name: str, options: Options) -> Table:

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        _check_size(name, file.metadata.num_rows, file.metadata.num_columns)
        stored = file.read(use_threads=False)
        flat = [(field.name, stored[index]) for index, field in enumerate(stored.schema) if not field.type.num_fields]
        columns = [_parquet_column(cells.combine_chunks()) for _, cells in flat]
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name}: is a damaged Parquet file ({error}); write it again") from None
    names = ["" if column.startswith("__index_level_") else column for column, _ in flat]
    return _assemble(name, "Parquet", [], Layout(names, 0, 0), columns, options)


def _parquet_column(cells: pa.Array) -> pa.Array:
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type) or pa.types.is_timestamp(cells.type):
        return cells
    return pc.utf8_trim_whitespace(as_text(cells))


def _check_size(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name}: has {rows:,} rows of {columns:,} columns, and the limits are {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells; keep only what is needed"
        )


def _assemble(
    name: str, form: str, head: list[Row], layout: Layout, columns: list[pa.Array], options: Options
) -> Table:
    """Name the columns, and leave out empty rows, nameless empty columns and repeats of the header."""
    count = len(columns[0]) if columns else 0
    cells: dict[str, pa.Array] = {}
    used, repeats = np.zeros(count, bool), np.full(count, bool(layout.names))
    for number, (title, column) in enumerate(zip_longest(layout.names[: len(columns)], columns, fillvalue=""), 1):
        textual = pa.types.is_string(column.type)
        filled = (pc.not_equal(column, "") if textual else column.is_valid()).to_numpy(zero_copy_only=False)
        if not title and not filled.any():
            continue
        used |= filled
        if repeats.any():
            repeats &= (
                pc.equal(pc.utf8_ltrim(column, "\ufeff"), title).to_numpy(zero_copy_only=False) if textual else False
            )
        label = " ".join(title.split()) or f"column {number}"
        cells[f"{label} [column {number}]" if label in cells else label] = column
    rows = np.arange(count) + layout.first_row + 1
    notes = (
        [f"Left out {counted(int((repeats & used).sum()), 'repeat')} of the header."] if (repeats & used).any() else []
    )
    return Table(name, form, cells, rows, options, preamble=head[: layout.header_row], notes=notes).where(
        used & ~repeats
    )
