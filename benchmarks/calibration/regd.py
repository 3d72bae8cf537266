"""RegD in 2020, of which a year's hourly figures and a fortnight's samples are at hand, and the emulator beside it."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from scipy.stats import skew

from market.arrays import Floats
from market.emulators import signal
from market.emulators.signal_search import search
from market.timebase import local_midnight_s
from sim.inputs.recordings import read_signal
from sim.scenario.files import FileSource
from sim.tools.fit_signal.printout import TOLERANCES
from sim.tools.fit_signal.signal_fit import RANGES
from sim.tools.fit_signal.signal_statistics import WINDOWS, Statistics, describe, quantile_misses, sample_hours

YEAR_START_S = local_midnight_s(date(2020, 1, 1))
YEAR_HOURS = 8736
JANUARY = slice(0, 31 * 24)
JULY = slice(182 * 24, 213 * 24)
SUMMER = slice(152 * 24, 244 * 24)
FORTNIGHT = slice(4728, 4728 + 14 * 24)  # the authors' rows for 16 to 29 July

_PUBLISHED_SCALE = 1.4  # the authors' samples over those of the building in their paper
_YEARS = 24
_SAFETY = 3.5  # a quantile is to stay in tolerance this many year-to-year deviations from its mean
_QUANTILE_SIZE = 0.1
# What only a whole year can settle, and so no scenario gives.
_MORE_RANGES = {
    "imbalance_onset_s": (5.0, 1800.0, 20.0),
    "imbalance_volatility": (0.0, 1.0, 0.3),
    "energy_memory_s": (60.0, 7200.0, 60.0),
    "hour_shock_skew": (-1.0, 1.0, 0.4),
    "hour_shock_before_s": (10.0, 1200.0, 100.0),
    "hour_shock_after_s": (10.0, 1200.0, 100.0),
    "ripple_season_power": (-4.0, 4.0, 1.0),
    "imbalance_season_power": (-4.0, 4.0, 1.0),
}


@dataclass(frozen=True)
class Year:
    """The 8,736 hours from New Year 2020."""

    warming_c: Floats
    mileage: Floats
    july: Statistics

    @property
    def energy_c(self) -> Floats:
        """Midway between the last window's high and low: in effect, the hour's energy."""
        return (self.warming_c[:, WINDOWS - 1] + self.warming_c[:, -1]) / 2


def real_fortnight(data: Path) -> Floats:
    recording = read_signal(FileSource(file=str(data / "signal" / "regd_2020-07-16_to_29.csv.gz")), key="")
    return sample_hours(recording.series[0], recording.first_s, 14 * 24)


def real_year(data: Path) -> Year:
    high, low, hourly = (
        np.loadtxt(data / "paper" / f"{name}.csv", delimiter=",", skiprows=1)[:, 1:]
        for name in ("u_max", "u_min", "constructUncertainty")
    )
    return Year(np.hstack([high, low]) / _PUBLISHED_SCALE, hourly[:, 0], describe(real_fortnight(data)))


def emulated_hours(seed: int, parameters: signal.SignalParameters = signal.REGD) -> Floats:
    return sample_hours(signal.emulate(parameters, seed), YEAR_START_S, YEAR_HOURS)


def year_of(hours: Floats) -> Year:
    whole = describe(hours)
    return Year(whole.warming_c, whole.mileage, describe(hours[JULY]))


def persistence(values: Floats, lag: int = 1) -> float:
    """The correlation of values that lie `lag` apart."""
    return float(np.corrcoef(values[:-lag], values[lag:])[0, 1])


def fit_regd(real: Year, start: signal.SignalParameters, rounds: int = 10) -> signal.SignalParameters:
    """Refine every parameter. Steps are judged on one emulated year, less the luck that this year has at `start`."""
    years = [year_of(emulated_hours(seed, start)) for seed in range(_YEARS)]
    luck = _misses(years[0], real) - np.mean([_misses(year, real) for year in years], axis=0)
    quantiles = np.array([quantile_misses(year.warming_c, real.warming_c) for year in years])
    room = (TOLERANCES[:, None] - _SAFETY * quantiles.std(axis=0)).ravel()

    def misses(parameters: signal.SignalParameters) -> Floats:
        plain = _misses(year_of(emulated_hours(0, parameters)), real) - luck
        beyond = np.maximum(np.abs(plain[: room.size]) * _QUANTILE_SIZE - room, 0)
        return np.concatenate([plain, beyond / 0.01])

    return search(start, RANGES | _MORE_RANGES, misses, pull=0.5, rounds=rounds)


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
    return np.array(
        [
            (year.mileage.mean(), 0.1),
            (year.mileage.std(), 0.1),
            (persistence(year.mileage), 0.05),
            (year.mileage[JANUARY].mean() - year.mileage[JULY].mean(), 0.3),
            (skew(year.energy_c), 0.05),
            (persistence(year.energy_c), 0.03),
            (year.energy_c[SUMMER].std() / year.energy_c.std(), 0.02),
            (year.july.std, 0.01),
            (year.july.pegged_share, 0.005),
        ]
    )
