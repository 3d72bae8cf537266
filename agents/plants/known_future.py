"""A true building's future, and its bill's, in the terms of the program that finds its least cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from agents.plants.truth import Plants
from agents.portfolio import Conditions, select
from market.arrays import Floats
from market.retail.account import Account
from market.retail.outlook import BillOutlook, outlooks_by_month
from market.timebase import HOUR_S, PERIOD_S, SAMPLE_S
from market.world import MarketFuture
from optimizer.planning.foresight import DemandCharge, KnownFuture

_PERIOD_SAMPLES = PERIOD_S // SAMPLE_S


def readings_mw(baseline_mw: Floats, regulation_mw: Floats, signal: Floats) -> Floats:
    """The five-minute readings of a plant that follows the signal exactly through some intervals."""
    means = signal.reshape(len(signal), signal.shape[1] // _PERIOD_SAMPLES, _PERIOD_SAMPLES).mean(axis=2)
    return (baseline_mw[:, None] - regulation_mw[:, None] * means).ravel()


@dataclass(frozen=True)
class Foreseen:
    """Some intervals as they will be."""

    plants: Plants
    start_s: int
    true: Conditions
    market: MarketFuture

    def bills(self, account: Account | None) -> list[BillOutlook]:
        """One for each month. Tiers are those of plants that hold the middle of their bands, whoever bids."""
        meters, true, price = self.plants.portfolio.meters, self.true, self.market.energy_price
        if meters is None or account is None:
            return []
        buildings, middle_c = self.plants.portfolio.buildings, (true.comfort_low_c + true.comfort_high_c) / 2
        heat_mw = (middle_c - true.outdoor_c[:, None]) * self.plants.thermal.envelope_mw_per_c - true.heat_load_mw
        usual_mw = np.clip(heat_mw / true.heat_per_mw(slice(None)), buildings.power_min_mw, buildings.power_max_mw)
        return outlooks_by_month(meters, account, self.start_s, usual_mw.repeat(price.shape[1], axis=0), price.ravel())

    def of_building(
        self, row: int, start_c: Floats, regulation_max_mw: Floats, bills: Sequence[BillOutlook], before_mw: Floats
    ) -> KnownFuture:
        """`before_mw` are the plant's latest readings before the start, which a demand window may reach back to."""
        buildings, true, market = self.plants.portfolio.buildings, self.true, self.market
        conductance, price = self.plants.thermal.envelope_mw_per_c[row], market.energy_price
        if bills:
            price = np.concatenate([bill.energy_price[:, row] for bill in bills]).reshape(price.shape)
        usd_per_mw = price * (PERIOD_S / HOUR_S)
        saved_usd_per_mw = (usd_per_mw * market.signal.reshape(*price.shape, -1).mean(axis=2)).sum(axis=1)
        return KnownFuture(
            thermal=select(self.plants.thermal, np.array([row])),
            sample_h=SAMPLE_S / HOUR_S,
            power_min_mw=buildings.power_min_mw[row],
            power_max_mw=buildings.power_max_mw[row],
            regulating_min_mw=buildings.regulating_min_mw[row],
            start_c=start_c,
            idle_c=true.outdoor_c + true.heat_load_mw[:, row] / conductance,
            gain_c_per_mw=np.where(true.heating[:, row], 1, -1) * true.cop[:, row] / conductance,
            low_c=true.comfort_low_c[:, row],
            high_c=true.comfort_high_c[:, row],
            signal=market.signal,
            baseline_usd_per_mw=usd_per_mw.sum(axis=1),
            regulation_usd_per_mw=market.credit_usd_per_mw + saved_usd_per_mw,
            regulation_max_mw=regulation_max_mw,
            demand=tuple(self._demand_charges(row, bills, before_mw)),
        )

    def _demand_charges(self, row: int, bills: Sequence[BillOutlook], before_mw: Floats) -> Iterator[DemandCharge]:
        """Every charge of every month, in their order. One that costs nothing has no windows."""
        month_at = 0
        for bill in bills:
            width, count = round(bill.window_h[row] * HOUR_S / PERIOD_S), len(bill.energy_price)
            firsts = np.arange(-((self.start_s // PERIOD_S + month_at) % width), count - width + 1, width)
            within = np.maximum(firsts, 0)
            other_mw = bill.other_load_mw[within, row]
            if len(firsts) and firsts[0] < 0:
                other_mw[0] += before_mw[firsts[0] :].sum() / width
            for charge, usd_per_mw in enumerate(np.maximum(bill.demand_usd_per_mw[:, row], 0)):
                billed = bill.demand_applies[within, charge, row] & (usd_per_mw > 0)
                windows = width * _PERIOD_SAMPLES, (month_at + firsts[billed]) * _PERIOD_SAMPLES, other_mw[billed]
                yield DemandCharge(usd_per_mw, bill.peak_mw[charge, row], *windows)
            month_at += count
