"""The performance score: how well a response followed the signal."""

from dataclasses import dataclass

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

    @property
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
    error = _least_error(asked, given, count)
    if rules.name == "single-signal":
        return Score(np.clip(1 - error / (0.5 * _period_means(np.abs(asked[:count])) + 0.5), 0, 1))
    size = max(float(np.abs(asked[:count]).mean()), _STILL_STD)
    correlation, delay = _correlate(asked, given, count, rules.flat_signal_std)
    return Score(np.clip(1 - error / size, 0, 1), _period_means(correlation), _period_means(delay))


def _period_means(values: Floats) -> Floats:
    starts = np.arange(0, len(values), _WINDOW)
    return np.add.reduceat(values, starts) / np.minimum(_WINDOW, len(values) - starts)


def _least_error(asked: Floats, given: Floats, count: int) -> Floats:
    """Mean absolute error of each period, with the response read at once or 10 s later, whichever is better."""
    later = np.append(given[1:], given[-1])[:count]
    at_once, late = (_period_means(np.abs(values - asked[:count])) for values in (given[:count], later))
    return np.minimum(at_once, late)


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
    """Correlation and delay score of each 10-second sample, at the shift that gives their largest sum."""
    correlation, delay = np.zeros(count), np.zeros(count)
    for start in range(count):
        length = min(_WINDOW, len(asked) - start)
        asked_mean, asked_std, asked_slope = _spread_and_slope(asked, start, length)
        for shift in range(_WINDOW + 1):
            promptness = min(1.0, (PERIOD_S + _STEP_S - shift * _STEP_S) / PERIOD_S)
            # A shorter window at a longer shift would correlate by chance, so the shift must fit whole.
            if start + shift + length > len(given) or 1 + promptness <= correlation[start] + delay[start]:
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
            if fit > 0 and fit + promptness > correlation[start] + delay[start]:
                correlation[start], delay[start] = fit, promptness
    return correlation, delay
