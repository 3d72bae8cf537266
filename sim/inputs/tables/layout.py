"""Where a table lies among the first rows of a file: under which titles, with which separator and which names."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice, zip_longest

from sim.inputs.tables.numbers import is_number
from sim.inputs.tables.units import parse_unit

HEAD_ROWS = 120

Row = list[str]

_MOMENT = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d|\d{1,2}/\d\d? |\d{1,2}:\d\d|\d\d?[ -][A-Za-z]{3,9}[ -]\d|[A-Za-z]{3,9} \d\d?, \d"
)
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|.{1,5}/.{1,5}|-+|units?|utc|e[psd]t|iso8601|[ymdhs:/. -]{5,}", re.IGNORECASE)

_CLOCK = re.compile(r"\d\d?:\d\d")
_SPOILT_VALUE = re.compile(r"^(#[a-z/0]+[!?]?|n/?a|nan|null|[-+]?inf(inity)?|[a-z~<>.]+ ?-?\d\.\d+)$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    names: Row
    """The columns' names, each with the unit from a row of units. Empty without a header."""
    header_row: int
    """How many rows lie above the table."""
    first_row: int
    """How many rows lie above the data."""


def is_value(cell: str) -> bool:
    return bool(_MOMENT.match(cell)) or is_number(cell)


def find_separator(head: str) -> str:
    """The separator that splits most of the first lines into values; a space for padded columns."""
    if declared := re.match(r'"?sep=(.)"?\s*\n', head, re.IGNORECASE):
        return declared[1]

    # The comma comes last, since decimal commas split a file as evenly as its true separator does.
    for separator in "\t;|,":
        rows = [row for row in split_head(head, separator) if any(row)]
        split = [row for row in rows if len(row) > 1]
        if 2 * len(split) >= len(rows) and any(is_value(cell) for row in split for cell in row[:60]):
            one_name = not any(len(row) > 1 and not any(map(is_value, row)) for row in rows) and len(rows[0]) == 1
            if not (separator == "," and one_name and all(is_number(",".join(row)) for row in split)):
                return separator
    last = head.strip().split("\n")[-2:][0].split()
    return " " if len(last) > 1 and all(map(is_value, last)) else "\t"


def split_head(head: str, separator: str) -> list[Row]:
    rows = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    try:
        return [[cell.strip() for cell in row] for row in islice(rows, HEAD_ROWS)]
    except csv.Error:
        return []


def find_layout(rows: list[Row]) -> Layout:
    """The header is the row of names that is followed by the longest run of data."""
    values = [[is_value(cell) for cell in row[:60]] for row in rows]
    for row, flags in zip(rows, values, strict=True):
        if len(row) == 1 and _SPOILT_VALUE.search(row[0]):  # in a single column nothing else shows that it is data
            flags[0] = True
    filled = [sum(map(bool, row)) for row in rows]
    data = [index for index, row in enumerate(values) if any(row)]
    if not data:
        widest = filled.index(max(filled)) if filled else 0
        return Layout(rows[widest] if rows else [], widest, widest + 1)
    width = filled[data[len(data) * 2 // 3]]
    # A header may leave its corner empty.
    least = min(width, max(2, width // 2))
    wide = [count > 0 and count + (not row[0]) >= least for row, count in zip(rows, filled, strict=True)]
    headers = [index for index, row in enumerate(values) if wide[index] and not any(row)]
    # Under a row of names, a row without a first cell is data that lacks it.
    labelled = _row_of_labels(rows, values)
    if labelled is not None and not any(
        index >= labelled - 1 and index < data[-1] and filled[index] >= width for index in headers
    ):
        return Layout(rows[labelled], labelled, labelled + 1)
    headers = [index for index in headers if index < data[-1]]
    if not headers:
        return Layout([], data[0], data[0])

    def data_below(header: int) -> tuple[int, int]:
        end = next((other for other in headers if other > header), len(rows))
        return sum(header < index < end and wide[index] for index in data), header

    last = max(headers, key=data_below)
    last = rows.index(rows[last])  # files that were joined repeat their header
    if last - 1 in headers and _holds_units(rows[last]):
        return _with_units(rows, last - 1)
    if last - 1 in headers and filled[last - 1] > filled[last] + 1:
        return Layout(rows[last - 1], last - 1, last + 1)
    if last + 1 < len(rows) and not any(values[last + 1]) and _holds_units(rows[last + 1]):
        return _with_units(rows, last)
    return Layout(rows[last], last, last + 1)


def _row_of_labels(rows: list[Row], values: list[list[bool]]) -> int | None:
    """A header of dates or numbers. It counts from 0, or stands over times of day, or has no value in its corner."""
    if len(rows[0]) > 2 and rows[0] == [str(index) for index in range(len(rows[0]))]:
        return 0
    clocks = (index for index, row in enumerate(rows) if row and _CLOCK.match(row[0]))
    first = next(clocks, None)
    if first is None:
        first = next((index for index, row in enumerate(values) if row and row[0]), 0)
    above = [index for index in range(first) if any(rows[index])]
    if not above or _CLOCK.match(rows[above[-1]][0]):
        return None
    labels = [cell for cell in rows[above[-1]][1:] if cell]
    wide = len(rows[above[-1]]) >= sum(map(bool, rows[first]))
    return above[-1] if labels and is_value(labels[0]) and wide else None


def _holds_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    return bool(cells) and 2 * sum(bool(parse_unit(cell) or _UNIT_CELL.fullmatch(cell)) for cell in cells) > len(cells)


def _with_units(rows: list[Row], header: int) -> Layout:
    pairs = zip_longest(rows[header], rows[header + 1], fillvalue="")
    names = [f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name for name, unit in pairs]
    return Layout(names, header, header + 2)
