"""What a bidder learns of each building's forecasts as it runs: how to correct them, and how far they still err.

The correction is a Bayesian regression of the errors on the forecast's own parts. Its prior is the model as given.
"""

import math
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from agents.belief.hindsight import BIAS, CHANGE, PARTS, PLANT, SIGNAL, UNLOGGED, Hindsight
from agents.belief.observation import Observation
from market.arrays import Floats
from market.timebase import HOUR_S
from optimizer.thermal.filter import READING_H, RESOLUTION_C

# How far each part's weight is expected to be wrong. The bias is in degC at the end of the interval on offer.
_DOUBTS = np.array([0.5, 0.2, 0.2, 0.5, 0.1])
_FITTED_DOUBTS = np.array([0.15, 0.1, 0.2, 0.5, 0.1])  # where the model's errors have been measured
_UNMEASURED_ERROR_C = 0.3
_MEMORY_H, _RECENT_H = 168.0, 4.0
_RECENT_SHARE = 0.4
_HOUR_PRIOR_H = 2.0  # the errors of all hours count for so many of an hour of the day's own
_NEIGHBOURS = 0.5 ** (np.minimum(np.arange(24), 24 - np.arange(24)) ** 2.0)[np.arange(24)[:, None] - np.arange(24)]
_GROWTH = 0.75  # errors grow less than steady heat's effect does, and more than its root
_EXACT = 20.0  # a model that has erred so much less than feared is taken at its word
_NOISE_DOUBT = 0.05  # so much doubt in the plant's effect shows in the errors, and needs no further allowance
_DOUBT_H = 24.0  # doubt fades even untested, or a building that it keeps from selling would never be tested


@dataclass
class Lessons:
    """Sums that fade with age. Errors are scaled to the end of the interval on offer."""

    moments: Floats  # (building, parts and error, the same): hours times their products
    fitted_h: Floats
    weights: Floats  # (building, part)
    squares_c2: Floats  # (hour of the day in UTC, building)
    judged_h: Floats
    surprise: Floats  # the latest squared errors, over those expected
    age_h: float = 0.0

    @classmethod
    def none(cls, size: int) -> Self:
        moments, hours = np.zeros((size, PARTS + 1, PARTS + 1)), np.zeros((2, 24, size))
        return cls(moments, np.zeros(size), np.zeros((size, PARTS)), hours[0], hours[1], np.ones(size))


class Correction:
    """After `learn`, its attributes hold for that observation's gate."""

    def __init__(self) -> None:
        self._lessons: Lessons | None = None
        self._hindsight: Hindsight | None = None
        self._reach = np.empty((0, 0))

    def learn(self, observation: Observation) -> None:
        buildings, thermal = observation.buildings, observation.buildings.thermal
        periods = max(round((observation.committed_h.sum() + observation.interval_h) / READING_H), 1)
        if self._reach.shape != (len(buildings), periods):
            self._reach = np.column_stack([thermal.reach((at + 1) * READING_H)[:, 0] for at in range(periods)])
            self._growth = (self._reach / self._reach[:, -1:]) ** _GROWTH
        lessons = self._lessons = self._lessons or Lessons.none(len(buildings))
        given_c = buildings.model_error_c
        self._measured = ~np.isnan(given_c)
        self._feared_c2 = np.where(self._measured, given_c, _UNMEASURED_ERROR_C) ** 2 + observation.start_std_c**2
        self._feared_c2 += (observation.outdoor_std_c * thermal.reach(observation.interval_h)[:, 0]) ** 2

        outcomes = self._hindsight and self._hindsight.follow(observation, thermal)
        self._hindsight = Hindsight.opened(observation, periods, self._hindsight)
        lessons.age_h += observation.interval_h
        if not outcomes:
            self._regress(lessons)
            return
        outcomes.parts_c[..., BIAS] /= self._reach[:, -1:]
        samples = np.concatenate([outcomes.parts_c, outcomes.error_c[..., None]], axis=2)
        samples /= self._growth[:, np.minimum(outcomes.ahead, periods - 1), None]
        known = ~np.isnan(samples.sum(axis=2))
        samples[~known] = 0.0
        fade, usable = math.exp(-observation.interval_h / _MEMORY_H), known & ~outcomes.held
        lessons.moments = fade * lessons.moments + READING_H * (samples.mT * usable[:, None]) @ samples
        lessons.fitted_h = fade * lessons.fitted_h + READING_H * usable.sum(axis=1)
        self._regress(lessons)

        offered = outcomes.ahead >= periods - round(observation.interval_h / READING_H)
        errors_c = samples[:, offered, -1] - (samples[:, offered, :-1] * lessons.weights[:, None]).sum(axis=2)
        squares_c2, hours = READING_H * (errors_c**2).sum(axis=1), READING_H * known[:, offered].sum(axis=1)
        slot = int(observation.time.timestamp() / HOUR_S - observation.interval_h / 2) % 24
        expected_c2 = np.maximum(self._variances_c2(lessons)[slot], 1e-6)
        lessons.surprise += (np.minimum(squares_c2 / expected_c2, 25 * hours) - hours * lessons.surprise) / _RECENT_H
        lessons.squares_c2, lessons.judged_h = fade * lessons.squares_c2, fade * lessons.judged_h
        lessons.squares_c2[slot] += squares_c2
        lessons.judged_h[slot] += hours

    def _regress(self, lessons: Lessons) -> None:
        """The weights depend on the noise, and the noise on the weights, so each gate makes two rounds."""
        prior = np.eye(PARTS) / np.where(self._measured[:, None], _FITTED_DOUBTS, _DOUBTS)[:, None] ** 2
        moments, ones, feared_c2 = lessons.moments, np.ones((len(prior), 1)), self._still_feared_c2(lessons)
        for _ in range(2):
            residual = np.concatenate([-lessons.weights, ones], axis=1)[:, None]
            squares_c2 = np.maximum((residual @ moments @ residual.mT)[:, 0, 0], 0)
            noise_c2 = ((squares_c2 + 0.1 * feared_c2) / (lessons.fitted_h + 0.1))[:, None, None]
            spread = np.linalg.inv(prior + moments[:, :-1, :-1] / noise_c2)
            lessons.weights = (spread @ moments[:, :-1, -1:] / noise_c2)[..., 0]
        weights = lessons.weights
        self.pace = np.clip(1 + weights[:, CHANGE], 0.2, 5.0)
        """What multiplies the model's change of the air."""
        self.plant = np.clip(self.pace + weights[:, PLANT], 0.3 * self.pace, 3 * self.pace)
        """What multiplies the baseline's part in it, in all."""
        self.signal = np.maximum(self.plant + weights[:, SIGNAL], 0.7 * self.plant)
        self.unlogged = np.clip(1 + weights[:, UNLOGGED], 0.0, 2 * self.pace)
        self.bias_c = weights[:, BIAS] / self._reach[:, -1]
        """As degrees outdoors."""
        doubt = np.sqrt(spread[:, : PLANT + 1, : PLANT + 1].sum(axis=(1, 2))) / self.plant
        self.doubt = np.maximum(doubt - _NOISE_DOUBT, 0) * math.exp(-lessons.age_h / _DOUBT_H)
        """The standard deviation of `plant`, as a share of it."""

    def _still_feared_c2(self, lessons: Lessons) -> Floats:
        squares_c2, hours = lessons.squares_c2.sum(axis=0), lessons.judged_h.sum(axis=0)
        exact_c2 = _EXACT**2 * squares_c2 / np.maximum(hours, 1) + RESOLUTION_C**2
        return np.where((hours > 1.5) & ~self._measured, np.minimum(exact_c2, self._feared_c2), self._feared_c2)

    def _variances_c2(self, lessons: Lessons) -> Floats:
        """By (hour of the day, building). What was feared stands for the hours that have not been seen."""
        squares_c2, hours = lessons.squares_c2.sum(axis=0), lessons.judged_h.sum(axis=0)
        unseen_h = np.maximum(24 - hours, 0) + 2
        overall_c2 = (squares_c2 + unseen_h * self._still_feared_c2(lessons)) / (hours + unseen_h)
        near_c2, near_h = _NEIGHBOURS @ lessons.squares_c2, _NEIGHBOURS @ lessons.judged_h
        return (near_c2 + _HOUR_PRIOR_H * overall_c2) / (near_h + _HOUR_PRIOR_H)

    def errors_c(self, observation: Observation) -> Floats:
        """(interval, building): the standard deviation at each one's end, of the corrected forecast from its gate."""
        assert self._lessons
        ahead_h = np.arange(len(observation.forecast.outdoor_c)) * observation.interval_h
        slots = (observation.start.timestamp() / HOUR_S + ahead_h + observation.interval_h / 2).astype(int) % 24
        lasting = _RECENT_SHARE * np.exp(-ahead_h / _RECENT_H)[:, None]
        return np.sqrt(self._variances_c2(self._lessons)[slots] * (1 + lasting * (self._lessons.surprise - 1)))

    def error_shares(self, windows: int, interval_h: float) -> Floats:
        """(building, window): the error at each window's end, as a share of that at the interval's."""
        before = np.linspace(interval_h / READING_H, 0, windows + 1)[1:].astype(int)
        return self._growth[:, np.maximum(self._growth.shape[1] - 1 - before, 0)]

    def get_state(self) -> dict[str, Any]:
        return {
            "lessons": self._lessons and asdict(self._lessons),
            "hindsight": self._hindsight and asdict(self._hindsight),
        }

    def set_state(self, state: dict[str, Any]) -> None:
        def arrays(saved: dict[str, Any]) -> dict[str, Any]:
            return {name: np.array(value) if np.ndim(value) else value for name, value in saved.items()}

        self._lessons = state["lessons"] and Lessons(**arrays(state["lessons"]))
        self._hindsight = state["hindsight"] and Hindsight(**arrays(state["hindsight"]))
