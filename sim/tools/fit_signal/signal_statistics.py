"""What matters about a regulation signal to a bidder, measured alike on recordings and on the emulator."""

from dataclasses import dataclass

import numpy as np

from market.arrays import Floats
from market.emulators.signal import SAMPLES_PER_HOUR
from market.series import Series
from market.settlement import mileage
from market.timebase import HOUR_S, SAMPLE_S
from optimizer.margins.compression import compress
from optimizer.margins.response import Response

LAGS_S = (10, 30, 60, 120, 300, 600)
LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
WINDOWS = 10
# The building of Chen, Zhang, Hui and Song, for which they published a year of RegD's effect.
HEAT_CAPACITY_MWH_PER_C, CONDUCTANCE_MW_PER_C, COP = 1.75, 0.2, 5.0

_PEGGED = 0.999  # PJM's signal creeps up on its limits
_STRIDE = 5  # every fifth sample says as much about shares and correlations, at a fifth of the cost
_HOURS_AT_ONCE = 168  # a week stays in the processor's cache


@dataclass(frozen=True)
class Statistics:
    """Of some clock hours of signal. The first three have a row for each hour."""

    mileage: Floats
    hourly_mean: Floats
    warming_c: Floats  # how far 1 MW of regulation warms the paper's building: ten windows' highs, then their lows
    std: float
    pegged_share: float
    autocorrelation: Floats  # at LAGS_S


def sample_hours(signal: Series, start_s: int, hours: int) -> Floats:
    """A row of 2-second samples for each hour."""
    return signal.sample(start_s, SAMPLE_S, hours * SAMPLES_PER_HOUR).reshape(hours, SAMPLES_PER_HOUR)


def describe(hours: Floats) -> Statistics:
    """Measure rows of one clock hour each. The rows need not be consecutive, so no lag reaches across two."""
    samples = np.ascontiguousarray(hours[:, ::_STRIDE])
    centred = samples - samples.mean()
    weeks = np.split(hours, range(_HOURS_AT_ONCE, len(hours), _HOURS_AT_ONCE))
    return Statistics(
        mileage=np.array([mileage(hour) for hour in hours]),
        hourly_mean=samples.mean(axis=1),
        warming_c=np.vstack([_warming_c(week) for week in weeks]),
        std=float(samples.std()),
        pegged_share=float((np.abs(samples) >= _PEGGED).mean()),
        autocorrelation=np.array([_correlation(centred, lag_s // (_STRIDE * SAMPLE_S)) for lag_s in LAGS_S]),
    )


def quantile_misses(emulated_c: Floats, real_c: Floats) -> Floats:
    """For each of LEVELS and each column, the emulated quantile less the real one, in real standard deviations."""
    return (np.quantile(emulated_c, LEVELS, axis=0) - np.quantile(real_c, LEVELS, axis=0)) / real_c.std(axis=0)


def _warming_c(hours: Floats) -> Floats:
    decay_per_h = CONDUCTANCE_MW_PER_C / HEAT_CAPACITY_MWH_PER_C
    samples = compress(hours.ravel(), Response.single(decay_per_h), interval_s=HOUR_S, lead_s=0, windows=WINDOWS)
    return np.hstack([samples.high, samples.low]) * COP / HEAT_CAPACITY_MWH_PER_C


def _correlation(centred: Floats, lag: int) -> float:
    early, late = centred[:, :-lag], centred[:, lag:]
    size = np.sqrt(np.einsum("ij,ij->", early, early) * np.einsum("ij,ij->", late, late))
    return float(np.einsum("ij,ij->", early, late) / size) if size else 1.0
