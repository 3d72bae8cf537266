"""Calibrating the RegD emulator to 2020, of which a year's hourly figures and a fortnight's samples are at hand."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.stats import skew

from market import signal
from market.arrays import Floats
from market.timebase import HOUR_S, local_midnight_s
from sim.calibration.signal_search import RANGES, search
from sim.calibration.signal_statistics import (
    Motion,
    by_hour,
    last_window,
    mileage,
    motion,
    persistence,
    quantile_misses,
    warming_c,
)

YEAR_START_S = local_midnight_s(date(2020, 1, 1))
YEAR_HOURS = 8736
JULY = slice(182 * 24, 213 * 24)
TOLERANCES = np.array([0.4, 0.25, 0.25, 0.25, 0.25, 0.25, 0.4])  # in standard deviations, at each quantile level

_YEARS = 24
_SAFETY = 3.5  # a quantile is to stay in tolerance this many year-to-year deviations from its mean
_QUANTILE_SIZE = 0.1
_JANUARY = slice(0, 31 * 24)
_SUMMER = slice(152 * 24, 244 * 24)


@dataclass(frozen=True)
class Year:
    """The 8,736 hours from New Year 2020."""

    warming_c: Floats
    mileage: Floats
    july: Motion


def emulated_year(parameters: signal.SignalParameters, seed: int) -> Year:
    return _measure(signal.respond(parameters, signal.draw(seed, YEAR_START_S // HOUR_S, YEAR_HOURS)))


def fit_regd(real: Year, start: signal.SignalParameters) -> signal.SignalParameters:
    """Refine every parameter. Steps are judged on one emulated year, less the luck that this year has at `start`."""
    draws = signal.draw(0, YEAR_START_S // HOUR_S, YEAR_HOURS)
    years = [emulated_year(start, seed) for seed in range(_YEARS)]
    luck = _misses(years[0], real) - np.mean([_misses(year, real) for year in years], axis=0)
    quantiles = np.array([quantile_misses(year.warming_c, real.warming_c) for year in years])
    room = (TOLERANCES[:, None] - _SAFETY * quantiles.std(axis=0)).ravel()

    def misses(parameters: signal.SignalParameters) -> Floats:
        plain = _misses(_measure(signal.respond(parameters, draws)), real) - luck
        beyond = np.maximum(np.abs(plain[: room.size]) * _QUANTILE_SIZE - room, 0)
        return np.concatenate([plain, beyond / 0.01])

    return search(start, list(RANGES), misses, pull=0.5, rounds=10)


def _measure(samples: Floats) -> Year:
    hours = by_hour(samples)
    weeks = np.split(hours, 52)  # a week at a time stays in the processor's cache
    return Year(np.vstack([warming_c(week) for week in weeks]), mileage(hours), motion(hours[JULY]))


def _misses(emulated: Year, real: Year) -> Floats:
    """Each difference over the size at which it starts to matter."""
    figures, sizes = _figures(emulated).T
    return np.concatenate(
        [
            quantile_misses(emulated.warming_c, real.warming_c).ravel() / _QUANTILE_SIZE,
            (figures - _figures(real)[:, 0]) / sizes,
            (emulated.july.autocorrelation - real.july.autocorrelation) / [0.002, 0.005, 0.01, 0.02, 0.02, 0.03],
        ]
    )


def _figures(year: Year) -> Floats:
    energy = last_window(year.warming_c)
    return np.array(
        [
            (year.mileage.mean(), 0.1),
            (year.mileage.std(), 0.1),
            (persistence(year.mileage), 0.05),
            (year.mileage[_JANUARY].mean() - year.mileage[JULY].mean(), 0.3),
            (skew(energy), 0.05),
            (persistence(energy), 0.03),
            (energy[_SUMMER].std() / energy.std(), 0.02),
            (year.july.std, 0.01),
            (year.july.pegged_share, 0.005),
        ]
    )
