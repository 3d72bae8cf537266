"""What later comfort limits ask of the interval on offer."""

import numpy as np
from numba import njit

from agents.portfolio import Buildings, Conditions
from market.arrays import Floats

_RECOVERY_SHARE = 0.8  # of the power range: what is counted on to reach narrower limits in time


def end_limits_c(buildings: Buildings, conditions: Conditions, row: int, interval_h: float) -> tuple[Floats, Floats]:
    """Between which temperatures an interval must end for the plant to meet every later limit in time."""
    low_c, high_c = conditions.comfort_low_c[row:], conditions.comfort_high_c[row:]
    usable_mw = buildings.power_min_mw + _RECOVERY_SHARE * buildings.power_range_mw
    other_mw = np.where(buildings.changes_over, -usable_mw, buildings.power_min_mw)
    heat_mw = (
        conditions.heat_load_mw[row:]
        + conditions.heat_per_mw(slice(row, None)) * np.stack([other_mw, usable_mw])[:, None]
    )
    reach = buildings.thermal.reach(interval_h)[:, 0]
    moves_c = reach * buildings.thermal.steady_c(conditions.outdoor_c[row:, None], heat_mw)
    return _work_back(np.array([low_c, high_c]), moves_c, 1 - reach)


# Compiled, since a small fleet would spend a tenth of its run on the steps of this loop.
@njit(cache=True, nogil=True, error_model="numpy")
def _work_back(limits_c: Floats, moves_c: Floats, kept: Floats) -> tuple[Floats, Floats]:
    """`limits_c` and `moves_c` are (one side or the other, interval, building)."""
    floors_c, ceilings_c, count = np.empty(len(kept)), np.empty(len(kept)), limits_c.shape[1]
    for at in range(len(kept)):
        low_c, high_c = limits_c[0, :, at], limits_c[1, :, at]
        # A plant too weak for the weather is not asked for more than the narrowest limit itself.
        highest_low_c, lowest_high_c = floor_c, ceiling_c = low_c[count - 1], high_c[count - 1]
        for later in range(count):
            highest_low_c, lowest_high_c = max(highest_low_c, low_c[later]), min(lowest_high_c, high_c[later])
        for later in range(count - 1, 0, -1):
            one_c, other_c = moves_c[0, later, at], moves_c[1, later, at]
            floor_c = min(max((floor_c - max(one_c, other_c)) / kept[at], low_c[later]), highest_low_c)
            ceiling_c = min(max((ceiling_c - min(one_c, other_c)) / kept[at], lowest_high_c), high_c[later])
        floors_c[at], ceilings_c[at] = min(max(floor_c, low_c[0]), high_c[0]), min(max(ceiling_c, low_c[0]), high_c[0])
    return floors_c, ceilings_c
