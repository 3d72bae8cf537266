"""The bidder's 1R1C model at constant power, for cooled and heated buildings alike."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from market.arrays import Floats
from market.timebase import HOUR_S, SAMPLE_S

if TYPE_CHECKING:
    from agents.belief.observation import Buildings

_SIGNAL_BLOCKS = 30


@dataclass(frozen=True)
class Drift:
    """Each building relaxes towards `idle_c + gain_c_per_mw * power`."""

    buildings: "Buildings"
    idle_c: Floats
    gain_c_per_mw: Floats

    @classmethod
    def of(cls, buildings: "Buildings", outdoor_c: Floats | float, heat_load_mw: Floats, cop: Floats) -> Self:
        conductance = buildings.conductance_mw_per_c
        return cls(
            buildings, outdoor_c + heat_load_mw / conductance, np.where(buildings.heating, cop, -cop) / conductance
        )

    def kept(self, hours: float | Floats) -> Floats:
        """The share of a temperature difference that is left after some time."""
        return np.exp(-hours * self.buildings.conductance_mw_per_c / self.buildings.heat_capacity_mwh_per_c)

    def end_c(self, start_c: Floats, power_mw: Floats, hours: float) -> Floats:
        steady_c = self.idle_c + self.gain_c_per_mw * power_mw
        return steady_c + self.kept(hours) * (start_c - steady_c)

    def power_mw(self, start_c: Floats, end_c: Floats, hours: float) -> Floats:
        """The power within the plant's limits that comes nearest to an end temperature."""
        kept = self.kept(hours)
        power_mw = ((end_c - kept * start_c) / (1 - kept) - self.idle_c) / self.gain_c_per_mw
        return np.clip(power_mw, self.buildings.power_min_mw, self.buildings.power_max_mw)

    def signal_effect_c(self, signal: Floats, regulation_mw: Floats) -> Floats:
        """What following a signal adds to the end temperature. Block means are plenty for a lag of hours."""
        hours = len(signal) * SAMPLE_S / HOUR_S / _SIGNAL_BLOCKS
        means = signal.reshape(_SIGNAL_BLOCKS, -1).mean(axis=1)
        weights = self.kept(hours * np.arange(_SIGNAL_BLOCKS - 1, -1, -1.0)[:, None])
        return -self.gain_c_per_mw * regulation_mw * (1 - self.kept(hours)) * (means[:, None] * weights).sum(axis=0)
