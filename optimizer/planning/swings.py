"""The signal's margins at every level of risk, in the form that a plan takes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr

from optimizer.arrays import Floats
from optimizer.margins.compression import SignalSamples
from optimizer.margins.methods import Margin
from optimizer.margins.response import Response
from optimizer.solvers.direct import margin_table

LEVELS = np.linspace(0.5, 5.0, 10)  # a risk at one moment, as the standard deviations of a Gaussian with that tail
_COUNTED_LEVEL = 2  # common enough to be counted in a short history


@dataclass(frozen=True)
class Swings:
    """For the buildings of one thermal class. Degrees are per degree of `gain * capacity`."""

    forms: Floats  # (level, side, window, 3): the class's squared margin, as in `terms.margin_c`
    scales: Floats  # (building, 1, window, 3): from the class to each building
    carried: Floats  # by building, as in `terms.Fleet`
    chances: float  # how much likelier a margin is to be passed somewhere in an interval than at one moment

    @classmethod
    def of(cls, margin: Margin, samples: SignalSamples, responses: Response, decay_per_h: Floats) -> Self:
        """`decay_per_h` is each building's conductance to outdoors over its air's heat capacity."""
        either = np.array([0.0, 1.0])
        tables = np.array(
            [margin_table(replace(margin, risk=ndtr(-level)), committed=either, regulation=either) for level in LEVELS]
        )[..., 1:]
        committed, offered, both = (np.maximum(tables[:, *pair], 0) ** 2 for pair in [(1, 0), (0, 1), (1, 1)])
        forms = np.stack([committed, offered, both - committed - offered], axis=-1)

        left = np.maximum(margin.response.swing_left(margin.lead_h, margin.hours), 1e-100)
        carried, sized = margin.factors(responses)
        lead, warming = (carried / left)[:, 1:] * decay_per_h[:, None], sized[:, 1:] * decay_per_h[:, None]
        scales = np.stack([lead**2, warming**2, lead * warming], axis=-1)[:, None]

        high, low = samples.lead_extremes()
        extremes = np.array([high * left[1:] + samples.high, -low * left[1:] - samples.low])
        passed = extremes > np.quantile(extremes, ndtr(LEVELS[_COUNTED_LEVEL]), axis=1, keepdims=True)
        chances = passed.any(axis=2).mean() / passed.mean() if passed.any() else 1.0
        return cls(forms, scales, carried[:, -1] * decay_per_h * samples.lead.std(), float(chances))

    def at(self, levels: Floats) -> Floats:
        """(building, side, window, 3), each at its own level. Squared margins grow with the level's square."""
        below = np.clip(np.searchsorted(LEVELS, levels) - 1, 0, len(LEVELS) - 2)
        share = (levels**2 - LEVELS[below] ** 2) / (LEVELS[below + 1] ** 2 - LEVELS[below] ** 2)
        lower = self.forms[below]
        return (lower + share[:, None, None, None] * (self.forms[below + 1] - lower)) * self.scales
