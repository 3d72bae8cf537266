"""One month's rates of many meters as arrays, and what a month's use costs at them. The last axis is the meter."""

import calendar
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from market.arrays import Bools, Floats, Ints
from market.retail.tariff import ALWAYS, Charge, Tariff, Tier

_FREE = Charge((Tier(0.0),), ALWAYS)
_TINY = 1e-30  # stands for 0 where that would be divided by, or multiplied by infinity


@dataclass(frozen=True)
class Charges:
    """Meters with fewer charges or tiers than others are padded with ones that cost nothing."""

    usd: Floats  # (tier, charge, meter)
    limit: Floats  # like `peak_hours`, of every tier but the last
    peak_hours: Floats
    tariff_hours: Bools  # (hour of the week, charge, tariff)
    tariff_of: Ints

    @classmethod
    def of(cls, by_tariff: Sequence[Sequence[Charge]], tariff_of: Ints, month: int, days: int) -> Self:
        width = max(1, *map(len, by_tariff))
        depth = max((len(charge.tiers) for charges in by_tariff for charge in charges), default=1)
        table = np.zeros((3, depth, width, len(by_tariff)))
        table[1:] = np.inf
        hours = np.zeros((168, width, len(by_tariff)), dtype=bool)
        for tariff, charges in enumerate(by_tariff):
            for at, charge in enumerate(charges):
                hours[:, at, tariff] = charge.hours[month]
                table[0, :, at, tariff] = charge.tiers[-1].usd
                for step, tier in enumerate(charge.tiers[:-1]):
                    times = days if tier.daily else 1
                    table[:, step, at, tariff] = tier.usd, times * tier.limit, times * tier.peak_hours
        usd, limit, peak_hours = table.take(tariff_of, axis=-1)
        return cls(usd, limit[:-1], peak_hours[:-1], hours, tariff_of)

    def apply(self, hours_of_week: Ints) -> Bools:
        """(hour, charge, meter)."""
        hours = self.tariff_hours[hours_of_week]
        if hours.shape[-1] == 1:  # one tariff for a large fleet takes no memory
            return np.broadcast_to(hours, (*hours.shape[:-1], len(self.tariff_of)))
        return hours.take(self.tariff_of, axis=-1)

    def cost_usd(self, amount: Floats, peak_mw: Floats | float = 1.0) -> Floats:
        """What an amount costs under each charge. A negative one is credited at the first tier's rate."""
        cost_usd = self.usd[0] * amount
        for step, end in enumerate(self._ends(peak_mw)):
            cost_usd += (self.usd[step + 1] - self.usd[step]) * np.maximum(amount - end, 0)
        return cost_usd

    def marginal_usd(self, amount: Floats, peak_mw: Floats | float = 1.0) -> Floats:
        """The rate of the tier that an amount reaches."""
        usd = self.usd[0]
        for step, end in enumerate(self._ends(peak_mw)):
            usd = np.where(amount > end, self.usd[step + 1], usd)
        return usd

    def _ends(self, peak_mw: Floats | float) -> Floats:
        if not len(self.limit):
            return self.limit
        # A tier whose limit lies below that of an earlier one is empty.
        ends = np.minimum(self.limit, self.peak_hours * np.maximum(peak_mw, _TINY))
        for step in range(1, len(ends)):
            ends[step] = np.maximum(ends[step], ends[step - 1])
        return ends


@dataclass(frozen=True)
class MonthRates:
    days: int
    energy: Charges
    demand: Charges  # the first is the flat charge, whose hours are all hours
    fixed_usd: Floats
    minimum_usd: Floats

    @classmethod
    def of(cls, tariffs: Sequence[Tariff], tariff_of: Ints, month: int) -> Self:
        """`month` is counted from January 1970."""
        year, of_year = divmod(month, 12)
        days = calendar.monthrange(1970 + year, of_year + 1)[1]

        def in_force(charges: Sequence[Charge]) -> list[Charge]:
            return [charge for charge in charges if charge.hours[of_year].any()]

        def by_meter(read: Callable[[Tariff], float]) -> Floats:
            return np.array([read(tariff) for tariff in tariffs])[tariff_of]

        demand = [(in_force(tariff.flat_demand) or [_FREE]) + in_force(tariff.period_demand) for tariff in tariffs]
        return cls(
            days,
            Charges.of([in_force(tariff.energy) for tariff in tariffs], tariff_of, of_year, days),
            Charges.of(demand, tariff_of, of_year, days),
            by_meter(lambda tariff: tariff.fixed_usd + days * tariff.daily_fixed_usd),
            by_meter(lambda tariff: max(tariff.minimum_usd, days * tariff.daily_minimum_usd) or -np.inf),
        )

    def energy_usd(self, period_mwh: Floats, peak_mw: Floats) -> Floats:
        """Tiers count the energy of the whole month, and each period pays for its share of every tier."""
        if not len(self.energy.limit):
            return (self.energy.usd[0] * period_mwh).sum(axis=0)
        total_mwh = np.maximum(period_mwh.sum(axis=0), _TINY)
        return (self.energy.cost_usd(total_mwh, peak_mw) / total_mwh * period_mwh).sum(axis=0)
