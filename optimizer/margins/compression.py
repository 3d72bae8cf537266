"""Temporal compression: each interval of signal becomes the extremes of its warming in a few windows."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Bools, Floats, Ints
from optimizer.margins.kernels import kernel
from optimizer.margins.response import Response

STEP_S = 2


@dataclass(frozen=True)
class SignalSamples:
    """What the signal did to the air in past intervals, one row each. Times COP / C of the air, it is degC per MW."""

    leads: Floats  # (n, modes) each mode's part of the warming between gate closure and the interval's start
    high: Floats  # (n, windows) the largest warming in each window, from 0 at the interval's start
    low: Floats
    interval_h: float
    lead_h: float
    response: Response

    @property
    def lead(self) -> Floats:
        """(n,) the warming at the interval's start."""
        return self.leads.sum(axis=1)

    @property
    def decay_per_h(self) -> float:
        return float(self.response.rates_per_h @ self.response.shares)

    def lead_extremes(self) -> tuple[Floats, Floats]:
        """(n, windows): the most and least that is left of the lead at a window's ends, over what is typically left.

        With one mass both are the lead itself. With more, its quick part is gone first and the slow part takes over.
        """
        hours = np.linspace(0, self.interval_h, self.high.shape[1] + 1)
        typical = np.maximum(self.response.swing_left(self.lead_h, hours), 1e-100)
        left = np.einsum("nm,mt->nt", self.leads, self.response.fading(hours) / typical)
        return np.maximum(left[:, :-1], left[:, 1:]), np.minimum(left[:, :-1], left[:, 1:])


def compress(
    signal: Floats,
    response: Response | None = None,
    *,
    interval_s: int,
    lead_s: int,
    windows: int = 10,
    decay_per_h: float = 0,
) -> SignalSamples:
    """Sample a 2-second signal that ends on an interval boundary, through one building's response.

    An interval is left out if it or its lead time holds a NaN, or begins before the signal does.
    """
    response = response or Response.single(decay_per_h)
    steps, lead_steps = interval_s // STEP_S, lead_s // STEP_S
    if not 1 <= windows <= steps:
        raise ValueError(f"an interval of {interval_s} s takes 1 to {steps} windows, not {windows}")
    starts = np.arange(len(signal) - steps, lead_steps - 1, -steps)[::-1].copy()
    step_h = np.array([STEP_S / 3600])
    kept = response.fading(step_h)[:, 0]
    gains = Response(response.rates_per_h[:, None], response.shares[:, None]).step(step_h)[:, 0]
    # Rounding down keeps every sample between its window's two boundaries, which are evenly spaced in time.
    edges = np.arange(windows + 1) * steps // windows
    signal = np.ascontiguousarray(signal, dtype=np.float64).view()
    signal.flags.writeable = False  # the one array type that the loop is compiled for

    leads, high, low = np.empty((len(starts), len(kept))), *np.empty((2, len(starts), windows))
    lead_weights = gains[:, None] * kept[:, None] ** np.arange(lead_steps)[::-1]
    if len(starts):
        before = np.lib.stride_tricks.sliding_window_view(signal, lead_steps)[starts[0] - lead_steps :: steps]
        leads = np.einsum("ij,mj->im", before[: len(starts)], lead_weights)
    whole = _fill_extremes(signal, starts, edges, kept, gains, high, low) & ~np.isnan(leads).any(axis=1)
    return SignalSamples(leads[whole], high[whole], low[whole], interval_s / 3600, lead_s / 3600, response)


@kernel
def _fill_extremes(
    signal: Floats, starts: Ints, edges: Ints, kept: Floats, gains: Floats, high: Floats, low: Floats
) -> Bools:
    """Filter each interval, keep each window's extremes, and say which intervals had no gap."""
    warming, whole = np.empty(edges[-1]), np.empty(len(starts), np.bool_)
    for row in range(len(starts)):
        values = signal[starts[row] :]
        warming[:] = 0.0
        for mode in range(len(kept)):
            part, share, gain = 0.0, kept[mode], gains[mode]
            for step in range(len(warming)):
                part = share * part + gain * values[step]
                warming[step] += part
        whole[row] = not np.isnan(warming[-1])
        for window in range(len(edges) - 1):
            most, least = -np.inf, np.inf
            for value in warming[edges[window] : edges[window + 1]]:
                most, least = max(most, value), min(least, value)
            high[row, window], low[row, window] = most, least
    return whole
