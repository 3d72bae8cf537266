"""One aggregator's buildings as arrays: their model, what they face, and how the true ones differ."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from agents.belief.observation import Buildings
from agents.thermal import Drift
from market import draws
from market.arrays import Bools, Floats, Ints
from market.calendar import grid_s, hour_of_week
from market.series import Series
from market.timebase import DAY_S

Arrays = TypeVar("Arrays")

# A building's key gives one independent stream for each of these.
SPREAD, TRUE_LOAD, LOAD_FORECAST = range(3)


@dataclass(frozen=True)
class Plants:
    """What is true of each building, and unknown to its bidder."""

    heat_capacity_mwh_per_c: Floats
    conductance_mw_per_c: Floats
    cop_factor: Floats
    heat_load_noise: Floats
    mass_capacity_mwh_per_c: Floats  # 0 without a second mass
    mass_conductance_mw_per_c: Floats
    delay_s: Floats
    lag_s: Floats
    ramp_mw_per_min: Floats  # infinite without a limit
    meter_noise_mw: Floats
    guarded: Bools


@dataclass(frozen=True)
class Conditions:
    """What the buildings face, with a row per interval and, but for the weather, a column per building."""

    outdoor_c: Floats
    heat_load_mw: Floats
    cop: Floats
    low_c: Floats
    high_c: Floats

    def drift(self, buildings: Buildings, row: int) -> Drift:
        return Drift.of(buildings, self.outdoor_c[row], self.heat_load_mw[row], self.cop[row])


@dataclass(frozen=True)
class Portfolio:
    buildings: Buildings
    plants: Plants
    keys: draws.Keys
    traced: Bools
    weather: Series
    rated_cop: Floats
    rated_c: Floats
    cop_slope_per_c: Floats
    load_series: tuple[Series, ...]
    load_index: Ints  # which of them each building has
    load_scale: Floats
    comfort_weeks_c: Floats  # (schedule, hour of the week, low and high)
    comfort_index: Ints

    @cached_property
    def has_schedules(self) -> bool:
        return bool(np.ptp(self.comfort_weeks_c, axis=1).any())

    def conditions(self, start_s: int, step_s: int, count: int, outdoor_error_c: Floats | float = 0.0) -> Conditions:
        """The conditions as the scenario gives them."""
        outdoor_c = sample_or_repeat(self.weather, start_s, step_s, count) + outdoor_error_c
        loads = np.stack([sample_or_repeat(series, start_s, step_s, count) for series in self.load_series], axis=1)
        harshness_c = np.where(self.buildings.heating, -1, 1) * (outdoor_c[:, None] - self.rated_c)
        cop = np.maximum(self.rated_cop - self.cop_slope_per_c * harshness_c, np.minimum(self.rated_cop, 1))
        hours = (
            hour_of_week(grid_s(start_s, step_s, count))[:, None] if self.has_schedules else np.zeros((count, 1), int)
        )
        low_c, high_c = (self.comfort_weeks_c[self.comfort_index, hours, side] for side in (0, 1))
        return Conditions(outdoor_c, loads[:, self.load_index] * self.load_scale, cop, low_c, high_c)

    def true_conditions(self, start_s: int, step_s: int, count: int) -> Conditions:
        given = self.conditions(start_s, step_s, count)
        load_mw = given.heat_load_mw
        if self.plants.heat_load_noise.any():
            load_mw = load_mw * (1 + self.plants.heat_load_noise * self.draws(TRUE_LOAD, start_s, step_s, count))
        return Conditions(given.outdoor_c, load_mw, given.cop * self.plants.cop_factor, given.low_c, given.high_c)

    def subset(self, rows: Ints) -> "Portfolio":
        buildings = replace(select(self.buildings, rows), names=tuple(self.buildings.names[row] for row in rows))
        columns = {name: getattr(self, name)[rows] for name in _BY_BUILDING}
        return replace(self, buildings=buildings, plants=select(self.plants, rows), **columns)

    def draws(self, stream: int, start_s: int, step_s: int, count: int) -> Floats:
        """A standard normal value for each interval and building."""
        return draws.normal(draws.subkeys(self.keys, stream), grid_s(start_s, step_s, count)[:, None])


_BY_BUILDING = "keys", "traced", "rated_cop", "rated_c", "cop_slope_per_c", "load_index", "load_scale", "comfort_index"


def select(arrays: Arrays, rows: Ints) -> Arrays:
    """Some of the buildings of a dataclass whose arrays all have one row per building."""
    chosen = {name: value[rows] for name, value in vars(arrays).items() if isinstance(value, np.ndarray)}
    return replace(arrays, **chosen)  # type: ignore[type-var]


def sample_or_repeat(series: Series, start_s: int, step_s: int, count: int) -> Floats:
    """A series' values. A forecast may reach past the end of the data, and then repeats the last day."""
    values = series.sample(start_s, step_s, count)
    days_back = 0
    while np.isnan(values).any() and days_back * DAY_S <= count * step_s + 2 * DAY_S:
        days_back += 1
        values = np.where(np.isnan(values), series.sample(start_s - days_back * DAY_S, step_s, count), values)
    return values
