"""How buildings answer heat within an interval: all of a comfort constraint that no weather, start or offer changes."""

import weakref
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats
from optimizer.margins.methods import Margin
from optimizer.margins.response import Response
from optimizer.thermal.model import ThermalModel

_POINTS = 40  # at how many moments of an interval a bulge is looked for


@dataclass(frozen=True)
class Course:
    """Arrays of (building, boundary), for the boundaries of a margin's windows, unless they say otherwise."""

    arrived: Floats  # (building, mass, boundary): the share of a mass's way to its steady temperature that the air goes
    reach: Floats  # the share of a change in the steady temperature that has arrived in the air
    start_left: Floats  # the share that is left of an error in the start
    carried: Floats  # these two are `Margin.factors`
    sized: Floats
    # (building, mass, window, moment): how far `arrived` lies off its chord, when it is drawn against the reach.
    arched: Floats | None


# By the model's identity, for as long as it lasts. A run asks for the same course at every interval.
_latest: dict[int, tuple[Margin, Course]] = {}


def course_of(thermal: ThermalModel, margin: Margin) -> Course:
    if (known := _latest.get(id(thermal))) is None:
        weakref.finalize(thermal, _latest.pop, id(thermal), None)
    if known is None or known[0] is not margin:
        known = _latest[id(thermal)] = margin, _course(thermal, margin)
    return known[1]


def _course(thermal: ThermalModel, margin: Margin) -> Course:
    responses, arrived = Response.of(thermal), _arrived(thermal, margin.hours)
    start_left = responses.step_left(margin.lead_h, margin.hours)
    arched = _arched(thermal, margin) if thermal.masses > 1 else None
    return Course(arrived, arrived.sum(axis=1), start_left, *margin.factors(responses), arched)


def _arrived(thermal: ThermalModel, hours: Floats) -> Floats:
    return thermal.mode_parts()[:, 0] @ -np.expm1(-thermal.rates_per_h[:, :, None] * hours)


def _arched(thermal: ThermalModel, margin: Margin) -> Floats:
    """With several masses the air can turn back within a window.

    Drawn against the reach, a baseline adds a straight line to its path, so the path's distance from its chord is the
    same for every baseline.
    """
    points = max(_POINTS // margin.windows, 4)
    hours = margin.hours[:-1, None] + np.linspace(0, margin.hours[1], points + 1)
    arrived = _arrived(thermal, hours.ravel()).reshape(-1, thermal.masses, *hours.shape)
    gained = arrived - arrived[..., :1]
    reach = gained.sum(axis=1, keepdims=True)
    return (gained - reach / np.maximum(reach[..., -1:], 1e-12) * gained[..., -1:])[..., 1:-1].copy()
