"""The Mesa agent for an aggregator. It stands between belief and truth, and keeps the buildings' accounts."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from agents import mesa_classes as mesa
from agents.belief.observation import Observation
from agents.belief.price_board import PriceForecast
from agents.bidder import Bidder
from agents.building import BuildingAgent, empty_log
from agents.delivery import Commitment, Delivery
from agents.plants.meter import meter_error_mw
from agents.plants.section import Comfort, Section
from agents.schedule import Schedule
from market.arrays import Floats
from market.score import Score, score_response
from market.timebase import HOUR_S, PERIOD_S, SAMPLE_S
from market.world import MarketInterval


class AggregatorAgent(mesa.Agent):
    def __init__(self, model: mesa.Model, name: str, bidder: Bidder, section: Section, meter_key: int) -> None:
        super().__init__(model)
        self.name, self.bidder, self.section, self.meter_key = name, bidder, section, meter_key
        self.rules, self.logs = bidder.observer.rules, empty_log(len(section.plants))
        self.buildings = [BuildingAgent(model, section, self.logs, row) for row in range(len(section.plants))]
        self.commitments: dict[int, Commitment] = {}  # by the interval's start
        self.unsettled: Delivery | None = None
        self.meters, self.account = bidder.observer.portfolio.meters, bidder.observer.account
        if self.account:
            section.limit_window_s = 60 * self.account.window_min

    def hold(self, start_s: int, count: int) -> None:
        """Keep the starting temperature through the first intervals, whose gates closed before the run."""
        buildings = self.bidder.observer.portfolio.buildings
        conditions = self.bidder.observer.conditions(start_s, count)
        # No model can be trusted to hold a zone that another simulator runs.
        held = (self.section.plants.reading_s > SAMPLE_S) | getattr(self.bidder.strategy, "starts_on_thermostat", False)
        nothing, setpoint_c = np.zeros(len(buildings)), np.where(held, buildings.initial_c, np.nan)
        for row in range(count):
            baseline_mw = conditions.power_for(buildings, row, buildings.initial_c)
            schedule = Schedule(baseline_mw, nothing, nothing > 0, conditions.heating[row], setpoint_c)
            self.commitments[start_s + row * self.rules.interval_s] = Commitment(schedule)
        self.section.start_at(self.commitments[start_s].schedule.baseline_mw)

    def observe(
        self,
        now_s: int,
        prices: PriceForecast,
        signal_history: Callable[[], Floats],
        asked_price: float,
        *,
        qualified: bool,
    ) -> Observation:
        """What the strategy may know at a gate."""
        observer, market = (
            self.bidder.observer,
            self.bidder.market(now_s + self.rules.lead_s, prices, qualified=qualified),
        )
        if now_s % self.rules.interval_s:
            observer.record(self.section.readings(now_s))
        self._day_ahead_mw = float(market[2, 0])
        committed = [commitment.schedule for _, commitment in sorted(self.commitments.items())]
        settled = float(self.logs.net_cost_usd.sum()), float(self.logs.discomfort_degree_hours.sum())
        return observer.observe(now_s, self.section.temp_c, committed, market, signal_history, asked_price, settled)

    def commit(self, start_s: int, offer: Schedule, awarded_mw: float) -> None:
        observer, offered_mw = self.bidder.observer, float(offer.regulation_mw.sum())
        schedule, observer.last_award_mw = (
            offer.awarded(awarded_mw, observer.portfolio.buildings),
            (offered_mw, awarded_mw),
        )
        self.commitments[start_s] = Commitment(schedule, offered_mw, awarded_mw, self._day_ahead_mw)

    def begin_interval(self, start_s: int) -> None:
        self._temp_start_c = self.section.temp_c
        self.bidder.observer.tracker.begin_interval(self._temp_start_c)
        self.section.begin_interval(start_s, self.rules.interval_s, self.commitments[start_s].schedule)

    def end_interval(self, start_s: int, market: MarketInterval) -> None:
        section, true, commitment = self.section, self.section.conditions, self.commitments.pop(start_s)
        readings, schedule = section.readings(start_s + self.rules.interval_s), commitment.schedule
        energy_usd, demand_usd, fixed_usd = self._bill(start_s, readings.power_mw, market.energy_price)
        held = schedule.on_thermostat
        if np.count_nonzero(held) or schedule.heating is None:  # put in what the thermostats did
            baseline_mw = np.where(held, readings.power_mw.mean(axis=0), schedule.baseline_mw)
            schedule = replace(schedule, baseline_mw=baseline_mw, heating=section.heating)
            commitment = replace(commitment, schedule=schedule)
        self.unsettled = delivery = Delivery(
            start_s=start_s,
            commitment=commitment,
            comfort=section.comfort(),
            energy_mwh=readings.power_mw.sum(axis=0) * (PERIOD_S / HOUR_S),
            energy_cost_usd=energy_usd,
            demand_charge_usd=demand_usd,
            fixed_charge_usd=fixed_usd,
            outdoor_c=float(true.outdoor_c[0]),
            heat_load_mw=true.heat_load_mw[0],
            low_c=true.comfort_low_c[0],
            high_c=true.comfort_high_c[0],
            temp_start_c=self._temp_start_c,
            temp_end_c=section.temp_c,
            signal=market.signal,
            power_mw=section.power_mw(len(market.signal)),
            basepoint_mw=section.basepoint_mw(len(market.signal)),
            mean_temp_c=section.mean_temp_c(),
            traces=section.traces.copy(),
            metered_mw=readings.power_mw,
        )
        observer = self.bidder.observer
        observer.record(readings)
        believed = observer.portfolio.in_mode(observer.conditions(start_s, 1), 0, schedule.heating)
        observer.tracker.review(
            believed, schedule, market.signal, delivery.temp_end_c, delivery.comfort.violation_s > 0
        )

    def _bill(self, start_s: int, power_mw: Floats, price: Floats) -> tuple[Floats, Floats | float, Floats | float]:
        """What the plants' five-minute readings add to each building's energy, demand and fixed charges."""
        if self.meters is None or self.account is None:
            return np.einsum("t,tb->b", price * (PERIOD_S / HOUR_S), power_mw), 0.0, 0.0
        return tuple(self.account.add(start_s, power_mw + self.meters.other_load_mw(start_s, len(price)), price))

    def score(self, delivery: Delivery, signal_since: Floats) -> Score | None:
        """Score a delivery. The windows run on into the next interval only if that has an award to measure by."""
        if not delivery.commitment.awarded_mw:
            return None
        signal, next_s = delivery.signal, delivery.start_s + self.rules.interval_s
        response = self._response(delivery.start_s, delivery.commitment, delivery.basepoint_mw - delivery.power_mw)
        if (samples := len(signal_since)) and self.commitments[next_s].awarded_mw:
            shed_mw = self.section.basepoint_mw(samples) - self.section.power_mw(samples)
            since = self._response(next_s, self.commitments[next_s], shed_mw)
            signal, response = np.concatenate([signal, signal_since]), np.concatenate([response, since])
        return score_response(self.rules, signal, response, len(delivery.signal))

    def _response(self, start_s: int, commitment: Commitment, shed_mw: Floats) -> Floats:
        error_mw = meter_error_mw(self.section.plants, self.meter_key, start_s, len(shed_mw))
        return (shed_mw - error_mw) / commitment.awarded_mw

    def book(self, delivery: Delivery, credit_usd: float) -> Floats:
        """Add a delivery to the logs. Returns each building's share of the credits: its share of the capacity."""
        regulation_mw, logs = delivery.commitment.schedule.regulation_mw, self.logs
        shares = regulation_mw / regulation_mw.sum() if delivery.commitment.awarded_mw else regulation_mw
        logs.intervals += 1
        logs.violated_intervals += delivery.comfort.violation_s > 0
        logs.violation_s += delivery.comfort.violation_s
        logs.discomfort_degree_hours += delivery.comfort.discomfort_degree_hours
        logs.energy_mwh += delivery.energy_mwh
        logs.energy_cost_usd += delivery.energy_cost_usd
        logs.demand_charge_usd += delivery.demand_charge_usd
        logs.fixed_charge_usd += delivery.fixed_charge_usd
        logs.credit_usd += shares * credit_usd
        self.unsettled = None
        return shares

    def get_state(self) -> dict[str, Any]:
        """Everything that changes, between two intervals."""
        return {
            "bidder": self.bidder.get_state(),
            "section": self.section.get_state(),
            "logs": vars(self.logs),
            "account": self.account and self.account.get_state(),
            "commitments": [[start_s, asdict(commitment)] for start_s, commitment in self.commitments.items()],
            "unsettled": asdict(self.unsettled) if self.unsettled else None,
        }

    def set_state(self, state: dict[str, Any]) -> None:
        def commitment(saved: dict[str, Any]) -> Commitment:
            return replace(Commitment(**saved), schedule=Schedule(**saved["schedule"]))

        self.bidder.set_state(state["bidder"])
        self.section.set_state(state["section"])
        vars(self.logs).update(state["logs"])
        if self.account:
            self.account.set_state(state["account"])
        self.commitments = {start_s: commitment(saved) for start_s, saved in state["commitments"]}
        if saved := state["unsettled"]:
            parts = {"commitment": commitment(saved["commitment"]), "comfort": Comfort(**saved["comfort"])}
            self.unsettled = Delivery(**saved | parts)
