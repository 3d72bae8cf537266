"""What later comfort limits ask of the interval on offer."""

import numpy as np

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
    moves_c, kept = reach * buildings.thermal.steady_c(conditions.outdoor_c[row:, None], heat_mw), 1 - reach
    coldest_c, warmest_c = moves_c.min(axis=0), moves_c.max(axis=0)
    # A plant too weak for the weather is not asked for more than the narrowest limit itself.
    highest_low_c, lowest_high_c = low_c.max(axis=0), high_c.min(axis=0)
    floor_c, ceiling_c = low_c[-1], high_c[-1]
    for later in range(len(low_c) - 1, 0, -1):
        floor_c = np.clip((floor_c - warmest_c[later]) / kept, low_c[later], highest_low_c)
        ceiling_c = np.clip((ceiling_c - coldest_c[later]) / kept, lowest_high_c, high_c[later])
    return np.clip(floor_c, low_c[0], high_c[0]), np.clip(ceiling_c, low_c[0], high_c[0])
