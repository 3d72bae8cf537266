"""What a strategy is given, and what it gives back. Arrays are read-only, with one column per building."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from agents.portfolio import Buildings, Conditions, Readings, ReadOnly
from market.arrays import Bools, Floats
from market.retail.outlook import BillOutlook
from optimizer.thermal.filter import FADING_H, mean_fading


@dataclass(frozen=True)
class Forecast(Conditions):
    """The conditions and the prices that the bidder expects, with one row per interval."""

    energy_price: Floats  # $/MWh that the buildings pay; where their tariffs differ, the mean by size of plant
    revenue_per_mw: Floats  # $/MW per hour: expected score * (capability price + mileage ratio * mileage price)
    regulation_max_mw: Floats  # each building's share of the day-ahead offer; 0 while the aggregator is not qualified


class _OnDemand:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: object, value: Floats | Callable[[], Floats]) -> None:
        vars(instance)[self._name] = value

    def __get__(self, instance: object, owner: type) -> Floats:
        if instance is None:
            raise AttributeError(self._name)  # tells `dataclass` that the field has no default
        if callable(value := vars(instance)[self._name]):
            value = vars(instance)[self._name] = value()
            value.flags.writeable = False
        return value


@dataclass(frozen=True, kw_only=True)
class Observation(ReadOnly):
    """What is known at gate closure. The forecast's first row is the interval on offer."""

    time: datetime
    start: datetime
    interval_h: float
    step_mw: float  # the award is the sum of the capacities, rounded down to a multiple of this
    buildings: Buildings
    forecast: Forecast
    temp_c: Floats  # now
    readings: Readings  # those since the last gate
    masses_c: Floats  # (building, mass): now, with the air's as it is read and the others' estimated
    unlogged_heat_mw: Floats  # what the readings show on top of the forecast's heat load; it is expected to fade
    start_masses_c: Floats  # expected at `start`, if the signal until then averages zero
    modelled_start_c: Floats  # the same, without the unlogged heat
    start_std_c: Floats  # what forecast errors add to the uncertainty of the air's
    outdoor_std_c: Floats  # the errors of weather and heat load in the interval, both as degrees outdoors
    committed_h: Floats  # what is left, between now and `start`, of each interval that is already fixed
    committed_baseline_mw: Floats  # a row for each of those
    committed_regulation_mw: Floats
    committed_heating: Bools
    committed_on_thermostat: Bools
    committed_forecast: Conditions
    end_low_c: Floats  # the interval should end between these two, or narrower limits that follow cannot be met
    end_high_c: Floats
    # 2-second values to learn from; the same array until the aggregator refits. It costs more than a day's run.
    signal_history: _OnDemand = _OnDemand()
    last_signal: Floats  # of the latest finished interval; empty until there is one
    last_violated: Bools  # whether comfort was violated in it
    last_model_error_c: Floats  # its measured end temperature, less what the model gives for that signal
    last_offered_mw: float  # at the gate before this one
    last_awarded_mw: float
    settled_cost_usd: float  # the net cost of the run's intervals that are settled so far
    settled_discomfort_degree_hours: float
    auction: bool  # whether offers must clear an auction, and so may carry a price
    asked_price: float  # $/MW per hour that the scenario's offer_price asks, for capability and mileage together
    bill: BillOutlook | None = None  # the tariffs and the peaks so far; None where no building has a tariff

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"signal_history": self.signal_history}  # a copy cannot take the simulation along

    @property
    def start_temp_c(self) -> Floats:
        return self.start_masses_c[:, 0]

    def baseline_for(self, end_temp_c: ArrayLike) -> Floats:
        """The power, within the plant's limits, that brings each building nearest to a temperature by the end."""
        end_c = np.asarray(end_temp_c, dtype=float)
        steady_c = self.buildings.thermal.steady_for(self.start_masses_c, end_c, self.interval_h)
        heat_mw = self.unlogged_heat_mw * math.exp(-self.committed_h.sum() / FADING_H) * mean_fading(self.interval_h)
        return self.forecast.power_for(self.buildings, 0, steady_c - heat_mw / self.buildings.conductance_mw_per_c)


@dataclass(frozen=True)
class DayAheadObservation(ReadOnly):
    """What is known at the day-ahead deadline. The forecast has a row for each of tomorrow's 23, 24 or 25 hours."""

    time: datetime
    hours: tuple[datetime, ...]
    buildings: Buildings
    forecast: Forecast
    temp_c: Floats


@dataclass(frozen=True)
class Offer:
    """Each field but the price is one value per building, or one value for all."""

    baseline_mw: ArrayLike
    regulation_mw: ArrayLike
    fallback: ArrayLike = False  # marks buildings for which no proper offer was found
    setpoint_c: ArrayLike = math.nan  # leaves a building to its thermostat, which starts from the baseline
    deadband_c: ArrayLike = 0.0  # the thermostat heats to half of this below the set point, and cools to half above
    power_limit_mw: ArrayLike = math.inf  # the plant holds back to keep each demand window's mean under this
    uncleared_baseline_mw: ArrayLike | None = None  # the baseline if nothing is awarded
    capability_price: float | None = None  # $/MW per hour, for the whole offer, in place of the scenario's


class Strategy(Protocol):
    """Turns an observation into an offer. docs/strategies.md lists what else a strategy may define."""

    def offer(self, observation: Observation) -> Offer: ...
