"""The share of the possible gain: where a cost lies between the best without regulation and the best with it."""

from dataclasses import replace
from typing import Any

import numpy as np

from agents.portfolio import select
from agents.strategies.oracle import known_future
from market.arrays import Floats, Ints
from market.timebase import DAY_S
from market.world import MarketFuture, World
from optimizer.planning.foresight import ForesightProgram
from sim.assembly.setup import Participant

# A long run is solved in pieces, each of which looks past its end so that it leaves the building in a good state.
_PIECE_DAYS, _OVERLAP_DAYS = 14, 2


class _Bounds:
    """The two best costs of some of an aggregator's buildings, added up piece by piece."""

    def __init__(self, participant: Participant, most: int) -> None:
        whole = participant.portfolio
        size = len(whole.buildings)
        self.rows: Ints = ((np.arange(min(most, size)) + 0.5) * size / min(most, size)).astype(np.int64)
        self._plants = select(participant.plants, self.rows)
        buildings = self._plants.portfolio.buildings
        self._shares = buildings.power_range_mw / whole.buildings.power_range_mw.sum()
        self._bidder = replace(participant.bidder, planned_mw={})
        self._temp_c = np.tile(buildings.initial_c[:, None], (2, 1, self._plants.thermal.masses))
        self.cost_usd = np.zeros(2)  # without regulation, and with it

    def add(self, start_s: int, interval_s: int, future: MarketFuture, kept: int, held: int) -> None:
        true = self._plants.conditions(start_s, interval_s, len(future.signal))
        day_ahead_mw = self._bidder.day_ahead_mw(start_s, len(future.signal))
        day_ahead_mw[:held] = 0
        for row, share in enumerate(self._shares):
            for regulating in (0, 1):
                caps_mw = regulating * share * day_ahead_mw
                known = known_future(self._plants, row, true, future, self._temp_c[regulating, row], caps_mw)
                plan = ForesightProgram(known).solve()
                self.cost_usd[regulating] += plan.cost_usd[:kept].sum()
                self._temp_c[regulating, row] = plan.end_c[:kept][-1]


def measure_gain(
    world: World, participants: list[Participant], net_costs_usd: list[Floats], most: int, held_intervals: int
) -> list[dict[str, Any]]:
    """Each aggregator's figures, on at most `most` of its buildings, spread evenly through its list."""
    bounds = [_Bounds(participant, most) for participant in participants]
    interval_s = world.rules.interval_s
    kept, overlap = (days * DAY_S // interval_s for days in (_PIECE_DAYS, _OVERLAP_DAYS))
    for start_s in range(world.start_s, world.end_s, _PIECE_DAYS * DAY_S):
        future = world.foresee(start_s, kept + overlap)
        for one in bounds:
            one.add(start_s, interval_s, future, kept, held_intervals if start_s == world.start_s else 0)
    return [_figures(one, float(net_usd[one.rows].sum())) for one, net_usd in zip(bounds, net_costs_usd, strict=True)]


def _figures(bounds: _Bounds, net_cost_usd: float) -> dict[str, Any]:
    without_usd, best_usd = bounds.cost_usd.tolist()
    possible = without_usd - best_usd > 1e-6 * max(abs(without_usd), 1)
    return {
        "gain_share": (without_usd - net_cost_usd) / (without_usd - best_usd) if possible else None,
        "yardstick_buildings": len(bounds.rows),
        "best_without_regulation_usd": without_usd,
        "best_with_regulation_usd": best_usd,
    }
