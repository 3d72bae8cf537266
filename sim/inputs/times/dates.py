"""Dates, times of day and zones as files spell them."""

import re
from collections.abc import Sequence
from datetime import UTC, date, timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

from market.timebase import HOUR_S, ZONE
from sim.errors import InputError
from sim.inputs.tables.options import DateOrder, Options
from sim.text.wording import quoted

EPOCH = date(1970, 1, 1)
SERIAL_EPOCH_DAYS = 25_569  # what a spreadsheet calls 1970-01-01
YEARS = range(1900, 2200)

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_CLOCK = re.compile(r"(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?)? *(?:([ap])\.?m\.?)?", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?):?(\d\d)?")
_OFFSET_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_OFFSET_HOURS |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


def parse_day(text: str, order: DateOrder) -> int | None:
    """A date as days since 1970. The order matters only for the likes of 1/2/2024."""
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)", "", _WEEKDAY.sub("", text.casefold())))
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3 or any(len(part) == 3 and part.isdigit() for part in parts):
        return None
    if words := [part for part in parts if part.isalpha()]:
        months = [str(number) for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(words[0])]
        parts.remove(words[0])
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        month = months[0] if len(months) == 1 else ""
    elif len(parts[0]) == 4:
        year, month, day = parts
    else:
        month, day, year = parts if order == "month-first" else (parts[1], parts[0], parts[2])
    try:
        century = 0 if len(year) != 2 else 2000 if int(year) < 70 else 1900
        found = date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (found - EPOCH).days if found.year in YEARS else None


def parse_days(
    texts: Sequence[str], options: Options, place: str, notes: list[str], usual: DateOrder | None = None
) -> list[int | None]:
    """A file's distinct dates, in the order of day and month that they show, or else the `usual` one of its kind."""
    if options.date_order:
        return [parse_day(text, options.date_order) for text in texts]
    orders: tuple[DateOrder, ...] = ("month-first", "day-first")
    readings = {order: [parse_day(text, order) for text in texts] for order in orders}
    month_first, day_first = readings.values()
    if month_first == day_first or month_first.count(None) != day_first.count(None):
        return min(month_first, day_first, key=lambda days: days.count(None))
    example = next(text for text, one, other in zip(texts, month_first, day_first, strict=True) if one != other)
    if consecutive := [order for order in orders if _are_consecutive(readings[order])]:
        order, reason = consecutive[0], "since only then do the days follow one another"
    elif "." in example:
        order, reason = "day-first", "as is usual with dots"
    elif usual:
        order, reason = usual, "as such files have them"
    else:
        mend = options.ask("date_order", "month-first", "day-first")
        raise InputError(f"{place}: {quoted(example)} may have the month or the day first; {mend}")
    notes.append(f"Read dates such as {quoted(example)} {order}, {reason}.")
    return readings[order]


def _are_consecutive(days: list[int | None]) -> bool:
    known = sorted({day for day in days if day is not None})
    return 2 * sum(later - earlier == 1 for earlier, later in pairwise(known)) >= len(known) - 1 > 0


def parse_clock_s(text: str) -> float | None:
    """A time of day in seconds, from 0:00 up to 24:00."""
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hour, minute, second = (float((part or "0").replace(",", ".")) for part in found.groups()[:3])
    if found[4]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found[4] in "pP" else 0)
    total_s = hour * HOUR_S + minute * 60 + second
    return total_s if minute < 60 and second <= 60 and total_s <= 24 * HOUR_S else None


def parse_offset_s(text: str) -> int | None:
    """How far a zone such as `Z`, `-05:00` or `EDT` is ahead of UTC."""
    if text.upper() in _OFFSET_HOURS:
        return _OFFSET_HOURS[text.upper()] * HOUR_S
    found = _OFFSET.fullmatch(text.upper())
    if not found or int(found[2]) > 14 or int(found[3] or 0) > 59:
        return None
    return int(f"{found[1]}1") * (int(found[2]) * HOUR_S + int(found[3] or 0) * 60)


def fixed_zone(offset_s: float) -> tzinfo:
    return timezone(timedelta(seconds=offset_s)) if offset_s else UTC


def parse_offset_hours(text: str) -> tzinfo | None:
    """The zone that a bare number of hours ahead of UTC stands for, such as -5.0."""
    if re.fullmatch(r"[-+]?\d\d?([.,]\d+)?", text) and abs(hours := float(text.replace(",", "."))) <= 14:
        return fixed_zone(round(hours * 4) * 900)
    return None


def parse_zone(name: str) -> tzinfo:
    """The zone that a user names."""
    name = name.strip()
    if (offset_s := parse_offset_s(name)) is not None:
        return fixed_zone(offset_s)
    if name.upper() in ("EPT", "ET", "EASTERN", ZONE.key.upper()):
        return ZONE
    known = {zone.casefold(): zone for zone in available_timezones()}
    if (key := name.casefold().replace(" ", "_")) not in known:
        raise InputError(f"timezone {quoted(name)} is unknown; write one like UTC, EST, America/Chicago or UTC-05:00")
    return ZoneInfo(known[key])
