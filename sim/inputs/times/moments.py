"""The moment of each row of a table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Floats, Ints
from market.timebase import DAY_S, HOUR_S, ZONE
from sim.inputs.series.grid import usual_step_s
from sim.inputs.series.readings import Readings, describe
from sim.inputs.series.zones import to_utc_s
from sim.inputs.tables.table import Table, as_text, first
from sim.inputs.times.columns import STAMP, marks_end, named_zone, number_as_time_s, time_columns, time_form
from sim.inputs.times.dates import parse_clock_s, parse_day, parse_days, parse_offset_s, parse_zone
from sim.text.wording import counted, listed, name_key, quoted

_MAX_FOOTER_ROWS = 10


@dataclass(frozen=True)
class Timeline:
    """The moments of a table's rows."""

    table: Table
    """Without the rows below the data."""
    times_s: Ints
    columns: list[str]
    zone: str
    """As `regsim check` shows it."""
    kind: str = "plain table"
    """The kind of file, as far as its times show it."""
    typical_offset_s: int | None = None
    """See `Readings`."""

    def readings(self, values: Sequence[Floats], kind: str, columns: Sequence[str], unit: str) -> Readings:
        """The values of these columns at the rows' moments, described for `regsim check`."""
        description = describe(f"{kind} ({self.table.form})", ", ".join([*self.columns, *columns]), unit, self.zone)
        table = self.table
        return Readings(table.name, self.times_s, np.array(values), description, table.notes, self.typical_offset_s)


def read_times(table: Table, zone: tzinfo | None = None) -> Timeline:
    """Each row's start. `zone` is the one that this kind of file is known to keep, and yields to the user's."""
    columns = time_columns(table)
    if not columns:
        raise table.error(
            f"no column holds dates and times (it has {listed(table.columns)}); add one with the likes of "
            "2024-01-31 13:00"
        )
    table = without_footer(table, columns[0])
    wall_s, offset_s = _read_parts(table, columns) if len(columns) > 2 else _read_stamps(table, columns[0])
    if len(columns) == 2:
        wall_s = wall_s // DAY_S * DAY_S + read_clock_s(table, columns[1])
    readings_s = np.round(wall_s).astype(np.int64)
    midnights = as_text(table.cells[columns[-1]].filter(pa.array(readings_s % DAY_S == 0))).to_pylist()
    # A day that runs to 24:00 labels its intervals by their ends, whatever the clock does within them.
    if midnights and all("24:00" in text for text in midnights):
        return _localise(table, columns, readings_s - _step_s(table, columns[-1], readings_s), offset_s, zone)
    timeline = _localise(table, columns, readings_s, offset_s, zone)
    if marks_end(columns[-1]) and time_form(table, columns[-1]):
        return replace(timeline, times_s=timeline.times_s - _step_s(table, columns[-1], timeline.times_s))
    return timeline


def _localise(table: Table, columns: list[str], readings_s: Ints, offset_s: Floats, zone: tzinfo | None) -> Timeline:
    naive = np.isnan(offset_s)
    times_s = readings_s - np.nan_to_num(offset_s).astype(np.int64)
    if not naive.any():
        if table.options.timezone:
            table.notes.append("The times carry their own zone, so the given timezone was not used.")
        return Timeline(table, times_s, columns, "given with each time")
    zone, label = _choose_zone(table, columns, zone)
    times_s[naive], skipped = to_utc_s(readings_s[naive], zone)
    if skipped.any():
        raise table.error(
            f"this time does not exist in {zone}, whose clocks skip that hour; if the file keeps standard time all "
            f"year, {table.options.ask('timezone', 'EST')}, or whichever zone it is in",
            columns[0],
            int(np.flatnonzero(naive)[first(skipped)]),
        )
    return Timeline(table, times_s, columns, label)


def without_footer(table: Table, column: str) -> Table:
    """Leave out totals and remarks: the last few rows, if they have no digit where the others have their time."""
    tail = as_text(table.cells[column][-_MAX_FOOTER_ROWS:]).to_pylist()
    count = next(
        (index for index, text in enumerate(reversed(tail)) if re.match(r"(\w+,? ){0,2}\d+[-/.:, \d]|\d", text)), 0
    )
    if count:
        table.notes.append(
            f"Left out {counted(count, 'row')} without a time below the data, from row {table.rows[-count]}."
        )
    return table.where(np.arange(len(table)) < len(table) - count)


def read_clock_s(table: Table, column: str) -> Floats:
    """A column of times of day, or of hours numbered from 0 or, as hour ending, from 1."""
    if not table.holds_numbers(column):
        cells = as_text(table.cells[column])
        if pc.all(pc.match_substring_regex(cells, r"^([01]\d|2[0-3]):[0-5]\d:[0-5]\d$")).as_py():  # the fast way
            digits = pc.replace_substring(cells, ":", "").cast(pa.float64()).to_numpy()
            return digits // 10_000 * HOUR_S + digits // 100 % 100 * 60 + digits % 100
        return _each(table, column, cells, lambda texts: list(map(parse_clock_s, texts)))
    hours = table.numbers(column)
    if (wrong := ~np.isin(hours, np.arange(25))).any():
        raise table.error("is no hour from 0 to 24; correct it", column, first(wrong))
    if marks_end(column) or (hours.max() == 24 and hours.min() > 0):
        table.notes.append(f"Took {quoted(column)} as the hour ending: 1 is 00:00 to 01:00.")
        hours = hours - 1
    return hours * HOUR_S


def _read_stamps(table: Table, column: str) -> tuple[Floats, Floats]:
    """What the clock read, and its offset from UTC; NaN where that is not given."""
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
    from_pjm = name_key(column).startswith("datetimebeginning")
    place = f"{table.name}, column {quoted(column)}"
    days = _each(
        table,
        column,
        dates,
        lambda texts: parse_days(texts, table.options, place, table.notes, "month-first" if from_pjm else None),
    )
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


def _read_parts(table: Table, columns: list[str]) -> tuple[Floats, Floats]:
    dates = pc.binary_join_element_wise(*(as_text(table.cells[column]) for column in columns[:3]), "-")
    days = _each(table, columns[2], dates, lambda texts: [parse_day(text, "month-first") for text in texts])
    minutes = np.nan_to_num(table.numbers(columns[4])) if len(columns) > 4 else 0
    return days * DAY_S + read_clock_s(table, columns[3]) + 60 * minutes, np.full(len(table), np.nan)


def _step_s(table: Table, column: str, ends_s: Ints) -> int:
    """How long before its end a row begins."""
    table.notes.append(f"Took {quoted(column)} as the end of each row's interval.")
    distinct_s = np.unique(ends_s)
    return usual_step_s(distinct_s) if len(distinct_s) > 1 else 0


def _choose_zone(table: Table, columns: list[str], known: tzinfo | None) -> tuple[tzinfo, str]:
    named = named_zone(" ".join(columns))
    given = parse_zone(table.options.timezone) if table.options.timezone else None
    # People write EST for Eastern time all year, so that name yields to the user's word.
    if named and (not given or named in (UTC, ZONE)):
        if given and given != named:
            table.notes.append(f"The column {quoted(columns[0])} names its zone, so the given timezone was not used.")
        return named, str(named)
    if zone := given or known:
        return zone, str(zone)
    table.notes.append(f"The times carry no zone, and were taken as {ZONE.key}.")
    return ZONE, f"{ZONE.key} (assumed)"
