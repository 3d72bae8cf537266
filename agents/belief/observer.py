"""From what an aggregator knows to the observation that its strategy gets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from agents.belief.observation import Forecast, Observation
from agents.portfolio import LOAD_FORECAST, Conditions, Portfolio
from market import draws
from market.arrays import Bools, Floats
from market.calendar import grid_s
from market.rules import Rules
from market.timebase import HOUR_S, to_utc

_RECOVERY_SHARE = 0.8  # of the power range: what is counted on to reach narrower limits in time


@dataclass(frozen=True)
class Schedule:
    """What each building is to do in one interval."""

    baseline_mw: Floats
    regulation_mw: Floats
    fallback: Bools


@dataclass(frozen=True)
class Hindsight:
    """What the latest finished interval showed."""

    signal: Floats
    violated: Bools
    model_error_c: Floats

    @classmethod
    def none_yet(cls, buildings: int) -> "Hindsight":
        return cls(np.empty(0), np.zeros(buildings, dtype=bool), np.zeros(buildings))


@dataclass(frozen=True)
class Prospects:
    """What the market is expected to offer, by interval."""

    energy_price: Floats
    revenue_per_mw: Floats
    day_ahead_mw: Floats


@dataclass(frozen=True)
class Outlook:
    """A bidder's view of its buildings, with the errors that the scenario gives it."""

    rules: Rules
    portfolio: Portfolio
    outdoor_error_c: float
    load_error_share: float
    weather_key: int
    adds_errors: bool = True  # or only allows for them

    def conditions(self, start_s: int, count: int) -> Conditions:
        step_s, error_c = self.rules.interval_s, np.zeros(count)
        if self.outdoor_error_c and self.adds_errors:
            error_c = self.outdoor_error_c * draws.normal(self.weather_key, grid_s(start_s, step_s, count))
        believed = self.portfolio.conditions(start_s, step_s, count, error_c)
        if self.load_error_share and self.adds_errors:
            factors = 1 + self.load_error_share * self.portfolio.draws(LOAD_FORECAST, start_s, step_s, count)
            believed = replace(believed, heat_load_mw=believed.heat_load_mw * factors)
        return believed

    def forecast(self, conditions: Conditions, rows: slice, prospects: Prospects) -> Forecast:
        range_mw = self.portfolio.buildings.power_range_mw
        return Forecast(
            outdoor_c=conditions.outdoor_c[rows],
            energy_price=prospects.energy_price,
            revenue_per_mw=prospects.revenue_per_mw,
            heat_load_mw=conditions.heat_load_mw[rows],
            cop=conditions.cop[rows],
            comfort_low_c=conditions.low_c[rows],
            comfort_high_c=conditions.high_c[rows],
            regulation_max_mw=np.minimum(prospects.day_ahead_mw / range_mw.sum(), 0.5)[:, None] * range_mw,
        )

    def observe(
        self,
        now_s: int,
        temp_c: Floats,
        committed: Sequence[Schedule],
        prospects: Prospects,
        signal_history: Floats,
        last: Hindsight,
    ) -> Observation:
        """`committed` runs from the interval that holds `now_s` up to the one on offer, where `prospects` begin."""
        rules, buildings, fixed = self.rules, self.portfolio.buildings, len(committed)
        first_s = now_s - now_s % rules.interval_s
        conditions = self.conditions(first_s, fixed + len(prospects.energy_price))
        committed_h = np.full(fixed, rules.interval_h)
        committed_h[:1] -= (now_s - first_s) / HOUR_S
        load_error_c = self.load_error_share * conditions.heat_load_mw[: fixed + 1] / buildings.conductance_mw_per_c
        outdoor_std_c = np.hypot(self.outdoor_error_c, load_error_c)

        start_c, start_std_c = temp_c, np.zeros(len(buildings))
        for row, (schedule, hours) in enumerate(zip(committed, committed_h, strict=True)):
            drift = conditions.drift(buildings, row)
            start_c, kept = drift.end_c(start_c, schedule.baseline_mw, hours), drift.kept(hours)
            start_std_c = np.hypot(kept * start_std_c, (1 - kept) * outdoor_std_c[row])

        end_low_c, end_high_c = self._end_limits_c(conditions, fixed)
        shape = fixed, len(buildings)
        return Observation(
            time=to_utc(now_s),
            start=to_utc(first_s + fixed * rules.interval_s),
            interval_h=rules.interval_h,
            step_mw=rules.step_mw,
            buildings=buildings,
            forecast=self.forecast(conditions, slice(fixed, None), prospects),
            temp_c=temp_c,
            start_temp_c=start_c,
            start_std_c=start_std_c,
            outdoor_std_c=outdoor_std_c[fixed],
            committed_h=committed_h,
            committed_baseline_mw=np.array([schedule.baseline_mw for schedule in committed]).reshape(shape),
            committed_regulation_mw=np.array([schedule.regulation_mw for schedule in committed]).reshape(shape),
            end_low_c=end_low_c,
            end_high_c=end_high_c,
            signal_history=signal_history,
            last_signal=last.signal,
            last_violated=last.violated,
            last_model_error_c=last.model_error_c,
        )

    def _end_limits_c(self, conditions: Conditions, row: int) -> tuple[Floats, Floats]:
        """Between which temperatures an interval must end for the plant to meet every later limit in time."""
        low_c, high_c = conditions.low_c[row:], conditions.high_c[row:]
        if not self.portfolio.has_schedules:
            return low_c[0], high_c[0]
        buildings = self.portfolio.buildings
        usable_mw = buildings.power_min_mw + _RECOVERY_SHARE * buildings.power_range_mw
        floor_c, ceiling_c = low_c[-1], high_c[-1]
        for later in range(len(low_c) - 1, 0, -1):
            drift = conditions.drift(buildings, row + later)
            steady_c = drift.idle_c + drift.gain_c_per_mw * np.stack([buildings.power_min_mw, usable_mw])
            kept = drift.kept(self.rules.interval_h)
            floor_c = np.maximum(low_c[later], (floor_c - (1 - kept) * steady_c.max(axis=0)) / kept)
            ceiling_c = np.minimum(high_c[later], (ceiling_c - (1 - kept) * steady_c.min(axis=0)) / kept)
            # A plant too weak for the weather is not asked for more than the narrowest limit itself.
            floor_c, ceiling_c = np.minimum(floor_c, low_c.max(axis=0)), np.maximum(ceiling_c, high_c.min(axis=0))
        return np.clip(floor_c, low_c[0], high_c[0]), np.clip(ceiling_c, low_c[0], high_c[0])
