"""The bills of many meters, as a function of their five-minute readings.

Readings may arrive in pieces of any length, and the bills are the same. Only the running month's totals are kept.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s, month_of, month_parts, wall_clock_s, wall_hour_of_week
from market.retail.rates import MonthRates
from market.retail.tariff import Tariff
from market.timebase import DAY_S, HOUR_S, PERIOD_S

_PER_HOUR = HOUR_S // PERIOD_S


@dataclass(frozen=True)
class Bill:
    """A calendar month, or the part of it that was metered. Arrays have a value for each meter."""

    month: int  # counted from January 1970
    days: float
    energy_mwh: Floats
    peak_mw: Floats
    energy_usd: Floats
    demand_usd: Floats
    fixed_usd: Floats  # with what is missing to the minimum charge

    @property
    def label(self) -> str:
        """Such as `2018-07`."""
        return str(np.datetime64(self.month, "M"))

    @property
    def charges_usd(self) -> Floats:
        return np.array([self.energy_usd, self.demand_usd, self.fixed_usd])


@dataclass
class Usage:
    """The running month so far."""

    month: int
    first_wall_s: int
    days: float
    energy_mwh: Floats
    real_time_usd: Floats
    period_mwh: Floats  # (energy charge, meter)
    peak_mw: Floats  # (demand charge, meter)
    floor_mw: Floats  # the ratchet's
    open_hour_mw: Floats  # the readings of an hour that has not ended

    @property
    def billed_mw(self) -> Floats:
        return np.concatenate([np.maximum(self.peak_mw[:1], self.floor_mw), self.peak_mw[1:]])


class Account:
    def __init__(
        self, tariffs: Sequence[Tariff], tariff_of: Ints, clock: Callable[[Ints], Ints] = wall_clock_s
    ) -> None:
        """`tariff_of` gives each meter's tariff, and `clock` what the utility's clock reads at some moments."""
        self._tariffs, self._tariff_of, self._clock = tariffs, tariff_of, clock
        self.real_time = self._by_meter(lambda tariff: tariff.real_time)
        self.window_min = self._by_meter(lambda tariff: tariff.window_min)
        self.ratchet_share = self._by_meter(lambda tariff: tariff.ratchet.share)
        # The distinct windows, as numbers of readings.
        self.windows, self.window_of = np.unique(self.window_min * 60 // PERIOD_S, return_inverse=True)
        self._rates: dict[int, MonthRates] = {}
        self._closed: list[Bill] = []
        self._usage: Usage | None = None
        self._billed_usd = np.zeros((3, len(tariff_of)))  # of the running month

    def _by_meter(self, read: Callable[[Tariff], Any]) -> np.ndarray:
        return np.array([read(tariff) for tariff in self._tariffs])[self._tariff_of]

    @property
    def bills(self) -> list[Bill]:
        """Every month so far."""
        return [*self._closed, self._bill(self._usage)] if self._usage else []

    def rates(self, month: int) -> MonthRates:
        if month not in self._rates:
            self._rates = {kept: rates for kept, rates in self._rates.items() if kept == month - 1}
            self._rates[month] = MonthRates.of(self._tariffs, self._tariff_of, month)
        return self._rates[month]

    def usage(self, wall_s: int) -> Usage:
        """What has been metered in the month of a moment: nothing, if that month is yet to begin."""
        month = int(month_of(np.array(wall_s)))
        if self._usage and self._usage.month == month:
            return self._usage
        rates, count = self.rates(month), len(self._tariff_of)
        return Usage(
            month=month,
            first_wall_s=wall_s,
            days=0.0,
            energy_mwh=np.zeros(count),
            real_time_usd=np.zeros(count),
            period_mwh=np.zeros(rates.energy.usd.shape[1:]),
            peak_mw=np.zeros(rates.demand.usd.shape[1:]),
            floor_mw=self._floor_mw(month),
            open_hour_mw=np.zeros((wall_s % HOUR_S // PERIOD_S, count)),
        )

    def assume_peak(self, time_s: int, peak_mw: Floats) -> None:
        """In place of readings: take a moment's month to have reached these peaks, under every demand charge."""
        self._usage = self.usage(int(self._clock(np.array([time_s]))[0]))
        self._usage.peak_mw[:] = peak_mw

    def add(self, start_s: int, power_mw: Floats, real_time_price: Floats) -> Floats:
        """Take the next readings, (five minutes, meter), and the price of each five minutes in $/MWh.

        Returns by how much the energy, demand and fixed charges so far have risen, as (charge, meter).
        """
        wall_s = self._clock(grid_s(start_s, PERIOD_S, len(power_mw)))
        rise_usd = np.zeros(self._billed_usd.shape)
        for part in month_parts(wall_s):
            usage = self.usage(int(wall_s[part][0]))
            if self._usage and usage is not self._usage:
                self._closed, self._billed_usd = self.bills, np.zeros_like(rise_usd)
            self._usage = usage
            self._meter(usage, wall_s[part], power_mw[part], real_time_price[part])
            billed_usd = self._bill(usage).charges_usd
            rise_usd, self._billed_usd = rise_usd + billed_usd - self._billed_usd, billed_usd
        return rise_usd

    def _meter(self, usage: Usage, wall_s: Ints, power_mw: Floats, price: Floats) -> None:
        rates, before = self.rates(usage.month), len(usage.open_hour_mw)
        # The clock falls back once a year, and the days that have passed do not.
        usage.days = max(usage.days, (int(wall_s.max()) + PERIOD_S - usage.first_wall_s) / DAY_S)
        usage.real_time_usd += self.real_time * np.einsum("t,tm->m", price, power_mw) / _PER_HOUR

        begins = [0, *range(_PER_HOUR - before, len(power_mw), _PER_HOUR)]
        week_hours = wall_hour_of_week(wall_s[begins])
        hourly_mwh = np.array([power_mw[at:end].sum(axis=0) for at, end in pairwise([*begins, None])]) / _PER_HOUR
        usage.energy_mwh += hourly_mwh.sum(axis=0)
        usage.period_mwh += (rates.energy.apply(week_hours) * hourly_mwh[:, None]).sum(axis=0)

        known_mw = np.concatenate([usage.open_hour_mw, power_mw]) if before else power_mw
        usage.open_hour_mw = known_mw[len(known_mw) // _PER_HOUR * _PER_HOUR :].copy()
        peaks_mw = self._hourly_peaks_mw(known_mw)[:, None] * rates.demand.apply(week_hours)
        usage.peak_mw = np.maximum(usage.peak_mw, peaks_mw.max(axis=0))

    def _hourly_peaks_mw(self, power_mw: Floats) -> Floats:
        """Each hour's highest window, of readings that begin on the hour. A window counts once it has ended."""
        if missing := -len(power_mw) % _PER_HOUR:
            power_mw = np.concatenate([power_mw, np.full((missing, power_mw.shape[1]), -np.inf)])
        peaks_mw = np.zeros((len(power_mw) // _PER_HOUR, power_mw.shape[1]))
        for at, readings in enumerate(self.windows):
            sums_mw = power_mw.reshape(len(peaks_mw), -1, readings, power_mw.shape[1]).sum(axis=2)
            np.maximum(peaks_mw, sums_mw.max(axis=1) / readings, out=peaks_mw, where=self.window_of == at)
        return peaks_mw

    def _floor_mw(self, month: int) -> Floats:
        if not self.ratchet_share.any():
            return np.zeros(len(self._tariff_of))
        peaks_mw = {bill.month: bill.peak_mw for bill in self.bills}
        reach = self._by_meter(lambda tariff: tariff.ratchet.reach_months)
        counted = self._by_meter(lambda tariff: tariff.ratchet.counted)
        past_mw = self._by_meter(lambda tariff: tariff.ratchet.past_peak_mw)
        highest_mw = past_mw * (month - min(peaks_mw, default=month) < reach)
        for earlier, peak_mw in peaks_mw.items():
            highest_mw = np.maximum(highest_mw, peak_mw * (counted[:, earlier % 12] & (month - earlier <= reach)))
        return self.ratchet_share * highest_mw

    def _bill(self, usage: Usage) -> Bill:
        """A part of a month pays its share of the days of what a whole month like it would."""
        rates = self.rates(usage.month)
        share = usage.days / rates.days
        energy_usd = rates.energy_usd(usage.period_mwh / share, usage.peak_mw[0])
        demand_usd = rates.demand.cost_usd(usage.billed_mw).sum(axis=0)
        fixed_usd = np.maximum(rates.fixed_usd, rates.minimum_usd - energy_usd - demand_usd)
        charges_usd = share * energy_usd + usage.real_time_usd, share * demand_usd, share * fixed_usd
        return Bill(usage.month, usage.days, usage.energy_mwh.copy(), usage.peak_mw[0], *charges_usd)

    def get_state(self) -> dict[str, Any]:
        return {"closed": list(map(asdict, self._closed)), "usage": asdict(self._usage) if self._usage else None}

    def set_state(self, state: dict[str, Any]) -> None:
        self._closed = [Bill(**saved) for saved in state["closed"]]
        if state["usage"]:
            self._usage = Usage(**state["usage"])
            self._billed_usd = self._bill(self._usage).charges_usd
