"""The Mesa agent for an aggregator: it bids, dispatches its buildings, and keeps their accounts."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import mesa
import numpy as np

from agents.belief.observer import Hindsight, Schedule
from agents.belief.price_board import PriceOutlook
from agents.bidder import Bidder, scaled_to_award
from agents.building import BuildingAgent
from agents.plants.fleet import Section, Totals
from agents.plants.meter import meter_error_mw
from market.arrays import Floats
from market.score import Score, score_response


@dataclass(frozen=True)
class Commitment:
    """An interval that is fixed."""

    schedule: Schedule
    offered_mw: float = 0.0
    awarded_mw: float = 0.0
    day_ahead_mw: float = 0.0


@dataclass(frozen=True)
class Delivery:
    """An interval that has run."""

    start_s: int
    commitment: Commitment
    totals: Totals
    outdoor_c: float
    heat_load_mw: Floats
    low_c: Floats
    high_c: Floats
    temp_start_c: Floats
    temp_end_c: Floats
    signal: Floats
    power_mw: Floats  # of all buildings together, each 2 s
    mean_temp_c: Floats
    traces: Floats  # (traced building, power and temperature, sample)


class AggregatorAgent(mesa.Agent):
    def __init__(self, model: mesa.Model, name: str, bidder: Bidder, section: Section, meter_key: int) -> None:
        super().__init__(model)
        self.name, self.bidder, self.section, self.meter_key = name, bidder, section, meter_key
        self.rules, self.portfolio = bidder.outlook.rules, bidder.outlook.portfolio
        size = len(self.portfolio.buildings)
        self.buildings = [BuildingAgent(self, row) for row in range(size)]
        self.net_cost_usd = np.zeros(size)
        self.commitments: dict[int, Commitment] = {}  # by the interval's start
        self.unsettled: Delivery | None = None
        self._last = Hindsight.none_yet(size)

    def hold(self, start_s: int, count: int) -> None:
        """Keep the starting temperature through the first intervals, whose gates closed before the run."""
        buildings, rules = self.portfolio.buildings, self.rules
        conditions = self.bidder.outlook.conditions(start_s, count)
        for row in range(count):
            drift = conditions.drift(buildings, row)
            baseline_mw = drift.power_mw(buildings.initial_c, buildings.initial_c, rules.interval_h)
            schedule = Schedule(baseline_mw, np.zeros(len(buildings)), np.zeros(len(buildings), dtype=bool))
            self.commitments[start_s + row * rules.interval_s] = Commitment(schedule)
        self.section.start_at(self.commitments[start_s].schedule.baseline_mw)

    def bid(self, now_s: int, start_s: int, prices: PriceOutlook, signal_history: Floats, *, qualified: bool) -> float:
        """Offer the sum of the buildings' capacities for the interval from `start_s`."""
        prospects = self.bidder.prospects(start_s, prices, self.bidder.horizon, qualified=qualified)
        committed = [commitment.schedule for _, commitment in sorted(self.commitments.items())]
        schedule = self.bidder.offer(now_s, self.section.temp_c, committed, prospects, signal_history, self._last)
        offered_mw = float(schedule.regulation_mw.sum())
        self.commitments[start_s] = Commitment(schedule, offered_mw, day_ahead_mw=float(prospects.day_ahead_mw[0]))
        return offered_mw

    def accept(self, start_s: int, awarded_mw: float) -> None:
        offer = self.commitments[start_s]
        schedule = scaled_to_award(offer.schedule, awarded_mw)
        self.commitments[start_s] = replace(offer, schedule=schedule, awarded_mw=awarded_mw)

    def begin_interval(self, start_s: int) -> None:
        schedule = self.commitments[start_s].schedule
        self._true = self.portfolio.true_conditions(start_s, self.rules.interval_s, 1)
        self._temp_start_c = self.section.temp_c
        self.section.begin_interval(schedule.baseline_mw, schedule.regulation_mw, self._true)

    def end_interval(self, start_s: int, signal: Floats) -> None:
        section, true, commitment = self.section, self._true, self.commitments.pop(start_s)
        self.unsettled = delivery = Delivery(
            start_s=start_s,
            commitment=commitment,
            totals=section.totals(),
            outdoor_c=float(true.outdoor_c[0]),
            heat_load_mw=true.heat_load_mw[0],
            low_c=true.low_c[0],
            high_c=true.high_c[0],
            temp_start_c=self._temp_start_c,
            temp_end_c=section.temp_c,
            signal=signal,
            power_mw=section.power_mw(len(signal)),
            mean_temp_c=section.mean_temp_c(),
            traces=section.traces.copy(),
        )
        drift = self.bidder.outlook.conditions(start_s, 1).drift(self.portfolio.buildings, 0)
        modelled_c = drift.end_c(delivery.temp_start_c, commitment.schedule.baseline_mw, self.rules.interval_h)
        modelled_c += drift.signal_effect_c(signal, commitment.schedule.regulation_mw)
        self._last = Hindsight(signal, delivery.totals.violation_s > 0, delivery.temp_end_c - modelled_c)

    def score(self, delivery: Delivery, signal_since: Floats) -> Score | None:
        """Score a delivery. The windows run on into the next interval only if that has an award to measure by."""
        if not delivery.commitment.awarded_mw:
            return None
        signal, response = delivery.signal, self._response(delivery.start_s, delivery.commitment, delivery.power_mw)
        next_s = delivery.start_s + self.rules.interval_s
        if len(signal_since) and self.commitments[next_s].awarded_mw:
            since = self._response(next_s, self.commitments[next_s], self.section.power_mw(len(signal_since)))
            signal, response = np.concatenate([signal, signal_since]), np.concatenate([response, since])
        return score_response(self.rules, signal, response, len(delivery.signal))

    def _response(self, start_s: int, commitment: Commitment, power_mw: Floats) -> Floats:
        metered_mw = power_mw + meter_error_mw(self.portfolio.plants, self.meter_key, start_s, len(power_mw))
        return (commitment.schedule.baseline_mw.sum() - metered_mw) / commitment.awarded_mw

    def book(self, delivery: Delivery, credit_usd: float) -> Floats:
        """Close a delivery's account. Returns each building's share of the credits: its share of the capacity."""
        regulation_mw = delivery.commitment.schedule.regulation_mw
        shares = regulation_mw / regulation_mw.sum() if delivery.commitment.awarded_mw else regulation_mw
        self.net_cost_usd += delivery.totals.energy_cost_usd - shares * credit_usd
        self.unsettled = None
        return shares

    def get_state(self) -> dict[str, Any]:
        """Everything that changes, between two intervals."""
        return {
            "bidder": self.bidder.get_state(),
            "section": self.section.get_state(),
            "net_cost_usd": self.net_cost_usd,
            "commitments": [[start_s, asdict(commitment)] for start_s, commitment in self.commitments.items()],
            "unsettled": asdict(self.unsettled) if self.unsettled else None,
            "last": asdict(self._last),
        }

    def set_state(self, state: dict[str, Any]) -> None:
        def commitment(saved: dict[str, Any]) -> Commitment:
            return replace(Commitment(**saved), schedule=Schedule(**saved["schedule"]))

        self.bidder.set_state(state["bidder"])
        self.section.set_state(state["section"])
        self.net_cost_usd = state["net_cost_usd"]
        self.commitments = {start_s: commitment(saved) for start_s, saved in state["commitments"]}
        if saved := state["unsettled"]:
            parts = {"commitment": commitment(saved["commitment"]), "totals": Totals(**saved["totals"])}
            self.unsettled = Delivery(**saved | parts)
        self._last = Hindsight(**state["last"])
