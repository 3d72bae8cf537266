"""The auction through a run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from market import draws
from market.arrays import Floats
from market.calendar import grid_s
from market.operator.auction import BenefitsCurve, Bid, Clearing, clear
from market.operator.requirement import requirement_mw
from market.rules import Rules
from market.series import Series
from market.timebase import HOUR_S, PERIOD_S


@dataclass(frozen=True)
class AuctionTerms:
    supply: Sequence[Bid]  # the other resources, each with its whole price as that of capability
    mileage_share: float  # of that price, where it follows no given prices
    curve: BenefitsCurve
    shortage_price: float


class Auctioneer:
    """Clears the aggregators' offers against the scenario's other resources."""

    def __init__(self, rules: Rules, terms: AuctionTerms, given: tuple[Series, Series] | None, seed: int) -> None:
        """`given` are the capability and mileage prices that the other resources' offers follow, if they do."""
        self._rules, self._terms, self._given, self._seed = rules, terms, given, seed
        self._alone = {
            mw: self._clear(self._others(1.0, terms.mileage_share), mw)
            for mw in (rules.requirement_ramp_mw, rules.requirement_other_mw)
        }

    def _others(self, scale: float, mileage_share: float) -> list[Bid]:
        prices = [scale * block.capability_price for block in self._terms.supply]
        return [
            Bid(block.mw, price * (1 - mileage_share), price * mileage_share, resource=block.resource)
            for block, price in zip(self._terms.supply, prices, strict=True)
        ]

    def _clear(self, bids: Sequence[Bid], required_mw: float) -> Clearing:
        return clear(self._rules, bids, required_mw, self._terms.curve, self._terms.shortage_price)

    @property
    def can_follow_prices(self) -> bool:
        """Whether the other resources alone meet the requirement, at a price that can be scaled."""
        return all(alone.total_price > 0 and not alone.shortage_mw for alone in self._alone.values())

    def clear(self, start_s: int, offers: dict[str, Bid]) -> Clearing:
        """The result's `cleared_mw` begins with the aggregators', in the order of `offers`."""
        required_mw = requirement_mw(self._rules, start_s)
        scale, mileage_share = 1.0, self._terms.mileage_share
        if self._given:
            periods = self._rules.periods
            capability, mileage = (
                max(float(one.sample(start_s, PERIOD_S, periods).mean()), 0.0) for one in self._given
            )
            scale = (capability + mileage) / self._alone[required_mw].total_price
            mileage_share = mileage / (capability + mileage) if mileage else 0.0
        bids = [*offers.values(), *self._others(scale, mileage_share)]
        keys = [draws.stream_seed(self._seed, "tie", name) for name in offers]
        keys += draws.subkeys(draws.stream_seed(self._seed, "tie"), np.arange(len(self._terms.supply))).tolist()
        lots = draws.uniform(keys, start_s).tolist()
        return self._clear([replace(bid, lot=lot) for bid, lot in zip(bids, lots, strict=True)], required_mw)

    def prices_alone(self) -> tuple[Series, Series]:
        """The capability and mileage prices without the aggregators."""
        if self._given:
            return self._given
        capability = {mw: alone.capability_price for mw, alone in self._alone.items()}
        mileage = {mw: alone.mileage_price for mw, alone in self._alone.items()}
        return _ByRequirement(self._rules, capability), _ByRequirement(self._rules, mileage)


@dataclass(frozen=True)
class _ByRequirement:
    rules: Rules
    prices: dict[float, float]
    step_s: int = HOUR_S

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        hours, which = np.unique(grid_s(start_s, step_s, count) // HOUR_S, return_inverse=True)
        return np.array([self.prices[requirement_mw(self.rules, hour * HOUR_S)] for hour in hours.tolist()])[which]
