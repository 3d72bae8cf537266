"""Each building's figures over a run, from the model's last state."""

from dataclasses import dataclass

import numpy as np

from agents.aggregator import AggregatorAgent
from agents.building import Log
from market.arrays import Floats
from market.timebase import HOUR_S
from sim.engine.model import RegulationModel
from sim.results.tally import Tally

_LAST_DAY = 3 * HOUR_S, 8  # its step, and how many of them


@dataclass(frozen=True)
class Books:
    """One aggregator's. Arrays have a value for each building."""

    log: Log[Floats]
    tally: Tally
    stored_heat_usd: Floats
    interval_s: int

    @property
    def adjusted_cost_usd(self) -> Floats:
        return self.log.net_cost_usd + self.stored_heat_usd

    @property
    def violation_share(self) -> Floats:
        return self.log.violated_intervals / self.log.intervals

    @property
    def time_share(self) -> Floats:
        return self.log.violation_s / (self.log.intervals * self.interval_s)


def close_books(model: RegulationModel, mean_price: float) -> list[Books]:
    """`mean_price` is the run's mean real-time price, in $/MWh."""
    world, books = model.world, []
    for agent in model.aggregators:
        end_s = world.start_s + int(agent.logs.intervals[0]) * world.rules.interval_s
        stored_usd = _restoring_mwh(agent, world.start_s, end_s) * _energy_price(agent, mean_price)
        books.append(Books(agent.logs, model.tallies[agent.name], stored_usd, world.rules.interval_s))
    return books


def _restoring_mwh(agent: AggregatorAgent, start_s: int, end_s: int) -> Floats:
    """The electricity that would bring the masses back, in the mode and at the COP that prevailed on the last day."""
    plants, (step_s, steps) = agent.section.plants, _LAST_DAY
    last = plants.conditions(max(end_s - steps * step_s, start_s), step_s, steps)
    heating = last.heating.mean(axis=0) > 0.5
    cop = np.average(last.cop, axis=0, weights=last.heating == heating)
    capacity = plants.thermal.capacity_mwh_per_c * (plants.thermal.conductance_mw_per_c > 0)
    gained_mwh = (capacity * (agent.section.masses_c() - plants.portfolio.buildings.initial_c[:, None])).sum(axis=1)
    return np.where(heating, -gained_mwh, gained_mwh) / cop


def _energy_price(agent: AggregatorAgent, mean_price: float) -> Floats | float:
    """Under a tariff with rates for energy, a building's price is the mean of what it paid."""
    if agent.meters is None or agent.account is None:
        return mean_price
    rated = np.array([bool(one.energy) or not one.real_time for one in agent.meters.tariffs])[agent.meters.tariff_of]
    metered_mwh = np.sum([bill.energy_mwh for bill in agent.account.bills], axis=0)
    return np.where(rated & (metered_mwh > 0), agent.logs.energy_cost_usd / np.maximum(metered_mwh, 1e-12), mean_price)
