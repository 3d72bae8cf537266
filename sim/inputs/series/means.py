"""Loads at another step than their own, with their energy conserved."""

import math
from dataclasses import dataclass, replace

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s
from market.series import Series
from market.timebase import DAY_S, HOUR_S
from sim.inputs.series.readings import Readings, put_in_order

_FINEST_S = 60
_LONGEST_S = 20 * 366 * DAY_S


@dataclass(frozen=True)
class Averaged:
    """A series whose every sample is the mean over the step that is asked for."""

    series: Series

    @property
    def step_s(self) -> int:
        return self.series.step_s

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        parts = step_s // math.gcd(step_s, self.step_s, start_s)
        return self.series.sample(start_s, step_s // parts, count * parts).reshape(count, parts).mean(axis=1)


def at_one_step(readings: Readings, lengths_s: Ints) -> Readings:
    """Readings of power whose rows differ in length, as rows of one length with the mean power over each."""
    known = ~np.isnan(readings.values[0])
    # What is too coarse or too long is left as it is, to be refused when it is laid on a grid.
    if not np.ptp(lengths_s[known]) or lengths_s.max() > HOUR_S or np.ptp(readings.times_s) > _LONGEST_S:
        return readings
    rows = np.array([readings.values[0, known], lengths_s[known]])
    ordered = put_in_order(replace(readings, times_s=readings.times_s[known], values=rows))
    starts_s, (power, own_s) = ordered.times_s, ordered.values
    until_next_s = np.diff(starts_s, append=starts_s[-1] + HOUR_S)
    times_s, power = _spread(starts_s, np.minimum(own_s.astype(np.int64), until_next_s), power)
    return replace(ordered, times_s=times_s, values=power[None])


def _spread(starts_s: Ints, lengths_s: Ints, power: Floats) -> tuple[Ints, Floats]:
    edges_s = np.c_[starts_s, starts_s + lengths_s].ravel()
    step_s = max(math.gcd(int(np.gcd.reduce(edges_s)), HOUR_S), _FINEST_S)
    first_s = int(edges_s[0]) // step_s * step_s
    marks_s = grid_s(first_s, step_s, -((first_s - int(edges_s[-1])) // step_s) + 1)

    def in_each_step(amounts: Floats | Ints) -> Floats:
        totals = np.cumsum(amounts)
        return np.diff(np.interp(marks_s, edges_s, np.c_[totals - amounts, totals].ravel()))

    covered_s = in_each_step(lengths_s)
    covered = covered_s > 0.5
    return marks_s[:-1][covered], in_each_step(power * lengths_s)[covered] / covered_s[covered]
