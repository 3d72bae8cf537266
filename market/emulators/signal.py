"""An emulator of PJM's regulation signal.

The grid's need is a fast ripple plus a slow imbalance. Slow resources (RegA) absorb the imbalance, and pay back the
energy that the signal has built up, but they do so late and only up to a limit. The signal is what they leave, clipped
to -1..1. While they are at their limit it stays pegged, which gives its energy a heavy tail.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numba import njit

from market.arrays import Floats
from market.calendar import grid_s, year_fraction
from market.emulators.blocks import BlockSeries, fading, red_noise, white_noise
from market.timebase import DAY_S, HOUR_S, SAMPLE_S

SAMPLES_PER_HOUR = HOUR_S // SAMPLE_S

_DRAW_S = 10  # the smoothing hides anything faster, and drawing noise is most of the cost
_DRAWS_PER_HOUR = HOUR_S // _DRAW_S
_SAMPLES_PER_DRAW = _DRAW_S // SAMPLE_S
_WARM_UP_HOURS = 24  # every state forgets within an hour or two, so blocks meet without a seam
_BLOCK_DAYS = 5
_VOLATILITY_MEMORY_H = 3.0
_MONTHLY_MILEAGE = np.array([33.0, 31.6, 31.5, 29.2, 29.6, 27.4, 24.5, 26.7, 30.2, 30.2, 30.1, 29.1])  # RegD in 2020


@dataclass(frozen=True)
class SignalParameters:
    """Sizes are in units of the signal, before it is clipped."""

    ripple: float  # standard deviation of the fast part
    ripple_s: float  # its time constant
    smoothing_s: float  # time constant of the second-order low-pass filter on the need
    volatility: float  # standard deviation of the logarithm of the ripple's size, from hour to hour
    imbalance: float  # standard deviation of the slow part
    imbalance_s: float  # its time constant
    imbalance_onset_s: float  # how slowly it gets going
    imbalance_volatility: float  # standard deviation of the logarithm of its size, from hour to hour
    absorb_lag_s: float  # how late the slow resources are
    absorb_limit: float  # the most that they absorb
    absorb_asymmetry: float  # the share by which that limit is larger upwards, and smaller downwards
    neutrality_per_h: float  # how hard they pay back the signal's energy
    energy_memory_s: float  # how long that energy is remembered
    bias: float  # a constant need
    hour_tilt: float  # how far the need falls during each clock hour, to jump back as the next begins
    hour_shock: float  # standard deviation of a pulse at the top of each hour, when schedules change
    hour_shock_skew: float  # negative where the largest pulses go downwards
    hour_shock_before_s: float  # how long a pulse builds up
    hour_shock_after_s: float  # how long it lasts
    seasonality: float  # 1 for RegD's swing of mileage through the year, 0 for none
    ripple_season_power: float  # the ripple's size is the month's relative mileage to this power
    imbalance_season_power: float  # and likewise the imbalance's


# Calibrated to 2020. `python -m benchmarks.calibration regd` refines it.
REGD = SignalParameters(
    ripple=0.4652,
    ripple_s=54.0,
    smoothing_s=15.97,
    volatility=0.1305,
    imbalance=1.439,
    imbalance_s=477.3,
    imbalance_onset_s=163.5,
    imbalance_volatility=0.141,
    absorb_lag_s=156.5,
    absorb_limit=1.875,
    absorb_asymmetry=0.32,
    neutrality_per_h=1.912,
    energy_memory_s=2250.0,
    bias=0.032,
    hour_tilt=0.2241,
    hour_shock=0.5311,
    hour_shock_skew=-0.3256,
    hour_shock_before_s=460.5,
    hour_shock_after_s=388.0,
    seasonality=1.0,
    ripple_season_power=1.234,
    imbalance_season_power=-1.028,
)
# Uncalibrated, for want of a recording. Its mileage lies between RegA's and RegD's, and nothing pays its energy back.
SINGLE_SIGNAL = replace(
    REGD,
    ripple=0.35,
    ripple_s=120.0,
    smoothing_s=30.0,
    volatility=0.2,
    imbalance=0.55,
    imbalance_s=1800.0,
    absorb_lag_s=2400.0,
    absorb_limit=2.0,
    absorb_asymmetry=0.0,
    neutrality_per_h=0.0,
    bias=0.0,
    hour_shock=0.3,
    seasonality=0.0,
)


@dataclass(frozen=True)
class Draws:
    """All that is random in some hours of signal, and in the warm-up before them. No parameter has touched it."""

    ripple: Floats  # every ten seconds
    imbalance: Floats
    volatility: Floats  # every hour
    imbalance_volatility: Floats
    hour_shock: Floats  # at both ends of every hour
    season: Floats  # every hour: the logarithm of the month's relative mileage


def emulate(parameters: SignalParameters, seed: int) -> BlockSeries:
    """The signal, at any time."""
    return BlockSeries(SAMPLE_S, _BLOCK_DAYS * DAY_S // SAMPLE_S, partial(_block, parameters, seed))


def draw(seed: int, first_hour: int, hours: int) -> Draws:
    """The noise behind `hours` hours from hour number `first_hour`, counted from 1970."""
    first, count = first_hour - _WARM_UP_HOURS, hours + _WARM_UP_HOURS
    season = np.log(_MONTHLY_MILEAGE / _MONTHLY_MILEAGE.mean())
    mid_months = (np.arange(12) + 0.5) / 12
    return Draws(
        ripple=white_noise(seed, 0, first * _DRAWS_PER_HOUR, count * _DRAWS_PER_HOUR),
        imbalance=white_noise(seed, 1, first * _DRAWS_PER_HOUR, count * _DRAWS_PER_HOUR),
        volatility=red_noise(seed, 2, first, count, fading(_VOLATILITY_MEMORY_H)),
        imbalance_volatility=red_noise(seed, 3, first, count, fading(_VOLATILITY_MEMORY_H)),
        hour_shock=white_noise(seed, 4, first, count + 1),
        season=np.interp(year_fraction(grid_s(first * HOUR_S, HOUR_S, count)), mid_months, season, period=1),
    )


def respond(parameters: SignalParameters, draws: Draws) -> Floats:
    """The 2-second signal that these parameters make of this noise, without the warm-up."""
    season = parameters.seasonality * draws.season
    ripple_log = parameters.volatility * draws.volatility + parameters.ripple_season_power * season
    ripple = _wander(draws.ripple, parameters.ripple * np.exp(ripple_log), parameters.ripple_s, 1.0)
    imbalance_log = (
        parameters.imbalance_volatility * draws.imbalance_volatility + parameters.imbalance_season_power * season
    )
    imbalance = _wander(
        draws.imbalance,
        parameters.imbalance * np.exp(imbalance_log),
        parameters.imbalance_s,
        1 - np.exp(-_DRAW_S / parameters.imbalance_onset_s),
    )
    ripple += _by_the_clock(parameters, draws.hour_shock)
    signal = np.empty(ripple.size * _SAMPLES_PER_DRAW)
    _control(
        ripple,
        imbalance,
        parameters.smoothing_s,
        parameters.absorb_lag_s,
        -parameters.absorb_limit * (1 - parameters.absorb_asymmetry),
        parameters.absorb_limit * (1 + parameters.absorb_asymmetry),
        parameters.neutrality_per_h,
        parameters.energy_memory_s,
        signal,
    )
    return signal[_WARM_UP_HOURS * SAMPLES_PER_HOUR :]


def _by_the_clock(parameters: SignalParameters, noise: Floats) -> Floats:
    """The need that follows the clock hour, at which generators' schedules change."""
    shocks = parameters.hour_shock * (noise + parameters.hour_shock_skew * (noise**2 - 1))
    elapsed_s = (np.arange(_DRAWS_PER_HOUR) + 0.5) * _DRAW_S
    need = np.outer(shocks[:-1], np.exp(-((elapsed_s / parameters.hour_shock_after_s) ** 2)))
    need += np.outer(shocks[1:], np.exp(-((elapsed_s[::-1] / parameters.hour_shock_before_s) ** 2)))
    need += parameters.bias + parameters.hour_tilt * (0.5 - elapsed_s / HOUR_S)
    return need.ravel()


def _block(parameters: SignalParameters, seed: int, first: int, count: int) -> Floats:
    return respond(parameters, draw(seed, first // SAMPLES_PER_HOUR, count // SAMPLES_PER_HOUR))


@njit(cache=True, nogil=True)
def _wander(noise: Floats, hourly_size: Floats, memory_s: float, follow: float) -> Floats:
    """Follow, by this share at each step, an autoregression whose standard deviation tends to each hour's size."""
    keep = np.exp(-_DRAW_S / memory_s)
    kick = np.sqrt(1 - keep * keep)
    values = noise.copy()
    value = follower = 0.0
    for k in range(noise.size):
        value = keep * value + kick * hourly_size[k // _DRAWS_PER_HOUR] * noise[k]
        follower += follow * (value - follower)
        values[k] = follower
    return values


@njit(cache=True, nogil=True)
def _control(
    ripple: Floats,
    imbalance: Floats,
    smoothing_s: float,
    absorb_lag_s: float,
    absorb_low: float,
    absorb_high: float,
    neutrality_per_h: float,
    energy_memory_s: float,
    signal: Floats,
) -> None:
    pull = SAMPLE_S / smoothing_s
    coast = np.exp(-np.sqrt(2.0) * pull)  # Butterworth damping
    follow = 1 - np.exp(-_DRAW_S / absorb_lag_s)
    remember = np.exp(-_DRAW_S / energy_memory_s)
    level = slope = absorbed = energy_h = 0.0
    for k in range(ripple.size):
        wanted = min(absorb_high, max(absorb_low, imbalance[k] + neutrality_per_h * energy_h))
        absorbed += follow * (wanted - absorbed)
        left = ripple[k] + imbalance[k] - absorbed
        energy_h *= remember
        for sample in range(k * _SAMPLES_PER_DRAW, (k + 1) * _SAMPLES_PER_DRAW):
            slope = coast * slope + pull * pull * (left - level)
            level += slope
            signal[sample] = min(1.0, max(-1.0, level))
            energy_h += signal[sample] * (SAMPLE_S / HOUR_S)
