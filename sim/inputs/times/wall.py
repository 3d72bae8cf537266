"""What the wall clock read, from the cells that spell it."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Floats
from market.timebase import DAY_S, HOUR_S
from sim.inputs.tables.options import DateOrder
from sim.inputs.tables.table import Table, as_text, first
from sim.inputs.times.columns import STAMP, number_as_time_s
from sim.inputs.times.dates import parse_clock_s, parse_day, parse_days, parse_offset_s
from sim.text.wording import name_key, quoted


def read_wall_s(table: Table, columns: list[str], usual: DateOrder | None = None) -> tuple[Floats, Floats]:
    """The readings of the columns that `time_columns` finds, and their offsets from UTC; NaN where none is given."""
    if len(columns) > 2:
        return _read_parts(table, columns), np.full(len(table), np.nan)
    wall_s, offsets_s = _read_stamps(table, columns[0], usual)
    return wall_s if len(columns) == 1 else wall_s // DAY_S * DAY_S + read_clock_s(table, columns[1]), offsets_s


def read_clock_s(table: Table, column: str) -> Floats:
    """A column of times of day, or of whole hours."""
    if not table.holds_numbers(column):
        cells = as_text(table.cells[column])
        if pc.all(pc.match_substring_regex(cells, r"^([01]\d|2[0-3]):[0-5]\d:[0-5]\d$")).as_py():  # the fast way
            digits = pc.replace_substring(cells, ":", "").cast(pa.float64()).to_numpy()
            return digits // 10_000 * HOUR_S + digits // 100 % 100 * 60 + digits % 100
        return _each(table, column, cells, lambda texts: list(map(parse_clock_s, texts)))
    hours = table.numbers(column)
    if (wrong := ~np.isin(hours, np.arange(25))).any():
        raise table.error("is no hour from 0 to 24; correct it", column, first(wrong))
    return hours * HOUR_S


def _read_stamps(table: Table, column: str, usual: DateOrder | None) -> tuple[Floats, Floats]:
    cells = table.cells[column]
    for stamp_type, offset_s in ((pa.timestamp("ms"), np.nan), (pa.timestamp("ms", "UTC"), 0.0)):
        stored = pa.types.is_timestamp(cells.type) and bool(cells.type.tz) == bool(stamp_type.tz)
        if (stored or pa.types.is_string(cells.type)) and not cells.null_count:
            try:
                cells[:1].cast(stamp_type, safe=False)  # a whole column is slow to fail
                wall_s = cells.cast(stamp_type, safe=False).cast(pa.int64()).to_numpy() / 1000
            except pa.ArrowInvalid:
                continue
            if (wrong := np.abs(wall_s - 2.5e9) > 4.7e9).any():
                raise table.error("the year is not between 1900 and 2199; correct it", column, first(wrong))
            return wall_s, np.full(len(table), offset_s)
    if table.holds_numbers(column) and parse_day(table.sample(column)[0], "month-first") is None:
        numbers = table.numbers(column)
        wall_s = number_as_time_s(numbers)
        if np.isnan(wall_s).any():
            raise table.error("is no date; correct it", column, first(np.isnan(wall_s)))
        return wall_s, np.where(numbers < 1e5, np.nan, 0.0)
    parts = pc.extract_regex(pc.replace_substring_regex(as_text(cells), r"[\s\x{a0}\x{202f}]+", " "), STAMP)
    dates, clocks, zones = (parts.field(part).fill_null("") for part in ("date", "clock", "zone"))
    usual = "month-first" if name_key(column).startswith("datetimebeginning") else usual  # PJM's
    place = f"{table.name}, column {quoted(column)}"
    days = _each(table, column, dates, lambda texts: parse_days(texts, table.options, place, table.notes, usual))
    clock_s = _each(table, column, clocks, lambda texts: [parse_clock_s(text or "0") for text in texts])
    offsets_s = _each(table, column, zones, lambda texts: [_offset_or_nan_s(text) for text in texts])
    return days * DAY_S + clock_s, offsets_s


def _offset_or_nan_s(text: str) -> float | None:
    return np.nan if text in ("", "ET", "EPT") else parse_offset_s(text)


def _each(table: Table, column: str, cells: pa.Array, parse: Callable[[list[str]], list]) -> Floats:
    """Parse each distinct text once."""
    encoded = cells.dictionary_encode()
    parsed, codes = parse(encoded.dictionary.to_pylist()), encoded.indices.to_numpy()
    if None in parsed:
        index = first(codes == parsed.index(None))
        text = as_text(table.cells[column])[index].as_py()
        cause = f"{quoted(text)} is no date or time like the others" if text else "the time is missing"
        raise table.error(f"{cause}; correct it or delete the row", column, index)
    return np.array(parsed, dtype=float)[codes]


def _read_parts(table: Table, columns: list[str]) -> Floats:
    parts = (pc.replace_substring_regex(as_text(table.cells[column]), r"[.,]0+$", "") for column in columns[:3])
    dates = pc.binary_join_element_wise(*parts, "-")
    days = _each(table, columns[2], dates, lambda texts: [parse_day(text, "month-first") for text in texts])
    minutes = np.nan_to_num(table.numbers(columns[4])) if len(columns) > 4 else 0
    return days * DAY_S + read_clock_s(table, columns[3]) + 60 * minutes
