"""The look-ahead strategy: each offer keeps its building's margins, and is priced with all that follows."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from agents.belief.correction import Correction
from agents.belief.observation import Observation, Offer
from agents.strategies.caution import Caution
from agents.strategies.learning import Learner
from agents.strategies.peaks import choose_peaks_mw, plant_limits_mw
from agents.strategies.planning_terms import Groundwork, planning_terms
from agents.threads import in_slices
from market.arrays import Bools, Floats, Ints
from market.timebase import HOUR_S
from optimizer.margins.methods import MarginSettings
from optimizer.planning.dynamic import Plan, empty_plan, fill_plan
from optimizer.planning.offers import Choice, Opening, best_in_whole_steps, largest_safe_mw, priced, segment_costs_usd
from optimizer.planning.terms import Fleet, Horizon
from optimizer.solvers.problem import LIMITS

_PEAK_REVIEW_H = 24.0
_CLEARING_MEMORY_H = 12.0
_HOPELESS_SHARE = 0.3  # of its offers: a bidder that has lately cleared less plans for none to clear
_HIGHEST_PRICE = 100_000.0


class Lookahead:
    solver = "direct"

    def __init__(
        self, settings: MarginSettings, *, risk: float, windows: int, horizon_h: float, at_cost: bool = False
    ) -> None:
        """With `at_cost`, each offer in an auction asks its opportunity cost."""
        self.horizon_h, self._risk, self._at_cost = horizon_h, risk, at_cost
        self._learner, self._correction, self._caution = Learner(settings, risk, windows), Correction(), Caution()
        self._peaks_mw, self._peaks_until_s = np.zeros((1, 1)), -math.inf
        self._cleared_share = 1.0

    def offer(self, observation: Observation) -> Offer:
        if self._learner.update(observation):
            self._groundwork = Groundwork.of(observation, self._learner)
        self._correction.learn(observation)
        self._caution.learn(observation, self._learner.classes[0].samples, self._risk)
        fleet, horizon, opening = planning_terms(
            observation, self._groundwork, self._correction, self._caution, self._risk
        )
        if observation.auction and not self._at_cost:
            horizon.regulation_max_mw[1:] *= self._expected_to_clear(observation)[1:, None]
        if observation.bill is not None and observation.bill.demand_usd_per_mw.any():
            horizon = self._under_peaks(observation, fleet, horizon, opening)

        terms = _planned(observation, fleet, horizon), fleet, horizon, opening
        largest_mw, at_cost = largest_safe_mw(fleet, horizon, opening), self._at_cost and observation.auction
        choice, liked_mw = best_in_whole_steps(*terms, largest_mw, observation.step_mw, int(at_cost))
        self._latest = fleet, horizon, choice, largest_mw, liked_mw
        uncleared = priced(*terms, np.zeros(len(largest_mw))) if observation.auction else None
        return Offer(
            choice.baseline_mw,
            choice.regulation_mw,
            choice.unsafe,
            *_thermostat_keys(observation, fleet, choice.setpoint_c),
            power_limit_mw=choice.power_limit_mw,
            uncleared_baseline_mw=uncleared and uncleared.baseline_mw,
            capability_price=_opportunity_cost(observation, horizon, choice, uncleared)
            if uncleared and at_cost
            else None,
        )

    def _expected_to_clear(self, observation: Observation) -> Bools:
        """By interval. The interval on offer needs no guess, since it has a baseline for either case."""
        # With nothing offered hope returns, or a bidder that has given up would never learn that prices have risen.
        cleared = observation.last_awarded_mw / observation.last_offered_mw if observation.last_offered_mw else 0.5
        self._cleared_share += (cleared - self._cleared_share) * min(observation.interval_h / _CLEARING_MEMORY_H, 1)
        affordable = observation.forecast.revenue_per_mw >= observation.asked_price
        return affordable & (self._cleared_share > _HOPELESS_SHARE)

    def _under_peaks(self, observation: Observation, fleet: Fleet, horizon: Horizon, opening: Opening) -> Horizon:
        bill, start_s = observation.bill, observation.start.timestamp()
        assert bill is not None

        def cost_usd(limited: Horizon) -> Floats:
            terms = _planned(observation, fleet, limited), fleet, limited, opening
            return segment_costs_usd(*terms, largest_safe_mw(*terms[1:])).min(axis=0)

        if start_s >= self._peaks_until_s or self._peaks_mw.shape != bill.peak_mw.shape:
            horizon_h = len(horizon.low_c) * observation.interval_h
            self._peaks_mw = choose_peaks_mw(bill, fleet, horizon, horizon_h, cost_usd)
            self._peaks_until_s = start_s + HOUR_S * min(_PEAK_REVIEW_H, horizon_h / 1.25, bill.month_left_h)
        return horizon._replace(power_limit_mw=plant_limits_mw(bill, self._peaks_mw, fleet))

    @property
    def binding(self) -> Ints:
        """What limited each building's latest offer, as an index into LIMITS."""
        fleet, horizon, choice, largest_mw, liked_mw = self._latest
        floor_mw = np.maximum(fleet.power_min_mw, fleet.regulating_min_mw)
        reasons = {
            "whole steps": choice.regulation_mw < liked_mw * (1 - 1e-6),
            "price": liked_mw < largest_mw * (1 - 1e-6),
            "power range": 2 * largest_mw > (horizon.power_limit_mw[0] - floor_mw) * (1 - 1e-3),
            "day-ahead offer": largest_mw >= horizon.regulation_max_mw[0],
            "least load": (floor_mw > fleet.power_min_mw)
            & (choice.baseline_mw - choice.regulation_mw < floor_mw * 1.001),
        }
        return np.select(list(reasons.values()), [*map(LIMITS.index, reasons)], LIMITS.index("both comfort limits"))

    def get_state(self) -> dict[str, Any]:
        peaks = [self._peaks_mw, self._peaks_until_s] if math.isfinite(self._peaks_until_s) else None
        learnt = {"correction": self._correction.get_state(), "peaks": peaks, "cleared_share": self._cleared_share}
        return asdict(self._caution) | learnt

    def set_state(self, state: dict[str, Any]) -> None:
        """Checkpoints of format 1 hold the caution alone."""
        self._caution, self._cleared_share = Caution.of(state), state.get("cleared_share", 1.0)
        self._correction.set_state(state.get("correction", {"lessons": None, "hindsight": None}))
        peaks_mw, self._peaks_until_s = state.get("peaks") or ([[0.0]], -math.inf)
        self._peaks_mw = np.array(peaks_mw)


def _planned(observation: Observation, fleet: Fleet, horizon: Horizon) -> Plan:
    plan = empty_plan(fleet, horizon, observation.interval_h, observation.step_mw)
    in_slices(lambda rows: fill_plan(plan, fleet, horizon, rows.start, rows.stop), len(plan.unit_mw), least=16)
    return plan


def _thermostat_keys(observation: Observation, fleet: Fleet, goal_c: Floats) -> tuple[Floats, Floats]:
    """Set point and deadband. A plant with both modes turns to the other one only near the other limit."""
    low_c, high_c = observation.end_low_c + fleet.held_inset_c, observation.end_high_c - fleet.held_inset_c
    other_c = np.where(observation.buildings.heating, np.maximum(high_c, goal_c), np.minimum(low_c, goal_c))
    other_c = np.where(observation.buildings.changes_over, other_c, goal_c)
    return (goal_c + other_c) / 2, np.nan_to_num(np.abs(goal_c - other_c))


def _opportunity_cost(observation: Observation, horizon: Horizon, choice: Choice, uncleared: Choice) -> float:
    """The price per MW and hour at which it is all the same whether the offer clears."""
    offered_mwh = choice.regulation_mw.sum() * observation.interval_h
    extra_usd = choice.cost_usd.sum() - uncleared.cost_usd.sum() + observation.forecast.revenue_per_mw[0] * offered_mwh
    return float(np.clip(extra_usd / offered_mwh, 0, _HIGHEST_PRICE)) if offered_mwh else 0.0
