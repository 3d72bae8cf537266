"""Which columns of a table tell the time, and the moment of each row."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Floats, Ints
from market.timebase import DAY_S, HOUR_S, ZONE
from sim.inputs.dates import SERIAL_EPOCH_DAYS, parse_clock_s, parse_day, parse_days, parse_offset_s, parse_zone
from sim.inputs.grid import usual_step_s
from sim.inputs.numbers import is_number
from sim.inputs.table import Table, as_text, first
from sim.inputs.wording import counted, listed, name_key, quoted
from sim.inputs.zones import to_utc_s

_HALF_DAY = r"\s*[AaPp]\.?[Mm]\.?"
_CLOCK = rf"\d\d?(?::\d\d(?::\d\d(?:[.,]\d+)?)?(?:{_HALF_DAY})?|{_HALF_DAY})"
_ZONE = r"[A-Z]{1,3}|(?:UTC|GMT)?[-+]\d\d?:?(?:\d\d)?"
_STAMP = rf"^(?P<date>.*?)[T\s,_]*(?:(?:^|[T\s_])(?P<clock>{_CLOCK})\s*(?P<zone>{_ZONE})?)?$"
_PREFERRED = (
    *("datetime_beginning_utc", "interval_start_utc", "interval_start", "time_utc", "datetime_utc", "timestamp_utc"),
    *("datetime_beginning_ept", "interval_start_local", "timestamp", "datetime", "time", "date"),
)
_TIME_WORD = re.compile(r"time|date|stamp|epoch|interval|^utc$|^ts$|^column1$")
_HOUR_NAMES = ("hour_ending", "he", "hour_end", "hour_beginning", "hb", "hour", "hr")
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


def time_columns(table: Table) -> list[str]:
    """The column of moments; or those of date and time; or of year, month, day and hour. Empty without dates."""
    # When a row was changed or published says nothing of when it applies.
    columns = [column for column in table.columns if not re.search("modif|publi|updat|creat|export", column.casefold())]
    forms = {column: form for column in columns if (form := time_form(table, column))}
    stamps, dates, clocks = (
        [column for column in forms if forms[column] == form] for form in ("stamp", "date", "clock")
    )
    if stamps:
        preferred = (column for name in _PREFERRED for column in table.find([name]) if column in stamps)
        return [next(preferred, min(stamps, key=lambda column: (_marks_end(column), _named_zone(column) is not UTC)))]
    if dates:
        return [dates[0], *(clocks or table.find(_HOUR_NAMES))[:1]]
    parts = [table.find(names)[:1] for names in (["year", "yr"], ["month", "mo"], ["day", "dy"], _HOUR_NAMES)]
    return [part[0] for part in parts] + table.find(["minute", "min"])[:1] if all(parts) else []


def time_form(table: Table, column: str) -> str | None:
    """Whether most of a column's cells are a `stamp`, a `date` or a `clock` time."""
    texts = table.sample(column)
    if table.holds_numbers(column):
        return _numeric_form(texts) if _TIME_WORD.search(name_key(column)) else None
    forms = [_form_of(text) for text in texts[:: max(1, len(texts) // 11)]]
    if 2 * forms.count(None) >= len(forms):
        return None
    if "stamp" in forms or "date" in forms:
        return "stamp" if "stamp" in map(_form_of, texts) else "date"
    return "clock"


def _numeric_form(texts: list[str]) -> str | None:
    """Every number must suit: a count of rows or of seconds passes through the range of spreadsheet dates."""
    texts = [text for text in texts if is_number(text)]
    if all(parse_day(text, "month-first") for text in texts):
        return "date"
    numbers = np.array(
        [float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?(e\+\d+)?", text) else 0 for text in texts]
    )
    if np.isnan(_number_as_time_s(numbers)).any():
        return None
    return "date" if (numbers < 1e5).all() and not (numbers % 1).any() else "stamp"


def _form_of(text: str) -> str | None:
    found = re.match(_STAMP, text) if len(text) < 60 else None
    if not found or not found["date"]:
        return "clock" if found and found["clock"] else None
    if parse_day(found["date"], "month-first") is None and parse_day(found["date"], "day-first") is None:
        return None
    return "stamp" if found["zone"] or parse_clock_s(found["clock"] or "0") else "date"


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
    if _marks_end(columns[-1]) and time_form(table, columns[-1]):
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
        return _each(table, column, as_text(table.cells[column]), lambda texts: list(map(parse_clock_s, texts)))
    hours = table.numbers(column)
    if (wrong := ~np.isin(hours, np.arange(25))).any():
        raise table.error("is no hour from 0 to 24; correct it", column, first(wrong))
    if _marks_end(column) or (hours.max() == 24 and hours.min() > 0):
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
        wall_s = _number_as_time_s(numbers)
        if np.isnan(wall_s).any():
            raise table.error("is no date; correct it", column, first(np.isnan(wall_s)))
        return wall_s, np.where(numbers < 1e5, np.nan, 0.0)
    parts = pc.extract_regex(pc.replace_substring_regex(as_text(cells), r"[\s\x{a0}\x{202f}]+", " "), _STAMP)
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


def _number_as_time_s(numbers: Floats) -> Floats:
    """Spreadsheet serial numbers, and seconds or milliseconds since 1970; NaN for what is none of these."""
    return np.select(
        [(numbers > 3e4) & (numbers < 8e4), (numbers > 5e8) & (numbers < 5e9), (numbers > 5e11) & (numbers < 5e12)],
        [_snap_serial_s((numbers - SERIAL_EPOCH_DAYS) * DAY_S), numbers, numbers / 1000],
        np.nan,
    )


def _snap_serial_s(times_s: Floats) -> Floats:
    """A serial number with four decimals misses its minute by up to 4.3 s."""
    minutes_s = np.round(times_s / 60) * 60
    return minutes_s if np.all(np.abs(times_s - minutes_s) < 4.4) and np.ptp(times_s) > 60 else times_s


def _read_parts(table: Table, columns: list[str]) -> tuple[Floats, Floats]:
    dates = pc.binary_join_element_wise(*(as_text(table.cells[column]) for column in columns[:3]), "-")
    days = _each(table, columns[2], dates, lambda texts: [parse_day(text, "month-first") for text in texts])
    minutes = np.nan_to_num(table.numbers(columns[4])) if len(columns) > 4 else 0
    return days * DAY_S + read_clock_s(table, columns[3]) + 60 * minutes, np.full(len(table), np.nan)


def _words(column: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold())


def _marks_end(column: str) -> bool:
    return not {"end", "ending", "he"}.isdisjoint(_words(column))


def _step_s(table: Table, column: str, ends_s: Ints) -> int:
    """How long before its end a row begins."""
    table.notes.append(f"Took {quoted(column)} as the end of each row's interval.")
    distinct_s = np.unique(ends_s)
    return usual_step_s(distinct_s) if len(distinct_s) > 1 else 0


def _named_zone(column: str) -> tzinfo | None:
    if offset := re.search(r"(?:UTC|GMT) ?[-+]\d\d?(?::?\d\d)?", column.upper()):
        return parse_zone(offset[0])
    named = [word for word in _words(column) if word in ("utc", "gmt", "ept", "est", "cst")]
    return parse_zone(named[0]) if named else None


def _choose_zone(table: Table, columns: list[str], known: tzinfo | None) -> tuple[tzinfo, str]:
    named = _named_zone(" ".join(columns))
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
