"""From what an aggregator knows to the observation that its strategy gets."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from agents.belief.observation import Forecast, Observation
from agents.portfolio import LOAD_FORECAST, Conditions, Portfolio
from agents.schedule import Schedule
from market import draws
from market.arrays import Bools, Floats
from market.calendar import grid_s
from market.rules import Rules
from market.timebase import HOUR_S, to_utc

_RECOVERY_SHARE = 0.8  # of the power range: what is counted on to reach narrower limits in time
_SIGNAL_BLOCKS = 30  # means of so many parts of an interval are plenty to tell its end temperature


@dataclass
class Observer:
    """A bidder's view of its buildings, with the errors that the scenario gives it."""

    rules: Rules
    portfolio: Portfolio
    outdoor_error_c: float
    load_error_share: float
    weather_key: int
    adds_errors: bool = True  # or only allows for them
    last: dict[str, Any] = field(init=False)  # what the latest finished interval showed

    def __post_init__(self) -> None:
        size = len(self.portfolio.buildings)
        self.last = {"signal": np.empty(0), "violated": np.zeros(size, dtype=bool), "model_error_c": np.zeros(size)}

    def conditions(self, start_s: int, count: int) -> Conditions:
        step_s, error_c = self.rules.interval_s, np.zeros(count)
        if self.outdoor_error_c and self.adds_errors:
            error_c = self.outdoor_error_c * draws.normal(self.weather_key, grid_s(start_s, step_s, count))
        believed = self.portfolio.conditions(start_s, step_s, count, error_c)
        if self.load_error_share and self.adds_errors:
            factors = 1 + self.load_error_share * self.portfolio.draws(LOAD_FORECAST, start_s, step_s, count)
            believed = replace(believed, heat_load_mw=believed.heat_load_mw * factors)
        return believed

    def forecast(self, conditions: Conditions, rows: slice, market: Floats) -> Forecast:
        """`market` holds the energy price, the revenue per MW and the day-ahead offer of each of those rows."""
        range_mw = self.portfolio.buildings.power_range_mw
        return Forecast(
            **{name: values[rows] for name, values in vars(conditions).items()},
            energy_price=market[0],
            revenue_per_mw=market[1],
            regulation_max_mw=np.minimum(market[2] / range_mw.sum(), 0.5)[:, None] * range_mw,
        )

    def observe(
        self, now_s: int, temp_c: Floats, committed: Sequence[Schedule], market: Floats, signal_history: Floats
    ) -> Observation:
        """`committed` runs from the interval that holds `now_s` up to the one on offer, where `market` begins."""
        rules, buildings, fixed = self.rules, self.portfolio.buildings, len(committed)
        first_s, thermal = now_s - now_s % rules.interval_s, buildings.thermal
        conditions = self.conditions(first_s, fixed + market.shape[1])
        committed_h = np.full(fixed, rules.interval_h)
        committed_h[:1] -= (now_s - first_s) / HOUR_S
        load_error_c = self.load_error_share * conditions.heat_load_mw[: fixed + 1] / buildings.conductance_mw_per_c
        outdoor_std_c = np.hypot(self.outdoor_error_c, load_error_c)

        start_c, start_std_c = temp_c[:, None], np.zeros(len(buildings))
        for row, (schedule, hours) in enumerate(zip(committed, committed_h, strict=True)):
            start_c = thermal.advance(start_c, conditions.steady_c(thermal, row, schedule.baseline_mw), hours)
            reach = thermal.reach(hours)[:, 0]
            start_std_c = np.hypot((1 - reach) * start_std_c, reach * outdoor_std_c[row])

        end_low_c, end_high_c = self._end_limits_c(conditions, fixed)
        shape = fixed, len(buildings)
        return Observation(
            time=to_utc(now_s),
            start=to_utc(first_s + fixed * rules.interval_s),
            interval_h=rules.interval_h,
            step_mw=rules.step_mw,
            buildings=buildings,
            forecast=self.forecast(conditions, slice(fixed, None), market),
            temp_c=temp_c,
            start_masses_c=start_c,
            start_std_c=start_std_c,
            outdoor_std_c=outdoor_std_c[fixed],
            committed_h=committed_h,
            committed_baseline_mw=np.array([schedule.baseline_mw for schedule in committed]).reshape(shape),
            committed_regulation_mw=np.array([schedule.regulation_mw for schedule in committed]).reshape(shape),
            end_low_c=end_low_c,
            end_high_c=end_high_c,
            signal_history=signal_history,
            **{f"last_{name}": value for name, value in self.last.items()},
        )

    def review(
        self, start_s: int, schedule: Schedule, signal: Floats, start_c: Floats, end_c: Floats, violated: Bools
    ) -> None:
        """Set a finished interval beside what the model gives for its signal."""
        thermal, believed = self.portfolio.buildings.thermal, self.conditions(start_s, 1)
        felt_signal = signal.reshape(_SIGNAL_BLOCKS, -1).mean(axis=1) @ self._block_weights
        steady_c = believed.steady_c(thermal, 0, schedule.baseline_mw - schedule.regulation_mw * felt_signal)
        modelled_c = thermal.advance(start_c[:, None], steady_c, self.rules.interval_h)[:, 0]
        self.last = {"signal": signal, "violated": violated, "model_error_c": end_c - modelled_c}

    @cached_property
    def _block_weights(self) -> Floats:
        """(block, building): each part's share in what an interval's power does to the air by its end."""
        left_h = np.linspace(self.rules.interval_h, 0, _SIGNAL_BLOCKS + 1)
        reach = np.array([self.portfolio.buildings.thermal.reach(hours)[:, 0] for hours in left_h])
        return -np.diff(reach, axis=0) / reach[0]

    def _end_limits_c(self, conditions: Conditions, row: int) -> tuple[Floats, Floats]:
        """Between which temperatures an interval must end for the plant to meet every later limit in time."""
        low_c, high_c = conditions.comfort_low_c[row:], conditions.comfort_high_c[row:]
        if not self.portfolio.has_schedules:
            return low_c[0], high_c[0]
        buildings = self.portfolio.buildings
        usable_mw = buildings.power_min_mw + np.array([[0], [_RECOVERY_SHARE]]) * buildings.power_range_mw
        kept = 1 - buildings.thermal.reach(self.rules.interval_h)[:, 0]
        floor_c, ceiling_c = low_c[-1], high_c[-1]
        for later in range(len(low_c) - 1, 0, -1):
            steady_c = conditions.steady_c(buildings.thermal, row + later, usable_mw)
            floor_c = np.maximum(low_c[later], (floor_c - (1 - kept) * steady_c.max(axis=0)) / kept)
            ceiling_c = np.minimum(high_c[later], (ceiling_c - (1 - kept) * steady_c.min(axis=0)) / kept)
            # A plant too weak for the weather is not asked for more than the narrowest limit itself.
            floor_c, ceiling_c = np.minimum(floor_c, low_c.max(axis=0)), np.maximum(ceiling_c, high_c.min(axis=0))
        return np.clip(floor_c, low_c[0], high_c[0]), np.clip(ceiling_c, low_c[0], high_c[0])

    def get_state(self) -> dict[str, Any]:
        return {"last": self.last}

    def set_state(self, state: dict[str, Any]) -> None:
        self.last = state["last"]
