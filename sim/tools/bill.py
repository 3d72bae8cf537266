"""What a metered load costs under a tariff, month by month."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta, tzinfo

import numpy as np

from market.arrays import Ints
from market.calendar import grid_s, month_parts
from market.retail.account import Account, Bill
from market.retail.tariff import Tariff
from market.timebase import HOUR_S, PERIOD_S, ZONE, local_text
from sim.errors import InputError
from sim.inputs.recordings import Recording
from sim.inputs.times.dates import parse_zone
from sim.text.wording import duration


def bill_load(load: Recording, tariff: Tariff, timezone: str | None) -> tuple[list[Bill], list[str]]:
    """The bills, and what a reader must know about them. Energy at the real-time price is left out."""
    first_s = -(-load.first_s // PERIOD_S) * PERIOD_S
    times_s = grid_s(first_s, PERIOD_S, (load.end_s - first_s) // PERIOD_S)
    if not len(times_s):
        raise InputError(f"{load.place}: covers no whole five minutes, and a bill needs a month or a part of one")
    clock, clock_name = _utility_clock(load, timezone)
    power_mw, wall_s = load.series[0].sample(first_s, PERIOD_S, len(times_s)), clock(times_s)
    account, gaps = Account([tariff], np.zeros(1, dtype=np.int64), clock), []
    for rows in month_parts(wall_s):
        if (missing := np.isnan(power_mw[rows])).any():
            first, last = times_s[rows][missing][[0, -1]].tolist()
            month = wall_s[rows.start].astype("datetime64[s]").astype("datetime64[M]")
            gaps.append(f"{month} lacks readings between {local_text(first)} and {local_text(last + PERIOD_S)}")
        else:
            account.add(int(times_s[rows.start]), power_mw[rows, None], np.zeros(len(missing)))
    if not account.bills:
        raise InputError(f"{load.place}: no month can be billed, for {gaps[0]}; fill the gap")
    notes = [f"Left out: {gap}." for gap in gaps] + [f"Months and periods go by {clock_name}."]
    if (power_mw < 0).any():
        notes.append("The load is negative at times. That energy is credited at the rate for buying it.")
    return account.bills, [*notes, *_cautions(account, tariff, load.series[0].step_s)]


def _utility_clock(load: Recording, timezone: str | None) -> tuple[Callable[[Ints], Ints], str]:
    if (offset_s := load.typical_offset_s) is not None:
        return lambda times_s: times_s + offset_s, "the file's own clock, and weekdays by the calendar of `--year`"
    # A file in UTC, or at a fixed offset, says nothing about where its utility is.
    given = parse_zone(timezone) if timezone else ZONE
    zone: tzinfo = given if given.utcoffset(None) is None else ZONE

    def clock(times_s: Ints) -> Ints:
        hours, at = np.unique(times_s // HOUR_S, return_inverse=True)
        offsets = (datetime.fromtimestamp(hour * HOUR_S, zone).utcoffset() or timedelta() for hour in hours.tolist())
        return times_s + np.array([offset.total_seconds() for offset in offsets], dtype=np.int64)[at]

    return clock, f"the clock of {zone}"


def _cautions(account: Account, tariff: Tariff, step_s: int) -> Iterator[str]:
    if tariff.real_time:
        yield "Energy at the real-time price is not in this bill; a run adds it."
    if step_s > 60 * tariff.window_min and any(bill.demand_usd[0] for bill in account.bills):
        yield (
            f"The load has a value each {duration(step_s)}, and the utility meters {tariff.window_min} minutes, "
            "so its peaks will be higher than these."
        )
    if parts := [bill.label for bill in account.bills if bill.days < account.rates(bill.month).days]:
        yield f"The load covers a part of {' and of '.join(parts)}, which pays its share of the month's days."
