"""Temporal compression: each interval of signal becomes the extremes of its warming in a few windows."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from optimizer.arrays import Floats

STEP_S = 2


@dataclass(frozen=True)
class SignalSamples:
    """What the signal did to the temperature in past intervals, one row each. Times COP / C, it is degC per MW."""

    lead: Floats  # (n,) the warming by the end of the lead time before the interval, from 0 at gate closure
    high: Floats  # (n, windows) the largest warming in each window, from 0 at the interval's start
    low: Floats
    interval_h: float
    lead_h: float
    decay_per_h: float


def compress(signal: Floats, *, decay_per_h: float, interval_s: int, lead_s: int, windows: int = 10) -> SignalSamples:
    """Sample a 2-second signal that ends on an interval boundary. `decay_per_h` is conductance over heat capacity.

    An interval is left out if it or its lead time holds a NaN, or begins before the signal does.
    """
    steps, lead_steps = interval_s // STEP_S, lead_s // STEP_S
    if not 1 <= windows <= steps:
        raise ValueError(f"an interval of {interval_s} s takes 1 to {steps} windows, not {windows}")
    starts = np.arange(len(signal) - steps, lead_steps - 1, -steps)[::-1]
    spans = np.empty((0, lead_steps + steps))
    if len(starts):
        spans = np.lib.stride_tricks.sliding_window_view(signal, lead_steps + steps)[starts[0] - lead_steps :: steps]
        spans = spans[~np.isnan(spans).any(axis=1)]

    kept = np.exp(-decay_per_h * STEP_S / 3600)
    gain = float(pegged_warming(np.array(STEP_S / 3600), decay_per_h))
    warming = lfilter([gain], [1, -kept], spans[:, lead_steps:], axis=1)
    # Rounding down keeps every sample between its window's two boundaries, which are evenly spaced in time.
    firsts = np.arange(windows) * steps // windows
    return SignalSamples(
        lead=np.einsum("ij,j->i", spans[:, :lead_steps], gain * kept ** np.arange(lead_steps)[::-1]),
        high=np.maximum.reduceat(warming, firsts, axis=1),
        low=np.minimum.reduceat(warming, firsts, axis=1),
        interval_h=interval_s / 3600,
        lead_h=lead_s / 3600,
        decay_per_h=decay_per_h,
    )


def pegged_warming(hours: Floats, decay_per_h: float) -> Floats:
    """The warming, per unit of COP / C, after a signal has stood at +1 for so many hours."""
    return -np.expm1(-decay_per_h * hours) / decay_per_h
