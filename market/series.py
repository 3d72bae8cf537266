"""The one shape that every input takes, whether it is emulated, read from a file or typed in."""

from typing import Protocol

from market.arrays import Floats


class Series(Protocol):
    """A quantity as a pure function of time: what was asked before, and in what order, changes nothing."""

    @property
    def step_s(self) -> int:
        """How long one value holds. A value is known to bidders only once its step has ended."""

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        """The values in force at `start_s + k * step_s`, for k below `count`; NaN where the data does not reach."""
