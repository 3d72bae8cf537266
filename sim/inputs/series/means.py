"""Loads at another step than their own, with their energy conserved."""

import math
from dataclasses import dataclass

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s
from market.series import Series

_FINEST_S = 60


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


def spread_evenly(starts_s: Ints, lengths_s: Ints, power: Floats) -> tuple[Ints, Floats]:
    """Rows of many lengths as rows of one, each with the mean power over it."""
    order = np.argsort(starts_s, kind="stable")
    starts_s, lengths_s, power = starts_s[order], lengths_s[order], power[order]
    edges_s = np.c_[starts_s, starts_s + lengths_s].ravel()
    step_s = max(int(np.gcd.reduce(edges_s)), _FINEST_S)
    first_s = int(edges_s[0]) // step_s * step_s
    marks_s = grid_s(first_s, step_s, -((first_s - int(edges_s[-1])) // step_s) + 1)

    def in_each_step(amounts: Floats | Ints) -> Floats:
        totals = np.cumsum(amounts)
        return np.diff(np.interp(marks_s, edges_s, np.c_[totals - amounts, totals].ravel()))

    covered_s = in_each_step(lengths_s)
    covered = covered_s > 0.5
    return marks_s[:-1][covered], in_each_step(power * lengths_s)[covered] / covered_s[covered]
