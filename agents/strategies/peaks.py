"""Choosing the month's peak: the level at which one more MW costs as much as it saves until the month ends."""

from collections.abc import Callable

import numpy as np

from market.arrays import Floats
from market.retail.outlook import BillOutlook
from optimizer.planning.terms import Fleet, Horizon

_GOLDEN, _NARROWINGS = (5**0.5 - 1) / 2, 5
# A peak cannot be taken back, and is raised on the days that look best, so only this share of a day's saving counts.
_LASTING_SHARE = 0.8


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
    peaks_mw = other_mw + fleet.power_max_mw
    for charge in np.argsort(-bill.demand_usd_per_mw.sum(axis=1)):
        if not (bill.demand_usd_per_mw[charge] * bill.demand_applies[:, charge]).any():
            continue
        # A ratchet makes later months pay for this peak, but they can use it too.
        repeats = max(_LASTING_SHARE * bill.month_left_h / horizon_h, min(bill.month_left_h / horizon_h, 1.0))
        low_mw = np.maximum(bill.peak_mw[charge], other_mw[charge] + fleet.power_min_mw)
        high_mw = np.maximum(peaks_mw[charge], low_mw)

        def total_usd(trial_mw: Floats, charge: int = charge, repeats: float = repeats) -> Floats:
            peaks_mw[charge] = trial_mw
            limited = horizon._replace(power_limit_mw=plant_limits_mw(bill, peaks_mw, fleet))
            return bill.demand_usd_per_mw[charge] * trial_mw + repeats * cost_usd(limited)

        peaks_mw[charge] = cheapest_mw(total_usd, low_mw, high_mw)
    return peaks_mw


def cheapest_mw(cost_usd: Callable[[Floats], Floats], low_mw: Floats, high_mw: Floats) -> Floats:
    """A golden-section search for every building at once. The low end is tried too, or the peak would creep up."""
    lowest_mw, lowest_usd = low_mw, cost_usd(low_mw)
    best_mw = high_mw - _GOLDEN * (high_mw - low_mw)
    best_usd = cost_usd(best_mw)
    for _ in range(_NARROWINGS):
        trial_mw = low_mw + high_mw - best_mw
        trial_usd = cost_usd(trial_mw)
        better = trial_usd < best_usd
        best_mw, worse_mw = np.where(better, [trial_mw, best_mw], [best_mw, trial_mw])
        best_usd = np.minimum(trial_usd, best_usd)
        low_mw, high_mw = np.where(worse_mw < best_mw, [worse_mw, high_mw], [low_mw, worse_mw])
    return np.where(lowest_usd <= best_usd, lowest_mw, best_mw)
