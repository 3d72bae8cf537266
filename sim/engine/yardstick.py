"""The share of the possible gain: where a cost lies between the best without regulation and the best with it."""

import hashlib
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from agents.plants.known_future import Foreseen, readings_mw
from agents.portfolio import select
from market.arrays import Floats, Ints
from market.calendar import month_at, month_span_s
from market.timebase import DAY_S
from market.world import MarketFuture, World
from optimizer.planning.foresight import BestPlan, ForesightProgram, KnownFuture
from sim.assembly.setup import Participant, Setup
from sim.engine.sampling import Sample, sample_by_size

# A long run is solved in pieces, each of which looks past its end so that it leaves the building in a good state.
_PIECE_DAYS, _OVERLAP_DAYS = 14, 2
_NEGLIGIBLE = 0.01  # of what the plants' energy costs: a smaller gain is too small to take a share of


class _Best:
    """The cheapest schedule of some buildings, with regulation or without, and its costs piece by piece."""

    def __init__(self, participant: Participant, rows: Ints, *, regulating: bool) -> None:
        self._plants = plants = select(participant.plants, rows)
        buildings, most_mw = plants.portfolio.buildings, participant.portfolio.buildings.capacity_max_mw.sum()
        self._shares = regulating * buildings.capacity_max_mw / (most_mw or 1.0)
        self._bidder = replace(participant.bidder, planned_mw={})
        self._temps_c = np.tile(buildings.initial_c[:, None], plants.thermal.masses)
        self._meters = plants.portfolio.meters
        self._account = self._meters.open_account() if self._meters else None
        self.net_cost_usd, self.plant_energy_usd = np.zeros((2, len(rows)))

    def add(self, start_s: int, market: MarketFuture, kept: int, held: int, solved: dict[bytes, BestPlan]) -> None:
        count, interval_s = len(market.signal), self._bidder.observer.rules.interval_s
        ahead = Foreseen(self._plants, start_s, self._plants.conditions(start_s, interval_s, count), market)
        bills, day_ahead_mw = ahead.bills(self._account), self._bidder.day_ahead_mw(start_s, count)
        day_ahead_mw[:held] = 0
        plans = []
        for row, share in enumerate(self._shares):
            known = ahead.of_building(row, self._temps_c[row], share * day_ahead_mw, bills, np.empty(0))
            if (key := _fingerprint(known)) not in solved:  # aggregators often list the same building
                solved[key] = ForesightProgram(known).solve()
            plans.append(plan := solved[key])
            self._temps_c[row] = plan.end_c[kept - 1]
            self.plant_energy_usd[row] += np.abs(known.baseline_usd_per_mw[:kept]) @ plan.baseline_mw[:kept]
        self.net_cost_usd += self._net_cost_usd(start_s, market, kept, plans)

    def _net_cost_usd(self, start_s: int, market: MarketFuture, kept: int, plans: list[BestPlan]) -> Floats:
        """The program knows a tariff by its marginal rates, so its plans are billed as a run would be."""
        if self._meters is None or self._account is None:
            return np.array([plan.cost_usd[:kept].sum() for plan in plans])
        price, signal = market.energy_price[:kept].ravel(), market.signal[:kept]
        plants_mw = [readings_mw(plan.baseline_mw[:kept], plan.regulation_mw[:kept], signal) for plan in plans]
        meters_mw = np.column_stack(plants_mw) + self._meters.other_load_mw(start_s, len(price))
        credits_usd = [market.credit_usd_per_mw[:kept] @ plan.regulation_mw[:kept] for plan in plans]
        return self._account.add(start_s, meters_mw, price).sum(axis=0) - credits_usd


def _fingerprint(part: Any) -> bytes:
    """Of all that can differ between two programs of one piece."""
    if isinstance(part, KnownFuture):
        own = (value for name, value in vars(part).items() if name not in ("signal", "thermal", "demand"))
        part = *own, astuple(part.thermal), tuple(map(astuple, part.demand))
    content = b"".join(map(_fingerprint, part)) if isinstance(part, tuple) else np.array(part).tobytes()
    return hashlib.sha256(content).digest()


def _pieces_s(world: World, *, by_month: bool) -> Iterator[tuple[int, int]]:
    """A demand charge ties a calendar month together."""
    start_s = world.start_s
    while start_s < world.end_s:
        end_s = min(month_span_s(month_at(start_s))[1] if by_month else start_s + _PIECE_DAYS * DAY_S, world.end_s)
        yield start_s, end_s
        start_s = end_s


@dataclass(frozen=True)
class Yardstick:
    """The best net costs of a sample of an aggregator's buildings."""

    sample: Sample
    without_usd: Floats
    with_usd: Floats
    plant_energy_usd: Floats  # without regulation

    def figures(self, net_cost_usd: Floats) -> dict[str, Any]:
        """Given what each of the aggregator's buildings really cost."""
        sample = self.sample
        possible_usd, taken_usd = self.without_usd - self.with_usd, self.without_usd - net_cost_usd[sample.rows]
        share = error = None
        if (total_usd := sample.total(possible_usd)) > _NEGLIGIBLE * max(sample.total(self.plant_energy_usd), 1):
            share = sample.total(taken_usd) / total_usd
            # A ratio is off by as much as the sample's buildings depart from it.
            error = sample.error((taken_usd - share * possible_usd) / total_usd)
        return {
            "gain_share": share,
            "gain_share_error": error,
            "yardstick_buildings": len(sample.rows),
            "best_without_regulation_usd": sample.total(self.without_usd),
            "best_with_regulation_usd": sample.total(self.with_usd),
        }


def solve_yardsticks(setup: Setup) -> list[Yardstick] | None:
    """Each aggregator's, unless the scenario wants none."""
    world, participants, most = setup.world, setup.participants, setup.scenario.yardstick_buildings
    if not most:
        return None
    samples = [sample_by_size(participant.portfolio, most) for participant in participants]
    pairs = [
        (_Best(participant, sample.rows, regulating=False), _Best(participant, sample.rows, regulating=True))
        for participant, sample in zip(participants, samples, strict=True)
    ]
    interval_s = world.rules.interval_s
    for start_s, end_s in _pieces_s(world, by_month=any(one.portfolio.meters for one in participants)):
        kept, solved = (end_s - start_s) // interval_s, dict[bytes, BestPlan]()
        market = world.foresee(start_s, kept + _OVERLAP_DAYS * DAY_S // interval_s)
        for best in chain(*pairs):
            best.add(start_s, market, kept, setup.held_intervals * (start_s == world.start_s), solved)
    return [
        Yardstick(sample, without.net_cost_usd, best.net_cost_usd, without.plant_energy_usd)
        for sample, (without, best) in zip(samples, pairs, strict=True)
    ]
