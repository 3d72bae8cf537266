"""The offer for one interval: of those that keep their margins, the one that costs least now and later."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Bools, Floats
from optimizer.planning.dynamic import Plan
from optimizer.planning.terms import (
    COLD,
    WARM,
    Fleet,
    Horizon,
    cheapest,
    end_limits_c,
    inlined,
    kernel,
    margin_c,
    power_range_mw,
    read,
    setpoint_limits_c,
)

SEGMENTS = 10  # of each building's range of capacities
_BISECTIONS = 16


class Opening(NamedTuple):
    """The interval on offer, whose path is known in more detail than the later ones'."""

    free_c: Floats  # (building, window): the air at each window's end, with the plant off
    anchor_c: Floats  # the air now
    trust: Floats  # the share of the way from there to a limit that the model is trusted for


class Choice(NamedTuple):
    """A capacity for each building, with its best baseline."""

    regulation_mw: Floats
    baseline_mw: Floats
    power_limit_mw: Floats  # the horizon's, or more where comfort needs it
    setpoint_c: Floats  # NaN, but for a building that is left to its thermostat
    unsafe: Bools  # no fixed baseline would keep the margins
    cost_usd: Floats  # to the horizon


@inlined
def _baselines_mw(
    fleet: Fleet, horizon: Horizon, opening: Opening, row: int, regulation_mw: float, limit_mw: float
) -> tuple[float, float]:
    """The least and greatest safe baseline. Where there is none, the least is the larger.

    The start is no constraint. No baseline changes it, and the interval before has kept its margins there.
    """
    least_mw, most_mw = power_range_mw(fleet, row, regulation_mw, limit_mw)
    low_c, high_c, windows = horizon.low_c[0, row], horizon.high_c[0, row], opening.free_c.shape[1]
    gain, committed_mw, trust = horizon.gain_c_per_mw[0, row], fleet.committed_mw[row], opening.trust[row]
    for window in range(windows):
        if window == windows - 1:
            low_c, high_c = end_limits_c(horizon, 0, row)
        anchor_c = min(max(opening.anchor_c[row], low_c), high_c)
        floor_c, ceiling_c = anchor_c + trust * (low_c - anchor_c), anchor_c + trust * (high_c - anchor_c)
        floor_c += margin_c(fleet, horizon, 0, row, COLD, window, committed_mw, regulation_mw)
        ceiling_c -= margin_c(fleet, horizon, 0, row, WARM, window, committed_mw, regulation_mw)
        first_c, last_c = (ceiling_c, floor_c) if gain < 0 else (floor_c, ceiling_c)
        c_per_mw = gain * fleet.air_paths[row, window, -1]
        least_mw = max(least_mw, (first_c - opening.free_c[row, window]) / c_per_mw)
        most_mw = min(most_mw, (last_c - opening.free_c[row, window]) / c_per_mw)
    return least_mw, most_mw + 1e-9


@kernel
def largest_safe_mw(fleet: Fleet, horizon: Horizon, opening: Opening) -> Floats:
    largest_mw = np.zeros(len(opening.trust))
    for row in range(len(largest_mw)):
        trial_mw = too_much_mw = horizon.regulation_max_mw[0, row]
        for _ in range(_BISECTIONS):
            least_mw, most_mw = _baselines_mw(fleet, horizon, opening, row, trial_mw, horizon.power_limit_mw[0, row])
            if least_mw <= most_mw:
                largest_mw[row] = trial_mw
            else:
                too_much_mw = trial_mw
            if largest_mw[row] == too_much_mw:
                break
            trial_mw = (largest_mw[row] + too_much_mw) / 2
    return largest_mw


@inlined
def _price(
    plan: Plan, fleet: Fleet, horizon: Horizon, opening: Opening, row: int, offered_mw: float, later_usd: Floats
) -> tuple[float, float, float, bool, float]:
    """One building's part of a `Choice`, after its capacity. `later_usd` is room to work in."""
    coldest_c, step_c, limit_mw = plan.coldest_c[row], plan.step_c[row], horizon.power_limit_mw[0, row]
    position = offered_mw / max(plan.unit_mw[row], 1e-12)
    below = max(min(int(position), plan.capacities[row] - 2), 0)
    lower, upper = plan.later_usd[row, below], plan.later_usd[row, min(below + 1, plan.capacities[row] - 1)]
    for temp in range(len(later_usd)):
        later_usd[temp] = lower[temp] + min(position - below, 2.0) * (upper[temp] - lower[temp])
    free_c, price = opening.free_c[row, -1], horizon.energy_usd_per_mw[0, row]
    c_per_mw = horizon.gain_c_per_mw[0, row] * fleet.air_paths[row, -1, -1]
    best_c = coldest_c + step_c * cheapest(later_usd, price * step_c / c_per_mw)

    least_mw, most_mw = _baselines_mw(fleet, horizon, opening, row, offered_mw, limit_mw)
    unsafe, setpoint_c, lifted_mw = offered_mw == 0 and least_mw > most_mw, np.nan, limit_mw
    if unsafe or (offered_mw == 0 and horizon.error_c[0, row] > fleet.held_inset_c[row]):
        low_c, high_c = setpoint_limits_c(fleet, horizon, 0, row)
        best_c = setpoint_c = min(max(best_c, low_c), high_c)
        if unsafe:  # comfort comes before the power limit
            low_c, high_c = end_limits_c(horizon, 0, row)
            reserve_c = margin_c(
                fleet, horizon, 0, row, WARM if c_per_mw < 0 else COLD, -1, fleet.committed_mw[row], 0.0
            )
            lifted_mw = max(limit_mw, ((high_c - reserve_c if c_per_mw < 0 else low_c + reserve_c) - free_c) / c_per_mw)
        least_mw, most_mw = power_range_mw(fleet, row, 0.0, lifted_mw)
    baseline_mw = max(min((best_c - free_c) / c_per_mw, most_mw), least_mw)
    cost_usd = price * baseline_mw - horizon.revenue_usd_per_mw[0, row] * offered_mw
    cost_usd += read(later_usd, (free_c + c_per_mw * baseline_mw - coldest_c) / step_c)
    cost_usd += plan.discomfort_usd_per_mw[row] * max(baseline_mw - limit_mw, 0.0)
    return baseline_mw, max(lifted_mw, baseline_mw), setpoint_c, unsafe, cost_usd


@kernel
def priced(plan: Plan, fleet: Fleet, horizon: Horizon, opening: Opening, regulation_mw: Floats) -> Choice:
    """The best baseline for each of these safe capacities."""
    size, later_usd = len(regulation_mw), np.empty(plan.later_usd.shape[2])
    baseline_mw, limit_mw, setpoint_c, cost_usd = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    unsafe = np.empty(size, np.bool_)
    for row in range(size):
        best = _price(plan, fleet, horizon, opening, row, regulation_mw[row], later_usd)
        baseline_mw[row], limit_mw[row], setpoint_c[row], unsafe[row], cost_usd[row] = best
    return Choice(regulation_mw, baseline_mw, limit_mw, setpoint_c, unsafe, cost_usd)


@kernel
def segment_costs_usd(plan: Plan, fleet: Fleet, horizon: Horizon, opening: Opening, largest_mw: Floats) -> Floats:
    """(segment's end, building): the cost of each capacity from none to the largest."""
    costs_usd, later_usd = np.empty((SEGMENTS + 1, len(largest_mw))), np.empty(plan.later_usd.shape[2])
    for row in range(len(largest_mw)):
        for at in range(SEGMENTS + 1):
            costs_usd[at, row] = _price(plan, fleet, horizon, opening, row, largest_mw[row] * at / SEGMENTS, later_usd)[
                -1
            ]
    return costs_usd


def best_in_whole_steps(
    plan: Plan, fleet: Fleet, horizon: Horizon, opening: Opening, largest_mw: Floats, step_mw: float, least_steps: int
) -> tuple[Choice, Floats]:
    """The cheapest capacities whose sum is a whole number of the market's steps, and those that it would like.

    Each building's range is cut into segments, and the fleet takes the cheapest segments first.
    """
    slopes = _hull_slopes(segment_costs_usd(plan, fleet, horizon, opening, largest_mw)) / np.maximum(largest_mw, 1e-12)
    order = np.argsort(slopes.T, axis=None, kind="stable")  # equal segments of one building stay together
    owners = order // SEGMENTS
    sizes_mw = largest_mw[owners] / SEGMENTS
    before_mw = np.cumsum(sizes_mw) - sizes_mw
    liked_mw = (slopes < 0).sum(axis=0) * largest_mw / SEGMENTS
    most, below = int(largest_mw.sum() / step_mw + 1e-9), int(liked_mw.sum() / step_mw + 1e-9)
    choices = []
    for steps in sorted({min(max(steps, least_steps), most) for steps in (below, below + 1)}):
        taken_mw = np.minimum(steps * step_mw - before_mw, sizes_mw)
        choices.append(priced(plan, fleet, horizon, opening, np.bincount(owners, taken_mw * (taken_mw > 1e-12))))
    return min(choices, key=lambda choice: choice.cost_usd.sum()), liked_mw


@kernel
def _hull_slopes(costs_usd: Floats) -> Floats:
    """The slopes of each column's lower convex hull. A least load makes the first MW dearer than the next."""
    slopes = np.empty((len(costs_usd) - 1, costs_usd.shape[1]))
    for row in range(costs_usd.shape[1]):
        at = 0
        while at < len(slopes):
            least, until = 1e300, at + 1
            for to in range(at + 1, len(costs_usd)):
                slope = (costs_usd[to, row] - costs_usd[at, row]) / (to - at)
                if slope < least:
                    least, until = slope, to
            for segment in range(at, until):
                slopes[segment, row] = least
            at = until
    return slopes
