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
    def of(cls, tracker: Filter) -> list["Recursion"]:
        """One for each of the filter's buildings."""
        moves, size = tracker.transition, tracker.transition.shape[1]
        corrected = moves - moves @ tracker.gains[:, :, None] * np.eye(1, size)
        free, settling = _characteristic(moves), _characteristic(corrected)
        state, driven = np.zeros((len(moves), size)), np.zeros_like(free)
        state[:, :-1] = tracker.model.reach(tracker.step_h)
        for delay in range(1, size + 1):
            driven[:, delay:] += state[:, :1] * free[:, :-delay]
            state = np.einsum("bij,bj->bi", moves, state)
        return list(map(cls, free, driven, settling))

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
        return np.hstack(blocks) if len(blocks) > 1 else blocks[0]

    def _ahead(self, next_c: Floats, rows: int) -> Floats:
        """An error some rows ahead is the sum of the errors one row ahead on the way, each carried on by the model."""
        if rows == 1:
            return next_c
        carried = lfilter(self.settling, self.free, np.eye(1, rows)[0])
        return np.array([np.convolve(carried, each)[: len(each)] for each in next_c])


def _characteristic(matrices: Floats) -> Floats:
    """Each matrix's characteristic polynomial, by the method of Faddeev and LeVerrier. NumPy's takes one at a time."""
    size, product, terms = matrices.shape[1], np.zeros_like(matrices), [np.ones(len(matrices))]
    for power in range(1, size + 1):
        product = matrices @ (product + terms[-1][:, None, None] * np.eye(size))
        terms.append(-np.einsum("bii->b", product) / power)
    return np.column_stack(terms)


def rows_of_errors(log: Log, horizons: list[int]) -> Ints:
    """The reading that each of `errors_c` is about."""
    return np.concatenate([rows for rows in log.stretches for _ in horizons])
