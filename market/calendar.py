"""The local hour, weekday and day of many moments at once."""

from functools import lru_cache

import numpy as np

from market.arrays import Floats, Ints
from market.timebase import DAY_S, HOUR_S, local_midnight_s, to_local

_BLOCK_HOURS = 1024


@lru_cache(maxsize=64)
def _offsets_s(block: int) -> Ints:
    hours = range(block * _BLOCK_HOURS, (block + 1) * _BLOCK_HOURS)
    offsets = (to_local(hour * HOUR_S).utcoffset() for hour in hours)
    return np.array([offset.total_seconds() if offset else 0 for offset in offsets], dtype=np.int64)


def wall_clock_s(times_s: Ints) -> Ints:
    """What the local clock reads at each moment, as seconds since its own 1970-01-01 00:00."""
    if times_s.size == 0:
        return times_s
    hours = times_s // HOUR_S
    first, last = int(hours.min()) // _BLOCK_HOURS, int(hours.max()) // _BLOCK_HOURS
    offsets = np.concatenate([_offsets_s(block) for block in range(first, last + 1)])
    return times_s + offsets[hours - first * _BLOCK_HOURS]


def hour_of_day(times_s: Ints) -> Ints:
    return wall_clock_s(times_s) // HOUR_S % 24


def hour_of_week(times_s: Ints) -> Ints:
    """0 for Monday's first hour, up to 167."""
    return wall_hour_of_week(wall_clock_s(times_s))


def wall_hour_of_week(wall_s: Ints) -> Ints:
    """The same, of what a clock reads."""
    return (wall_s // HOUR_S + 72) % 168  # 1970 began on a Thursday


def month_of(wall_s: Ints) -> Ints:
    """Months since January 1970, of what a clock reads."""
    return wall_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


def month_parts(wall_s: Ints) -> list[slice]:
    """The rows of each month, among readings that are in order."""
    months = month_of(wall_s)
    turns = (np.flatnonzero(np.diff(months)) + 1).tolist() if months[0] != months[-1] else []
    return list(map(slice, [0, *turns], [*turns, len(months)]))


def month_at(time_s: int) -> int:
    """Months since January 1970, of a moment by the local clock."""
    local = to_local(time_s)
    return 12 * (local.year - 1970) + local.month - 1


def month_span_s(month: int) -> tuple[int, int]:
    """When such a month begins and ends."""
    first, following = (np.datetime64(at, "M").astype("datetime64[D]").item() for at in (month, month + 1))
    return local_midnight_s(first), local_midnight_s(following)


def year_fraction(times_s: Ints) -> Floats:
    """0 at New Year, rising to 1."""
    return times_s / (365.2425 * DAY_S) % 1.0


def grid_s(start_s: int, step_s: int, count: int) -> Ints:
    return start_s + step_s * np.arange(count, dtype=np.int64)
