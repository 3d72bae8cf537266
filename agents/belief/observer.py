"""From what an aggregator knows to the observation that its strategy gets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from agents.belief.limits_ahead import end_limits_c
from agents.belief.observation import Forecast, Observation
from agents.belief.tracker import Tracker
from agents.portfolio import LOAD_FORECAST, Conditions, Portfolio, Readings
from agents.schedule import Schedule
from market import draws
from market.arrays import Floats
from market.calendar import grid_s
from market.retail.account import Account
from market.retail.outlook import BillOutlook, bill_outlook
from market.rules import Rules
from market.series import sample_or_repeat
from market.timebase import HOUR_S, PERIOD_S, to_utc
from optimizer.thermal.filter import FADING_H, mean_fading

_NEAR_SHARE = 0.15  # of the band: a building that would end this near a limit gets the mode that works against it
_LONGEST_GAP = 7 * 288  # readings; a longer silence changes the estimate no further


@dataclass
class Observer:
    """A bidder's view of its buildings, with the errors that the scenario gives it."""

    rules: Rules
    portfolio: Portfolio
    outdoor_error_c: float
    load_error_share: float
    weather_key: int
    adds_errors: bool = True  # or only allows for them
    auction: bool = False
    tracker: Tracker = field(init=False)
    account: Account | None = field(init=False)  # the bills so far, where a building has a tariff
    last_award_mw: tuple[float, float] = 0.0, 0.0  # offered and awarded

    def __post_init__(self) -> None:
        self.tracker = Tracker(self.portfolio.buildings, self.rules.interval_h)
        self.account = self.portfolio.meters.open_account() if self.portfolio.meters else None

    def conditions(self, start_s: int, count: int) -> Conditions:
        step_s, error_c = self.rules.interval_s, None
        if self.outdoor_error_c and self.adds_errors:
            error_c = self.outdoor_error_c * draws.normal(self.weather_key, grid_s(start_s, step_s, count))
        believed = self.portfolio.conditions(start_s, step_s, count, error_c)
        if self.load_error_share and self.adds_errors:
            factors = 1 + self.load_error_share * self.portfolio.draws(LOAD_FORECAST, start_s, step_s, count)
            believed = replace(believed, heat_load_mw=believed.heat_load_mw * factors)
        return believed

    def at_retail(self, start_s: int, market: Floats) -> tuple[Floats, BillOutlook | None]:
        """`market` with the energy price that the buildings pay in place of the real-time price, and their bills."""
        if self.portfolio.meters is None or self.account is None:
            return market, None
        bill = bill_outlook(self.portfolio.meters, self.account, start_s, self.rules.interval_s, market[0])
        sizes_mw = self.portfolio.buildings.power_max_mw
        return np.stack([np.einsum("ib,b->i", bill.energy_price, sizes_mw / sizes_mw.sum()), *market[1:]]), bill

    def forecast(self, conditions: Conditions, rows: slice, market: Floats) -> Forecast:
        """`market` holds the energy price, the revenue per MW and the day-ahead offer of each of those rows."""
        most_mw = self.portfolio.buildings.capacity_max_mw
        return Forecast(
            **{name: values[rows] for name, values in vars(conditions).items()},
            energy_price=market[0],
            revenue_per_mw=market[1],
            regulation_max_mw=np.minimum(market[2] / (most_mw.sum() or 1.0), 1.0)[:, None] * most_mw,
        )

    def record(self, readings: Readings) -> None:
        """Take in those readings that are new. A site logs the weather as it was, but not its heat load."""
        until_s, interval_s = self.tracker.until_s or readings.start_s, self.rules.interval_s
        known = (until_s - readings.start_s) // PERIOD_S
        columns: list[Any] = [one[max(known, 0) :] for one in (readings.power_mw, readings.temp_c, readings.heating)]
        if not len(columns[0]):
            return
        if gap := min(max(-known, 0), _LONGEST_GAP):
            blanks = np.nan, np.nan, False
            columns = [
                np.pad(one, [(gap, 0), (0, 0)], constant_values=blank)
                for one, blank in zip(columns, blanks, strict=True)
            ]
        new = Readings(readings.start_s + (max(known, 0) - gap) * PERIOD_S, *columns)
        first_s = new.start_s - new.start_s % interval_s
        rows = grid_s(new.start_s - first_s, PERIOD_S, len(new.temp_c)) // interval_s
        outdoor_c = sample_or_repeat(self.portfolio.weather, first_s, interval_s, rows[-1] + 1)[rows]
        plant_mw = self.portfolio.plant_heat_mw(outdoor_c, new)
        self.tracker.record(new, outdoor_c, self.conditions(first_s, rows[-1] + 1).heat_load_mw[rows] + plant_mw)

    def observe(
        self,
        now_s: int,
        temp_c: Floats,
        committed: Sequence[Schedule],
        market: Floats,
        signal_history: Floats | Callable[[], Floats],
        asked_price: float = 0.0,
        settled: tuple[float, float] = (0.0, 0.0),
    ) -> Observation:
        """`committed` runs from the interval that holds `now_s` up to the one on offer, where `market` begins."""
        rules, buildings, fixed = self.rules, self.portfolio.buildings, len(committed)
        first_s, thermal = now_s - now_s % rules.interval_s, buildings.thermal
        conditions = self.conditions(first_s, fixed + market.shape[1])
        committed_h = np.full(fixed, rules.interval_h)
        committed_h[:1] -= (now_s - first_s) / HOUR_S
        load_error_c = self.load_error_share * conditions.heat_load_mw[: fixed + 1] / buildings.conductance_mw_per_c
        outdoor_std_c = np.hypot(self.outdoor_error_c, load_error_c)

        start_std_c = np.zeros(len(buildings))
        for row, (schedule, hours) in enumerate(zip(committed, committed_h, strict=True)):
            conditions, reach = self.portfolio.in_mode(conditions, row, schedule.heating), thermal.reach(hours)[:, 0]
            start_std_c = np.hypot((1 - reach) * start_std_c, reach * outdoor_std_c[row])
        masses_c, unlogged_mw = self.tracker.now(temp_c)
        start_c = modelled_c = self._start_c(masses_c, 0.0, conditions, committed, committed_h)
        if unlogged_mw.any():
            start_c = self._start_c(masses_c, unlogged_mw, conditions, committed, committed_h)

        end_low_c, end_high_c = conditions.comfort_low_c[fixed], conditions.comfort_high_c[fixed]
        if self.portfolio.has_schedules:
            end_low_c, end_high_c = end_limits_c(buildings, conditions, fixed, rules.interval_h)
        if buildings.changes_over.any():
            idle_c = conditions.steady_c(thermal, fixed, 0.0) + unlogged_mw / thermal.envelope_mw_per_c
            end_c, near_c = (
                thermal.advance(start_c, idle_c, rules.interval_h)[:, 0],
                _NEAR_SHARE * (end_high_c - end_low_c),
            )
            needs_heat = (end_c < end_low_c + near_c) | (conditions.heating[fixed] & (end_c < end_high_c - near_c))
            buildings = replace(buildings, heating=np.where(buildings.changes_over, needs_heat, buildings.heating))
            conditions = self.portfolio.in_mode(conditions, fixed, buildings.heating)
        shape = fixed, len(buildings)
        market, bill = self.at_retail(first_s + fixed * rules.interval_s, market)
        return Observation(
            time=to_utc(now_s),
            start=to_utc(first_s + fixed * rules.interval_s),
            interval_h=rules.interval_h,
            step_mw=rules.step_mw,
            buildings=buildings,
            forecast=self.forecast(conditions, slice(fixed, None), market),
            temp_c=temp_c,
            readings=self.tracker.take_unseen(),
            masses_c=masses_c,
            unlogged_heat_mw=unlogged_mw,
            start_masses_c=start_c,
            modelled_start_c=modelled_c,
            start_std_c=start_std_c,
            outdoor_std_c=outdoor_std_c[fixed],
            committed_h=committed_h,
            committed_baseline_mw=np.array([schedule.baseline_mw for schedule in committed]).reshape(shape),
            committed_regulation_mw=np.array([schedule.regulation_mw for schedule in committed]).reshape(shape),
            committed_heating=conditions.heating[:fixed],
            committed_on_thermostat=np.array([schedule.on_thermostat for schedule in committed], bool).reshape(shape),
            committed_forecast=conditions.rows(0, fixed),
            end_low_c=end_low_c,
            end_high_c=end_high_c,
            signal_history=signal_history,
            **{f"last_{name}": value for name, value in self.tracker.last.items()},
            last_offered_mw=self.last_award_mw[0],
            last_awarded_mw=self.last_award_mw[1],
            settled_cost_usd=settled[0],
            settled_discomfort_degree_hours=settled[1],
            auction=self.auction,
            asked_price=asked_price,
            bill=bill,
        )

    def _start_c(
        self,
        masses_c: Floats,
        unlogged_mw: Floats | float,
        conditions: Conditions,
        committed: Sequence[Schedule],
        committed_h: Floats,
    ) -> Floats:
        """Where the committed intervals leave the masses. A thermostat is expected to do what its plant can."""
        buildings = self.portfolio.buildings
        thermal, unlogged_c = buildings.thermal, unlogged_mw / buildings.conductance_mw_per_c
        for row, (schedule, hours) in enumerate(zip(committed, committed_h.tolist(), strict=True)):
            extra_c, unlogged_c = unlogged_c * mean_fading(hours), unlogged_c * math.exp(-hours / FADING_H)
            steady_c = conditions.steady_c(thermal, row, schedule.baseline_mw) + extra_c
            if schedule.on_thermostat.any():
                most_mw = np.minimum(buildings.power_max_mw, schedule.power_limit_mw)
                limits_mw = np.stack([np.where(buildings.changes_over, -most_mw, buildings.power_min_mw), most_mw])
                possible_c = np.sort(conditions.steady_c(thermal, row, limits_mw), axis=0) + extra_c
                edges_c = schedule.setpoint_c + np.array([[-0.5], [0.5]]) * schedule.deadband_c
                idle_c = conditions.steady_c(thermal, row, 0.0) + extra_c
                held_c = np.clip(idle_c, *(thermal.steady_for(masses_c, edge_c, hours) for edge_c in edges_c))
                steady_c = np.where(schedule.on_thermostat, np.clip(held_c, *possible_c), steady_c)
            masses_c = thermal.advance(masses_c, steady_c, hours)
        return masses_c

    def get_state(self) -> dict[str, Any]:
        return {"tracker": self.tracker.get_state(), "last_award_mw": self.last_award_mw}

    def set_state(self, state: dict[str, Any]) -> None:
        self.tracker.set_state(state["tracker"])
        self.last_award_mw = state["last_award_mw"]
