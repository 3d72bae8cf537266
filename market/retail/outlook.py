"""What more energy, or a higher peak, would add to each building's bill."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from market.arrays import Bools, Floats
from market.calendar import grid_s, month_parts, month_span_s, wall_clock_s, wall_hour_of_week
from market.retail.account import Account, Usage
from market.retail.meters import Meters
from market.retail.rates import MonthRates
from market.timebase import DAY_S, HOUR_S, PERIOD_S

_NUDGE_MW = 1e-6


@dataclass(frozen=True)
class BillOutlook:
    """The bill at the margin. Rows are intervals, and "the month" is the calendar month of the first.

    A building may pay several demand charges. Charge 0 is on the peak over all hours, and the others are by period.
    """

    energy_price: Floats  # (interval, building) $/MWh: the tier that the month heads for, and any real-time price
    other_load_mw: Floats  # (interval, building): the rest of the meter, in its highest demand window
    demand_usd_per_mw: Floats  # (charge, building): what one more MW of peak adds to the run's bill for the month
    demand_applies: Bools  # (interval, charge, building)
    peak_mw: Floats  # (charge, building): of the month's finished intervals, or the ratchet's floor if that is higher
    window_h: Floats  # demand is the mean power over windows of this length, by the clock
    ratchet_share: Floats  # later months pay for at least this share of charge 0's peak
    month_share: float  # of the month's days, which the run covers
    month_left_h: float  # from the first interval's start to the end of the month, or of the run if that is sooner
    run_left_h: float

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def bill_outlook(
    meters: Meters, account: Account, start_s: int, interval_s: int, real_time_price: Floats
) -> BillOutlook:
    """For as many intervals from `start_s` as there are prices. Those past the month's end keep its rates."""
    wall_s = wall_clock_s(grid_s(start_s, interval_s, count := len(real_time_price)))
    usage, week_hours = account.usage(int(wall_s[0])), wall_hour_of_week(wall_s)
    rates = account.rates(usage.month)
    covered_days, end_s = _covered(usage.month, meters.start_s, meters.end_s)
    month_share = covered_days / rates.days

    energy_usd, demand_usd = _marginal_rates(rates, usage)
    energy_price = real_time_price[:, None] * account.real_time
    if energy_usd.any():
        energy_price += np.einsum("icb,cb->ib", rates.energy.apply(week_hours), energy_usd)
    return BillOutlook(
        energy_price=energy_price,
        other_load_mw=meters.other_peaks_mw(start_s, interval_s, count),
        demand_usd_per_mw=month_share * demand_usd,
        demand_applies=rates.demand.apply(week_hours),
        peak_mw=usage.billed_mw,
        window_h=account.window_min / 60,
        ratchet_share=account.ratchet_share,
        month_share=month_share,
        month_left_h=(end_s - start_s) / HOUR_S,
        run_left_h=(meters.end_s - start_s) / HOUR_S,
    )


@lru_cache(maxsize=8)
def _covered(month: int, run_start_s: int, run_end_s: int) -> tuple[float, int]:
    """How many of a month's days a run covers, and until when."""
    span_s = np.clip(month_span_s(month), run_start_s, run_end_s)
    return float(np.diff(wall_clock_s(span_s))[0]) / DAY_S, int(span_s[1])


def outlooks_by_month(
    meters: Meters, account: Account, start_s: int, usual_mw: Floats, real_time_price: Floats
) -> list[BillOutlook]:
    """One for each calendar month that some five minutes reach into, with a row for each five minutes.

    Each has the tiers that the plants would reach at `usual_mw`. A later month's demand counts for its days in view.
    """
    outlooks: list[BillOutlook] = []
    times_s = grid_s(start_s, PERIOD_S, len(usual_mw))
    wall_s = wall_clock_s(times_s)
    for part in month_parts(wall_s):
        first_s, price, trial = int(times_s[part.start]), real_time_price[part], meters.open_account()
        trial.add(first_s, usual_mw[part] + meters.other_load_mw(first_s, len(price)), price)
        covered = replace(meters, end_s=first_s + len(price) * PERIOD_S) if outlooks else meters
        outlook = bill_outlook(covered, trial, first_s, PERIOD_S, price)
        outlooks.append(replace(outlook, peak_mw=account.usage(int(wall_s[part.start])).billed_mw))
    return outlooks


def _marginal_rates(rates: MonthRates, usage: Usage) -> tuple[Floats, Floats]:
    """Each energy charge's $/MWh and each demand charge's $/MW, if the whole month goes on as it began."""
    period_mwh, peak_mw = usage.period_mwh * (rates.days / usage.days if usage.days else 0), usage.peak_mw[0]
    demand_usd = rates.demand.marginal_usd(usage.billed_mw + _NUDGE_MW).copy()
    if len(rates.energy.limit):  # a higher peak may widen a dear tier of energy
        widened_usd = rates.energy_usd(period_mwh, peak_mw + _NUDGE_MW) - rates.energy_usd(period_mwh, peak_mw)
        demand_usd[0] = np.maximum(demand_usd[0] + widened_usd / _NUDGE_MW, 0)
    return rates.energy.marginal_usd(period_mwh.sum(axis=0), peak_mw), demand_usd
