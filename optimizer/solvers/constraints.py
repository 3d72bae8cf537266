"""The thermal model at the window boundaries: all of a comfort constraint except its margin."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Bools, Floats, Ints
from optimizer.margins.methods import Margin
from optimizer.solvers.course import course_of
from optimizer.solvers.problem import LIMITS, Problems

TOLERANCE_C = 1e-9
_BETWEEN_POINTS = 1.2  # a bulge may be this much higher between the moments at which it is looked for


@dataclass(frozen=True)
class Boundaries:
    """Arrays of (buildings, windows + 1). At both ends of every window, with that window's margins,

    `warm margin <= warm_room_c + cooling_c_per_mw * baseline` and
    `cold margin <= cold_room_c - cooling_c_per_mw * baseline`.
    """

    warm_room_c: Floats
    cold_room_c: Floats
    cooling_c_per_mw: Floats
    carried: Floats  # what multiplies the lead: the committed capacity times COP / C, faded since the start
    scale: Floats  # what multiplies the capacity times the warming: COP / C, adapted from the class to the building
    noise_c: Floats  # standard deviation of all Gaussian errors together


def boundaries(problems: Problems, margin: Margin) -> Boundaries:
    """Follow each building's air from the interval's start to every boundary of the margin's windows."""
    thermal, course, scale = problems.thermal, course_of(problems.thermal, margin), problems.warming_scale[:, None]
    to_go_c = thermal.steady_c(problems.outdoor_c, problems.heat_load_mw)[:, None] - problems.start_c
    uncooled_c = problems.start_c[:, :1] + np.einsum("bj,bjt->bt", to_go_c, course.arrived)
    low_c, high_c = np.zeros((2, *uncooled_c.shape)) if course.arched is None else _bulges_c(to_go_c, course.arched)
    low_c, high_c = problems.low_c[:, None] + low_c, problems.high_c[:, None] - high_c
    low_c[:, -1] = np.maximum(low_c[:, -1], problems.end_low_c)
    high_c[:, -1] = np.minimum(high_c[:, -1], problems.end_high_c)

    start_error_c = problems.start_std_c[:, None] * course.start_left
    outdoor_error_c = problems.outdoor_std_c[:, None] * course.reach
    return Boundaries(
        warm_room_c=high_c - problems.inset_c - uncooled_c,
        cold_room_c=uncooled_c - low_c - problems.inset_c,
        cooling_c_per_mw=course.reach * (problems.cop / thermal.envelope_mw_per_c)[:, None],
        carried=course.carried * (problems.committed_mw[:, None] * scale),
        scale=course.sized * scale,
        noise_c=np.sqrt(start_error_c**2 + outdoor_error_c**2 + problems.error_std_c**2),
    )


def _bulges_c(to_go_c: Floats, arched: Floats) -> Floats:
    """(below or above, building, boundary): how far to keep inside the limits, so that they hold between boundaries."""
    apart_c = np.einsum("bj,bjwp->pbw", to_go_c, arched, order="C")
    bulges_c = np.zeros((2, len(arched), arched.shape[2] + 1))
    ends_c = bulges_c[..., 1:]
    ends_c[0], ends_c[1] = -apart_c.min(axis=0, initial=0), apart_c.max(axis=0, initial=0)
    ends_c[..., 0] *= 4  # the start cannot be moved, so the window's end must tilt the whole arch under the limit
    ends_c[..., :-1] = np.maximum(ends_c[..., :-1], ends_c[..., 1:])
    return _BETWEEN_POINTS * bulges_c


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
