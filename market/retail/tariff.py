"""A utility's tariff as plain data, in MW and MWh."""

import math
from dataclasses import dataclass

import numpy as np

from market.arrays import Bools

WINDOWS_MIN = (5, 10, 15, 20, 30, 60)  # whole five-minute readings that tile an hour
ALWAYS: Bools = np.ones((12, 168), dtype=bool)


@dataclass(frozen=True)
class Tier:
    """A rate for a month's MWh, or for the MW of its peak, from where the tier before ends."""

    usd: float
    limit: float = math.inf
    peak_hours: float = math.inf  # an energy tier also ends at this many MWh per MW of the month's peak
    daily: bool = False  # both limits are for each day of the month


@dataclass(frozen=True, eq=False)
class Charge:
    """Tiers, and when they apply. The last tier has no end."""

    tiers: tuple[Tier, ...]
    hours: Bools  # (month, hour of the week from Monday), by the local clock


@dataclass(frozen=True)
class Ratchet:
    """The flat demand charge is paid on at least a share of the highest peak of some earlier months."""

    share: float = 0.0
    reach_months: int = 11
    counted: tuple[bool, ...] = (True,) * 12  # the months of the year whose peaks count
    past_peak_mw: float = 0.0  # counts as the peak of the month before the first


@dataclass(frozen=True, eq=False)
class Tariff:
    """As it stands, this is no tariff at all: energy at the real-time price, and nothing else."""

    energy: tuple[Charge, ...] = ()  # no two apply in the same hour
    real_time: bool = True  # energy costs the real-time price, on top of any rates
    flat_demand: tuple[Charge, ...] = ()  # on the peak over all hours; no two apply in the same month
    period_demand: tuple[Charge, ...] = ()  # each on the peak in its own hours
    window_min: int = 15
    ratchet: Ratchet = Ratchet()
    fixed_usd: float = 0.0  # per month, as is the minimum
    minimum_usd: float = 0.0
    daily_fixed_usd: float = 0.0
    daily_minimum_usd: float = 0.0
