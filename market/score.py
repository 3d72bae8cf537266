"""The performance score: how well a response followed the signal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from market.arrays import Floats
from market.rules import Rules
from market.timebase import PERIOD_S, SAMPLE_S

_STEP_S = 10
_STRIDE = _STEP_S // SAMPLE_S
_WINDOW = PERIOD_S // _STEP_S
_STILL_STD = 1e-9  # per awarded MW: below this a response has not moved, and only rounding is left to correlate


@dataclass(frozen=True)
class Score:
    """One value per five minutes. Under `single-signal` the precision is the whole score."""

    precision: Floats
    correlation: Floats | None = None
    delay: Floats | None = None

    @cached_property
    def total(self) -> Floats:
        if self.correlation is None or self.delay is None:
            return self.precision
        return (self.correlation + self.delay + self.precision) / 3


def score_response(rules: Rules, signal: Floats, response: Floats, samples: int) -> Score:
    """Score the first `samples` 2-second values of a response; those after them serve the look-ahead windows.

    Signal and response are per awarded MW. Where the values end before a window does, it is cut short.
    """
    asked = np.ascontiguousarray(signal[::_STRIDE], dtype=np.float64)
    given = np.ascontiguousarray(response[::_STRIDE], dtype=np.float64)
    count = -(-samples // _STRIDE)
    precision = _precision(asked, given, count, rules.name == "single-signal")
    if rules.name == "single-signal":
        return Score(precision)
    return Score(precision, *_correlate(asked, given, count, rules.flat_signal_std))


@njit(cache=True, nogil=True, fastmath=True)
def _precision(asked: Floats, given: Floats, count: int, single_signal: bool) -> Floats:
    """Of each period, with the response read at once or 10 s later, whichever has the smaller mean error."""
    precision, whole_size = np.empty(-(-count // _WINDOW)), 0.0
    for k in range(count):
        whole_size += abs(asked[k]) / count
    for period in range(len(precision)):
        first, end = period * _WINDOW, min((period + 1) * _WINDOW, count)
        at_once = late = size = 0.0
        for k in range(first, end):
            at_once += abs(given[k] - asked[k])
            late += abs(given[min(k + 1, len(given) - 1)] - asked[k])
            size += abs(asked[k])
        size = 0.5 * size / (end - first) + 0.5 if single_signal else max(whole_size, _STILL_STD)
        precision[period] = max(1 - min(at_once, late) / (end - first) / size, 0.0)
    return precision


@njit(cache=True, nogil=True, fastmath=True)
def _spread_and_slope(values: Floats, start: int, length: int) -> tuple[float, float, float]:
    """Mean, standard deviation, and least-squares rise over a five-minute window."""
    mean = 0.0
    for k in range(length):
        mean += values[start + k]
    mean /= length
    squares = trend = 0.0
    for k in range(length):
        deviation = values[start + k] - mean
        squares += deviation * deviation
        trend += deviation * k
    slope = 12 * trend / (length * (length * length - 1)) * _WINDOW if length > 1 else 0.0
    return mean, np.sqrt(squares / length), slope


@njit(cache=True, nogil=True, fastmath=True)
def _correlate(asked: Floats, given: Floats, count: int, flat_std: float) -> tuple[Floats, Floats]:
    """Each period's mean correlation and delay score. A 10-second sample takes the shift with their largest sum."""
    correlation, delay = np.zeros(-(-count // _WINDOW)), np.zeros(-(-count // _WINDOW))
    for start in range(count):
        best_fit = best_promptness = 0.0
        length = min(_WINDOW, len(asked) - start)
        asked_mean, asked_std, asked_slope = _spread_and_slope(asked, start, length)
        for shift in range(_WINDOW + 1):
            promptness = min(1.0, (PERIOD_S + _STEP_S - shift * _STEP_S) / PERIOD_S)
            # A shorter window at a longer shift would correlate by chance, so the shift must fit whole.
            if start + shift + length > len(given) or 1 + promptness <= best_fit + best_promptness:
                break
            given_mean, given_std, given_slope = _spread_and_slope(given, start + shift, length)
            fit = 0.0
            if asked_std < flat_std:
                fit = 1 - abs(asked_slope - given_slope)
            elif given_std > _STILL_STD:
                for k in range(length):
                    fit += (asked[start + k] - asked_mean) * (given[start + shift + k] - given_mean)
                fit /= length * asked_std * given_std
            fit = min(fit, 1.0)
            if fit > 0 and fit + promptness > best_fit + best_promptness:
                best_fit, best_promptness = fit, promptness
        correlation[start // _WINDOW] += best_fit
        delay[start // _WINDOW] += best_promptness
    for period in range(len(delay)):
        samples = min(_WINDOW, count - period * _WINDOW)
        correlation[period], delay[period] = correlation[period] / samples, delay[period] / samples
    return correlation, delay
