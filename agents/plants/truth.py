"""How the true buildings differ from their description. No bidder sees this."""

from dataclasses import dataclass, replace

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

    def __len__(self) -> int:
        return len(self.portfolio.buildings)

    def conditions(self, start_s: int, step_s: int, count: int) -> Conditions:
        given = self.portfolio.conditions(start_s, step_s, count)
        load_mw = given.heat_load_mw
        if self.heat_load_noise.any():
            load_mw = load_mw * (1 + self.heat_load_noise * self.portfolio.draws(TRUE_LOAD, start_s, step_s, count))
        return replace(given, heat_load_mw=load_mw, cop=given.cop * self.cop_factor)
