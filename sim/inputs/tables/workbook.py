"""Tables in workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from functools import partial, reduce
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, load_workbook

from sim.errors import InputError
from sim.inputs.tables.layout import HEAD_ROWS, find_layout
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table, assemble, check_size
from sim.text.wording import quoted

MAX_SHEET_CELLS = 40_000_000
_DAY_ZERO = datetime(1899, 12, 31)


def open_workbook(content: bytes, name: str, options: Options) -> dict[str, Callable[[], Table]]:
    """A workbook's tables by sheet name, each read when it is called for."""
    try:
        if content.startswith(b"PK"):
            _check_extent(content, name)
        book = load_workbook(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name}: is a damaged or locked workbook ({error}); save it again, unlocked") from None
    if not book.sheet_names:
        raise InputError(f"{name}: has no sheets; save it again")
    several = len(book.sheet_names) > 1
    return {
        sheet: partial(_read_sheet, book, sheet, f"{name}, sheet {quoted(sheet)}" if several else name, options)
        for sheet in book.sheet_names
    }


def _check_extent(content: bytes, name: str) -> None:
    """calamine takes memory for the whole rectangle around a sheet's values, so one stray cell can exhaust it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for part in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            with archive.open(part) as sheet:
                declared = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4096))
            if declared and _column_number(declared[1]) * int(declared[2]) <= MAX_SHEET_CELLS:
                continue
            xml = archive.read(part)  # the declared extent also counts cells that are only formatted
            widest = max(map(_column_number, set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml))), default=26)
            last_value = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
            last_row = re.match(rb'<row r="(\d{1,9})"', xml[xml.rfind(b"<row ", 0, last_value) :][:30])
            if last_row and widest * int(last_row[1]) > MAX_SHEET_CELLS:
                raise InputError(
                    f"{name}: a sheet reaches over {int(last_row[1]):,} rows and {widest:,} columns, and the limit is "
                    f"{MAX_SHEET_CELLS:,} cells; delete any stray cell far from the table"
                )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _read_sheet(book: CalamineWorkbook, sheet: str, name: str, options: Options) -> Table:
    try:
        cells = book.get_sheet_by_name(sheet)
        check_size(name, cells.total_height, cells.total_width)
        rows = cells.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"{name}: is damaged ({error}); download or save it again") from None
    margin = cells.start[1] if cells.start else 0
    head = [[_cell_text(cell) for cell in row[margin:]] for row in rows[:HEAD_ROWS]]
    layout = find_layout(head)
    columns = [_column(column) for column in list(zip(*rows[layout.first_row :], strict=True))[margin:]]
    return assemble(name, "workbook", head, layout, columns, options)


def _column(cells: Sequence[Any]) -> pa.Array:
    types = set(map(type, cells))
    if types <= {float, int}:
        return pa.array(cells, pa.float64())
    if types == {time}:
        return pa.array(map(str, cells), pa.string(), size=len(cells))
    if types <= {float, int, str} and not any(cell for cell in cells if type(cell) is str):
        return pa.array([None if cell == "" else cell for cell in cells], pa.float64())
    return pa.array([_cell_text(cell) for cell in cells], pa.string())


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could pass for thousands
    # A time of day from 24:00 on comes back as a date in the spreadsheet's first days.
    if isinstance(cell, date) and cell.year <= 1900:
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()
