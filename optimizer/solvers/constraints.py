"""The thermal model at the window boundaries: all of a comfort constraint except its margin."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Bools, Floats, Ints
from optimizer.margins.methods import Margin
from optimizer.margins.response import Response
from optimizer.solvers.problem import LIMITS, Problems

TOLERANCE_C = 1e-9
_POINTS, _BETWEEN_POINTS = 40, 1.2  # at how many moments a bulge is looked for, and what may lie between them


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
    thermal, hours, scale = problems.thermal, margin.hours, problems.warming_scale[:, None]
    responses = Response.of(thermal)
    uncooled_c, reach = _paths(problems, hours)
    below_c, above_c = _bulges_c(problems, margin) if thermal.masses > 1 else np.zeros((2, 1, len(hours)))
    low_c, high_c = problems.low_c[:, None] + below_c, problems.high_c[:, None] - above_c
    low_c[:, -1] = np.maximum(low_c[:, -1], problems.end_low_c)
    high_c[:, -1] = np.minimum(high_c[:, -1], problems.end_high_c)

    carried, sized = margin.factors(responses)
    start_error_c = problems.start_std_c[:, None] * responses.step_left(margin.lead_h, hours)
    return Boundaries(
        warm_room_c=high_c - problems.inset_c - uncooled_c,
        cold_room_c=uncooled_c - low_c - problems.inset_c,
        cooling_c_per_mw=reach * (problems.cop / thermal.envelope_mw_per_c)[:, None],
        carried=carried * problems.committed_mw[:, None] * scale,
        scale=sized * scale,
        noise_c=np.sqrt(start_error_c**2 + (reach * problems.outdoor_std_c[:, None]) ** 2 + problems.error_std_c**2),
    )


def _paths(problems: Problems, hours: Floats) -> tuple[Floats, Floats]:
    """The air's temperature without cooling, and the share of a change in its steady temperature that has arrived."""
    thermal = problems.thermal
    parts, gone = thermal.mode_parts()[:, 0], -np.expm1(-thermal.rates_per_h[:, :, None] * hours)
    to_go_c = thermal.steady_c(problems.outdoor_c, problems.heat_load_mw)[:, None] - problems.start_c
    warmed_c = np.einsum("bm,bmt->bt", np.einsum("bjm,bj->bm", parts, to_go_c), gone)
    return problems.start_c[:, :1] + warmed_c, np.einsum("bm,bmt->bt", parts.sum(axis=1), gone)


def _bulges_c(problems: Problems, margin: Margin) -> Floats:
    """(below or above, building, boundary): how far to keep inside the limits, so that they hold between boundaries.

    With several masses the air can turn back within a window. Drawn against the reach, a baseline adds a straight line
    to its path, so the path's distance from its chord is the same for every baseline.
    """
    points = max(_POINTS // margin.windows, 4)
    hours = margin.hours[:-1, None] + np.linspace(0, margin.hours[1], points + 1)
    path_c, reach = (values.reshape(-1, *hours.shape) for values in _paths(problems, hours.ravel()))
    along = (reach - reach[..., :1]) / np.maximum(reach[..., -1:] - reach[..., :1], 1e-12)
    apart_c = path_c - path_c[..., :1] - along * (path_c[..., -1:] - path_c[..., :1])
    bulges_c = _BETWEEN_POINTS * np.stack([-apart_c.min(axis=2), apart_c.max(axis=2)])
    bulges_c[..., 0] *= 4  # the start cannot be moved, so the window's end must tilt the whole arch under the limit
    bulges_c[..., :-1] = np.maximum(bulges_c[..., :-1], bulges_c[..., 1:])
    return np.pad(bulges_c, [(0, 0), (0, 0), (1, 0)])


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
