"""A typical year, which plays any year by month and day. Its times count from New Year of a leap year."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s
from market.timebase import DAY_S, HOUR_S, to_utc
from sim.inputs.series.grid import GapRule, to_grid
from sim.inputs.series.readings import Readings, put_in_order
from sim.inputs.series.repairs import Repair

LEAP_YEAR = 1972
LEAP_NEW_YEAR_S = 730 * DAY_S
LEAP_YEAR_S = 366 * DAY_S
LEAP_DAY_S = 59 * DAY_S
_CYCLE_DAYS = 146_097  # the calendar repeats every 400 years


@cache
def _leap_year_days() -> Ints:
    """For each day from 1970 on, through one cycle of the calendar: 0 for 1 January, up to 365."""
    days = np.arange(_CYCLE_DAYS).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    firsts = np.array([0, 31, 60, 91, 121, 152, 182, 213, 244, 274, 305, 335])
    return firsts[months.astype(np.int64) % 12] + (days - months).astype(np.int64)


def in_leap_year_s(wall_s: Ints, *, closing: bool = False) -> Ints:
    """Where a clock's readings fall in a typical year. With `closing`, midnight belongs to the day before it."""
    days, clock_s = np.divmod(wall_s - closing, DAY_S)
    return _leap_year_days().take(days, mode="wrap") * DAY_S + clock_s + closing


def is_spliced(wall_s: Ints, *, closing: bool) -> bool:
    """Whether rows run on through one year by month and day, while the year that they name leaps about."""
    steps_s = np.diff(in_leap_year_s(wall_s, closing=closing))
    leaps = np.abs(np.diff(wall_s)) > 300 * DAY_S
    # A year that was moved to another zone may begin with the last hours of December.
    return bool((leaps & (steps_s > 0) & (steps_s < 2 * DAY_S)).any() and np.count_nonzero(steps_s < 0) <= 1)


@dataclass(frozen=True)
class TypicalYear:
    """One leap year of values that serves every year."""

    step_s: int
    values: Floats
    offset_s: int
    """What the file's clock is ahead of the scenario's UTC."""

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        return self.values[in_leap_year_s(grid_s(start_s + self.offset_s, step_s, count)) // self.step_s]


def origin_s(offset_s: int) -> int:
    """Messages spell times in Eastern time, so a typical year is placed in a real leap year, from this moment on."""
    return LEAP_NEW_YEAR_S - offset_s


def lay_out_year(readings: Readings, rule: GapRule) -> tuple[TypicalYear, str, Readings]:
    """The whole leap year, the span that has values, and the readings in order with all their repairs."""
    offset_s = readings.typical_offset_s or 0
    first_s = origin_s(offset_s)
    readings = _with_leap_day(_with_first_midnight(readings) if rule.interpolate else readings)
    readings = put_in_order(readings.shifted(first_s))
    grid, notes, gaps = to_grid(readings.times_s, readings.values[0], rule, readings.name)
    year = TypicalYear(grid.step_s, grid.sample(first_s, grid.step_s, LEAP_YEAR_S // grid.step_s), offset_s)
    first, last = (to_utc(time_s + offset_s) for time_s in (grid.first_s, grid.end_s - grid.step_s - 1))
    span = f"{first.day} {first:%B} to {last.day} {last:%B} of any year"
    return year, span, replace(readings, notes=readings.notes + notes, repairs=readings.repairs + gaps)


def _with_first_midnight(readings: Readings) -> Readings:
    """Readings of an instant often begin at 01:00. The midnight before is the year's last, if the file has that."""
    times_s, first, last = readings.times_s, int(readings.times_s.argmin()), int(readings.times_s.argmax())
    midnight_s = int(times_s[first]) // DAY_S * DAY_S
    if not 0 < times_s[first] - midnight_s <= HOUR_S:
        return readings
    wraps = midnight_s == 0 and times_s[last] == LEAP_YEAR_S
    held = [] if wraps else [Repair.once("Held the first value back to midnight", midnight_s, int(times_s[first]))]
    values = np.insert(readings.values, first, readings.values[:, last if wraps else first], axis=1)
    return replace(
        readings, times_s=np.insert(times_s, first, midnight_s), values=values, repairs=readings.repairs + held
    )


def _with_leap_day(readings: Readings) -> Readings:
    since_s = readings.times_s - LEAP_DAY_S
    eve = np.flatnonzero((since_s >= -DAY_S) & (since_s <= 0) & ~np.isin(since_s + DAY_S, since_s))
    if len(eve) < 2 or ((since_s > 0) & (since_s < DAY_S)).any():
        return readings
    repair = Repair.once("In a leap year, 29 February repeats the 28th", LEAP_DAY_S, LEAP_DAY_S + DAY_S)
    return replace(
        readings,
        times_s=np.insert(readings.times_s, eve[-1] + 1, readings.times_s[eve] + DAY_S),
        values=np.insert(readings.values, [eve[-1] + 1], readings.values[:, eve], axis=1),
        repairs=[*readings.repairs, repair],
    )
