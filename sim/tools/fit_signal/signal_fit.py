"""Fitting the signal emulator to a recording."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import norm

from market.arrays import Floats
from market.emulators import signal
from market.emulators.signal_search import search
from market.rules import RuleName
from market.timebase import HOUR_S
from sim.assembly.emulated import SIGNAL_MODELS
from sim.errors import InputError
from sim.inputs.recordings import Recording
from sim.scenario.models import SIGNAL_RANGES
from sim.text.wording import counted
from sim.tools.fit_signal.signal_statistics import LEVELS, Statistics, describe, quantile_misses, sample_hours

LEAST_HOURS = 24
MOST_HOURS = 366 * 24
CHECK_DAYS = 360

# For each parameter, the size under which the search's steps stop being relative.
_UNITS = {
    "ripple": 0.02,
    "ripple_s": 10.0,
    "smoothing_s": 3.0,
    "volatility": 0.3,
    "imbalance": 0.1,
    "imbalance_s": 60.0,
    "absorb_lag_s": 20.0,
    "absorb_limit": 0.5,
    "absorb_asymmetry": 0.4,
    "neutrality_per_h": 2.0,
    "bias": 0.3,
    "hour_tilt": 0.5,
    "hour_shock": 0.1,
}
RANGES = {name: (*limits, _UNITS[name]) for name, limits in SIGNAL_RANGES.items()}

_SEARCH_HOURS = 30 * 24
_LEAST_STD = 0.01
_LEAST_SPREAD_C = 1e-4
_AUTOCORRELATION_SIZES = np.array([0.005, 0.01, 0.015, 0.02, 0.02, 0.03])


@dataclass(frozen=True)
class SignalFit:
    model: RuleName  # the built-in model from which the better search began
    parameters: signal.SignalParameters
    recorded: Statistics
    emulated: Statistics  # on noise that the search has not seen
    notes: list[str]


def fit_signal(recording: Recording) -> SignalFit:
    """The parameters that best give the recording's statistics, in every season alike."""
    hours, notes = _whole_hours(recording)
    recorded = describe(hours)
    if recorded.std < _LEAST_STD or recorded.warming_c.std(axis=0).min() < _LEAST_SPREAD_C:
        raise InputError(
            f"{recording.place}: the signal hardly moves, or is the same in every hour, so there is nothing to fit; "
            "check the column, and that the values run from -1 to 1"
        )
    draws = signal.draw(0, 0, _SEARCH_HOURS)

    def misses(parameters: signal.SignalParameters) -> Floats:
        return _misses(describe(signal.respond(parameters, draws).reshape(_SEARCH_HOURS, -1)), recorded)

    found = {
        name: search(replace(start, seasonality=0.0), RANGES, misses, pull=1.0, rounds=8)
        for name, start in SIGNAL_MODELS.items()
    }
    model = min(found, key=lambda name: float(np.linalg.norm(misses(found[name]))))
    rough = found[model]
    # The search's few weeks of noise have luck of their own, which a longer stretch reveals.
    luck = misses(rough) - _misses(_emulated(rough, seed=1), recorded)
    parameters = search(rough, RANGES, lambda trial: misses(trial) - luck, pull=3.0, rounds=3)
    return SignalFit(model, parameters, recorded, _emulated(parameters, seed=2), notes)


def quantile_errors(hours: int) -> Floats:
    """The standard error of each of LEVELS' quantiles in so many Gaussian samples, in standard deviations."""
    levels = np.array(LEVELS)
    return np.sqrt(levels * (1 - levels) / hours) / norm.pdf(norm.ppf(levels))


def _emulated(parameters: signal.SignalParameters, seed: int) -> Statistics:
    return describe(sample_hours(signal.emulate(parameters, seed), 0, CHECK_DAYS * 24))


def _whole_hours(recording: Recording) -> tuple[Floats, list[str]]:
    """The latest clock hours that have no gap, and what was left out."""
    series, notes = recording.series[0], []
    starts_s = range(-(-recording.first_s // HOUR_S) * HOUR_S, recording.end_s - HOUR_S + 1, HOUR_S)
    whole_s = [start_s for start_s in starts_s if not np.isnan(sample_hours(series, start_s, 1)).any()]
    if len(whole_s) < LEAST_HOURS:
        raise InputError(
            f"{recording.place}: is too short to fit. It has {counted(len(whole_s), 'clock hour')} without a gap, and "
            f"a fit needs {LEAST_HOURS}; give a longer recording, two weeks or more if you can"
        )
    if broken := -(-recording.end_s // HOUR_S) - recording.first_s // HOUR_S - len(whole_s):
        notes.append(f"Left out {counted(broken, 'clock hour')} that the recording does not wholly cover.")
    if len(whole_s) > MOST_HOURS:
        notes.append(f"Used only the last {MOST_HOURS:,} of its {len(whole_s):,} hours.")
    return np.vstack([sample_hours(series, start_s, 1) for start_s in whole_s[-MOST_HOURS:]]), notes


def _misses(emulated: Statistics, recorded: Statistics) -> Floats:
    """Each difference over the size at which it starts to matter, or to be more than chance."""
    chance = np.hypot(quantile_errors(len(recorded.mileage)), quantile_errors(CHECK_DAYS * 24))
    figures, sizes = _figures(emulated).T
    return np.concatenate(
        [
            # The twenty columns say much the same, so each counts for less.
            (quantile_misses(emulated.warming_c, recorded.warming_c) / (2 * chance[:, None])).ravel(),
            (figures - _figures(recorded)[:, 0]) / sizes,
            (emulated.autocorrelation - recorded.autocorrelation) / _AUTOCORRELATION_SIZES,
        ]
    )


def _figures(statistics: Statistics) -> Floats:
    tiny = 1e-6  # a trial may hold the signal still
    return np.array(
        [
            (np.log(statistics.mileage.mean() + tiny), 0.005),
            (statistics.mileage.std() / (statistics.mileage.mean() + tiny), 0.005),
            (np.log(statistics.std + tiny), 0.01),
            (np.log(statistics.hourly_mean.std() + tiny), 0.03),
            (statistics.pegged_share, 0.005),
        ]
    )
