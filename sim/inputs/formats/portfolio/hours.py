"""Hours and weekdays as people type them."""

import re

from market.timebase import HOUR_S
from sim.inputs.times.dates import parse_clock_s
from sim.scenario.week import WEEKDAYS

_UNTIL = r"\s*(?:[-\u2013\u2014]|\bto\b|\.\.)\s*"
_GROUPS = {"weekdays": "mon-fri", "weekends": "sat-sun", "all": "mon-sun", "daily": "mon-sun", "every day": "mon-sun"}
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_hour(text: str) -> int | None:
    """A whole hour of the clock: `7`, `07:00` or `7 pm`."""
    clock_s = parse_clock_s(re.sub(r"[.,]0+$", "", text))
    return None if clock_s is None or clock_s % HOUR_S else int(clock_s // HOUR_S)


def parse_hours(text: str) -> tuple[int, int] | None:
    """From and until: `7-19`, `7 am to 7 pm` or `[7, 19]`."""
    match [parse_hour(part) for part in re.split(rf"{_UNTIL}|\s*[,;]\s*", text.strip("[]() "))]:
        case [int(first), int(end)]:
            return first, end
    return None


def parse_weekdays(text: str) -> tuple[str, ...] | None:
    """`mon-fri`, `Sat, Sun` or `weekdays`."""
    text = text.casefold().strip("[]() ")
    days: list[str] = []
    for part in re.split(r"[\s,;/+&]+", re.sub(_UNTIL, "-", _GROUPS.get(text, text))):
        match [_weekday(name.rstrip(".")) for name in part.split("-")]:
            case [int(day)]:
                days.append(WEEKDAYS[day])
            case [int(first), int(last)]:
                days += (WEEKDAYS * 2)[first : first + (last - first) % 7 + 1]
            case _:
                return None
    return tuple(days)


def _weekday(start: str) -> int | None:
    found = [day for day, name in enumerate(_DAY_NAMES) if name.startswith(start)]
    return found[0] if len(found) == 1 else None
