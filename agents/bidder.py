"""The part of an aggregator that makes offers. It needs no simulation around it, so real buildings use it too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from agents.belief.observation import DayAheadObservation, Strategy
from agents.belief.observer import Hindsight, Outlook, Prospects, Schedule
from agents.belief.price_board import PriceOutlook
from agents.offer_checks import ask_for_day_ahead, ask_for_offer, guarded
from agents.portfolio import sample_or_repeat
from market.arrays import Floats
from market.calendar import grid_s
from market.series import Series
from market.timebase import HOUR_S, to_utc

_DEFAULT_HORIZON_H = 24
_SCHEDULE_HORIZON_H = 12  # far enough to see narrower comfort limits coming
_SCORE_MEMORY_H = 48


@dataclass
class Bidder:
    label: str  # names the strategy and its aggregator in errors
    strategy: Strategy
    outlook: Outlook
    day_ahead_profile: Series | None
    expected_score: float = 1.0
    scores_seen: int = 0
    planned_mw: dict[int, float] = field(default_factory=dict)  # the strategy's day-ahead offers, by the hour's start

    @property
    def horizon(self) -> int:
        """How many intervals the strategy's forecast covers."""
        hours = getattr(self.strategy, "horizon_h", _DEFAULT_HORIZON_H)
        if self.outlook.portfolio.has_schedules:
            hours = max(hours, _SCHEDULE_HORIZON_H)
        return max(math.ceil(hours / self.outlook.rules.interval_h), 1)

    @property
    def plans_day_ahead(self) -> bool:
        return self.day_ahead_profile is None and hasattr(self.strategy, "day_ahead")

    def day_ahead_mw(self, start_s: int, count: int) -> Floats:
        """The day-ahead offers of some intervals; for a day that is not yet planned, half the power range."""
        step_s = self.outlook.rules.interval_s
        most_mw = self.outlook.portfolio.buildings.power_range_mw.sum() / 2
        if self.day_ahead_profile is not None:
            return np.clip(sample_or_repeat(self.day_ahead_profile, start_s, step_s, count), 0, most_mw)
        times_s = range(start_s, start_s + count * step_s, step_s)
        return np.minimum([self.planned_mw.get(time_s - time_s % HOUR_S, most_mw) for time_s in times_s], most_mw)

    def prospects(self, start_s: int, prices: PriceOutlook, count: int, *, qualified: bool) -> Prospects:
        revenue_per_mw = prices.revenue_per_mw(self.expected_score)[:count]
        return Prospects(prices.energy[:count], revenue_per_mw, self.day_ahead_mw(start_s, count) * qualified)

    def offer(
        self,
        now_s: int,
        temp_c: Floats,
        committed: Sequence[Schedule],
        prospects: Prospects,
        signal_history: Floats,
        last: Hindsight,
    ) -> Schedule:
        observation = self.outlook.observe(now_s, temp_c, committed, prospects, signal_history, last)
        return ask_for_offer(self.strategy, observation, self.label)

    def plan_day_ahead(self, now_s: int, day_s: int, temp_c: Floats, prices: PriceOutlook) -> None:
        """Fix the hourly MW of the day that begins at `day_s`, and that `prices` cover."""
        outlook, count = self.outlook, len(prices.energy)
        whole = self.prospects(day_s, prices, count, qualified=True)
        per_hour = HOUR_S // outlook.rules.interval_s
        hourly = Prospects(*(values.reshape(-1, per_hour).mean(axis=1) for values in vars(whole).values()))
        forecast = outlook.forecast(outlook.conditions(day_s, count), slice(None, None, per_hour), hourly)
        hours_s = grid_s(day_s, HOUR_S, count // per_hour).tolist()
        hours = tuple(map(to_utc, hours_s))
        observation = DayAheadObservation(to_utc(now_s), hours, outlook.portfolio.buildings, forecast, temp_c)
        planned_mw = ask_for_day_ahead(self.strategy.day_ahead, observation, self.label)  # type: ignore[attr-defined]
        self.planned_mw = {hour_s: mw for hour_s, mw in self.planned_mw.items() if hour_s + HOUR_S > now_s}
        self.planned_mw.update(zip(hours_s, planned_mw.tolist(), strict=True))

    def learn_score(self, paid_score: float) -> None:
        """A running mean at first, in which the entry test counts as one interval, and then a fading one."""
        self.scores_seen += 1
        weight = min(self.scores_seen + 1, _SCORE_MEMORY_H / self.outlook.rules.interval_h)
        self.expected_score += (paid_score - self.expected_score) / weight

    def get_state(self) -> dict[str, Any]:
        return {
            "expected_score": self.expected_score,
            "scores_seen": self.scores_seen,
            "planned_mw": list(self.planned_mw.items()),
            "strategy": guarded(getattr(self.strategy, "get_state", lambda: None), self.label, "`get_state`"),
        }

    def set_state(self, state: dict[str, Any]) -> None:
        self.expected_score, self.scores_seen = state["expected_score"], state["scores_seen"]
        self.planned_mw = dict(state["planned_mw"])
        if restore := getattr(self.strategy, "set_state", None):
            guarded(lambda: restore(state["strategy"]), self.label, "`set_state`")


def scaled_to_award(schedule: Schedule, awarded_mw: float) -> Schedule:
    """Every building gives up the same share of its capacity."""
    share = awarded_mw / schedule.regulation_mw.sum() if awarded_mw > 0 else 0.0
    return replace(schedule, regulation_mw=schedule.regulation_mw * min(share, 1.0))
