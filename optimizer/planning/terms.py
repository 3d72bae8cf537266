"""What a plan is made from. These are tuples of plain arrays, so that compiled code can take them whole."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from optimizer.arrays import Bools, Floats

WARM, COLD = range(2)
AIR, MASS, STEADY = range(3)

_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}
kernel = njit(cache=True, nogil=True, **_OPTIONS)
# Inlined, or their loops are not vectorised. They allocate nothing, so they need not count references to arrays.
_WITHIN_KERNELS: dict[str, Any] = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
inlined = njit(**_OPTIONS, **_WITHIN_KERNELS)


class Horizon(NamedTuple):
    """What is expected in the interval on offer and in those after it. Arrays are (interval, building)."""

    idle_c: Floats  # where the temperature would settle with the plant off
    gain_c_per_mw: Floats  # how far each MW moves that: negative when cooling
    low_c: Floats
    high_c: Floats
    error_c: Floats  # the margin for errors of the forecast, at the interval's end
    regulation_max_mw: Floats
    power_limit_mw: Floats  # on the mean over a demand window
    energy_usd_per_mw: Floats  # this and the next are for the whole interval
    revenue_usd_per_mw: Floats


class Fleet(NamedTuple):
    """What holds throughout the horizon. The first axis is the building."""

    power_min_mw: Floats
    power_max_mw: Floats
    regulating_min_mw: Floats
    changes_over: Bools  # a thermostat may turn the plant to its other mode
    committed_mw: Floats  # the capacity that runs before the interval on offer
    start_c: Floats  # (building, 2): AIR and MASS, as expected at that interval's start
    held_inset_c: Floats  # how far inside the limits a thermostat's set point must be
    air_paths: Floats  # (building, window, 3): the weights of AIR, MASS and STEADY in the air at each window's end
    mass_paths: Floats  # (building, 3): the same for the mass at the interval's end
    error_shares: Floats  # (building, window): of `Horizon.error_c`
    swings: Floats  # (building, side, window, 3): see `margin_c`
    carried: Floats  # the deviation that a committed degree of `gain * capacity` leaves at the interval's end
    stored_usd_per_c: Floats  # (building, 2): what a warmer AIR or MASS costs beyond the horizon
    peak_share: float  # of the capacity, that must fit between the baseline and the power limit


@inlined
def margin_c(
    fleet: Fleet, horizon: Horizon, stage: int, row: int, side: int, window: int, committed_mw: float, offered_mw: float
) -> float:
    """How far the expected temperature must keep from one limit. Its square is a quadratic form in the capacities."""
    gain_c_per_mw, swings = horizon.gain_c_per_mw[stage, row], fleet.swings
    side = side if gain_c_per_mw < 0 else 1 - side  # a signal that warms a cooled building cools a heated one
    squared = swings[row, side, window, 0] * committed_mw**2 + swings[row, side, window, 1] * offered_mw**2
    squared += swings[row, side, window, 2] * committed_mw * offered_mw
    error_c = horizon.error_c[stage, row] * fleet.error_shares[row, window]
    return np.sqrt(gain_c_per_mw**2 * max(squared, 0.0) + error_c**2)


@inlined
def power_range_mw(fleet: Fleet, row: int, regulation_mw: float, limit_mw: float) -> tuple[float, float]:
    """The least and greatest baseline that leave the plant room for a capacity."""
    if regulation_mw == 0:
        return fleet.power_min_mw[row], max(min(fleet.power_max_mw[row], limit_mw), fleet.power_min_mw[row])
    least_mw = max(fleet.power_min_mw[row], fleet.regulating_min_mw[row]) + regulation_mw
    return least_mw, min(fleet.power_max_mw[row] - regulation_mw, limit_mw - fleet.peak_share * regulation_mw)


@inlined
def end_limits_c(horizon: Horizon, stage: int, row: int) -> tuple[float, float]:
    """An interval must end within the limits of the next one too."""
    after = min(stage + 1, len(horizon.low_c) - 1)
    low_c, high_c = horizon.low_c[after, row], horizon.high_c[after, row]
    return min(max(horizon.low_c[stage, row], low_c), high_c), max(min(horizon.high_c[stage, row], high_c), low_c)


@inlined
def setpoint_limits_c(fleet: Fleet, horizon: Horizon, stage: int, row: int) -> tuple[float, float]:
    low_c, high_c = end_limits_c(horizon, stage, row)
    inset_c = min(fleet.held_inset_c[row], (high_c - low_c) / 2)
    return low_c + inset_c, high_c - inset_c


@inlined
def read(values: Floats, position: float) -> float:
    """Interpolate on a grid, and extend its last slopes beyond it."""
    at = np.int32(min(max(position, 0.0), len(values) - 2.0))
    below = values[np.uint32(at)]
    return below + (position - at) * (values[np.uint32(at + 1)] - below)


@inlined
def cheapest(later_usd: Floats, usd_per_step: float) -> float:
    """The best end on a grid if any could be reached. The cost is nearly convex, so in a range the nearest is best."""
    best, least_usd = 0, later_usd[0]
    for step in range(1, len(later_usd)):
        cost_usd = later_usd[step] + usd_per_step * step
        if cost_usd <= least_usd:
            best, least_usd = step, cost_usd
    return float(best)
