"""What the look-ahead strategy learns as it runs, so that its promise holds where its history or model is wrong."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from agents.belief.observation import Observation
from market.arrays import Floats
from market.timebase import HOUR_S
from optimizer.margins.compression import SignalSamples, compress

_MEMORY_H = 96.0
_HISTORY_WEIGHT_H = 8.0  # observed hours that the history counts for, in judging how harsh the signal is
_AIM_SHARE = 0.6  # of the promised risk: aiming at the promise itself would break it every second run
_TIGHTENING = 0.4  # each violated interval beyond the aim cuts the risk by a third
_LEAST_SHARE = 0.02
_MOST_IN_HAND = 2.0  # violated intervals that a calm spell may save up


def _swing(samples: SignalSamples) -> float:
    return float(np.mean(samples.high**2) + np.mean(samples.low**2))


@dataclass
class Caution:
    hours_seen: float = 0.0  # this and the next two fade with age
    swing_seen: float = 0.0
    squared_error_c2: Floats = field(default_factory=lambda: np.zeros(1))
    excess_violations: float = 0.0

    def learn(self, observation: Observation, history: SignalSamples, promised_risk: float) -> None:
        if not len(observation.last_signal):
            return
        hours, windows = observation.interval_h, history.high.shape[1]
        interval_s, fade = round(hours * HOUR_S), math.exp(-hours / _MEMORY_H)
        last = compress(
            observation.last_signal, decay_per_h=history.decay_per_h, interval_s=interval_s, lead_s=0, windows=windows
        )
        self.hours_seen = fade * self.hours_seen + hours
        self.swing_seen = fade * self.swing_seen + hours * _swing(last)
        self.squared_error_c2 = fade * self.squared_error_c2 + hours * observation.last_model_error_c**2
        excess = self.excess_violations + observation.last_violated.mean() - _AIM_SHARE * promised_risk
        # Bounded, so that neither a long calm nor a plant too weak for a heat wave is remembered for ever.
        self.excess_violations = float(np.clip(excess, -_MOST_IN_HAND, -math.log(_LEAST_SHARE) / _TIGHTENING))

    def risk(self, promised_risk: float) -> float:
        """The risk for each chance constraint. It never exceeds the promised one."""
        log_share = -_TIGHTENING * max(self.excess_violations, 0.0)
        return promised_risk * math.exp(round(log_share * 4) / 4)  # few distinct values, so their margins can be kept

    def harshness(self, history: SignalSamples) -> float:
        """How much further the signal has lately moved the temperature than it did in the history; at least 1.

        It counts only as far as violations run ahead of the aim: until then the margins have room to spare.
        """
        seen = self.swing_seen / max(_swing(history), 1e-12)
        ratio = min(max((seen + _HISTORY_WEIGHT_H) / (self.hours_seen + _HISTORY_WEIGHT_H), 1.0), 100.0)
        return math.sqrt(ratio) ** min(max(self.excess_violations, 0.0), 1.0)

    def with_model_error(self, observation: Observation) -> Observation:
        """The observation, its uncertainty widened to the model's observed errors where these are the larger."""
        buildings, hours = observation.buildings, observation.interval_h
        error_c = np.sqrt(self.squared_error_c2 / max(self.hours_seen, hours))
        kept = np.exp(-hours * buildings.conductance_mw_per_c / buildings.heat_capacity_mwh_per_c)
        return replace(
            observation,
            start_std_c=np.maximum(observation.start_std_c, error_c * math.sqrt(observation.committed_h.sum() / hours)),
            outdoor_std_c=np.maximum(observation.outdoor_std_c, error_c / (1 - kept)),
        )
