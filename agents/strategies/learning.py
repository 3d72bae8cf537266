"""Fitting margins to the signal's history, once for each class of thermal time constant."""

from dataclasses import dataclass

import numpy as np

from agents.belief.observation import Observation
from market.arrays import Floats, Ints
from market.timebase import HOUR_S
from optimizer.margins.compression import SignalSamples, compress
from optimizer.margins.methods import Margin, MarginSettings, fit_margin

# A class spans this much of ln(1 + interval / time constant), which keeps a member's warming within about 2% of the
# class's.
_CLASS_WIDTH = 0.04
_FIT_SEED = 0  # a fit is a function of the history alone, so equal bidders make equal offers


@dataclass(frozen=True)
class ThermalClass:
    rows: Ints
    samples: SignalSamples
    margin: Margin


class Learner:
    def __init__(self, settings: MarginSettings, risk: float, windows: int) -> None:
        self._settings, self._risk, self._windows = settings, risk, windows
        self._history: Floats | None = None
        self.classes: list[ThermalClass] = []
        self.mean_signal = 0.0

    def update(self, observation: Observation) -> bool:
        """Fit anew if the history is a new one, and say whether it was."""
        if observation.signal_history is self._history:
            return False
        self._history, buildings = observation.signal_history, observation.buildings
        self.mean_signal = float(np.nanmean(self._history))
        decay_per_h = buildings.conductance_mw_per_c / buildings.heat_capacity_mwh_per_c
        labels = np.log1p(decay_per_h * observation.interval_h) // _CLASS_WIDTH
        self.classes = []
        for label in np.unique(labels):
            rows = np.flatnonzero(labels == label)
            samples = compress(
                self._history,
                decay_per_h=float(decay_per_h[rows].min() + decay_per_h[rows].max()) / 2,
                interval_s=round(observation.interval_h * HOUR_S),
                lead_s=round(observation.committed_h.sum() * HOUR_S),
                windows=self._windows,
            )
            margin = fit_margin(samples, self._settings, risk=self._risk, seed=_FIT_SEED)
            self.classes.append(ThermalClass(rows, samples, margin))
        return True
