"""A file's values in the scenario's time: another year's days, or a typical year."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s, wall_clock_s
from market.timebase import DAY_S, HOUR_S, ZONE
from sim.inputs.series.grid import Grid
from sim.inputs.series.zones import offsets_s

LEAP_YEAR_DAYS = 366
LEAP_DAY = 59
_CYCLE_DAYS = 146_097  # the calendar repeats every 400 years


def file_times_s(times_s: Ints, days: int) -> Ints:
    """The moments at which the local clock reads the same, so many days later.

    Where only one of the two days has a clock change, an hour of the file is played twice or passed over.
    """
    own_wall_s = wall_clock_s(times_s)
    second_pass = own_wall_s - times_s != offsets_s(own_wall_s, ZONE)[0]
    wall_s = own_wall_s + days * DAY_S
    before, after = offsets_s(wall_s, ZONE)
    return wall_s - np.where(second_pass | (before < after), after, before)


def shift_days(grid: Grid, days: int) -> Grid:
    """The grid moved so that each local hour plays the same hour of the day that lies `days` later in the file."""
    if days == 0:
        return grid
    first_hour_s = (grid.first_s - days * DAY_S) // HOUR_S * HOUR_S - 2 * HOUR_S
    hours_s = grid_s(first_hour_s, HOUR_S, (grid.end_s - grid.first_s) // HOUR_S + 6)
    sources_s = file_times_s(hours_s, days)
    starts = np.flatnonzero(np.r_[True, np.diff(sources_s) != HOUR_S])
    pieces = zip(sources_s[starts].tolist(), np.diff(starts, append=len(hours_s)).tolist(), strict=True)
    values = np.concatenate(
        [grid.sample(start_s, grid.step_s, hours * HOUR_S // grid.step_s) for start_s, hours in pieces]
    )
    known = ~np.isnan(values)
    first, end = int(known.argmax()), len(values) - int(known[::-1].argmax())
    return Grid(first_hour_s + first * grid.step_s, grid.step_s, values[first:end])


def leap_year_day(months: Ints, days: Ints) -> Ints:
    """0 for 1 January, up to 365."""
    return np.array([0, 31, 60, 91, 121, 152, 182, 213, 244, 274, 305, 335])[months - 1] + days - 1


@cache
def _leap_year_days() -> Ints:
    """`leap_year_day` of each day from 1970 on, for one cycle of the calendar."""
    days = np.arange(_CYCLE_DAYS).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return leap_year_day(months.astype(np.int64) % 12 + 1, (days - months).astype(np.int64) + 1)


@dataclass(frozen=True)
class TypicalYear:
    """One leap year of values that serves every year, by month and day."""

    step_s: int
    values: Floats
    offset_s: int
    """What the file's clock is ahead of the scenario's UTC."""

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        days, clock_s = np.divmod(grid_s(start_s + self.offset_s, step_s, count), DAY_S)
        return self.values[(_leap_year_days().take(days, mode="wrap") * DAY_S + clock_s) // self.step_s]
