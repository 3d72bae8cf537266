"""One aggregator's buildings as the scenario describes them, in arrays. Bidder and plants both start from this."""

from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from market import draws
from market.arrays import Bools, Floats, Ints
from market.calendar import grid_s, hour_of_week
from market.retail.meters import Meters
from market.series import Series, sample_or_repeat
from optimizer.thermal.model import ThermalModel

Arrays = TypeVar("Arrays")

# A building's key gives one independent stream for each of these.
SPREAD, TRUE_LOAD, LOAD_FORECAST = range(3)
_SATURDAY_H = 5 * 24
_STRETCH_ROWS = 96
_MOST_STRETCHED = 500  # buildings


class ReadOnly:
    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
            elif isinstance(value, ThermalModel):
                ReadOnly.__post_init__(value)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Buildings(ReadOnly):
    """What the bidder knows of its buildings and their plants."""

    names: tuple[str, ...]
    thermal: ThermalModel
    power_min_mw: Floats
    power_max_mw: Floats
    initial_c: Floats
    narrowest_c: Floats  # (building, low and high): the highest low limit of the week, and the lowest high one
    heating: Bools  # in an observation, the mode of the interval on offer
    changes_over: Bools  # it heats and cools
    regulating_min_mw: Floats  # the least power at which the plant can follow the signal
    capacity_max_mw: Floats
    delay_s: Floats
    lag_s: Floats
    ramp_mw_per_min: Floats  # infinite without a limit
    model_error_c: Floats  # the rms error of its model's forecasts two hours ahead; NaN where it is not given

    def __len__(self) -> int:
        return len(self.names)

    @property
    def heat_capacity_mwh_per_c(self) -> Floats:
        return self.thermal.capacity_mwh_per_c[:, 0]

    @property
    def conductance_mw_per_c(self) -> Floats:
        return self.thermal.envelope_mw_per_c

    @property
    def power_range_mw(self) -> Floats:
        return self.power_max_mw - self.power_min_mw


@dataclass(frozen=True)
class Conditions(ReadOnly):
    """What the buildings face, with a row per interval and, but for the weather, a column per building."""

    outdoor_c: Floats
    heat_load_mw: Floats
    cop: Floats
    heating: Bools
    comfort_low_c: Floats
    comfort_high_c: Floats

    def rows(self, first: int, count: int) -> "Conditions":
        """Views of read-only arrays are read-only already, so this spares the constructor. A run asks very often."""
        part, chosen = object.__new__(Conditions), slice(first, first + count)
        vars(part).update({name: values[chosen] for name, values in vars(self).items()})
        return part

    def heat_per_mw(self, row: int | slice) -> Floats:
        """The heat that a MW of power adds: negative when cooling."""
        return np.where(self.heating[row], self.cop[row], -self.cop[row])

    def steady_c(self, thermal: ThermalModel, row: int, power_mw: Floats | float) -> Floats:
        """Where each building would settle at a constant power."""
        return thermal.steady_c(self.outdoor_c[row], self.heat_load_mw[row] + self.heat_per_mw(row) * power_mw)

    def power_for(self, buildings: Buildings, row: int, steady_c: Floats) -> Floats:
        """The power, within the plant's limits, that comes nearest to settling at a temperature."""
        heat_mw = (steady_c - self.outdoor_c[row]) * buildings.conductance_mw_per_c - self.heat_load_mw[row]
        return np.minimum(np.maximum(heat_mw / self.heat_per_mw(row), buildings.power_min_mw), buildings.power_max_mw)


@dataclass(frozen=True)
class Readings(ReadOnly):
    """A site's log, by (five minutes, building): the mean power, the indoor temperature at their end, and the mode."""

    start_s: int
    power_mw: Floats
    temp_c: Floats
    heating: Bools


@dataclass(frozen=True)
class Portfolio:
    buildings: Buildings
    keys: draws.Keys
    weather: Series
    rated_cop: Floats
    rated_c: Floats  # (building, cooling and heating)
    cop_slope_per_c: Floats
    load_series: tuple[Series, ...]
    load_index: Ints  # (building, weekday and weekend): which of them it has
    load_scale: Floats
    comfort_weeks_c: tuple[Floats, ...]  # each is (hour of the week, low and high)
    comfort_index: Ints
    meters: Meters | None = None  # None where no building has a tariff

    @cached_property
    def _weeks_c(self) -> Floats:
        return np.array(self.comfort_weeks_c)

    @cached_property
    def has_schedules(self) -> bool:
        return bool(np.ptp(self._weeks_c, axis=1).any())

    @cached_property
    def _has_weekends(self) -> bool:
        return bool(np.diff(self.load_index).any() or np.diff(self.load_scale).any())

    @cached_property
    def _has_slopes(self) -> bool:
        return bool(self.cop_slope_per_c.any())

    @cached_property
    def _stretches(self) -> dict[int, tuple[int, Conditions]]:
        return {}

    def conditions(self, start_s: int, step_s: int, count: int, outdoor_error_c: Floats | None = None) -> Conditions:
        """The conditions as the scenario gives them. A plant with both modes has the one that holds mid-band."""
        if outdoor_error_c is not None or len(self.keys) > _MOST_STRETCHED:
            return self._conditions(start_s, step_s, count, 0.0 if outdoor_error_c is None else outdoor_error_c)
        # For a few buildings, some days cost no more than one interval, and a run asks four times in each.
        first_s, stretch = self._stretches.get(step_s, (start_s, None))
        first, between = divmod(start_s - first_s, step_s)
        if stretch is None or between or not 0 <= first <= len(stretch.outdoor_c) - count:
            first, stretch = 0, self._conditions(start_s, step_s, count + _STRETCH_ROWS, 0.0)
            self._stretches[step_s] = start_s, stretch
        return stretch.rows(first, count)

    def _conditions(self, start_s: int, step_s: int, count: int, outdoor_error_c: Floats | float) -> Conditions:
        buildings, weekly = self.buildings, self.has_schedules or self._has_weekends
        hours = hour_of_week(grid_s(start_s, step_s, count)) if weekly else np.zeros(count, int)
        outdoor_c = sample_or_repeat(self.weather, start_s, step_s, count) + outdoor_error_c
        loads = np.stack([sample_or_repeat(series, start_s, step_s, count) for series in self.load_series], axis=1)
        load_mw = loads[:, self.load_index[:, 0]] * self.load_scale[:, 0]
        if self._has_weekends:
            weekend = hours >= _SATURDAY_H
            load_mw[weekend] = loads[weekend][:, self.load_index[:, 1]] * self.load_scale[:, 1]
        low_c, high_c = (self._weeks_c[:, hours, side].T[:, self.comfort_index] for side in (0, 1))
        heating = np.broadcast_to(buildings.heating, load_mw.shape)
        if buildings.changes_over.any():
            too_cold = buildings.thermal.steady_c(outdoor_c[:, None], load_mw) < (low_c + high_c) / 2
            heating = np.where(buildings.changes_over, too_cold, heating)
        return Conditions(outdoor_c, load_mw, self.cop(outdoor_c, heating), heating, low_c, high_c)

    def plant_heat_mw(self, outdoor_c: Floats, readings: Readings) -> Floats:
        """By (five minutes, building): what the plants added, which is negative when cooling."""
        return np.where(readings.heating, readings.power_mw, -readings.power_mw) * self.cop(outdoor_c, readings.heating)

    def cop(self, outdoor_c: Floats, heating: Bools) -> Floats:
        """By (interval, building), like `heating`."""
        if not self._has_slopes:
            return np.broadcast_to(self.rated_cop, heating.shape)
        outdoor_c = outdoor_c[:, None]
        harshness_c = np.where(heating, self.rated_c[:, 1] - outdoor_c, outdoor_c - self.rated_c[:, 0])
        return np.maximum(self.rated_cop - self.cop_slope_per_c * harshness_c, np.minimum(self.rated_cop, 1))

    def in_mode(self, conditions: Conditions, row: int, heating: Bools | None) -> Conditions:
        """The conditions, with one interval's modes decided."""
        if heating is None or heating.tobytes() == conditions.heating[row].tobytes():
            return conditions
        modes = conditions.heating.copy()
        modes[row] = heating
        return replace(conditions, heating=modes, cop=self.cop(conditions.outdoor_c, modes))

    def draws(self, stream: int, start_s: int, step_s: int, count: int) -> Floats:
        """A standard normal value for each interval and building."""
        return draws.normal(draws.subkeys(self.keys, stream), grid_s(start_s, step_s, count)[:, None])


def select(arrays: Arrays, rows: Ints) -> Arrays:
    """Some of the buildings of a dataclass whose arrays, and those of its parts, all have one row per building."""
    chosen: dict[str, Any] = {}
    for name in (field.name for field in fields(arrays)):  # type: ignore[arg-type]
        if isinstance(value := getattr(arrays, name), np.ndarray):
            chosen[name] = value[rows]
        elif name == "names":
            chosen[name] = tuple(value[row] for row in rows)
        elif isinstance(value, Meters):
            chosen[name] = value.subset(rows)
        elif is_dataclass(value) and not hasattr(value, "sample"):  # a series is shared by all
            chosen[name] = select(value, rows)
    return replace(arrays, **chosen)  # type: ignore[type-var]
