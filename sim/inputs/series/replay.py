"""A file's values in the scenario's time: another year's days, hour for hour."""

import numpy as np

from market.arrays import Ints
from market.calendar import grid_s, wall_clock_s
from market.timebase import DAY_S, HOUR_S, ZONE
from sim.inputs.series.grid import Grid
from sim.inputs.series.zones import offsets_s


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
