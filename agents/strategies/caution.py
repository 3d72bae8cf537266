"""How much risk each building may take next, so that its promise holds over any stretch from the run's start.

A building earns a share of the promised risk with each interval, and pays one for each that is violated. It takes
little risk until it has saved enough to pay for a violation.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from agents.belief.observation import Observation
from market.arrays import Floats
from market.timebase import HOUR_S
from optimizer.margins.compression import SignalSamples, compress

_EARNED_SHARE = 0.7  # of the promised risk: aiming at the promise itself would break it every second run
_FIRST_SHARE = 0.3  # of the promised risk: what is taken with nothing saved
_GROWTH = 2.0  # of the risk taken, with each violation saved up
# Bounded, so that neither a long calm nor a plant too weak for a heat wave is remembered for ever.
_MOST_OWED, _MOST_SAVED = 5.0, 5.0
_MOST_RISK = 0.25  # at one moment
_MEMORY_H = 96.0
_HISTORY_WEIGHT_H = 12.0  # observed hours that the history counts for, in judging how harsh the signal is


def swing(samples: SignalSamples) -> float:
    return float(np.mean(samples.high**2) + np.mean(samples.low**2))


@dataclass
class Caution:
    saved: Floats = field(default_factory=lambda: np.zeros(1))  # violated intervals, by building
    hours_seen: float = 0.0  # of the signal; this and the next fade with age
    swing_seen: float = 0.0

    @classmethod
    def of(cls, state: dict[str, Any]) -> Self:
        """Checkpoints of format 1 count the whole fleet's violations, and as an excess."""
        saved = state["saved"] if "saved" in state else [-state["excess_violations"]]
        return cls(np.array(saved, dtype=float), state["hours_seen"], state["swing_seen"])

    def learn(self, observation: Observation, history: SignalSamples, promised_risk: float) -> None:
        change = _EARNED_SHARE * promised_risk - observation.last_violated
        self.saved = np.clip(self.saved + change, -_MOST_OWED, _MOST_SAVED)
        hours, windows = observation.interval_h, history.high.shape[1]
        last = compress(
            observation.last_signal, history.response, interval_s=round(hours * HOUR_S), lead_s=0, windows=windows
        )
        if len(last.high):
            fade = math.exp(-hours / _MEMORY_H)
            self.hours_seen, self.swing_seen = (
                fade * self.hours_seen + hours,
                fade * self.swing_seen + hours * swing(last),
            )

    def levels(self, promised_risk: float, chances: Floats) -> Floats:
        """How many standard deviations each margin is to cover, where an interval has so many chances to pass it."""
        return -ndtri(np.minimum(promised_risk * _FIRST_SHARE * _GROWTH**self.saved / chances, _MOST_RISK))

    @property
    def owed(self) -> Floats:
        return np.maximum(-self.saved, 0)

    def harshness(self, history_swing: float) -> float:
        """How much further the signal has lately moved the temperature than it did in the history; at least 1."""
        ratio = (self.swing_seen / max(history_swing, 1e-12) + _HISTORY_WEIGHT_H) / (
            self.hours_seen + _HISTORY_WEIGHT_H
        )
        return math.sqrt(min(max(ratio, 1.0), 100.0))
