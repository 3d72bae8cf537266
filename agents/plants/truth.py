"""How the true buildings differ from their description. No bidder sees this."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from agents.portfolio import TRUE_LOAD, Conditions, Portfolio
from market.arrays import Bools, Floats
from optimizer.thermal.model import ThermalModel


@dataclass(frozen=True)
class Plants:
    portfolio: Portfolio
    thermal: ThermalModel
    cop_factor: Floats
    heat_load_noise: Floats
    meter_noise_mw: Floats
    guarded: Bools
    traced: Bools
    reading_s: Floats  # how often the plant's controls get a new temperature
    origins: NDArray[np.object_] | None = None  # each outside zone's `Origin`; `thermal` is then the bidder's model

    @property
    def outside(self) -> Bools:
        """Which buildings have a zone that another simulator runs."""
        return np.zeros(len(self), dtype=bool) if self.origins is None else self.origins.astype(bool)

    @cached_property
    def _as_described(self) -> bool:
        return not self.heat_load_noise.any() and bool((self.cop_factor == 1).all())

    def __len__(self) -> int:
        return len(self.portfolio.buildings)

    def conditions(self, start_s: int, step_s: int, count: int, heating: Bools | None = None) -> Conditions:
        """`heating` decides the first interval's modes."""
        given = self.portfolio.in_mode(self.portfolio.conditions(start_s, step_s, count), 0, heating)
        if self._as_described:
            return given
        load_mw = given.heat_load_mw
        if self.heat_load_noise.any():
            load_mw = load_mw * (1 + self.heat_load_noise * self.portfolio.draws(TRUE_LOAD, start_s, step_s, count))
        return replace(given, heat_load_mw=load_mw, cop=given.cop * self.cop_factor)
