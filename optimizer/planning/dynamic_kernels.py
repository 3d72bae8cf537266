"""The compiled part of the dynamic program in optimizer/planning/dynamic.py."""

import numpy as np
from numba import njit

from optimizer.arrays import Floats

CAPACITIES = 11
STEPS = 40  # of temperature, between the widest comfort limits
BEYOND = 2  # more steps outside each of them
TEMPS = STEPS + 2 * BEYOND + 1
# A building with no feasible offer heads inside its limits by at least this share of its band.
FALLBACK_SHARE = 0.15

_IDLE, _GAIN, _LOW, _HIGH, _CAP = range(5)  # columns of `stages`
KEPT, _DECAY, _POWER_MIN, _POWER_MAX, _TOP, _COMMITTED, _COLDEST, _STEP = range(8)  # columns of `buildings`

_inlined = njit(fastmath=True, error_model="numpy", forceinline=True)  # or their loops are not vectorised


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def fill_later_costs(
    buildings: Floats,
    stages: Floats,
    prices: Floats,
    margins: Floats,
    noise: Floats,
    reach: Floats,
    nodes: Floats,
    stored_usd_per_mw: float,
    discomfort_usd_per_mw: float,
    later_usd: Floats,
) -> None:
    """Work back from the horizon. Temperatures are counted in steps of each building's grid.

    A stage's value is the mean of its least cost at three revenues: the forecast, and that revised either way.
    """
    values = np.empty((2, CAPACITIES, TEMPS))
    ends = np.empty((CAPACITIES, CAPACITIES, 2, TEMPS))
    expected, least_usd = np.empty(TEMPS), np.empty((3, TEMPS))
    for row in range(len(buildings)):
        building, count = buildings[row], stages.shape[1]
        kept, top_mw, step_c, coldest_c = building[KEPT], building[_TOP], building[_STEP], building[_COLDEST]
        mw_per_step = step_c / ((1 - kept) * stages[row, count - 1, _GAIN])
        for committed in range(CAPACITIES):
            for temp in range(TEMPS):  # stored cooling is worth what it would cost, less what leaks in an interval
                values[count % 2, committed, temp] = stored_usd_per_mw * mw_per_step * kept * temp
        low = high = warming = 0.0
        for stage in range(count - 1, 0, -1):
            here, value, following = stages[row, stage], values[stage % 2], values[1 - stage % 2]
            new_low, new_high = (here[_LOW] - coldest_c) / step_c, (here[_HIGH] - coldest_c) / step_c
            new_warming = top_mw * here[_GAIN] * building[_DECAY] / step_c
            if new_low != low or new_high != high or abs(new_warming - warming) > 0.03 * warming:
                low, high, warming = new_low, new_high, new_warming
                _comfortable_ends(margins, noise[row], reach, warming, step_c, low, high, ends)
            mw_per_step = step_c / ((1 - kept) * here[_GAIN])
            usd_per_step, idle = prices[stage, 0] * mw_per_step, (1 - kept) * (here[_IDLE] - coldest_c) / step_c
            for committed in range(CAPACITIES):
                shift = kept * warming * committed / (CAPACITIES - 1)
                for temp in range(TEMPS):
                    least_usd[0, temp] = least_usd[1, temp] = least_usd[2, temp] = 1e30
                for offered in range(CAPACITIES - 1, -1, -1):
                    regulation_mw = top_mw * offered / (CAPACITIES - 1)
                    if regulation_mw > here[_CAP] * (1 + 1e-9):
                        continue
                    _expect(following[offered], nodes, shift, expected)
                    best = _cheapest(expected, usd_per_step)
                    least = (building[_POWER_MIN] + regulation_mw) / mw_per_step
                    most = (building[_POWER_MAX] - regulation_mw) / mw_per_step
                    for temp in range(TEMPS):
                        uncooled = kept * temp + idle
                        coldest = max(ends[committed, offered, 0, temp], uncooled - most)
                        warmest = min(ends[committed, offered, 1, temp], uncooled - least)
                        extra_usd = -prices[stage, 1] * regulation_mw
                        if coldest <= warmest + 1e-9:
                            end = min(max(best, coldest), warmest)
                        elif offered == 0 and least_usd[1, temp] == 1e30:  # it will fall back
                            inset = min(FALLBACK_SHARE * (high - low) + 2 * noise[row, -1] / step_c, (high - low) / 2)
                            end = min(max(best, low + inset), high - inset)
                            end = min(max(end, uncooled - most), uncooled - least)
                            outside = max(temp - high, low - temp, 0.0) + max(end - high, low - end, 0.0)
                            extra_usd = discomfort_usd_per_mw * mw_per_step * outside
                        else:
                            continue
                        cost_usd = usd_per_step * (uncooled - end) + extra_usd + _read(expected, end)
                        for revised in range(3):
                            change_usd = (revised - 1) * prices[stage, 2] * regulation_mw
                            least_usd[revised, temp] = min(least_usd[revised, temp], cost_usd + change_usd)
                for temp in range(TEMPS):
                    value[committed, temp] = (least_usd[0, temp] + least_usd[1, temp] + least_usd[2, temp]) / 3
        shift = kept * building[_COMMITTED] * stages[row, 0, _GAIN] * building[_DECAY] / step_c
        for offered in range(CAPACITIES):
            _expect(values[1, offered], nodes, shift, later_usd[row, offered])


@_inlined
def _comfortable_ends(
    margins: Floats,
    noise_c: Floats,
    reach: Floats,
    warming: float,
    step_c: float,
    low: float,
    high: float,
    ends: Floats,
) -> None:
    """The coldest and warmest end that the chance constraints allow, for every state and capacity.

    By a window boundary the mean temperature has gone the share `reach` of its way, whatever the weather.
    """
    for committed in range(CAPACITIES):
        for offered in range(CAPACITIES):
            limits = ends[committed, offered]
            for boundary in range(len(reach)):
                noise = noise_c[boundary] / step_c
                ceiling = high - _with_noise(warming * margins[committed, offered, 0, boundary], noise)
                floor = low + _with_noise(warming * margins[committed, offered, 1, boundary], noise)
                if boundary == 0:
                    for temp in range(TEMPS):
                        limits[0, temp] = -1e30 if floor - 1e-9 <= temp <= ceiling + 1e-9 else 1e30
                        limits[1, temp] = 1e29
                else:
                    stretch = 1 / reach[boundary]
                    for temp in range(TEMPS):
                        limits[0, temp] = max(limits[0, temp], temp + (floor - temp) * stretch)
                        limits[1, temp] = min(limits[1, temp], temp + (ceiling - temp) * stretch)


@_inlined
def _with_noise(margin: float, noise: float) -> float:
    """Close enough for planning; the offer itself meets the exact constraints."""
    return np.sqrt(margin * margin + noise * noise) if margin > 0 else margin + noise


@_inlined
def _expect(value: Floats, nodes: Floats, shift: float, expected: Floats) -> None:
    for temp in range(TEMPS):
        expected[temp] = 0.0
    for node in nodes:
        whole = int(np.floor(node * shift))
        above = (node * shift - whole) / len(nodes)
        below = 1 / len(nodes) - above
        for temp in range(TEMPS):
            at, after = min(max(temp + whole, 0), TEMPS - 1), min(max(temp + whole + 1, 0), TEMPS - 1)
            expected[temp] += below * value[np.uint64(at)] + above * value[np.uint64(after)]


@_inlined
def _cheapest(later_usd: Floats, usd_per_step: float) -> float:
    """The best end if any could be reached. The cost is close to convex, so the best in a range is the nearest."""
    best, least_usd = 0, later_usd[0]
    for temp in range(1, TEMPS):
        if later_usd[temp] - usd_per_step * temp <= least_usd:
            best, least_usd = temp, later_usd[temp] - usd_per_step * temp
    return float(best)


@_inlined
def _read(values: Floats, position: float) -> float:
    """Interpolate on the grid, and extend its last slopes beyond it."""
    at = np.uint64(min(max(position, 0.0), TEMPS - 2.0))
    return values[at] + (position - at) * (values[at + np.uint64(1)] - values[at])


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def fill_best_ends(
    later_usd: Floats,
    buildings: Floats,
    usd_per_c: Floats,
    regulation_mw: Floats,
    coldest_c: Floats,
    end_c: Floats,
    cost_usd: Floats,
) -> None:
    """`end_c` comes in as the warmest end allowed, and goes out as the best."""
    blend = np.empty(TEMPS)
    for row in range(len(buildings)):
        origin_c, step_c = buildings[row, _COLDEST], buildings[row, _STEP]
        for candidate in range(regulation_mw.shape[1]):
            position = regulation_mw[row, candidate] / max(buildings[row, _TOP], 1e-12) * (CAPACITIES - 1)
            at = min(int(position), CAPACITIES - 2)
            for temp in range(TEMPS):
                below = later_usd[row, at, temp]
                blend[temp] = below + (position - at) * (later_usd[row, at + 1, temp] - below)
            best_c = origin_c + step_c * _cheapest(blend, usd_per_c[row] * step_c)
            end_c[row, candidate] = min(max(best_c, coldest_c[row, candidate]), end_c[row, candidate])
            cost_usd[row, candidate] = _read(blend, (end_c[row, candidate] - origin_c) / step_c)
