"""The direct solver's compiled loops: the limits that margins set on the baseline, and the search over capacity."""

import inspect
import math
import zlib

import numpy as np
from numba import njit

from optimizer.arrays import Bools, Floats, Ints
from optimizer.margins import kernels
from optimizer.margins.kernels import (
    FAR,
    MEAN_WARMING,
    UNWRAPPED,
    VAR_WARMING,
    Arrays,
    Rule,
    component_moments,
    component_slope,
    constraint_place,
    kernel,
    margin_and_slope,
)

# numba's cache does not notice an edit to a callee in another file, but it is keyed by default arguments. So the two
# entry points take this one, and the functions between them and the margins are cached only as part of them.
MARGINS_VERSION = zlib.crc32(inspect.getsource(kernels).encode())
inner = njit(nogil=True, error_model="numpy", **UNWRAPPED)

WARM_ROOM, COLD_ROOM, COOLING, CARRIED, SCALE, NOISE = range(6)  # columns of a boundary
POWER_MIN, POWER_MAX, LEAST, MOST, PRICE, REVENUE, SLACK = range(7)  # columns of a building
# Columns of a trial capacity. Three limits follow it, each with its slope and the constraint that sets it (-1: power):
# the least baseline, minus the greatest baseline, and the excess in degC at the start, which no baseline can mend.
CAPACITY, VALUE, SLOPE, SETTER = 0, 1, 4, 7
WARM, COLD, START = range(3)
TRIAL_COLUMNS = 10
# The search adds the slopes of lines that each limit never falls below, to the left and right, and describes the
# stretch up to the trial's right-hand neighbour. It counts the constraints that the trial and the stretch's bound heed.
LEFTWARD, RIGHTWARD, NEIGHBOUR, BOUND, PROPOSAL, HEEDED, JUDGED = 10, 13, 16, 17, 18, 19, 20

FINEST = 1 / 128  # the share of the range of capacities over which a mixture's margin is taken to bend only once
MOST_TRIALS = 500
_LEAST_CUT = 0.15  # the least share of a wider stretch that a new trial cuts off
_CLEAR_C = 1e-5  # a start that is further than this within its limits needs no exact margin


@inner
def _try(
    rule: Rule, arrays: Arrays, building: Floats, bounds: Floats, constraints: Ints, capacity: float, trial: Floats
) -> bool:
    """Fill `trial` with the limits that the listed constraints set at one capacity, and say if they can be met."""
    _begin(building, capacity, trial)
    return _heed(rule, arrays, building, bounds, constraints, trial)


@inner
def _begin(building: Floats, capacity: float, trial: Floats) -> None:
    """Fill `trial` with the limits of the plant's power."""
    trial[CAPACITY] = capacity
    trial[VALUE + WARM], trial[VALUE + COLD] = building[POWER_MIN] + capacity, capacity - building[POWER_MAX]
    trial[VALUE + START], trial[SLOPE + WARM], trial[SLOPE + COLD], trial[SLOPE + START] = -_CLEAR_C, 1.0, 1.0, 0.0
    trial[SETTER + WARM] = trial[SETTER + COLD] = trial[SETTER + START] = -1.0


@inner
def _heed(rule: Rule, arrays: Arrays, building: Floats, bounds: Floats, constraints: Ints, trial: Floats) -> bool:
    """Tighten a trial's limits by more constraints, and say if they can still be met."""
    windows, capacity = len(bounds) - 1, trial[CAPACITY]
    for index in constraints:
        law, side, at = constraint_place(index, windows)
        limit, gain = (side, bounds[at, COOLING]) if at > 0 else (START, 1.0)
        room = bounds[at, WARM_ROOM + side] + rule.tolerance_c / 2
        floor, size = room + gain * trial[VALUE + limit], capacity * bounds[at, SCALE]
        margin, slope = margin_and_slope(rule, arrays, law, bounds[at, CARRIED], size, bounds[at, NOISE], floor)
        if margin > floor:
            trial[VALUE + limit] = (margin - room) / gain
            trial[SLOPE + limit] = slope * bounds[at, SCALE] / gain
            trial[SETTER + limit] = index
    # Half of the tolerance went into the room. The other half lets a search that nears a limit from outside arrive.
    return trial[VALUE + WARM] + trial[VALUE + COLD] <= building[SLACK] and trial[VALUE + START] <= rule.tolerance_c / 2


@kernel
def fill_trials(
    rule: Rule,
    ceiling: Rule,
    arrays: Arrays,
    buildings: Floats,
    bounds: Floats,
    capacities: Floats,
    trials: Floats,
    met: Bools,
    _version: int = MARGINS_VERSION,
) -> None:
    """Try given capacities, `capacities[building, candidate]`, which lie between the building's least and most.

    `ceiling` is a convex margin that is never below the true one. A constraint in which it binds at neither end binds
    nowhere between, and is left out.
    """
    windows = bounds.shape[1] - 1
    heeded = np.empty(4 * windows, np.int64)
    for row in range(len(buildings)):
        building, size = buildings[row], 0
        for index in range(4 * windows - 1, -1, -1):
            law, side, at = constraint_place(index, windows)
            bound = bounds[row, at]
            for capacity in (building[LEAST], building[MOST]):
                by_power = capacity + (building[POWER_MIN] if side == WARM else -building[POWER_MAX])
                floor = bound[WARM_ROOM + side] + bound[COOLING] * by_power
                scaled = capacity * bound[SCALE]
                if margin_and_slope(ceiling, arrays, law, bound[CARRIED], scaled, bound[NOISE], floor)[0] > floor:
                    heeded[size] = index
                    size += 1
                    break
        constraints = heeded[:size]
        for column in range(capacities.shape[1]):
            capacity, trial = capacities[row, column], trials[row, column]
            met[row, column] = _try(rule, arrays, building, bounds[row], constraints, capacity, trial)


@inner
def _fan_out(parts: Floats, bounds: Floats, trial: Floats) -> None:
    """Add slopes under which a mixture's limits never fall, though they need not be convex.

    While each component keeps its present number of deviations, it keeps its share of the risk. So the margin is never
    below all of their curves `mean + deviations * std`, which are convex or, for negative deviations, concave.
    """
    for limit in range(3):
        leftward = rightward = trial[SLOPE + limit]
        if trial[SETTER + limit] >= 0:
            law, side, at = constraint_place(int(trial[SETTER + limit]), len(bounds) - 1)
            gain, carried, noise = bounds[at, COOLING] if at > 0 else 1.0, bounds[at, CARRIED], bounds[at, NOISE]
            margin = bounds[at, WARM_ROOM + side] + gain * trial[VALUE + limit]
            size = max(trial[CAPACITY] * bounds[at, SCALE], 1e-12)
            for part in range(parts.shape[1]):
                mean, std = component_moments(parts, law, part, carried, size, noise)
                if margin - mean > FAR * std + 1e-8:
                    continue  # it has no risk to give up
                deviations = min(max((margin - mean) / std, -FAR), FAR)
                steep = flat = component_slope(parts, law, part, carried, size, deviations / std)
                if deviations < 0:  # the chord from size 0 and the asymptote take the tangent's place
                    rise = (std - component_moments(parts, law, part, carried, 0.0, noise)[1]) / size
                    steep = parts[law, part, MEAN_WARMING] + deviations * rise
                    flat = parts[law, part, MEAN_WARMING] + deviations * math.sqrt(parts[law, part, VAR_WARMING])
                leftward = max(leftward, steep * bounds[at, SCALE] / gain)
                rightward = min(rightward, flat * bounds[at, SCALE] / gain)
        trial[LEFTWARD + limit], trial[RIGHTWARD + limit] = leftward, rightward


@inner
def _under(left: Floats, right: Floats, limit: int, wide: bool) -> tuple[float, float, float]:
    """Two lines under a limit between two trials: the slope of the first, and the second's start and slope.

    On a wide stretch they are the fans' edges. Otherwise they are the tangents if the ends look convex, the chord if
    concave, and the one useful tangent and its mirror image if the limit crosses its chord.
    """
    width = right[CAPACITY] - left[CAPACITY]
    chord = (right[VALUE + limit] - left[VALUE + limit]) / width
    sag_left = max(chord - left[(RIGHTWARD if wide else SLOPE) + limit], 0.0)
    sag_right = max(right[(LEFTWARD if wide else SLOPE) + limit] - chord, 0.0)
    first = chord - (sag_left if sag_left > 0 else sag_right)
    second = chord + (sag_right if sag_right > 0 else sag_left)
    return first, right[VALUE + limit] - second * width, second


@inner
def _judge(building: Floats, left: Floats, right: Floats, widest: float) -> None:
    """Note in `left` the least cost that the stretch up to `right` might hold, and the capacity to try next."""
    width = right[CAPACITY] - left[CAPACITY]
    paid = WARM if building[PRICE] >= 0 else COLD
    price, revenue = abs(building[PRICE]), building[REVENUE]
    left[BOUND] = np.inf
    if width <= 1e-13 * building[MOST]:
        return
    # A margin scales with its capacities, so near 0 it bends over ever shorter stretches.
    wide = width > widest * min(max(16 * left[CAPACITY] / building[MOST], 1 / 64), 1.0)
    warm, cold = _under(left, right, np.int64(WARM), wide), _under(left, right, np.int64(COLD), wide)
    start = _under(left, right, np.int64(START), wide)
    low, high = 0.0, width
    for value, slope in (
        (left[VALUE + WARM] + left[VALUE + COLD], warm[0] + cold[0]),
        (left[VALUE + WARM] + cold[1], warm[0] + cold[2]),
        (warm[1] + left[VALUE + COLD], warm[2] + cold[0]),
        (warm[1] + cold[1], warm[2] + cold[2]),
        (left[VALUE + START], start[0]),
        (start[1], start[2]),
    ):
        if slope > 0:
            high = min(high, -value / slope)
        elif slope < 0:
            low = max(low, -value / slope)
        elif value > 0:
            return
    if low > high:
        return
    first, offset, second = warm if paid == WARM else cold
    if price * first >= revenue:
        step = low
    elif price * second <= revenue:
        step = high
    else:
        step = min(max((left[VALUE + paid] - offset) / (second - first), low), high)
    left[BOUND] = price * max(left[VALUE + paid] + first * step, offset + second * step)
    left[BOUND] -= revenue * (left[CAPACITY] + step)
    if wide:
        step = min(max(step, _LEAST_CUT * width), (1 - _LEAST_CUT) * width)
    elif low < step < high and abs(step / width - 0.5) < 0.1:
        # Tangents that meet halfway are a parabola's, and its slope tells where the cost is least.
        step = min(max(width * (revenue / price - first) / (second - first), low), high)
    left[PROPOSAL] = left[CAPACITY] + step


@inner
def _search(
    rule: Rule, arrays: Arrays, building: Floats, bounds: Floats, constraints: Ints, trials: Floats, count: int
) -> tuple[float, int]:
    """The cheapest capacity under the listed constraints by branch and bound, or NaN; and the number of trials.

    It goes on from the `count` trials that were made under fewer constraints. Their bounds still hold, so a stretch
    is brought up to date only once it is the most promising. The newest constraints come first in the list.
    """
    span = building[MOST] - building[LEAST]
    straight = bounds[0, CARRIED] == 0 and bounds[-1, NOISE] == 0 and bounds[0, NOISE] == 0
    widest = np.inf if straight or arrays[0].shape[1] == 1 else 1.001 * FINEST * span
    paid = WARM if building[PRICE] >= 0 else COLD
    worth_finding = 1e-10 * span * (abs(building[PRICE]) + abs(building[REVENUE]))
    best, best_cost, least_is_met = np.nan, np.inf, False
    left, due = 0, (0, 1)  # the stretch to judge, and the trials to bring up to date for it
    while True:
        for index in due:
            trial, heeded = trials[index], int(trials[index, HEEDED])
            if heeded == len(constraints):
                continue
            trial[HEEDED] = len(constraints)
            if _heed(rule, arrays, building, bounds, constraints[: len(constraints) - heeded], trial):
                cost = abs(building[PRICE]) * trial[VALUE + paid] - building[REVENUE] * trial[CAPACITY]
                least_is_met = least_is_met or index == 0
                if cost < best_cost - worth_finding / 2:
                    best, best_cost = trial[CAPACITY], cost
            if widest < np.inf:
                _fan_out(arrays[0], bounds, trial)
        for index in (due[1], left):
            right = int(trials[index, NEIGHBOUR])
            if index != 1 and trials[index, JUDGED] < trials[right, HEEDED] == len(constraints):
                trials[index, JUDGED] = len(constraints)
                _judge(building, trials[index], trials[right], widest)

        for index in range(count):
            if trials[index, BOUND] < trials[left, BOUND]:
                left = index
        if not trials[left, BOUND] < best_cost - worth_finding or count == len(trials):
            break
        if trials[left, JUDGED] == len(constraints):  # split the stretch
            _add_trial(building, trials[left, PROPOSAL], trials[count], trials[left, NEIGHBOUR])
            trials[left, NEIGHBOUR], trials[left, JUDGED] = count, 0
            count += 1
        due = left, int(trials[left, NEIGHBOUR])
    # A sliver of capacity that only the tolerance allows is no offer.
    return building[LEAST] if least_is_met and best < building[LEAST] + 1e-7 * span else best, count


@inner
def _add_trial(building: Floats, capacity: float, trial: Floats, neighbour: float) -> None:
    _begin(building, capacity, trial)
    trial[NEIGHBOUR], trial[BOUND], trial[HEEDED], trial[JUDGED] = neighbour, -np.inf, 0, 0


@kernel
def fill_optima(
    rule: Rule,
    arrays: Arrays,
    buildings: Floats,
    bounds: Floats,
    optima: Floats,
    met: Bools,
    _version: int = MARGINS_VERSION,
) -> None:
    """Find each building's cheapest trial. Few constraints ever bind, so each is ignored until an answer breaks it."""
    count = 4 * (bounds.shape[1] - 1)
    order, heeded = np.empty(count, np.int64), np.empty(count, np.int64)
    for index in range(count):
        order[index] = count - 1 - index
    trials = np.empty((MOST_TRIALS, JUDGED + 1))
    for row in range(len(buildings)):
        building, optimum, paid = buildings[row], optima[row], WARM if buildings[row, PRICE] >= 0 else COLD
        capacity = building[MOST] if building[REVENUE] > abs(building[PRICE]) else building[LEAST]
        _add_trial(building, building[LEAST], trials[0], 1.0)
        _add_trial(building, building[MOST], trials[1], 1.0)
        trials[1, BOUND], size, tried = np.inf, 0, np.int64(2)  # no stretch follows the largest capacity
        while not math.isnan(capacity):
            met[row] = _try(rule, arrays, building, bounds[row], order, capacity, optimum)
            size_before = size
            for limit in range(3):
                index = int(optimum[SETTER + limit])
                # A limit matters if it sets the cost, or rules the capacity out.
                new = index >= 0 and (optimum[VALUE + START] > 0 if limit == START else limit == paid or not met[row])
                for place in range(count - size, count):
                    new = new and heeded[place] != index
                if new:
                    size += 1
                    heeded[count - size] = index
            if size == size_before or building[LEAST] >= building[MOST]:
                break
            capacity, tried = _search(rule, arrays, building, bounds[row], heeded[count - size :], trials, tried)
            if capacity == optimum[CAPACITY]:
                break
            met[row] = False
