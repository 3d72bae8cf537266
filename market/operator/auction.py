"""Clearing one interval's offers against the requirement.

Quantities are performance-adjusted (MW times historic score). The benefits factor falls within an offer as well as
between offers, so the supply at a price never shrinks when an offer is added, and the price never rises.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from market.rules import Rules

_BISECTIONS = 80


@dataclass(frozen=True)
class Bid:
    """One resource's offer. With both prices zero it is self-scheduled."""

    mw: float
    capability_price: float = 0.0  # $/MW per hour, opportunity cost included
    mileage_price: float = 0.0  # $/MW per hour: the price per MW of movement, times historic mileage
    historic_score: float = 1.0
    resource: Literal["slow", "fast", "demand"] = "slow"  # under `regd`, all but the slow ones follow RegD
    lot: float = 0.0  # among equal ranks, the lower lot clears first

    @property
    def cost(self) -> float:
        """The rank at a benefits factor of 1."""
        return (self.capability_price + self.mileage_price) / self.historic_score


@dataclass(frozen=True)
class BenefitsCurve:
    """How many MW of RegA a further MW of RegD replaces: a line from `first` down to zero at `zero_mw`."""

    first: float
    zero_mw: float

    def factor(self, stacked_mw: float) -> float:
        return self.first * (1 - stacked_mw / self.zero_mw)

    def stacked_mw(self, factor: float) -> float:
        return self.zero_mw * (1 - factor / self.first)

    def effective_mw(self, stacked_mw: float, added_mw: float) -> float:
        return added_mw * self.factor(stacked_mw + added_mw / 2)

    def added_mw(self, stacked_mw: float, effective_mw: float) -> float:
        """How much more RegD gives `effective_mw`."""
        squared = self.factor(stacked_mw) ** 2 - 2 * effective_mw * self.first / self.zero_mw
        return self.stacked_mw(math.sqrt(max(squared, 0.0))) - stacked_mw


@dataclass(frozen=True)
class Clearing:
    cleared_mw: tuple[float, ...]  # by bid, before rounding to whole steps
    capability_price: float
    mileage_price: float
    effective_mw: float
    shortage_mw: float

    @property
    def total_price(self) -> float:
        return self.capability_price + self.mileage_price


@dataclass(frozen=True)
class _Tranche:
    """A bid's place in the merit order."""

    index: int
    bid: Bid
    size_mw: float
    stacked_mw: float | None  # RegD ahead of it; None where no benefits factor applies


def clear(
    rules: Rules, bids: Sequence[Bid], requirement_mw: float, curve: BenefitsCurve, shortage_price: float
) -> Clearing:
    """Clear by rank until the requirement is met. If it cannot be at `shortage_price`, that is the price."""
    order = _merit_order(rules, bids, requirement_mw)

    def effective(tranche: _Tranche, mw: float) -> float:
        return mw if tranche.stacked_mw is None else curve.effective_mw(tranche.stacked_mw, mw)

    def willing(price: float) -> list[float]:
        return [_willing_mw(rules, tranche, curve, price) for tranche in order]

    def missing(sizes: list[float]) -> float:
        return requirement_mw - sum(map(effective, order, sizes))

    shortage_mw = max(missing(willing(shortage_price)), 0.0)
    too_low, enough = -1.0, shortage_price
    for _ in range(_BISECTIONS):
        middle = (too_low + enough) / 2
        too_low, enough = (middle, enough) if missing(willing(middle)) > 0 else (too_low, middle)

    # What joins between the two prices is marginal, and takes the remainder in merit order.
    taken = willing(too_low)
    for position, (tranche, most) in enumerate(zip(order, willing(enough), strict=True)):
        if most > taken[position] and (wanted := missing(taken)) > 1e-12:
            if tranche.stacked_mw is not None:
                wanted = curve.added_mw(tranche.stacked_mw + taken[position], wanted)
            taken[position] = min(most, taken[position] + wanted)

    cleared_mw, total_price, mileage_price = [0.0] * len(bids), 0.0, 0.0
    for tranche, mw in zip(order, taken, strict=True):
        bid = tranche.bid
        cleared_mw[tranche.index] = min(mw / bid.historic_score, bid.mw)
        if mw > 0 and bid.cost > 0:
            factor = 1.0 if tranche.stacked_mw is None else curve.factor(tranche.stacked_mw + mw)
            total_price = max(total_price, bid.cost / factor)
            mileage_price = max(mileage_price, bid.mileage_price / bid.historic_score / factor)
    if shortage_mw > 0:
        total_price = shortage_price
    effective_mw = requirement_mw - missing(taken)
    return Clearing(tuple(cleared_mw), total_price - mileage_price, mileage_price, effective_mw, shortage_mw)


def _merit_order(rules: Rules, bids: Sequence[Bid], requirement_mw: float) -> list[_Tranche]:
    """The bids from cheapest to dearest, with demand resources cut off at their share of the requirement."""
    demand_room_mw, stacked_mw = rules.demand_share * requirement_mw, 0.0
    live = [(index, bid) for index, bid in enumerate(bids) if bid.mw > 0 and bid.historic_score > 0]
    order = []
    for index, bid in sorted(live, key=lambda item: (item[1].cost, item[1].lot)):
        size_mw = bid.mw * bid.historic_score
        if bid.resource == "demand":
            size_mw = min(size_mw, demand_room_mw)
            demand_room_mw -= size_mw
        has_factor = bid.resource != "slow" and rules.name == "regd"
        order.append(_Tranche(index, bid, size_mw, stacked_mw if has_factor else None))
        stacked_mw += size_mw if has_factor else 0.0
    return order


def _willing_mw(rules: Rules, tranche: _Tranche, curve: BenefitsCurve, price: float) -> float:
    """How much of a bid ranks at or below a price."""
    cost = tranche.bid.cost
    if tranche.stacked_mw is None:
        return tranche.size_mw if cost <= price else 0.0
    if price < 0 or (price == 0 and cost > 0):
        return 0.0
    # A factor too small to set the price admits only what is self-scheduled.
    least_factor = max(cost / price, rules.least_pricing_benefit) if cost > 0 else 0.0
    return min(max(curve.stacked_mw(least_factor) - tranche.stacked_mw, 0.0), tranche.size_mw)
