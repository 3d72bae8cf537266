"""Where a table lies among the first rows of a file: under which titles, with which separator and which names."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, zip_longest

from sim.inputs.numbers import is_number
from sim.inputs.units import parse_unit

HEAD_ROWS = 120

Row = list[str]

_MOMENT = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d|\d{1,2}/\d\d? |\d{1,2}:\d\d|\d\d?[ -][A-Za-z]{3,9}[ -]\d|[A-Za-z]{3,9} \d\d?, \d"
)
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|.{1,5}/.{1,5}|-+|units?|utc|e[psd]t|iso8601|[ymdhs:/. -]{5,}", re.IGNORECASE)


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
    """The separator that splits the first lines into the most regular table of values; a space for padded columns."""
    if declared := re.match(r'"?sep=(.)"?\s*\n', head, re.IGNORECASE):
        return declared[1]

    def merit(separator: str) -> tuple[bool, float]:
        rows = [row for row in split_head(head, separator) if any(row)]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        # Decimal commas split the data but not the header, so there a comma is no separator.
        named = [len(row) for row in rows if not any(map(is_value, row))]
        split = width > 1 and not (separator == "," and named and max(named) == 1 and _all_numbers(head))
        return split and any(map(is_value, (cell for row in rows for cell in row))), round(count / max(len(rows), 1), 1)

    merits = {separator: merit(separator) for separator in "\t;|,"}
    # Decimal commas are as regular as the true separator, which wins unless it is rare.
    for separator, (splits, regularity) in merits.items():
        if splits and (regularity >= 0.5 or not merits[","][0]):
            return separator
    if merits[","][0]:
        return ","
    last = head.strip().split("\n")[-2:][0].split()
    return " " if len(last) > 1 and all(map(is_value, last)) else "\t"


def _all_numbers(head: str) -> bool:
    return all(map(is_number, head.split()[-20:-1]))


def split_head(head: str, separator: str) -> list[Row]:
    rows = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    try:
        return [[cell.strip() for cell in row] for row in islice(rows, HEAD_ROWS)]
    except csv.Error:
        return []


def find_layout(rows: list[Row]) -> Layout:
    """The header is the row of names that is followed by the longest run of data."""
    values = [[is_value(cell) for cell in row[:60]] for row in rows]
    filled = [sum(map(bool, row)) for row in rows]
    data = [index for index, row in enumerate(values) if any(row)]
    if not data:
        widest = filled.index(max(filled)) if filled else 0
        return Layout(rows[widest] if rows else [], widest, widest + 1)
    width = filled[data[len(data) * 2 // 3]]
    wide = [count >= min(width, max(2, width // 2)) for count in filled]
    headers = [index for index, row in enumerate(values) if wide[index] and not any(row)]
    if (labelled := _row_of_labels(rows, values)) is not None and not any(index >= labelled for index in headers):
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
    """A header made of dates or numbers, which shows itself by a corner cell that is no value."""
    first = next((index for index, row in enumerate(values) if row and row[0]), 0)
    if first == 0:
        counts_up = len(rows[0]) > 2 and rows[0] == [str(index) for index in range(len(rows[0]))]
        return 0 if counts_up else None
    labels = [cell for cell in rows[first - 1][1:] if cell]
    if labels and is_value(labels[0]) and len(rows[first - 1]) >= sum(map(bool, rows[first])):
        above_are_titles = all(sum(map(bool, row)) <= 2 for row in rows[: first - 1])
        return first - 1 if above_are_titles and any(rows[first - 1][1:]) and all(rows[first][:1]) else None
    return None


def _holds_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    return bool(cells) and 2 * sum(bool(parse_unit(cell) or _UNIT_CELL.fullmatch(cell)) for cell in cells) > len(cells)


def _with_units(rows: list[Row], header: int) -> Layout:
    pairs = zip_longest(rows[header], rows[header + 1], fillvalue="")
    names = [f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name for name, unit in pairs]
    return Layout(names, header, header + 2)
