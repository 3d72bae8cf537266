"""What matters about a regulation signal to a bidder, measured alike on recordings and on the emulator."""

from dataclasses import dataclass

import numpy as np

from market.arrays import Floats
from market.signal import SAMPLES_PER_HOUR
from market.timebase import HOUR_S, SAMPLE_S
from optimizer.compression import compress

LAGS_S = (10, 30, 60, 120, 300, 600)
LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
WINDOWS = 10
# The building of Chen, Zhang, Hui and Song, for which they published a year of RegD's effect.
HEAT_CAPACITY_MWH_PER_C, CONDUCTANCE_MW_PER_C, COP = 1.75, 0.2, 5.0

_PEGGED = 0.999  # PJM's signal creeps up on its limits
_STRIDE = 5  # every fifth sample says as much about shares and correlations, at a fifth of the cost


@dataclass(frozen=True)
class Motion:
    """How the signal moves within the hour."""

    mean: float
    std: float
    pegged_share: float
    autocorrelation: Floats  # at LAGS_S
    hour_tilt: float  # the mean of each hour's first half, less that of its second


def mileage(hours: Floats) -> Floats:
    """The sum of absolute steps in each row of 2-second samples."""
    return np.array([np.abs(np.diff(hour)).sum() for hour in hours])


def warming_c(hours: Floats) -> Floats:
    """For each row, how far 1 MW of regulation warms the paper's building: ten windows' highs, then their lows."""
    decay_per_h = CONDUCTANCE_MW_PER_C / HEAT_CAPACITY_MWH_PER_C
    samples = compress(hours.ravel(), decay_per_h=decay_per_h, interval_s=HOUR_S, lead_s=0, windows=WINDOWS)
    return np.hstack([samples.high, samples.low]) * COP / HEAT_CAPACITY_MWH_PER_C


def motion(hours: Floats) -> Motion:
    """Measure rows of one clock hour each. The rows need not be consecutive, so no lag reaches across two."""
    samples = np.ascontiguousarray(hours[:, ::_STRIDE])
    first, second = np.array_split(samples, 2, axis=1)
    centred = samples - samples.mean()
    correlations = []
    for lag_s in LAGS_S:
        lag = lag_s // (_STRIDE * SAMPLE_S)
        early, late = centred[:, :-lag], centred[:, lag:]
        correlations.append(_dot(early, late) / np.sqrt(_dot(early, early) * _dot(late, late)))
    return Motion(
        mean=float(samples.mean()),
        std=float(samples.std()),
        pegged_share=float((np.abs(samples) >= _PEGGED).mean()),
        autocorrelation=np.array(correlations),
        hour_tilt=float(first.mean() - second.mean()),
    )


def quantile_misses(emulated_c: Floats, real_c: Floats) -> Floats:
    """For each of LEVELS and each column, the emulated quantile less the real one, in real standard deviations."""
    return (np.quantile(emulated_c, LEVELS, axis=0) - np.quantile(real_c, LEVELS, axis=0)) / real_c.std(axis=0)


def last_window(warming: Floats) -> Floats:
    """Midway between the last window's high and low: in effect, the hour's energy."""
    return (warming[:, WINDOWS - 1] + warming[:, -1]) / 2


def persistence(values: Floats, lag: int = 1) -> float:
    """The correlation of values that lie `lag` apart."""
    return float(np.corrcoef(values[:-lag], values[lag:])[0, 1])


def by_hour(signal: Floats) -> Floats:
    return signal.reshape(-1, SAMPLES_PER_HOUR)


def _dot(left: Floats, right: Floats) -> float:
    return float(np.einsum("ij,ij->", left, right))
