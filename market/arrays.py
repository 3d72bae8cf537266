"""Names for the array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def mean(values: Floats | Bools) -> float:
    """For the few values of one interval, on which numpy's own `mean` spends several times as long."""
    return float(np.add.reduce(values)) / len(values)
