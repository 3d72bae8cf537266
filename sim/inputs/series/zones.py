"""From what a wall clock read to UTC."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from market.arrays import Bools, Ints
from market.timebase import DAY_S

_QUARTER_S = 900  # every clock change falls on a quarter of an hour
_WALL_EPOCH = datetime(1970, 1, 1)


def offsets_s(wall_s: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The zone's offset from UTC at each reading, by the rule before a clock change and by the rule after it.

    The first is larger in the hour that the clock repeats, smaller in the hour that it skips, and else the same.
    """

    def offset_s(reading_s: int, fold: int) -> int:
        moment = (_WALL_EPOCH + timedelta(seconds=reading_s)).replace(tzinfo=zone, fold=fold)
        return int((moment.utcoffset() or timedelta()).total_seconds())

    days = wall_s // DAY_S
    first_day = int(days.min())
    daily = np.array([offset_s(day * DAY_S, 0) for day in range(first_day, int(days.max()) + 2)])
    days -= first_day
    before = daily[days]
    after = before.copy()
    changing = np.flatnonzero((daily[:-1] != daily[1:])[days])
    quarters, codes = np.unique(wall_s[changing] // _QUARTER_S, return_inverse=True)
    for fold, offsets in enumerate((before, after)):
        offsets[changing] = np.array([offset_s(int(quarter) * _QUARTER_S, fold) for quarter in quarters], np.int64)[
            codes
        ]
    return before, after


def to_utc_s(wall_s: Ints, zone: tzinfo) -> tuple[Ints, Bools]:
    """The moments of a clock's readings, and which readings that clock never showed.

    In the hour that is repeated, a reading is of the second pass if it, or a later one, has been shown before.
    """
    before, after = offsets_s(wall_s, zone)
    times_s = wall_s - before
    repeated = np.flatnonzero(before > after)
    if wall_s[0] > wall_s[-1]:
        repeated = repeated[::-1]
    for day in np.unique(wall_s[repeated] // DAY_S):
        rows = repeated[wall_s[repeated] // DAY_S == day]
        second_pass = rows[1:][wall_s[rows[1:]] <= np.maximum.accumulate(wall_s[rows])[:-1]]
        times_s[second_pass] = wall_s[second_pass] - after[second_pass]
    return times_s, before < after


def standard_offset_s(zone: tzinfo) -> int:
    """The zone's offset from UTC without daylight saving."""
    moments = (datetime(2021, month, 1, tzinfo=UTC).astimezone(zone) for month in (1, 7))
    return int(min(moment.utcoffset() or timedelta() for moment in moments).total_seconds())
