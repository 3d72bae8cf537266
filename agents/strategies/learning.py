"""Fitting margins to the signal's history, once for each class of thermal response."""

from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakValueDictionary

import numpy as np

from agents.belief.observation import Observation
from agents.threads import side_by_side
from market.arrays import Floats, Ints
from market.timebase import HOUR_S
from optimizer.margins.classes import thermal_classes
from optimizer.margins.compression import SignalSamples, compress
from optimizer.margins.methods import Margin, MarginSettings, fit_margin
from optimizer.margins.response import Response

_FIT_SEED = 0  # a fit is a function of the history alone, so equal bidders make equal offers


@dataclass(frozen=True)
class ThermalClass:
    rows: Ints
    samples: SignalSamples
    margin: Margin


class _History:
    """What has been learnt from one array, which the aggregators of a run mostly share."""

    def __init__(self, signal: Floats) -> None:
        self.signal = signal
        mean = signal.mean()
        self.mean = float(np.nanmean(signal) if np.isnan(mean) else mean)
        self._fits: dict[tuple[object, ...], tuple[SignalSamples, Margin]] = {}

    def fit(self, response: Response, settings: MarginSettings, **layout: int) -> tuple[SignalSamples, Margin]:
        key = response.rates_per_h.tobytes(), response.shares.tobytes(), settings, *layout.values()
        if key not in self._fits:
            samples = compress(self.signal, response, **layout)
            self._fits[key] = samples, fit_margin(samples, settings, risk=0.5, seed=_FIT_SEED)
        return self._fits[key]


# By the array's identity. An entry lasts while a learner uses it, and keeps its array alive for that long.
_histories: WeakValueDictionary[int, _History] = WeakValueDictionary()


class Learner:
    def __init__(self, settings: MarginSettings, risk: float, windows: int) -> None:
        self._settings, self._risk, self._windows = settings, risk, windows
        self._history: _History | None = None
        self.classes: list[ThermalClass] = []
        self.mean_signal = 0.0

    def update(self, observation: Observation) -> bool:
        """Fit anew if the history is a new one, and say whether it was."""
        signal = observation.signal_history
        if self._history is not None and signal is self._history.signal:
            return False
        self._history = _histories[id(signal)] = _histories.get(id(signal)) or _History(signal)
        fit = partial(
            self._history.fit,
            settings=self._settings,
            interval_s=round(observation.interval_h * HOUR_S),
            lead_s=round(observation.committed_h.sum() * HOUR_S),
            windows=self._windows,
        )
        classes = thermal_classes(Response.of(observation.buildings.thermal), observation.interval_h)
        fits = side_by_side(fit, [response for _, response in classes])
        self.mean_signal = self._history.mean
        self.classes = [
            ThermalClass(rows, samples, replace(margin, risk=self._risk))
            for (rows, _), (samples, margin) in zip(classes, fits, strict=True)
        ]
        return True
