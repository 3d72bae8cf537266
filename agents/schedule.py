"""What passes from a bidder to its plants."""

import math
from dataclasses import dataclass, replace

import numpy as np

from agents.portfolio import Buildings
from market.arrays import Bools, Floats


@dataclass(frozen=True)
class Schedule:
    """What each building is to do in one interval: an `Offer` that has been checked."""

    baseline_mw: Floats
    regulation_mw: Floats
    fallback: Bools
    heating: Bools | None = None  # None leaves the modes to the weather
    setpoint_c: Floats | float = math.nan
    deadband_c: Floats | float = 0.0
    power_limit_mw: Floats | float = math.inf
    uncleared_baseline_mw: Floats | None = None
    capability_price: float | None = None

    @property
    def on_thermostat(self) -> Bools:
        return ~np.isnan(self.setpoint_c + 0 * self.baseline_mw)

    def awarded(self, awarded_mw: float, buildings: Buildings) -> "Schedule":
        """Every building gives up the same share of its capacity, and goes as far towards its uncleared baseline."""
        share = min(awarded_mw / self.regulation_mw.sum(), 1.0) if awarded_mw > 0 else 0.0
        baseline_mw, regulation_mw = self.baseline_mw, self.regulation_mw * share
        if self.uncleared_baseline_mw is not None:
            between_mw = share * baseline_mw + (1 - share) * self.uncleared_baseline_mw
            following_mw = np.minimum(buildings.regulating_min_mw + regulation_mw, baseline_mw)
            baseline_mw = np.where(regulation_mw > 0, np.maximum(between_mw, following_mw), between_mw)
        return replace(self, baseline_mw=baseline_mw, regulation_mw=regulation_mw, uncleared_baseline_mw=None)
