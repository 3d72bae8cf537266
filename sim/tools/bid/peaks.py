"""The peaks that the buildings' meters have reached so far in the month, on which their demand charges fall."""

import numpy as np

from agents.belief.observer import Observer
from market.arrays import Floats
from market.calendar import month_at, wall_clock_s
from market.retail.meters import Meters
from market.timebase import PERIOD_S
from sim.errors import InputError
from sim.inputs.formats.site import SiteLog
from sim.text.wording import counted, listed
from sim.tools.bid.memory import Known
from sim.tools.bid.present import Present


def assume_peaks(observer: Observer, present: Present, known: Known, notes: list[str]) -> Floats | None:
    """Tell the bidder's account, and return by (charge, building) what the state, the memory and the readings show."""
    meters, account, month = observer.portfolio.meters, observer.account, month_at(present.now_s)
    if meters is None or account is None:
        return None
    charged, names = account.rates(month).demand.usd.any(axis=0), np.array(observer.portfolio.buildings.names)
    peaks_mw = _metered_mw(meters, present.log, present.now_s) if present.log else np.zeros(charged.shape)
    if known.peaks_mw is not None and month_at(known.time_s) == month and known.peaks_mw.shape == charged.shape:
        peaks_mw = np.maximum(peaks_mw, known.peaks_mw)
    counts = np.array([len(one.peak_mw or ()) for one in present.states])
    for column in np.flatnonzero(counts):
        charges = int(account.rates(month).demand.tariff_hours[..., meters.tariff_of[column]].any(axis=0).sum())
        if counts[column] not in (1, charges):
            raise InputError(
                f"buildings.{names[column]}.peak_mw: has {counts[column]} values; give one, or the peak over all hours "
                f"and then one for each of this month's {counted(charges - 1, 'demand period')}"
            )
        peaks_mw[:charges, column] = present.states[column].peak_mw
    account.assume_peak(present.now_s, peaks_mw)

    unsaid = charged.any(axis=0) & (counts == 0)
    if (unknown := unsaid & ~peaks_mw.any(axis=0)).any():
        notes.append(
            f"No peak_mw is given for {listed(names[unknown], 3)}, so any power seems to raise the month's demand "
            "charge."
        )
    if (estimated := unsaid & ~unknown).any():
        notes.append(
            f"The month's peak of {listed(names[estimated], 3)} is taken from the readings and the earlier calls; "
            "peak_mw gives the meter's own."
        )
    if (shared := (counts == 1) & (charged.sum(axis=0) > 1)).any():
        notes.append(f"The one peak_mw of {listed(names[shared], 3)} is taken for each of its demand charges.")
    return peaks_mw


def _metered_mw(meters: Meters, log: SiteLog, now_s: int) -> Floats:
    """The plants' readings, with the other load that the scenario expects. A gap in them raises no peak."""
    trial, count = meters.open_account(), len(log.power_mw)
    if count:
        trial.add(log.start_s, np.nan_to_num(log.power_mw + meters.other_load_mw(log.start_s, count)), np.zeros(count))
    return trial.usage(int(wall_clock_s(np.array([now_s - now_s % PERIOD_S]))[0])).peak_mw
