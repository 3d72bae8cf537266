"""Choosing the month's peak: the level at which one more MW costs as much as it saves until the month ends."""

from collections.abc import Callable

import numpy as np

from market.arrays import Floats
from market.retail.outlook import BillOutlook
from optimizer.planning.terms import Fleet, Horizon

_TRIALS, _ROUNDS = 7, 2
# A peak cannot be taken back, and is raised on the days that look best, so only this share of a day's saving counts.
_LASTING_SHARE = 0.8
_MONTH_H = 730.0


def plant_limits_mw(bill: BillOutlook, peaks_mw: Floats, fleet: Fleet) -> Floats:
    """(interval, building): what the meter's peaks, by (charge, building), leave for the plant."""
    charged = bill.demand_applies & (bill.demand_usd_per_mw > 0)
    meter_mw = np.where(charged, np.maximum(peaks_mw, bill.peak_mw), np.inf).min(axis=1)
    return np.clip(meter_mw - bill.other_load_mw, fleet.power_min_mw, fleet.power_max_mw)


def choose_peaks_mw(
    bill: BillOutlook, fleet: Fleet, horizon: Horizon, horizon_h: float, cost_usd: Callable[[Horizon], Floats]
) -> Floats:
    """By (charge, building). `cost_usd` plans a horizon, which stands for the rest of the month.

    The charges are taken in turn, from the dearest, with those still to come left open.
    """
    other_mw = np.where(bill.demand_applies, bill.other_load_mw[:, None], 0.0).max(axis=0)
    peaks_mw, each = other_mw + fleet.power_max_mw, np.arange(other_mw.shape[1])
    for charge in np.argsort(-bill.demand_usd_per_mw.sum(axis=1)):
        usd_per_mw = bill.demand_usd_per_mw[charge]
        if not (usd_per_mw * bill.demand_applies[:, charge]).any():
            continue
        # A ratchet makes later months pay for this peak, but they can use it too.
        repeats = max(_LASTING_SHARE * bill.month_left_h / horizon_h, min(bill.month_left_h / horizon_h, 1.0))
        low_mw = np.maximum(bill.peak_mw[charge], other_mw[charge] + fleet.power_min_mw)
        high_mw = np.maximum(peaks_mw[charge], low_mw)
        for _ in range(_ROUNDS):
            trials_mw, totals_usd = np.linspace(low_mw, high_mw, _TRIALS), []
            for peaks_mw[charge] in trials_mw:
                limited = horizon._replace(power_limit_mw=plant_limits_mw(bill, peaks_mw, fleet))
                totals_usd.append(usd_per_mw * peaks_mw[charge] + repeats * cost_usd(limited))
            best = np.argmin(totals_usd, axis=0)
            low_mw, high_mw = (
                trials_mw[np.maximum(best - 1, 0), each],
                trials_mw[np.minimum(best + 1, _TRIALS - 1), each],
            )
        peaks_mw[charge] = trials_mw[best, each]
    return peaks_mw
