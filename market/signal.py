"""An emulator of PJM's regulation signal."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numba import njit

from market.arrays import Floats
from market.blocks import BlockSeries, white_noise
from market.timebase import DAY_S, HOUR_S, SAMPLE_S

_WARM_UP = 6 * HOUR_S // SAMPLE_S


@dataclass(frozen=True)
class SignalParameters:
    swing: float
    swing_s: float
    smoothing_s: float
    neutrality_per_h: float


REGD = SignalParameters(0.8, 200.0, 14.0, 8.0)
SINGLE_SIGNAL = SignalParameters(0.55, 500.0, 30.0, 1.0)


def emulate(parameters: SignalParameters, seed: int) -> BlockSeries:
    return BlockSeries(SAMPLE_S, 2 * DAY_S // SAMPLE_S, partial(_values, parameters, seed))


def _values(p: SignalParameters, seed: int, first: int, count: int) -> Floats:
    noise = white_noise(seed, 0, first - _WARM_UP, count + _WARM_UP)
    return _respond(noise, p.swing, p.swing_s, p.smoothing_s, p.neutrality_per_h)[_WARM_UP:]


@njit(cache=True, nogil=True)
def _respond(noise: Floats, swing: float, swing_s: float, smoothing_s: float, neutrality: float) -> Floats:
    signal = np.empty(noise.size)
    keep = np.exp(-2 / swing_s)
    kick = swing * np.sqrt(1 - keep * keep)
    rough = smooth = energy = 0.0
    for k in range(noise.size):
        rough = keep * rough + kick * noise[k]
        smooth += (rough - smooth) * 2 / smoothing_s
        signal[k] = min(1.0, max(-1.0, smooth - neutrality * energy))
        energy += (signal[k] - energy) / 1800
    return signal
