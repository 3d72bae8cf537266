"""The regulation prices since October 2025: a model from one week of them, and how it compares with that week."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from benchmarks.calibration.hourly import Period
from benchmarks.calibration.regd import persistence
from benchmarks.calibration.seasonal_fit import pattern_quantiles, rounded
from market.arrays import Bools, Floats, Ints
from market.calendar import hour_of_day
from market.emulators import prices_2016
from market.emulators.prices import RANKS, PriceParameters
from market.emulators.seasonal import Pattern
from market.operator.requirement import RAMP_HOURS

CAPABILITY = Period("capability", "9 to 15 October 2025", "prices/2025-10/prices_transcribed.csv")
MILEAGE = replace(CAPABILITY, quantity="mileage")

_AUTUMN = 3
_HOURS = np.arange(24)
_MIDDAY = (_HOURS >= 10) & (_HOURS < 17)
_OPENING_H = 3


def _ramping(season: int) -> Bools:
    return np.isin(_HOURS + 1, list(RAMP_HOURS["single-signal"][season]))


def _terms(season: int) -> Floats:
    """For each local hour: 1, and whether it is a ramp hour, one of the first in a row of them, and near midday.

    Seven days cannot carry a value for each hour, and these terms also say what to expect in the other seasons.
    """
    ramping = _ramping(season)
    return np.column_stack([np.ones(24), ramping, ramping & ~np.roll(ramping, _OPENING_H), _MIDDAY])


def fit_capability(times_s: Ints, prices: Floats) -> PriceParameters:
    """The daily shape and the spikes are the week's. How long a dear spell lasts is taken over from 2016."""
    scores, terms = ndtri(rankdata(prices) / (prices.size + 1)), _terms(_AUTUMN)[hour_of_day(times_s)]
    weights = np.linalg.lstsq(terms, scores)[0]
    pattern = Pattern(
        daily=tuple(rounded(_terms(season) @ weights) for season in range(4)),
        weekend=(0.0,) * 24,
        spread=rounded(np.full(4, np.std(scores - terms @ weights, ddof=len(weights)))),
        spells=prices_2016.CAPABILITY.pattern.spells,
    )
    return replace(
        prices_2016.CAPABILITY, pattern=pattern, scores=pattern_quantiles(pattern), multiples=multiples(prices)
    )


def multiples(prices: Floats) -> tuple[float, ...]:
    """Hazen's quantiles give the dearest hour its full weight, which matters among so few."""
    return rounded(np.quantile(prices / prices.mean(), ndtr(RANKS), method="hazen"), 3)


def week_figures(times_s: Ints, prices: Floats) -> dict[str, float]:
    hour, mean = hour_of_day(times_s), prices.mean()
    return {
        "mean": mean,
        "median": float(np.median(prices)),
        "mean of ramp hours": prices[_ramping(_AUTUMN)[hour]].mean(),
        "mean from 10:00 to 17:00": prices[_MIDDAY[hour]].mean(),
        "share of the dearest eight hours": np.sort(prices)[-8:].sum() / prices.sum(),
        "highest": prices.max(),
        "rank correlation at 1 h": persistence(rankdata(prices)),
    }
