"""A first-order lag, compiled. SciPy has one, but takes most of a second to import."""

import numpy as np
from numba import njit

from optimizer.arrays import Floats


@njit(cache=True, nogil=True)
def lagged(rows: Floats, kept: float) -> Floats:
    """`y' = kept * y + (1 - kept) * x` along each row, from 0."""
    result = np.empty(rows.shape)
    for row in range(rows.shape[0]):
        value = 0.0
        for step in range(rows.shape[1]):
            result[row, step] = value = kept * value + (1 - kept) * rows[row, step]
    return result
