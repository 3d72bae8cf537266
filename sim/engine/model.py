"""The Mesa model: the aggregators, their buildings and the market, with a method for each of the clock's events."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np

from agents import mesa_classes as mesa
from agents.aggregator import AggregatorAgent
from agents.belief.observation import Observation
from agents.belief.price_board import PriceBoard
from agents.delivery import Settled
from agents.plants.fleet import Fleet
from agents.schedule import Schedule
from agents.strategies.oracle import Oracle
from market.arrays import mean
from market.awards import round_down_mw
from market.operator.auction import Bid
from market.operator.auctioneer import Auctioneer
from market.operator.registrar import Registrar
from market.settlement import credits_usd, paid_score
from market.timebase import SAMPLE_S, local_midnight_s, to_local
from market.world import MarketInterval
from sim.assembly.setup import Setup
from sim.results.tally import Tally


class RegulationModel(mesa.Model):
    def __init__(self, setup: Setup, log: Callable[[Settled], None]) -> None:
        """`log` takes each aggregator's interval once it is settled."""
        super().__init__(rng=setup.scenario.seed)
        self.setup, self.world, self._log = setup, setup.world, log
        world, rules = self.world, self.world.rules
        self.fleet = Fleet([participant.plants for participant in setup.participants], rules.samples)
        self.aggregators = [
            AggregatorAgent(self, participant.spec.name, participant.bidder, section, participant.meter_key)
            for participant, section in zip(setup.participants, self.fleet.sections, strict=True)
        ]
        for agent in self.aggregators:
            if isinstance(agent.bidder.strategy, Oracle):
                agent.bidder.strategy.section, agent.bidder.strategy.account = agent.section, agent.account
        self.tallies = {one.spec.name: Tally(one.portfolio, rules.interval_s) for one in setup.participants}
        self.board = PriceBoard(rules, world.prices, world.day_ahead_price, world.start_s)
        entry = setup.scenario.market.qualification
        self.registrar = Registrar(rules, enforce=entry.enforce, retest_days=entry.retest_days)
        self._cleared: dict[int, list[float]] = {}  # the auction's two prices and its shortage, by interval
        self._unsettled: MarketInterval | None = None
        self.fleet.open_zones([agent.name for agent in self.aggregators], world.start_s)

    def open(self) -> None:
        """What happens once, at the start of a run that is not resumed."""
        start_s = self.world.start_s
        self.agents_by_type[AggregatorAgent].do("hold", start_s, self.setup.held_intervals)
        self._hold_entry_tests(start_s)
        self._plan_day(start_s, self.setup.scenario.start)

    def plan_tomorrow(self, now_s: int) -> None:
        self._plan_day(now_s, to_local(now_s).date() + timedelta(days=1))

    def _plan_day(self, now_s: int, day: date) -> None:
        day_s = local_midnight_s(day)
        count = (local_midnight_s(day + timedelta(days=1)) - day_s) // self.world.rules.interval_s
        for participant, agent in zip(self.setup.participants, self.aggregators, strict=True):
            if agent.bidder.plans_day_ahead:
                prices = participant.price_forecast(self.board, now_s, day_s, count)
                agent.bidder.plan_day_ahead(now_s, day_s, agent.section.temp_c, prices)

    def _hold_entry_tests(self, now_s: int) -> None:
        for participant in self.setup.participants:
            if participant.sells_regulation:
                tests = partial(participant.entry_test, self.world, self.setup.wave, now_s)
                score = self.registrar.test_if_due(participant.spec.name, now_s, tests)
                if score is not None and not participant.bidder.scores_seen:
                    participant.bidder.expected_score = score

    def open_gate(self, now_s: int) -> dict[str, Observation]:
        """What each aggregator knows as it makes its offer."""
        self._hold_entry_tests(now_s)
        start_s, seen = now_s + self.world.rules.lead_s, {}
        for participant, agent in zip(self.setup.participants, self.aggregators, strict=True):
            prices = participant.price_forecast(self.board, now_s, start_s, agent.bidder.horizon)
            history = partial(participant.signal_history, self.world, now_s)
            asked = participant.spec.offer_price
            asked_usd = asked.capability_usd_per_mw + asked.mileage_usd_per_mw * self.board.mileage_per_h
            seen[agent.name] = agent.observe(
                now_s, prices, history, asked_usd, qualified=self.registrar.may_bid(agent.name)
            )
        return seen

    def close_gate(self, now_s: int, offers: Mapping[str, Schedule]) -> None:
        rules, start_s = self.world.rules, now_s + self.world.rules.lead_s
        bids = {}
        for spec in self.setup.scenario.aggregators:
            offered_mw = round_down_mw(rules, float(offers[spec.name].regulation_mw.sum()))
            mileage_usd = spec.offer_price.mileage_usd_per_mw * self.board.mileage_per_h
            score = self.registrar.historic_score(spec.name) or 0.0
            own_usd = offers[spec.name].capability_price
            capability_usd = spec.offer_price.capability_usd_per_mw if own_usd is None else own_usd
            bids[spec.name] = Bid(offered_mw, capability_usd, mileage_usd, score, "demand")
        cleared_mw = tuple(bid.mw for bid in bids.values())
        if auctioneer := self.setup.auctioneer:
            cleared_mw = self._clear(auctioneer, start_s, bids)
        for agent, mw in zip(self.aggregators, cleared_mw, strict=False):
            agent.commit(start_s, offers[agent.name], round_down_mw(rules, mw))

    def _clear(self, auctioneer: Auctioneer, start_s: int, offers: dict[str, Bid]) -> tuple[float, ...]:
        result = auctioneer.clear(start_s, offers)
        self._cleared[start_s] = [result.capability_price, result.mileage_price, result.shortage_mw]
        return result.cleared_mw

    def begin_interval(self, now_s: int) -> None:
        market = self.world.interval(now_s)
        if auctioneer := self.setup.auctioneer:
            if now_s not in self._cleared:  # its gate closed before the run
                self._clear(auctioneer, now_s, {})
            capability, mileage, shortage_mw = self._cleared.pop(now_s)
            flat = np.ones(self.world.rules.periods)
            market = replace(
                market, capability_price=capability * flat, mileage_price=mileage * flat, shortage_mw=shortage_mw
            )
        self._running = market
        self.fleet.begin_interval()
        self.agents_by_type[AggregatorAgent].do("begin_interval", now_s)

    def follow_signal(self, seconds: int) -> None:
        block = slice(self.fleet.sample, self.fleet.sample + seconds // SAMPLE_S)
        self.fleet.advance(self._running.signal[block])

    def end_interval(self, now_s: int) -> None:
        rules, market = self.world.rules, self._running
        self.agents_by_type[AggregatorAgent].do("end_interval", now_s - rules.interval_s, market)
        prices = mean(market.energy_price), mean(market.capability_price), mean(market.mileage_price)
        self.board.post(*prices, market.mileage_ratio, market.mileage / rules.interval_h)
        self._unsettled = market

    def settle(self, now_s: int) -> None:
        """Score and pay the interval that ended last, from the metering up to now."""
        rules, market = self.world.rules, self._unsettled
        for agent in self.aggregators:
            delivery, credits = agent.unsettled, (0.0, 0.0)
            if market is None or delivery is None:
                continue
            since = self.fleet.signal[: (now_s - delivery.start_s - rules.interval_s) // SAMPLE_S]
            if score := agent.score(delivery, since):
                prices = market.capability_price, market.mileage_price, market.mileage_ratio
                credits = credits_usd(rules, delivery.commitment.awarded_mw, score.total, *prices)
                agent.bidder.learn_score(mean(paid_score(rules, score.total)))
                self.registrar.record(agent.name, now_s, mean(score.total))
            shares = agent.book(delivery, sum(credits))
            historic_score = self.registrar.historic_score(agent.name)
            settled = Settled(agent.name, delivery, market, score, *credits, shares, historic_score)
            self.tallies[agent.name].add(settled)
            self._log(settled)
        self._unsettled = None

    def settle_early(self) -> None:
        """For a run that stops: settle what has been delivered, as at the end of the data."""
        if delivery := self.aggregators[0].unsettled:
            self.settle(delivery.start_s + self.world.rules.interval_s)

    def get_state(self) -> dict[str, Any]:
        """Everything that changes, between two intervals."""
        return {
            "fleet": self.fleet.get_state(),
            "aggregators": [agent.get_state() for agent in self.aggregators],
            "tallies": [tally.get_state() for tally in self.tallies.values()],
            "board": self.board.get_state(),
            "registrar": self.registrar.get_state(),
            "cleared": self._cleared,
            "unsettled": asdict(self._unsettled) if self._unsettled else None,
        }

    def set_state(self, state: dict[str, Any]) -> None:
        self.fleet.set_state(state["fleet"])
        for agent, saved in zip(self.aggregators, state["aggregators"], strict=True):
            agent.set_state(saved)
        for tally, saved in zip(self.tallies.values(), state["tallies"], strict=True):
            tally.set_state(saved)
        self.board.set_state(state["board"])
        self.registrar.set_state(state["registrar"])
        self._cleared = state["cleared"]
        self._unsettled = MarketInterval(**state["unsettled"]) if state["unsettled"] else None

    def release(self) -> None:
        """Let go of everything. Mesa keeps every model alive, which would pile up over the runs of a study."""
        self.fleet.close()
        self.remove_all_agents()
        self.__dict__.clear()
