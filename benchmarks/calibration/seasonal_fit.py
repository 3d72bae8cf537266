"""Fitting the price and weather models to a year of consecutive hours."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import correlate
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from market.arrays import Floats, Ints
from market.calendar import grid_s, hour_of_day
from market.emulators.prices import RANKS, PriceParameters
from market.emulators.seasonal import Pattern, Spell, departures, on_weekend, season_weights, usual
from market.timebase import HOUR_S

_LAGS_H = np.array([1, 2, 3, 4, 6, 9, 12, 18, 23, 24, 25, 36, 48, 72, 96, 168])
_SIMULATED_HOURS = 40 * 8766


def fit_pattern(times_s: Ints, values: Floats, *, weekends: bool) -> Pattern:
    """Least squares for the usual values, then for the size and the autocorrelation of what is left."""
    seasons = season_weights(times_s)
    terms = np.column_stack([seasons, on_weekend(times_s) * weekends])
    hour = hour_of_day(times_s)
    table = np.array([np.linalg.lstsq(terms[hour == h], values[hour == h])[0] for h in range(24)])
    left = values - (terms * table[hour]).sum(axis=1)
    spread = np.sqrt(np.linalg.lstsq(seasons, left**2)[0])
    return Pattern(
        daily=tuple(rounded(row) for row in table.T[:4]),
        weekend=rounded(table.T[4]),
        spread=rounded(spread),
        spells=_fit_spells(left / (seasons @ spread)),
    )


def fit_price(times_s: Ints, prices: Floats, leading_prices: Floats | None, stream: int) -> PriceParameters:
    """Fit a price, and how it moves with the price that has the stream before its own."""
    pattern, left = _fit_ranks(times_s, prices)
    coupling = 0.0 if leading_prices is None else np.corrcoef(left, _fit_ranks(times_s, leading_prices)[1])[0, 1]
    return PriceParameters(
        pattern=pattern,
        scores=pattern_quantiles(pattern),
        multiples=rounded(np.quantile(prices / prices.mean(), ndtr(RANKS)), 3),
        stream=stream,
        coupling=round(float(coupling), 2),
    )


def pattern_quantiles(pattern: Pattern) -> tuple[float, ...]:
    simulated = usual(pattern, grid_s(0, HOUR_S, _SIMULATED_HOURS)) + departures(pattern, 0, 0, 0, _SIMULATED_HOURS)
    return rounded(np.quantile(simulated, ndtr(RANKS)))


def _fit_ranks(times_s: Ints, prices: Floats) -> tuple[Pattern, Floats]:
    scores = ndtri(rankdata(prices) / (prices.size + 1))
    pattern = fit_pattern(times_s, scores, weekends=True)
    return pattern, scores - usual(pattern, times_s)


def _fit_spells(left: Floats) -> tuple[Spell, ...]:
    """A short and a long spell that together give the autocorrelation of `left`."""
    target = _autocorrelation(left - left.mean())

    def spells(x: Sequence[float]) -> tuple[Spell, ...]:
        return Spell(x[0], x[1], x[2], x[3]), Spell(round(1 - x[0], 9), x[4], x[2], 0.0)

    def misses(x: Sequence[float]) -> Floats:
        model = sum(spell.share * _autocorrelation(spell.weights) for spell in spells(x))
        return (model - target) / np.sqrt(1 - target)  # a small miss matters most where little changes

    found = least_squares(misses, [0.6, 3, 0.5, 0.1, 60], bounds=([0, 0.5, 0.05, 0, 24], [1, 24, 12, 1, 400]))
    return spells(rounded(found.x))


def _autocorrelation(values: Floats) -> Floats:
    products = correlate(np.pad(values, (0, _LAGS_H[-1])), values, "valid")
    return products[_LAGS_H] / products[0]


def rounded(values: Floats, digits: int = 2) -> tuple[float, ...]:
    return tuple(round(float(value), digits) + 0.0 for value in values)  # adding zero turns -0.0 into 0.0
