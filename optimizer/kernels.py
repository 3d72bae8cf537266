"""The direct solver's compiled loops: a margin, the limits it sets on the baseline, and the search over capacity.

They share a file because numba's cache does not notice an edit to a function in another.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from optimizer.arrays import Bools, Floats, Ints

kernel = njit(cache=True, nogil=True, error_model="numpy")
# Called from compiled code only, which spares the time to compile a Python wrapper.
inner = njit(cache=True, nogil=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)

DEVIATIONS, QUANTILE, BOUNDED_QUANTILE, CVAR = range(4)  # how a margin is taken
WEIGHT, MEAN_LEAD, MEAN_WARMING, VAR_LEAD, COVARIANCE, VAR_WARMING = range(6)  # columns of a component
WARM_ROOM, COLD_ROOM, COOLING, CARRIED, NOISE = range(5)  # columns of a boundary
POWER_MIN, POWER_MAX, LEAST, MOST, SCALE, PRICE, REVENUE, SLACK = range(8)  # columns of a building
# Columns of a trial capacity. Three limits follow it, each with its slope and the constraint that sets it (-1: power):
# the least baseline, minus the greatest baseline, and the excess in degC at the start, which no baseline can mend.
CAPACITY, VALUE, SLOPE, SETTER = 0, 1, 4, 7
WARM, COLD, START = range(3)
TRIAL_COLUMNS = 10
# The search adds the slopes of lines that each limit never falls below, to the left and right, and describes the stretch
# up to the trial's right-hand neighbour.
LEFTWARD, RIGHTWARD, NEIGHBOUR, BOUND, PROPOSAL = 10, 13, 16, 17, 18

FINEST = 1 / 128  # the share of the range of capacities over which a mixture's margin is taken to bend only once
MOST_TRIALS = 500
FAR = 9.0  # standard deviations beyond which a Gaussian's tail is nothing


class Rule(NamedTuple):
    """A margin's scalars. Its arrays are indexed by `side * windows + window`."""

    kind: int
    risk: float
    deviations: float
    least_deviations: float  # P2's floor of 0.5 on y
    least_tail: float  # P2's cap on y
    penalty: float  # Wasserstein radius over risk
    tolerance_c: float


@inner
def _component(parts: Floats, law: int, part: int, carried: float, size: float, noise: float) -> tuple[float, float]:
    """Mean and standard deviation of `carried * lead + size * warming + noise` in one component."""
    mean = carried * parts[law, part, MEAN_LEAD] + size * parts[law, part, MEAN_WARMING]
    variance = noise * noise + carried * carried * parts[law, part, VAR_LEAD]
    variance += size * (2 * carried * parts[law, part, COVARIANCE] + size * parts[law, part, VAR_WARMING])
    return mean, math.sqrt(max(variance, 1e-36))


@inner
def _slope(parts: Floats, law: int, part: int, carried: float, size: float, deviations_per_std: float) -> float:
    """How fast a component's `mean + deviations * std` grows with `size`."""
    spreading = carried * parts[law, part, COVARIANCE] + size * parts[law, part, VAR_WARMING]
    return parts[law, part, MEAN_WARMING] + deviations_per_std * spreading


@inner
def _tail(rule: Rule, lines: Floats, deviations: float) -> tuple[float, float]:
    """The probability beyond so many standard deviations, exactly or as P2 bounds it, and its density."""
    if rule.kind == QUANTILE:
        return 0.5 * math.erfc(deviations / math.sqrt(2)), math.exp(-0.5 * deviations**2) / math.sqrt(2 * math.pi)
    deviations = max(deviations, rule.least_deviations)
    logarithm = math.log(deviations)
    tail, fall = rule.least_tail, 0.0
    for line in range(len(lines)):
        on_line = lines[line, 0] - lines[line, 1] * logarithm
        if on_line > tail:
            tail, fall = on_line, lines[line, 1]
    return tail, fall / deviations


@inner
def _quantile(
    rule: Rule, parts: Floats, lines: Floats, law: int, carried: float, size: float, noise: float, floor: float
) -> tuple[float, float]:
    """A mixture's margin and its slope in `size`, by Newton's method within a bracket; `floor` if that is larger."""
    low, high, least = np.inf, -np.inf, -np.inf
    slope = least_slope = 0.0
    for part in range(parts.shape[1]):
        mean, std = _component(parts, law, part, carried, size, noise)
        alone = mean + rule.deviations * std
        low = min(low, alone)
        if alone > high:
            high, slope = alone, _slope(parts, law, part, carried, size, rule.deviations / std)
        if rule.kind == BOUNDED_QUANTILE and mean + rule.least_deviations * std > least:
            least = mean + rule.least_deviations * std
            least_slope = _slope(parts, law, part, carried, size, rule.least_deviations / std)
    if high <= floor or high <= low or rule.kind == DEVIATIONS:
        return max(high, floor), slope

    precision = 1e-11 * (high - low)
    margin = low = max(low, least, floor)
    for attempt in range(100):
        tail = density = shift = 0.0
        nearest = np.inf
        for part in range(parts.shape[1]):
            mean, std = _component(parts, law, part, carried, size, noise)
            deviations = (margin - mean) / std
            beyond, falling = _tail(rule, lines, deviations)
            own_slope = _slope(parts, law, part, carried, size, min(max(deviations, -FAR), FAR) / std)
            tail += parts[law, part, WEIGHT] * beyond
            density += parts[law, part, WEIGHT] * falling / std
            shift += parts[law, part, WEIGHT] * falling / std * own_slope
            if abs(margin - mean) < nearest:
                nearest, slope = abs(margin - mean), own_slope
        if nearest > 2 * precision and density > 0:  # otherwise the margin sits on a component without spread
            slope = shift / density
        if tail > rule.risk:
            low = margin
        elif attempt == 0:
            return margin, least_slope if margin == least else slope
        else:
            high = margin
        step = tail * math.log(tail / rule.risk) / density  # a Gaussian tail is nearly straight in its logarithm
        if abs(step) <= precision and nearest > 2 * precision:
            return margin + step, slope
        if high - low <= precision:
            break
        margin = margin + step if low < margin + step < high and attempt % 8 < 7 else (low + high) / 2
    return high, slope


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _above(
    draws: Floats, law: int, carried: float, size: float, noise: float, pivot: float
) -> tuple[float, float, float]:
    """The number of samples above `pivot`, their sum, and the sum of their warming."""
    count = total = warming = 0.0
    for index in range(draws.shape[2]):
        value = carried * draws[law, 0, index] + size * draws[law, 1, index] + noise * draws[law, 2, index]
        counts = 1.0 if value > pivot else 0.0
        count += counts
        total += counts * value
        warming += counts * draws[law, 1, index]
    return count, total, warming


@inner
def _cvar(
    rule: Rule, parts: Floats, draws: Floats, law: int, carried: float, size: float, noise: float, floor: float
) -> tuple[float, float]:
    """The mean of the worst samples plus the Wasserstein penalty, and its slope; `floor` if that is larger."""
    norm = math.sqrt(carried**2 * parts[law, 0, VAR_LEAD] + size**2 * parts[law, 0, VAR_WARMING] + noise**2 + 1e-36)
    mean, std = _component(parts, law, np.int64(0), carried, size, noise)
    samples = float(draws.shape[2])
    wanted = rule.risk * samples
    # Two sets of top samples, one too small and one large enough, close in: the mean of those between splits them.
    few, many = (0.0, 0.0, 0.0), (samples, samples * mean, samples * parts[law, 0, MEAN_WARMING])
    pivot = mean + rule.deviations * std
    for attempt in range(draws.shape[2]):
        top = _above(draws, law, carried, size, noise, pivot)
        if pivot + (top[1] - top[0] * pivot) / wanted + rule.penalty * norm <= floor:  # any pivot bounds the CVaR
            return floor, 0.0
        if attempt > 0 and not few[0] < top[0] < many[0]:
            break
        if top[0] < wanted:
            few = top
        else:
            many = top
        pivot = (many[1] - few[1]) / (many[0] - few[0])
    share = (wanted - few[0]) / (many[0] - few[0])
    margin = (few[1] + share * (many[1] - few[1])) / wanted + rule.penalty * norm
    slope = (few[2] + share * (many[2] - few[2])) / wanted + rule.penalty * size * parts[law, 0, VAR_WARMING] / norm
    return max(margin, floor), slope


Arrays = tuple[Floats, Floats, Floats]  # a margin's components, lines and draws


@inner
def _margin(
    rule: Rule, arrays: Arrays, law: int, carried: float, size: float, noise: float, floor: float
) -> tuple[float, float]:
    """Any margin and its slope in `size`. Where the margin is at most `floor`, minus infinity, and much sooner."""
    # With a certain start the margin has a corner at size 0. The slope wanted is the one to its right.
    nudged = max(size, 1e-12)
    if rule.kind == CVAR:
        margin, slope = _cvar(rule, arrays[0], arrays[2], law, carried, nudged, noise, floor)
    else:
        margin, slope = _quantile(rule, arrays[0], arrays[1], law, carried, nudged, noise, floor)
    return margin - slope * (nudged - size) if margin > floor else -np.inf, slope


@inner
def _place(constraint: int, windows: int) -> tuple[int, int, int]:
    """Which distribution, side and boundary a constraint has. They run by side, then window, then the window's end."""
    law = constraint >> 1
    side = 1 if law >= windows else 0
    return law, side, law - side * windows + (constraint & 1)


@kernel
def fill_table(rule: Rule, arrays: Arrays, carried: Floats, sizes: Floats, noise: Floats, table: Floats) -> None:
    """Raise `table[committed, size, side, boundary]` to the margin of each window that meets the boundary."""
    windows = len(noise) - 1
    for row in range(len(carried)):
        for column in range(len(sizes)):
            for index in range(4 * windows - 1, -1, -1):
                law, side, at = _place(index, windows)
                floor = table[row, column, side, at]
                margin, _ = _margin(rule, arrays, law, carried[row, at], sizes[column], noise[at], floor)
                table[row, column, side, at] = max(margin, floor)


@inner
def _try(
    rule: Rule, arrays: Arrays, building: Floats, bounds: Floats, constraints: Ints, capacity: float, trial: Floats
) -> bool:
    """Fill `trial` with the limits that the listed constraints set at one capacity, and say if they can be met."""
    windows = len(bounds) - 1
    trial[CAPACITY] = capacity
    trial[VALUE + WARM], trial[VALUE + COLD] = building[POWER_MIN] + capacity, capacity - building[POWER_MAX]
    trial[VALUE + START], trial[SLOPE + WARM], trial[SLOPE + COLD], trial[SLOPE + START] = -1.0, 1.0, 1.0, 0.0
    trial[SETTER + WARM] = trial[SETTER + COLD] = trial[SETTER + START] = -1.0
    size = capacity * building[SCALE]
    for index in constraints:
        law, side, at = _place(index, windows)
        limit, gain = (side, bounds[at, COOLING]) if at > 0 else (START, 1.0)
        room = bounds[at, WARM_ROOM + side] + rule.tolerance_c / 2
        floor = room + gain * trial[VALUE + limit]
        margin, slope = _margin(rule, arrays, law, bounds[at, CARRIED], size, bounds[at, NOISE], floor)
        if margin > floor:
            trial[VALUE + limit] = (margin - room) / gain
            trial[SLOPE + limit] = slope * building[SCALE] / gain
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
            law, side, at = _place(index, windows)
            bound = bounds[row, at]
            for capacity in (building[LEAST], building[MOST]):
                by_power = capacity + (building[POWER_MIN] if side == WARM else -building[POWER_MAX])
                floor = bound[WARM_ROOM + side] + bound[COOLING] * by_power
                scaled = capacity * building[SCALE]
                if _margin(ceiling, arrays, law, bound[CARRIED], scaled, bound[NOISE], floor)[0] > floor:
                    heeded[size] = index
                    size += 1
                    break
        constraints = heeded[:size]
        for column in range(capacities.shape[1]):
            capacity, trial = capacities[row, column], trials[row, column]
            met[row, column] = _try(rule, arrays, building, bounds[row], constraints, capacity, trial)


@inner
def _fan_out(parts: Floats, building: Floats, bounds: Floats, trial: Floats) -> None:
    """Add slopes under which a mixture's limits never fall, though they need not be convex.

    While each component keeps its present number of deviations, it keeps its share of the risk. So the margin is never
    below all of their curves `mean + deviations * std`, which are convex or, for negative deviations, concave.
    """
    size = max(trial[CAPACITY] * building[SCALE], 1e-12)
    for limit in range(3):
        leftward = rightward = trial[SLOPE + limit]
        if trial[SETTER + limit] >= 0:
            law, side, at = _place(int(trial[SETTER + limit]), len(bounds) - 1)
            gain, carried, noise = bounds[at, COOLING] if at > 0 else 1.0, bounds[at, CARRIED], bounds[at, NOISE]
            margin = bounds[at, WARM_ROOM + side] + gain * trial[VALUE + limit]
            for part in range(parts.shape[1]):
                mean, std = _component(parts, law, part, carried, size, noise)
                if margin - mean > FAR * std + 1e-8:
                    continue  # it has no risk to give up
                deviations = min(max((margin - mean) / std, -FAR), FAR)
                steep = flat = _slope(parts, law, part, carried, size, deviations / std)
                if deviations < 0:  # the chord from size 0 and the asymptote take the tangent's place
                    rise = (std - _component(parts, law, part, carried, 0.0, noise)[1]) / size
                    steep = parts[law, part, MEAN_WARMING] + deviations * rise
                    flat = parts[law, part, MEAN_WARMING] + deviations * math.sqrt(parts[law, part, VAR_WARMING])
                leftward = max(leftward, steep * building[SCALE] / gain)
                rightward = min(rightward, flat * building[SCALE] / gain)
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
    wide = width > widest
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
    left[PROPOSAL] = left[CAPACITY] + (width / 2 if wide else step)


@inner
def _search(rule: Rule, arrays: Arrays, building: Floats, bounds: Floats, constraints: Ints, trials: Floats) -> float:
    """The cheapest capacity under the listed constraints, by branch and bound; NaN if there is none."""
    span = building[MOST] - building[LEAST]
    straight = bounds[0, CARRIED] == 0 and bounds[-1, NOISE] == 0 and bounds[0, NOISE] == 0
    widest = np.inf if straight or arrays[0].shape[1] == 1 else 1.001 * FINEST * span
    paid = WARM if building[PRICE] >= 0 else COLD
    worth_finding = 1e-10 * span * (abs(building[PRICE]) + abs(building[REVENUE]))
    best, best_cost, least_is_met = np.nan, np.inf, False
    capacity, left = building[LEAST], 0
    for new in range(MOST_TRIALS):
        if _try(rule, arrays, building, bounds, constraints, capacity, trials[new]):
            cost = abs(building[PRICE]) * trials[new, VALUE + paid] - building[REVENUE] * capacity
            least_is_met = least_is_met or new == 0
            if cost < best_cost - worth_finding / 2:
                best, best_cost = capacity, cost
        if widest < np.inf:
            _fan_out(arrays[0], building, bounds, trials[new])
        if new == 0:
            capacity = building[MOST]
            continue
        trials[new, BOUND] = np.inf
        if new > 1:
            trials[new, NEIGHBOUR] = trials[left, NEIGHBOUR]
            _judge(building, trials[new], trials[int(trials[new, NEIGHBOUR])], widest)
        trials[left, NEIGHBOUR] = new
        _judge(building, trials[left], trials[new], widest)
        for index in range(new + 1):
            if trials[index, BOUND] < trials[left, BOUND]:
                left = index
        if not trials[left, BOUND] < best_cost - worth_finding:
            break
        capacity = trials[left, PROPOSAL]
    # A sliver of capacity that only the tolerance allows is no offer.
    return building[LEAST] if least_is_met and best < building[LEAST] + 1e-7 * span else best


@kernel
def fill_optima(rule: Rule, arrays: Arrays, buildings: Floats, bounds: Floats, optima: Floats, met: Bools) -> None:
    """Find each building's cheapest trial. Few constraints ever bind, so each is ignored until an answer breaks it."""
    count = 4 * (bounds.shape[1] - 1)
    order, heeded = np.empty(count, np.int64), np.empty(count, np.int64)
    for index in range(count):
        order[index] = count - 1 - index
    trials = np.empty((MOST_TRIALS, PROPOSAL + 1))
    for row in range(len(buildings)):
        building, optimum = buildings[row], optima[row]
        capacity = building[MOST] if building[REVENUE] > abs(building[PRICE]) else building[LEAST]
        size = 0
        while not math.isnan(capacity):
            met[row] = _try(rule, arrays, building, bounds[row], order, capacity, optimum)
            size_before = size
            for limit in range(3):
                index = int(optimum[SETTER + limit])
                new = index >= 0 and (limit != START or optimum[VALUE + START] > 0)
                for place in range(size):
                    new = new and heeded[place] != index
                if new:
                    heeded[size] = index
                    size += 1
            if size == size_before or building[LEAST] >= building[MOST]:
                break
            met[row] = False
            capacity = _search(rule, arrays, building, bounds[row], heeded[:size], trials)
