"""What the built-in strategies share."""

from typing import Any

import numpy as np

from agents.belief.observation import Observation, Offer
from market.arrays import Bools, Floats


class Stateless:
    """A strategy whose offers depend on the observation alone, so a checkpoint needs nothing of it."""

    horizon_h: float = 0

    def get_state(self) -> Any:
        return None

    def set_state(self, state: Any) -> None:
        """There is nothing to restore."""


def offer_or_fall_back(observation: Observation, baseline_mw: Floats, regulation_mw: Floats, feasible: Bools) -> Offer:
    """Where there is no feasible offer, offer nothing and head for the middle of the comfort band."""
    if feasible.all():
        return Offer(baseline_mw, regulation_mw)
    restoring_mw = observation.baseline_for((observation.end_low_c + observation.end_high_c) / 2)
    return Offer(np.where(feasible, baseline_mw, restoring_mw), np.where(feasible, regulation_mw, 0.0), ~feasible)
