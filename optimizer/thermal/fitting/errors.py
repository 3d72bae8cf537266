"""The errors of the filter's forecasts over a whole log at once.

They are linear in the readings and in the steady temperature, so recursions of a few terms stand in for the filter's
loop, and each input's share of the errors can be had apart.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from optimizer.arrays import Floats, Ints
from optimizer.thermal.filter import Filter
from optimizer.thermal.fitting.log import Log


@dataclass(frozen=True)
class Recursion:
    """`settling * errors = free * air - driven * steady`, as polynomials in the delay of a row."""

    free: Floats
    driven: Floats
    settling: Floats

    @classmethod
    def of(cls, tracker: Filter) -> "Recursion":
        """For the filter's first building."""
        moves = tracker.transition[0]
        corrected = moves - np.outer(moves @ tracker.gains[0], np.eye(1, len(moves)))
        state, pulse = np.append(tracker.model.reach(tracker.step_h)[0], 0.0), [0.0]
        for _ in moves:
            pulse.append(state[0])
            state = moves @ state
        free = np.poly(moves).real.astype(float)
        return cls(free, np.convolve(free, pulse)[: len(free)], np.poly(corrected).real.astype(float))

    def errors_c(self, log: Log, steady_c: Floats, horizons: list[int]) -> Floats:
        """(input, error), at each horizon in rows. `steady_c` is (input, row); the readings count with its first.

        The inputs' errors add up to those of their sum. A longer horizon's are scaled down, so that each has a say.
        """
        blocks = []
        for rows in log.stretches:
            next_c = lfilter(-self.driven, self.settling, steady_c[:, rows[0] : rows[-1] + 1])
            next_c[0] += lfilter(self.free, self.settling, log.indoor_c[rows])
            # The states at a stretch's start are unknown, so whatever they could explain is taken out.
            fading = np.linalg.qr(lfilter([1.0], self.settling, np.eye(len(self.free) - 1, len(rows))).T)[0]
            next_c -= (next_c @ fading) @ fading.T
            blocks += [self._ahead(next_c, ahead) / np.sqrt(ahead) for ahead in horizons]
        return np.hstack(blocks)

    def _ahead(self, next_c: Floats, rows: int) -> Floats:
        """An error some rows ahead is the sum of the errors one row ahead on the way, each carried on by the model."""
        if rows == 1:
            return next_c
        carried = lfilter(self.settling, self.free, np.eye(1, rows)[0])
        return np.array([np.convolve(carried, each)[: len(each)] for each in next_c])


def rows_of_errors(log: Log, horizons: list[int]) -> Ints:
    """The reading that each of `errors_c` is about."""
    return np.concatenate([rows for rows in log.stretches for _ in horizons])
