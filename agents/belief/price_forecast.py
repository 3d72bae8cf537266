"""Price forecasts from past prices alone."""

from functools import cache

import numpy as np

from market.arrays import Floats, Ints

HISTORY_DAYS = 21

_HALF_LIFE_DAYS = 7.0
_SPIKE_QUANTILE = 0.97
_SHAPE_SPREAD_H = 0.7
# How much of the latest departure from the daily shape is carried forward, and for how long: one part is the hour's
# own scarcity, the other the weather and fuel prices of these days.
_FAST_SHARE, _FAST_H = 0.85, 4.0
_SLOW_SHARE, _SLOW_H, _SLOW_MEMORY_H = 0.7, 48.0, 12.0


def forecast_prices(past: Floats, ahead: Ints, per_day: int, priors: Floats) -> Floats:
    """Forecast each row of `past`, which covers whole days up to now and is NaN where nothing is known.

    `ahead` counts intervals from now, with 0 the one that is running. A row with no value at all gets its prior.
    """
    known = ~np.isnan(past)
    counts = known.sum(axis=1)
    values = np.where(known, _without_spikes(past, counts), 0.0)
    values[counts == 0, -1], known[counts == 0, -1] = priors[counts == 0], True
    shape = _daily_shape(values, known, per_day)

    step_h = 24 / per_day
    recent = slice(-2 * per_day, None)
    departures = (values[:, recent] - np.tile(shape, 2)) * known[:, recent]
    age_h = step_h * np.arange(2 * per_day - 1, -1, -1)
    slow = _recent_mean(departures, known[:, recent], np.exp(-age_h / _SLOW_MEMORY_H))
    fast = _recent_mean(departures, known[:, recent], np.exp(-age_h / 0.7)) - _SLOW_SHARE * slow
    lead_h = step_h * (ahead + 1)
    carried = _SLOW_SHARE * slow * np.exp(-lead_h / _SLOW_H) + _FAST_SHARE * fast * np.exp(-lead_h / _FAST_H)
    lowest = np.where(known, values, np.inf).min(axis=1, keepdims=True)
    return np.maximum(shape[:, ahead % per_day] + carried, np.minimum(lowest, 0))


def _without_spikes(past: Floats, counts: Floats) -> Floats:
    """Spikes count, since they pay, but only as much as an ordinary dear hour: they seldom repeat on time."""
    ordered, rows = np.sort(past, axis=1), np.arange(len(past))
    top = np.floor(np.maximum(counts - 1, 0) * _SPIKE_QUANTILE + 0.5).astype(int)
    bottom = np.maximum(counts - 1, 0) // 100
    return np.clip(past, ordered[rows, bottom, None], ordered[rows, top, None])


def _daily_shape(values: Floats, known: Floats, per_day: int) -> Floats:
    """The mean by time of day, from the running interval on. Recent days and neighbouring hours weigh in.

    Smoothing also removes sharp features that are real, such as the step at a change of the requirement. They are put
    back as far as they repeat from day to day (James and Stein's shrinkage).
    """
    by_day = values.reshape(len(values), -1, per_day)
    weights = known.reshape(by_day.shape) * 0.5 ** (np.arange(by_day.shape[1])[::-1, None] / _HALF_LIFE_DAYS)
    near_totals, near_weights = (by_day * weights) @ _nearness(per_day), weights @ _nearness(per_day)
    smooth = near_totals.sum(axis=1) / near_weights.sum(axis=1)

    details = by_day - near_totals / np.maximum(near_weights, 1e-30)
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-30)
    detail, one_over_days = (details * shares).sum(axis=1), (shares**2).sum(axis=1)
    scatter = ((details - detail[:, None]) ** 2 * shares).sum(axis=1)
    chance = np.where(one_over_days < 1, scatter * one_over_days / np.maximum(1 - one_over_days, 1e-9), detail**2)
    repeats = 1 - chance.sum(axis=1) / np.maximum((detail**2).sum(axis=1), 1e-30)
    return smooth + np.maximum(repeats, 0)[:, None] * detail


@cache
def _nearness(per_day: int) -> Floats:
    slots = np.arange(per_day)
    apart_h = np.minimum(slots, per_day - slots) * 24 / per_day
    # The floor gives a time of day that has not been seen yet the mean of those that have.
    return (np.exp(-0.5 * (apart_h / _SHAPE_SPREAD_H) ** 2) + 1e-9)[slots[:, None] - slots]


def _recent_mean(departures: Floats, known: Floats, weights: Floats) -> Floats:
    return (departures @ weights / np.maximum(known @ weights, 1e-12))[:, None]


def with_day_ahead(forecast: Floats, posted: Floats, latest_gap: float, lead_h: Floats) -> Floats:
    """Use day-ahead prices where they are posted, plus what is left of real time's latest gap to them."""
    return np.where(np.isnan(posted), forecast, posted + _FAST_SHARE * latest_gap * np.exp(-lead_h / _FAST_H))
