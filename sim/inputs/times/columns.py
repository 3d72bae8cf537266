"""Which columns of a table tell the time, and what their names say about it."""

import re
from datetime import UTC

import numpy as np

from market.arrays import Floats
from market.timebase import DAY_S
from sim.inputs.tables.numbers import is_number
from sim.inputs.tables.table import Table
from sim.inputs.times.dates import SERIAL_EPOCH_DAYS, parse_clock_s, parse_day
from sim.inputs.times.zone_names import find_zone
from sim.text.wording import name_key

_HALF_DAY = r"\s*[AaPp]\.?[Mm]\.?"
_CLOCK = rf"\d\d?(?::\d\d(?::\d\d(?:[.,]\d+)?)?(?:{_HALF_DAY})?|{_HALF_DAY})"
_ZONE = r"[A-Z]{1,3}|(?:UTC|GMT)?[-+]\d\d?:?(?:\d\d)?"
STAMP = rf"^(?P<date>.*?)[T\s,_]*(?:(?:^|[T\s_])(?P<clock>{_CLOCK})\s*(?P<zone>{_ZONE})?(?: UTC)?)?$"
_PREFERRED = (
    *("datetime_beginning_utc", "interval_start_utc", "interval_start", "time_utc", "datetime_utc", "timestamp_utc"),
    *("datetime_beginning_ept", "interval_start_local", "timestamp", "datetime", "time", "date"),
)
_TIME_WORD = re.compile(r"time|date|stamp|epoch|interval|^utc$|^ts$|^column1$")
_HOUR_NAMES = ("hour_ending", "he", "hour_end", "hour_beginning", "hb", "hour", "hr")


def time_columns(table: Table) -> list[str]:
    """The column of moments; or those of date and time; or of year, month, day and hour. Empty without dates."""
    # When a row was changed or published says nothing of when it applies.
    columns = [column for column in table.columns if not re.search("modif|publi|updat|creat|export", column.casefold())]
    forms = {column: form for column in columns if (form := time_form(table, column))}
    stamps, dates, clocks = (
        [column for column in forms if forms[column] == form] for form in ("stamp", "date", "clock")
    )
    if table.options.stamps == "end":
        stamps, clocks = (list(filter(marks_end, found)) or found for found in (stamps, clocks))
    if stamps:
        preferred = (column for name in _PREFERRED for column in table.find([name]) if column in stamps)
        return [next(preferred, min(stamps, key=lambda column: (marks_end(column), find_zone(column) is not UTC)))]
    if dates:
        return [min(dates, key=marks_end), *(sorted(clocks, key=marks_end) or table.find(_HOUR_NAMES))[:1]]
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
    if np.isnan(number_as_time_s(numbers)).any():
        return None
    return "date" if (numbers < 1e5).all() and not (numbers % 1).any() else "stamp"


def _form_of(text: str) -> str | None:
    found = re.match(STAMP, text) if len(text) < 60 else None
    if not found or not found["date"]:
        return "clock" if found and found["clock"] else None
    if parse_day(found["date"], "month-first") is None and parse_day(found["date"], "day-first") is None:
        return None
    return "stamp" if found["zone"] or parse_clock_s(found["clock"] or "0") else "date"


def number_as_time_s(numbers: Floats) -> Floats:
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


def _words(column: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold())


def marks_end(column: str) -> bool:
    return not {"end", "ending", "he"}.isdisjoint(_words(column)) or name_key(column) in ("to", "until")
