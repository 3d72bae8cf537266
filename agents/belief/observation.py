"""What a strategy is given, and what it gives back. Arrays are read-only, with one column per building."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from agents.thermal import Drift
from market.arrays import Bools, Floats


class _ReadOnly:
    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


@dataclass(frozen=True)
class Buildings(_ReadOnly):
    """The bidder's 1R1C model of its buildings."""

    names: tuple[str, ...]
    heat_capacity_mwh_per_c: Floats
    conductance_mw_per_c: Floats
    power_min_mw: Floats
    power_max_mw: Floats
    initial_c: Floats
    heating: Bools

    def __len__(self) -> int:
        return len(self.names)

    @property
    def power_range_mw(self) -> Floats:
        return self.power_max_mw - self.power_min_mw


@dataclass(frozen=True)
class Forecast(_ReadOnly):
    """What the bidder expects, with one row per interval."""

    outdoor_c: Floats
    energy_price: Floats  # $/MWh
    revenue_per_mw: Floats  # $/MW per hour: expected score * (capability price + mileage ratio * mileage price)
    heat_load_mw: Floats  # this and those below have a column per building
    cop: Floats
    comfort_low_c: Floats
    comfort_high_c: Floats
    regulation_max_mw: Floats  # the building's share of the day-ahead offer; 0 while the aggregator is not qualified


@dataclass(frozen=True)
class Observation(_ReadOnly):
    """What is known at gate closure. The forecast's first row is the interval on offer."""

    time: datetime
    start: datetime
    interval_h: float
    step_mw: float  # the award is the sum of the capacities, rounded down to a multiple of this
    buildings: Buildings
    forecast: Forecast
    temp_c: Floats  # now
    start_temp_c: Floats  # expected at `start`, if the signal until then averages zero
    start_std_c: Floats  # what forecast errors add to the uncertainty of that
    outdoor_std_c: Floats  # the errors of weather and heat load in the interval, both as degrees outdoors
    committed_h: Floats  # what is left, between now and `start`, of each interval that is already fixed
    committed_baseline_mw: Floats  # a row for each of those
    committed_regulation_mw: Floats
    end_low_c: Floats  # the interval should end between these two, or narrower limits that follow cannot be met
    end_high_c: Floats
    signal_history: Floats  # 2-second values to learn from; the same array until the aggregator refits
    last_signal: Floats  # of the latest finished interval; empty until there is one
    last_violated: Bools  # whether comfort was violated in it
    last_model_error_c: Floats  # its measured end temperature, less what the model gives for that signal

    def baseline_for(self, end_temp_c: ArrayLike) -> Floats:
        """The power, within the plant's limits, that brings each building nearest to a temperature by the end."""
        forecast = self.forecast
        drift = Drift.of(self.buildings, forecast.outdoor_c[0], forecast.heat_load_mw[0], forecast.cop[0])
        return drift.power_mw(self.start_temp_c, np.asarray(end_temp_c, dtype=float), self.interval_h)


@dataclass(frozen=True)
class DayAheadObservation(_ReadOnly):
    """What is known at the day-ahead deadline. The forecast has a row for each of tomorrow's 23, 24 or 25 hours."""

    time: datetime
    hours: tuple[datetime, ...]
    buildings: Buildings
    forecast: Forecast
    temp_c: Floats


@dataclass(frozen=True)
class Offer:
    """Each field is one value per building, or one value for all."""

    baseline_mw: ArrayLike
    regulation_mw: ArrayLike
    fallback: ArrayLike = False  # marks buildings for which no proper offer was found


class Strategy(Protocol):
    """Turns an observation into an offer. docs/strategies.md lists what else a strategy may define."""

    def offer(self, observation: Observation) -> Offer: ...
