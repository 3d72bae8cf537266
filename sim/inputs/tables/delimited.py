"""Tables in text: CSV with any separator, and columns padded with spaces."""

import csv
import io
import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sim.errors import InputError
from sim.inputs.tables.layout import Layout, Row, find_layout, find_separator, split_head
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table, assemble, check_size
from sim.text.decoding import LEGACY_NOTE, decode_figures
from sim.text.wording import counted, quoted

_HEAD_CHARACTERS = 500_000
_PADDING = " \t\n\u00a0\u202f\u3000\u200b\ufeff"


def read_delimited(content: bytes, name: str, options: Options) -> Table:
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
    check_size(name, text.count("\n"), width)
    notes = [LEGACY_NOTE] if legacy else []
    columns = _split_regular(text, separator, layout, width) or _split_ragged(text, separator, layout, name, notes)
    table = assemble(name, "CSV", head, layout, [pc.utf8_trim(cells, _PADDING) for cells in columns], options)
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
    if text.count('"') % 2 and any(cell.count("\n") > 1 for cell in rows[-1]):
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
