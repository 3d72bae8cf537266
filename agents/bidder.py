"""The part of an aggregator that makes offers. It needs no simulation around it, so real buildings use it too."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agents.belief.observation import DayAheadObservation, Observation, Strategy
from agents.belief.observer import Observer
from agents.belief.price_board import PriceForecast
from agents.offer_checks import ask_for_day_ahead, checked_offer, guarded
from agents.schedule import Schedule
from market.arrays import Floats
from market.calendar import grid_s
from market.series import Series, sample_or_repeat
from market.timebase import HOUR_S, to_utc

_DEFAULT_HORIZON_H = 24
_SCHEDULE_HORIZON_H = 12  # far enough to see narrower comfort limits coming
_SCORE_MEMORY_H = 48


@dataclass
class Bidder:
    label: str  # names the strategy and its aggregator in errors
    strategy: Strategy
    observer: Observer
    day_ahead_profile: Series | None
    expected_score: float = 1.0
    scores_seen: int = 0
    planned_mw: dict[int, float] = field(default_factory=dict)  # the strategy's day-ahead offers, by the hour's start

    @property
    def horizon(self) -> int:
        """How many intervals the strategy's forecast covers."""
        hours = getattr(self.strategy, "horizon_h", _DEFAULT_HORIZON_H)
        if self.observer.portfolio.has_schedules:
            hours = max(hours, _SCHEDULE_HORIZON_H)
        return max(math.ceil(hours / self.observer.rules.interval_h), 1)

    @property
    def plans_day_ahead(self) -> bool:
        return self.day_ahead_profile is None and hasattr(self.strategy, "day_ahead")

    def day_ahead_mw(self, start_s: int, count: int) -> Floats:
        """The day-ahead offers of some intervals; for a day that is not yet planned, all that the plants can."""
        step_s = self.observer.rules.interval_s
        most_mw = self.observer.portfolio.buildings.capacity_max_mw.sum()
        if self.day_ahead_profile is not None:
            return np.clip(sample_or_repeat(self.day_ahead_profile, start_s, step_s, count), 0, most_mw)
        times_s = range(start_s, start_s + count * step_s, step_s)
        return np.minimum([self.planned_mw.get(time_s - time_s % HOUR_S, most_mw) for time_s in times_s], most_mw)

    def market(self, start_s: int, prices: PriceForecast, *, qualified: bool = True) -> Floats:
        """The energy price, the revenue per MW and the day-ahead offer of the intervals that `prices` cover."""
        day_ahead_mw = self.day_ahead_mw(start_s, len(prices.energy)) * qualified
        return np.array([prices.energy, prices.revenue_per_mw(self.expected_score), day_ahead_mw])

    def offer(self, observation: Observation) -> Schedule:
        return checked_offer(lambda: self.strategy.offer(observation), observation, self.label)

    def plan_day_ahead(self, now_s: int, day_s: int, temp_c: Floats, prices: PriceForecast) -> None:
        """Fix the hourly MW of the day that begins at `day_s`, and that `prices` cover."""
        observer, count = self.observer, len(prices.energy)
        per_hour = HOUR_S // observer.rules.interval_s
        hourly = observer.at_retail(day_s, self.market(day_s, prices))[0].reshape(3, -1, per_hour).mean(axis=2)
        forecast = observer.forecast(observer.conditions(day_s, count), slice(None, None, per_hour), hourly)
        hours_s = grid_s(day_s, HOUR_S, count // per_hour).tolist()
        hours = tuple(map(to_utc, hours_s))
        observation = DayAheadObservation(to_utc(now_s), hours, observer.portfolio.buildings, forecast, temp_c)
        planned_mw = ask_for_day_ahead(self.strategy.day_ahead, observation, self.label)  # type: ignore[attr-defined]
        self.planned_mw = {hour_s: mw for hour_s, mw in self.planned_mw.items() if hour_s + HOUR_S > now_s}
        self.planned_mw.update(zip(hours_s, planned_mw.tolist(), strict=True))

    def learn_score(self, paid_score: float) -> None:
        """A running mean at first, in which the entry test counts as one interval, and then a fading one."""
        self.scores_seen += 1
        weight = min(self.scores_seen + 1, _SCORE_MEMORY_H / self.observer.rules.interval_h)
        self.expected_score += (paid_score - self.expected_score) / weight

    def get_state(self) -> dict[str, Any]:
        return {
            "expected_score": self.expected_score,
            "scores_seen": self.scores_seen,
            "planned_mw": list(self.planned_mw.items()),
            "observer": self.observer.get_state(),
            "strategy": guarded(getattr(self.strategy, "get_state", lambda: None), self.label, "`get_state`"),
        }

    def set_state(self, state: dict[str, Any]) -> None:
        self.expected_score, self.scores_seen = state["expected_score"], state["scores_seen"]
        self.planned_mw = dict(state["planned_mw"])
        self.observer.set_state(state["observer"])
        if restore := getattr(self.strategy, "set_state", None):
            guarded(lambda: restore(state["strategy"]), self.label, "`set_state`")
