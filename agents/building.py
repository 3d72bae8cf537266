"""The Mesa agent for a building: its zone, its equipment and its log. The fleet advances them all in bulk."""

from dataclasses import dataclass, fields
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from agents import mesa_classes as mesa
from agents.plants.section import Section
from market.arrays import Floats

Amount = TypeVar("Amount", float, Floats)


@dataclass
class Log(Generic[Amount]):
    """Totals over the intervals settled so far: of one building, or with an entry for each."""

    intervals: Amount
    violated_intervals: Amount
    violation_s: Amount
    discomfort_degree_hours: Amount
    energy_mwh: Amount
    energy_cost_usd: Amount
    credit_usd: Amount
    demand_charge_usd: Amount
    fixed_charge_usd: Amount

    @property
    def net_cost_usd(self) -> Amount:
        return self.energy_cost_usd + self.demand_charge_usd + self.fixed_charge_usd - self.credit_usd


def empty_log(buildings: int) -> Log[Floats]:
    return Log(*np.zeros((len(fields(Log)), buildings)))


class Zone(NamedTuple):
    """The true masses, the air first."""

    temps_c: Floats
    heat_capacity_mwh_per_c: Floats
    conductance_mw_per_c: Floats


class Equipment(NamedTuple):
    power_mw: float
    power_min_mw: float
    power_max_mw: float
    delay_s: float
    lag_s: float
    ramp_mw_per_min: float


class BuildingAgent(mesa.Agent):
    def __init__(self, model: mesa.Model, section: Section, logs: Log[Floats], row: int) -> None:
        super().__init__(model)
        self._section, self._logs, self._row = section, logs, row
        self.name = section.plants.portfolio.buildings.names[row]

    @property
    def zone(self) -> Zone:
        row, thermal = self._row, self._section.plants.thermal
        parts = self._section.masses_c(slice(row, row + 1))[0], thermal.capacity_mwh_per_c[row]
        return Zone(
            *(values[thermal.conductance_mw_per_c[row] > 0] for values in (*parts, thermal.conductance_mw_per_c[row]))
        )

    @property
    def equipment(self) -> Equipment:
        row, buildings = self._row, self._section.plants.portfolio.buildings
        ratings = (float(getattr(buildings, name)[row]) for name in Equipment._fields[1:])
        return Equipment(float(self._section.power_now_mw(slice(row, row + 1))[0]), *ratings)

    @property
    def log(self) -> Log[float]:
        return Log(*(float(values[self._row]) for values in vars(self._logs).values()))
