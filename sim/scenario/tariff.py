"""A building's tariff in a scenario."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from sim.scenario.base import DIGITS, NonNegative, Number, Positive, Section, Share, Whole
from sim.scenario.sources import one_of
from sim.scenario.week import WeekHours

MAX_PERIODS = 48
MAX_TIERS = 24

PerKwh = Annotated[Number, Field(ge=-1, le=5)]
PerKw = Annotated[Number, Field(ge=0, le=500)]


class EnergyTier(Section):
    """A rate for a part of the month's energy."""

    usd_per_kwh: PerKwh
    """The rate."""
    up_to_kwh: Positive | None = None
    """The month's energy at which the next tier begins. The last tier has none."""


class DemandTier(Section):
    """A rate for a part of the month's peak."""

    usd_per_kw_month: PerKw
    """The rate."""
    up_to_kw: Positive | None = None
    """The peak at which the next tier begins. The last tier has none."""


_RATE_OR_TIERS = one_of("a number or a list of tiers")
_TIERS = Field(min_length=1, max_length=MAX_TIERS)
EnergyRate = Annotated[
    Annotated[PerKwh, Tag("<number>")] | Annotated[tuple[EnergyTier, ...], _TIERS, Tag("<profile>")], _RATE_OR_TIERS
]
DemandRate = Annotated[
    Annotated[PerKw, Tag("<number>")] | Annotated[tuple[DemandTier, ...], _TIERS, Tag("<profile>")], _RATE_OR_TIERS
]


def steps(rate: float | Sequence[EnergyTier | DemandTier]) -> list[tuple[float, float | None]]:
    """Each tier's rate and limit."""
    if not isinstance(rate, Sequence):
        return [(rate, None)]
    return [
        (tier.usd_per_kwh, tier.up_to_kwh) if isinstance(tier, EnergyTier) else (tier.usd_per_kw_month, tier.up_to_kw)
        for tier in rate
    ]


class _Period(WeekHours):
    months: tuple[Annotated[Whole, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    """The months, as `[6, 7, 8, 9]`. Left out: all."""


class EnergyPeriod(_Period):
    """Hours with an energy rate of their own."""

    usd_per_kwh: EnergyRate
    """The rate in these hours, or a list of tiers."""


class DemandPeriod(_Period):
    """Hours whose peak has a charge of its own."""

    usd_per_kw_month: DemandRate
    """The rate on the month's peak in these hours, or a list of tiers."""


class TariffKeys(Section):
    """What the utility charges for the building's meter. Keys that stand beside `file` replace what it says."""

    file: Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$")] | None = None
    """A record of the Utility Rate Database (URDB) as JSON, or a YAML file of these keys."""
    energy_usd_per_kwh: EnergyRate | None = None
    """The energy rate outside `energy_periods`, or a list of tiers."""
    energy_periods: Annotated[tuple[EnergyPeriod, ...], Field(max_length=MAX_PERIODS)] = ()
    """Hours with other energy rates. A later entry wins over an earlier one."""
    real_time_energy: bool | None = None
    """Whether energy costs the real-time price on top of any rates. Left out: yes without energy rates, and for a
    record that covers delivery only."""
    demand_usd_per_kw_month: DemandRate | None = None
    """The rate on the month's peak over all hours, or a list of tiers."""
    demand_periods: Annotated[tuple[DemandPeriod, ...], Field(max_length=MAX_PERIODS)] | None = None
    """Further demand charges, each on the peak in its own hours. They add up."""
    demand_window_min: Annotated[Literal[5, 10, 15, 20, 30, 60], DIGITS] | None = None
    """A peak is the highest mean power over windows of this length, by the clock. Left out: the record's, or 15."""
    ratchet_share: Share | None = None
    """`demand_usd_per_kw_month` is paid on at least this share of the highest peak of earlier months."""
    ratchet_months: Annotated[Whole, Field(ge=1, le=60)] | None = None
    """How many earlier months the ratchet looks at. Left out: the record's, or 11."""
    past_peak_mw: Annotated[Number, Field(ge=0, le=1000)] | None = None
    """For the ratchet, the meter's peak before the start. It counts as that of the month before the first."""
    fixed_usd_per_month: NonNegative | None = None
    """The charge that does not depend on the meter."""
    minimum_usd_per_month: NonNegative | None = None
    """The least that the utility bills, not counting energy at the real-time price."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.energy_periods and self.energy_usd_per_kwh is None:
            raise ValueError("energy_periods need energy_usd_per_kwh, the rate in all other hours; it may be 0")
        rates = [self.energy_usd_per_kwh, *(period.usd_per_kwh for period in self.energy_periods)]
        demand_rates = [self.demand_usd_per_kw_month, *(one.usd_per_kw_month for one in self.demand_periods or ())]
        for rate in (*rates, *demand_rates):
            *limits, last = (limit for _, limit in steps(rate or 0.0))
            if last or any(not high or high <= (low or 0) for low, high in pairwise([0.0, *limits])):
                raise ValueError("every tier but the last needs a limit above the one before, and the last has none")
        return self
