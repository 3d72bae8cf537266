"""The thermal model at the window boundaries: all of a comfort constraint except its margin."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Bools, Floats, Ints
from optimizer.solvers.problem import LIMITS, Problems

TOLERANCE_C = 1e-9


@dataclass(frozen=True)
class Boundaries:
    """Arrays of (buildings, windows + 1). At both ends of every window, with that window's margins,

    `warm margin <= warm_room_c + cooling_c_per_mw * baseline` and
    `cold margin <= cold_room_c - cooling_c_per_mw * baseline`.
    """

    warm_room_c: Floats
    cold_room_c: Floats
    cooling_c_per_mw: Floats
    carried: Floats  # what multiplies the lead: the committed capacity times COP / C, decayed since the start
    noise_c: Floats  # standard deviation of the start temperature's and the forecast's errors together


def boundaries(problems: Problems, *, interval_h: float, windows: int) -> Boundaries:
    """Integrate each building's 1R1C model from the interval's start to every window boundary."""
    capacity, conductance = problems.heat_capacity_mwh_per_c[:, None], problems.conductance_mw_per_c[:, None]
    cop = problems.cop[:, None]
    gone = -np.expm1(-conductance / capacity * np.linspace(0, interval_h, windows + 1))
    kept = 1 - gone
    settles_c = problems.outdoor_c[:, None] + problems.heat_load_mw[:, None] / conductance
    uncooled_c = kept * problems.start_mean_c[:, None] + gone * settles_c
    warm_room_c, cold_room_c = problems.high_c[:, None] - uncooled_c, uncooled_c - problems.low_c[:, None]
    warm_room_c[:, -1] = np.minimum(problems.high_c, problems.end_high_c) - uncooled_c[:, -1]
    cold_room_c[:, -1] = uncooled_c[:, -1] - np.maximum(problems.low_c, problems.end_low_c)
    return Boundaries(
        warm_room_c=warm_room_c,
        cold_room_c=cold_room_c,
        cooling_c_per_mw=gone * cop / conductance,
        carried=kept * problems.committed_mw[:, None] * cop / capacity,
        noise_c=noise_c(kept, problems.start_std_c[:, None], problems.outdoor_std_c[:, None]),
    )


def noise_c(kept: Floats, start_std_c: Floats | float, outdoor_std_c: Floats | float) -> Floats:
    """The Gaussian part's standard deviation, once only the share `kept` of the start temperature remains."""
    return np.sqrt((kept * start_std_c) ** 2 + ((1 - kept) * outdoor_std_c) ** 2)


def binding_limits(problems: Problems, regulation_mw: Floats, *, warm: Bools, cold: Bools) -> Ints:
    """What keeps each capacity from being larger, as an index into LIMITS, given where comfort does."""
    nearly_mw = regulation_mw * (1 + 1e-5)
    reasons = {
        "both comfort limits": warm & cold,
        "warm limit": warm,
        "cold limit": cold,
        "power range": 2 * nearly_mw >= problems.power_max_mw - problems.power_min_mw,
        "day-ahead offer": nearly_mw >= problems.regulation_max_mw,
    }
    limits = np.full(len(regulation_mw), LIMITS.index("price"))
    for name in reversed(reasons):  # the first that applies
        limits[reasons[name]] = LIMITS.index(name)
    return limits
