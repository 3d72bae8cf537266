"""Price forecasts from past prices alone."""

from functools import cache

import numpy as np
from numba import njit

from market.arrays import Floats, Ints

HISTORY_DAYS = 21

_HALF_LIFE_DAYS = 7.0
_SPIKE_QUANTILE = 0.97
_SHAPE_SPREAD_H = 0.7
# How much of the latest departure from the daily shape is carried forward, and for how long: one part is the hour's
# own scarcity, the other the weather and fuel prices of these days.
_FAST_SHARE, _FAST_H = 0.85, 4.0
_SLOW_SHARE, _SLOW_H, _SLOW_MEMORY_H = 0.7, 48.0, 12.0
_FAST_MEMORY_H = 0.7

# Compiled, since one building's learning episode would spend a fifth of its time here. NaN must keep its meaning.
_compiled = njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")


def forecast_prices(past: Floats, ahead: Ints, per_day: int, priors: Floats) -> Floats:
    """Forecast each row of `past`, which covers whole days up to now and is NaN where nothing is known.

    `ahead` counts intervals from now, with 0 the one that is running. A row with no value at all gets its prior.
    """
    forecasts, ordered = np.empty((len(past), len(ahead))), np.sort(past, axis=1)
    for row, prior in enumerate(priors.tolist()):
        _forecast(past[row], ordered[row], ahead, _nearness(per_day), prior, forecasts[row])
    return forecasts


@_compiled
def _forecast(past: Floats, ordered: Floats, ahead: Ints, nearness: Floats, prior: float, forecast: Floats) -> None:
    per_day, last = len(nearness), len(ordered) - 1
    while last >= 0 and np.isnan(ordered[last]):
        last -= 1
    if last < 0:
        forecast[:] = prior
        return
    # Spikes count, since they pay, but only as much as an ordinary dear hour: they seldom repeat on time.
    lowest, highest = ordered[last // 100], ordered[int(last * _SPIKE_QUANTILE + 0.5)]
    values, weights = np.zeros(len(past)), np.zeros(len(past))
    for day in range(len(past) // per_day):
        weight = 0.5 ** ((len(past) // per_day - 1 - day) / _HALF_LIFE_DAYS)
        for at in range(day * per_day, (day + 1) * per_day):
            if not np.isnan(past[at]):
                values[at], weights[at] = min(max(past[at], lowest), highest), weight
    shape, step_h = _daily_shape(values, weights, nearness), 24 / per_day
    slow = _SLOW_SHARE * _departure(values, weights, shape, step_h / _SLOW_MEMORY_H)
    fast = _FAST_SHARE * (_departure(values, weights, shape, step_h / _FAST_MEMORY_H) - slow)
    for at in range(len(ahead)):
        lead_h = step_h * (ahead[at] + 1)
        carried = slow * np.exp(-lead_h / _SLOW_H) + fast * np.exp(-lead_h / _FAST_H)
        forecast[at] = max(shape[ahead[at] % per_day] + carried, min(lowest, 0.0))


@_compiled
def _daily_shape(values: Floats, weights: Floats, nearness: Floats) -> Floats:
    """The mean by time of day, from the running interval on. Recent days and neighbouring hours weigh in.

    Smoothing also removes sharp features that are real, such as the step at a change of the requirement. They are put
    back as far as they repeat from day to day (James and Stein's shrinkage).
    """
    per_day = len(nearness)
    smooth, detail, chance, size = np.empty(per_day), np.empty(per_day), 0.0, 1e-30
    for slot in range(per_day):
        all_total = all_weight = own_weight = weight_squares = details = detail_squares = 0.0
        for first in range(0, len(values), per_day):
            day_values, day_weights, near_total, near_weight = values[first:], weights[first:], 0.0, 0.0
            for other in range(per_day):
                near_total += nearness[slot, other] * day_weights[other] * day_values[other]
                near_weight += nearness[slot, other] * day_weights[other]
            all_total, all_weight = all_total + near_total, all_weight + near_weight
            weight, own = day_weights[slot], day_values[slot] - near_total / max(near_weight, 1e-30)
            own_weight, weight_squares = own_weight + weight, weight_squares + weight * weight
            details, detail_squares = details + weight * own, detail_squares + weight * own * own
        own_weight = max(own_weight, 1e-30)
        smooth[slot], detail[slot] = all_total / all_weight, details / own_weight
        square, one_over_days = detail[slot] ** 2, weight_squares / own_weight**2
        scatter = max(detail_squares / own_weight - square, 0.0)
        chance += scatter * one_over_days / (1 - one_over_days) if one_over_days < 1 - 1e-9 else square
        size += square
    for slot in range(per_day):
        smooth[slot] += max(1 - chance / size, 0.0) * detail[slot]
    return smooth


@_compiled
def _departure(values: Floats, weights: Floats, shape: Floats, fading_per_step: float) -> float:
    """The mean departure from the shape in the last two days, in which the latest count most."""
    total, count, weight, kept = 0.0, 0.0, 1.0, np.exp(-fading_per_step)
    for at in range(len(values) - 1, len(values) - 1 - 2 * len(shape), -1):
        if weights[at]:
            total, count = total + weight * (values[at] - shape[at % len(shape)]), count + weight
        weight *= kept
    return total / max(count, 1e-12)


@cache
def _nearness(per_day: int) -> Floats:
    slots = np.arange(per_day)
    apart_h = np.minimum(slots, per_day - slots) * 24 / per_day
    # The floor gives a time of day that has not been seen yet the mean of those that have.
    return (np.exp(-0.5 * (apart_h / _SHAPE_SPREAD_H) ** 2) + 1e-9)[slots[:, None] - slots]


def with_day_ahead(forecast: Floats, posted: Floats, latest_gap: float, lead_h: Floats) -> Floats:
    """Use day-ahead prices where they are posted, plus what is left of real time's latest gap to them."""
    return np.where(np.isnan(posted), forecast, posted + _FAST_SHARE * latest_gap * np.exp(-lead_h / _FAST_H))
