"""The one shape that every input takes, whether it is emulated, read from a file or typed in."""

from typing import Protocol

import numpy as np

from market.arrays import Floats
from market.timebase import DAY_S


class Series(Protocol):
    """A quantity as a pure function of time: what was asked before, and in what order, changes nothing."""

    @property
    def step_s(self) -> int:
        """How long one value holds. A value is known to bidders only once its step has ended."""

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        """The values in force at `start_s + k * step_s`, for k below `count`; NaN where the data does not reach."""


def sample_or_repeat(series: Series, start_s: int, step_s: int, count: int) -> Floats:
    """A series' values. A forecast may reach past the end of the data, and then repeats the last day."""
    values = series.sample(start_s, step_s, count)
    days_back = 0
    while np.isnan(values).any() and days_back * DAY_S <= count * step_s + 2 * DAY_S:
        days_back += 1
        values = np.where(np.isnan(values), series.sample(start_s - days_back * DAY_S, step_s, count), values)
    return values
