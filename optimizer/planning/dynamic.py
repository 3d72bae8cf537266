"""Looking ahead by dynamic programming: what it will cost to leave a building in one state rather than another.

The state at a gate is the expected temperatures at the start, and the capacity already committed. A decision is a
capacity and an expected end temperature of the air. The committed capacity's signal then moves the next start.

Temperatures are counted in steps of each building's grid. The second mass is held as its *lag*: its temperature less
the part that moves with the air's end. No decision changes the lag at an interval's end, so each of the lag's few
values is a problem in the air alone.
"""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.planning.terms import (
    AIR,
    COLD,
    MASS,
    STEADY,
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

_CAPACITIES = 11
_BEYOND = 2  # steps of the grid outside the widest comfort limits
_AIR_POINTS = {1: 40, 2: 24}  # by the number of masses
_LAG_POINTS = {1: 1, 2: 3}  # the cost is close to linear in the mass's temperature
_NEAR = 1  # after so many intervals, each is planned as if the one before had the same capacity
_DISCOMFORT_PRICE = 20.0  # a degree outside the limits for an interval, in units of what moving it a degree costs
_REVISION, _REVISION_H = 0.2, 2.0  # by what share, and how soon, a forecast of revenue is expected to change
_NEVER = 1e30


class Plan(NamedTuple):
    """The cost of all intervals after the one on offer, on each building's grid of capacities and end temperatures."""

    later_usd: Floats  # (building, capacity, temperature)
    capacities: Ints  # how many of them are in use
    unit_mw: Floats
    coldest_c: Floats
    step_c: Floats
    discomfort_usd_per_mw: Floats  # times the MW that move the air a degree in an interval
    revisions: Floats  # by interval
    lag_points: int


def empty_plan(fleet: Fleet, horizon: Horizon, interval_h: float, step_mw: float) -> Plan:
    """The grids. A lone building's capacities are the market's steps, where these are few enough."""
    top_mw = _comfort_limit_mw(fleet, horizon)
    top_mw *= top_mw.sum() >= step_mw * (1 - 1e-9)
    unit_mw, capacities = top_mw / (_CAPACITIES - 1), np.where(top_mw > 0, _CAPACITIES, 1)
    if len(top_mw) == 1 and unit_mw[0] < step_mw:
        unit_mw, capacities = np.array([step_mw]), (top_mw / step_mw + 1 + 1e-9).astype(int)
    masses = 2 if fleet.mass_paths.any() else 1
    low_c, points = horizon.low_c.min(axis=0), _AIR_POINTS[masses]
    step_c = (horizon.high_c.max(axis=0) - low_c) / (points - 1 - 2 * _BEYOND)
    prices = (np.abs(horizon.energy_usd_per_mw) + np.abs(horizon.revenue_usd_per_mw)).mean(axis=0) + interval_h
    # By its own gate an interval's revenue will be forecast otherwise, which gives a value to keeping room.
    revisions = _REVISION * np.sqrt(-np.expm1(np.arange(len(horizon.low_c)) * (-interval_h / _REVISION_H)))
    grids = capacities, unit_mw, low_c - _BEYOND * step_c, step_c
    later_usd = np.empty((len(top_mw), _CAPACITIES, points))
    return Plan(later_usd, *grids, _DISCOMFORT_PRICE * prices, revisions, _LAG_POINTS[masses])


@kernel
def _comfort_limit_mw(fleet: Fleet, horizon: Horizon) -> Floats:
    """A capacity that is never passed. A grid that reached further would be needlessly coarse.

    Its two margins must fit in the band, and the baseline that it needs must not carry the air through the whole of it.
    """
    top_mw = np.zeros(len(fleet.carried))
    for row in range(len(top_mw)):
        swing = np.sqrt(fleet.swings[row, WARM, -1, 1]) + np.sqrt(fleet.swings[row, COLD, -1, 1])
        reach = fleet.air_paths[row, -1, STEADY]
        for stage in range(len(horizon.low_c)):
            gain, low_c, high_c = (
                horizon.gain_c_per_mw[stage, row],
                horizon.low_c[stage, row],
                horizon.high_c[stage, row],
            )
            idle_c = horizon.idle_c[stage, row]
            room_c = high_c - low_c + reach * (idle_c - high_c if gain < 0 else low_c - idle_c)
            most_mw = min((high_c - low_c) / max(swing, 1e-9), room_c / (reach + swing / 2)) / abs(gain)
            top_mw[row] = max(top_mw[row], min(most_mw, horizon.regulation_max_mw[stage, row]))
    return top_mw


class _Lags(NamedTuple):
    """One building's grid of lags. The mass is at `lag + tied * air`."""

    tied: float
    by_air: float  # this and the next weigh the start's temperatures in the end's lag
    by_mass: float
    least: float
    step: float


class _Work(NamedTuple):
    """Room for one building's sums. The last axis is the air's temperature."""

    values: Floats  # (even or odd interval, lag, committed capacity, ...)
    later: Floats  # (capacity, ...): the next interval's values, at one lag
    tilts: Floats  # (capacity,): what a step of the air's start adds to them through the lag
    expected: Floats
    least: Floats  # (3, ...): the least cost at the forecast revenue, and at that revised either way


@kernel
def fill_plan(plan: Plan, fleet: Fleet, horizon: Horizon, first: int, end: int) -> None:
    """Work back from the horizon, for buildings `first` to `end`."""
    points, stages, nodes = plan.later_usd.shape[2], len(horizon.idle_c), plan.lag_points
    values, later = np.empty((2, nodes, _CAPACITIES, points)), np.empty((_CAPACITIES, points))
    work = _Work(values, later, np.empty(_CAPACITIES), np.empty(points), np.empty((3, points)))
    for row in range(first, end):
        _plan_building(plan, fleet, horizon, row, work, stages, nodes, points)


@inlined
def _plan_building(
    plan: Plan, fleet: Fleet, horizon: Horizon, row: int, work: _Work, stages: int, nodes: int, points: int
) -> None:
    air, mass, step_c, middle = fleet.air_paths[row, -1], fleet.mass_paths[row], plan.step_c[row], (points - 1) / 2
    tied = mass[STEADY] / air[STEADY]
    by_air, by_mass = mass[AIR] - tied * air[AIR], mass[MASS] - tied * air[MASS]
    reach = max((abs(by_air) + abs(by_mass)) * (middle - _BEYOND), 1e-6)  # from a start within the limits
    lags = _Lags(tied, by_air, by_mass, (by_air + by_mass) * middle - reach, 2 * reach / max(nodes - 1, 1))
    for node in range(nodes):
        for temp in range(points):
            mass_steps, stored = lags.least + node * lags.step + tied * temp, fleet.stored_usd_per_c[row]
            work.values[stages % 2, node, 0, temp] = step_c * (stored[AIR] * temp + stored[MASS] * mass_steps)
    for stage in range(stages - 1, 0, -1):
        for node in range(nodes):
            _step_back(plan, fleet, horizon, stage, row, lags, node, work)
    start_c, coldest_c = fleet.start_c[row], plan.coldest_c[row]
    lag = (by_air * (start_c[AIR] - coldest_c) + by_mass * (start_c[MASS] - coldest_c)) / step_c
    deviation = fleet.carried[row] * abs(horizon.gain_c_per_mw[0, row]) * fleet.committed_mw[row] / step_c
    for offered in range(plan.capacities[row]):
        _blend(work.values[1], offered if stages > 1 else 0, (lag - lags.least) / lags.step, 0.0, work.expected)
        _expect(work.expected, deviation, plan.later_usd[row, offered])


@inlined
def _step_back(
    plan: Plan, fleet: Fleet, horizon: Horizon, stage: int, row: int, lags: _Lags, node: int, work: _Work
) -> None:
    """One interval's values at one lag, from those of the next interval."""
    air, points, step_c = fleet.air_paths[row, -1], len(work.expected), plan.step_c[row]
    count, unit_mw, lag = plan.capacities[row], plan.unit_mw[row], lags.least + node * lags.step
    offers = min(count, int(horizon.regulation_max_mw[stage, row] / max(unit_mw, 1e-12) + 1e-9) + 1)
    kinds = offers if stage < min(_NEAR, len(horizon.idle_c) - 1) else 1
    usd_per_step = horizon.energy_usd_per_mw[stage, row] * step_c / (air[STEADY] * horizon.gain_c_per_mw[stage, row])
    by_temp = lags.by_air + lags.by_mass * lags.tied
    position = (lags.by_mass * lag + by_temp * (points - 1) / 2 - lags.least) / lags.step
    for kind in range(kinds):
        usd_per_node = _blend(work.values[1 - stage % 2], kind, position, usd_per_step, work.later[kind])
        work.tilts[kind] = usd_per_node * by_temp / lags.step
    least = work.least
    for state in range(count if stage <= _NEAR else 1):
        for temp in range(points):
            least[0, temp] = least[1, temp] = least[2, temp] = _NEVER
        for offered in range(offers):
            committed_mw, kind = (state if stage <= _NEAR else offered) * unit_mw, min(offered, kinds - 1)
            if not _try(plan, fleet, horizon, stage, row, lags.tied, lag, committed_mw, offered * unit_mw, kind, work):
                break
        value = work.values[stage % 2, node, state]
        for temp in range(points):
            value[temp] = (least[0, temp] + least[1, temp] + least[2, temp]) / 3


@inlined
def _try(
    plan: Plan,
    fleet: Fleet,
    horizon: Horizon,
    stage: int,
    row: int,
    tied: float,
    lag: float,
    committed_mw: float,
    offered_mw: float,
    kind: int,
    work: _Work,
) -> bool:
    """Lower the least costs where this capacity does better. Returns whether a larger one might fit."""
    air, step_c, coldest_c = fleet.air_paths[row, -1], plan.step_c[row], plan.coldest_c[row]
    gain, last = horizon.gain_c_per_mw[stage, row], fleet.air_paths.shape[1] - 1
    # A plan looks at three windows. The offer itself meets all.
    floor0, ceiling0, slope0 = _ends(plan, fleet, horizon, stage, row, 0, tied, lag, committed_mw, offered_mw)
    floor1, ceiling1, slope1 = _ends(plan, fleet, horizon, stage, row, last // 3, tied, lag, committed_mw, offered_mw)
    floor, ceiling, _ = _ends(plan, fleet, horizon, stage, row, last, tied, lag, committed_mw, offered_mw)
    least_mw, most_mw = power_range_mw(fleet, row, offered_mw, horizon.power_limit_mw[stage, row])
    if offered_mw > 0 and (floor > ceiling or least_mw > most_mw + 1e-9):
        return False

    # With the plant off, the air ends at `free + kept * temp`.
    kept, steps_per_mw = air[AIR] + air[MASS] * tied, air[STEADY] * gain / step_c
    free = air[MASS] * lag + air[STEADY] * (horizon.idle_c[stage, row] - coldest_c) / step_c
    down = free + min(least_mw * steps_per_mw, most_mw * steps_per_mw)
    up = free + max(least_mw * steps_per_mw, most_mw * steps_per_mw)
    usd_per_step, expected, least = horizon.energy_usd_per_mw[stage, row] / steps_per_mw, work.expected, work.least
    _expect(work.later[kind], fleet.carried[row] * abs(gain) * committed_mw / step_c, expected)
    best, earned_usd = cheapest(expected, usd_per_step), horizon.revenue_usd_per_mw[stage, row] * offered_mw
    usd_per_temp = work.tilts[kind] - usd_per_step * kept
    fixed_usd = -usd_per_step * free - work.tilts[kind] * (len(expected) - 1) / 2 - earned_usd
    change_usd = plan.revisions[stage] * earned_usd
    for temp in range(len(expected)):
        coldest = max(floor0 + slope0 * temp, floor1 + slope1 * temp, floor, down + kept * temp)
        warmest = min(ceiling0 + slope0 * temp, ceiling1 + slope1 * temp, ceiling, up + kept * temp)
        end = min(max(best, coldest), warmest)
        cost_usd = fixed_usd + usd_per_temp * temp + usd_per_step * end + read(expected, end)
        cost_usd += 0.0 if coldest <= warmest + 1e-9 else _NEVER
        least[0, temp] = min(least[0, temp], cost_usd - change_usd)
        least[1, temp] = min(least[1, temp], cost_usd)
        least[2, temp] = min(least[2, temp], cost_usd + change_usd)
    if offered_mw > 0:
        return True

    # Or the thermostat. It needs no margin while its plant has the strength to make up for the forecast's error.
    # It works only beyond the best end, and a plant with both modes also beyond the best end of the other mode.
    other = -_NEVER if gain < 0 else _NEVER
    if fleet.changes_over[row]:
        other = cheapest(expected, -usd_per_step)
        down, up = free - most_mw * abs(steps_per_mw), free + most_mw * abs(steps_per_mw)
    heat_to, cool_to = (other, best) if gain < 0 else (best, other)
    low_c, high_c = setpoint_limits_c(fleet, horizon, stage, row)
    lowest, highest = (low_c - coldest_c) / step_c, (high_c - coldest_c) / step_c
    heat_to, cool_to = min(max(heat_to, lowest), highest), min(max(cool_to, lowest), highest)
    low, high = (horizon.low_c[stage, row] - coldest_c) / step_c, (horizon.high_c[stage, row] - coldest_c) / step_c
    penalty_usd = plan.discomfort_usd_per_mw[row] / abs(steps_per_mw)
    work_usd = horizon.energy_usd_per_mw[stage, row] / abs(steps_per_mw)
    for temp in range(len(expected)):
        idle = free + kept * temp
        end = min(max(min(max(idle, heat_to), cool_to), down + kept * temp), up + kept * temp)
        outside = max(temp - high, low - temp, 0.0) + max(down + kept * temp - ceiling, floor - up - kept * temp, 0.0)
        cost_usd = work.tilts[kind] * (temp - (len(expected) - 1) / 2) + work_usd * abs(end - idle)
        cost_usd += read(expected, end) + penalty_usd * outside
        least[0, temp] = least[1, temp] = least[2, temp] = min(least[1, temp], cost_usd)
    return True


@inlined
def _ends(
    plan: Plan,
    fleet: Fleet,
    horizon: Horizon,
    stage: int,
    row: int,
    window: int,
    tied: float,
    lag: float,
    committed_mw: float,
    offered_mw: float,
) -> tuple[float, float, float]:
    """The coldest and warmest end that keep one window's margins from a start of 0, and their rise with the start.

    Start and end fix the air's whole path, whatever the weather.
    """
    air, weights = fleet.air_paths[row, -1], fleet.air_paths[row, window]
    low_c, high_c = horizon.low_c[stage, row], horizon.high_c[stage, row]
    if window == fleet.air_paths.shape[1] - 1:
        low_c, high_c = end_limits_c(horizon, stage, row)
    low_c += margin_c(fleet, horizon, stage, row, COLD, window, committed_mw, offered_mw) - plan.coldest_c[row]
    high_c -= margin_c(fleet, horizon, stage, row, WARM, window, committed_mw, offered_mw) + plan.coldest_c[row]
    stretch = air[STEADY] / weights[STEADY]
    by_mass, steps_per_c = air[MASS] - stretch * weights[MASS], stretch / plan.step_c[row]
    slope = air[AIR] - stretch * weights[AIR] + by_mass * tied
    return steps_per_c * low_c + by_mass * lag, steps_per_c * high_c + by_mass * lag, slope


@inlined
def _blend(values: Floats, state: int, position: float, usd_per_step: float, blended: Floats) -> float:
    """Interpolate between two values of the lag. Returns what a step of it costs, at the best end."""
    below = min(max(int(position), 0), max(len(values) - 2, 0))
    lower, upper = values[below, state], values[min(below + 1, len(values) - 1), state]
    for temp in range(len(blended)):
        blended[temp] = lower[temp] + (position - below) * (upper[temp] - lower[temp])
    if len(values) == 1:
        return 0.0
    best = int(cheapest(blended, usd_per_step))
    return upper[best] - lower[best]


@inlined
def _expect(value: Floats, deviation: float, expected: Floats) -> None:
    """The mean over three starts with this standard deviation: the expected one, and one to each side."""
    shift = deviation * np.sqrt(2)
    for temp in range(len(value)):
        expected[temp] = (2 * value[temp] + read(value, temp - shift) + read(value, temp + shift)) / 4
