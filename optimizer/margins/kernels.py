"""Compiled loops for a margin: its value and slope in one constraint, and a table of them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from optimizer.arrays import Floats

kernel = njit(cache=True, nogil=True, error_model="numpy")
# Called from compiled code only, which spares the time to compile a Python wrapper. Such a function makes no array, and
# so need not count references to those that it is given.
UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
inner = njit(cache=True, nogil=True, error_model="numpy", **UNWRAPPED)
inlined = njit(cache=True, nogil=True, error_model="numpy", forceinline=True, **UNWRAPPED)

DEVIATIONS, QUANTILE, BOUNDED_QUANTILE, CVAR = range(4)  # how a margin is taken
WEIGHT, MEAN_LEAD, MEAN_WARMING, VAR_LEAD, COVARIANCE, VAR_WARMING = range(6)  # columns of a component
# The solvers add two: the largest `mean + deviations * std` of the lead, and of the warming, among a law's components.
TOP_LEAD, TOP_WARMING = 6, 7
TAIL_AT_1, FALL, BEGINS = range(3)  # columns of P2's lines: from BEGINS deviations, `TAIL_AT_1 - FALL * ln(deviations)`

FAR = 9.0  # standard deviations beyond which a Gaussian's tail is nothing


class Rule(NamedTuple):
    """A margin's scalars. Its arrays are indexed by `side * windows + window`."""

    kind: int
    risk: float
    deviations: float
    least_deviations: float  # P2's floor of 0.5 on y
    penalty: float  # Wasserstein radius over risk
    tolerance_c: float


@inlined
def _mean_and_variance(
    parts: Floats, law: int, part: int, carried: float, size: float, noise: float
) -> tuple[float, float]:
    mean = carried * parts[law, part, MEAN_LEAD] + size * parts[law, part, MEAN_WARMING]
    variance = noise * noise + carried * carried * parts[law, part, VAR_LEAD]
    variance += size * (2 * carried * parts[law, part, COVARIANCE] + size * parts[law, part, VAR_WARMING])
    return mean, max(variance, 1e-36)


@inlined
def component_moments(
    parts: Floats, law: int, part: int, carried: float, size: float, noise: float
) -> tuple[float, float]:
    """Mean and standard deviation of `carried * lead + size * warming + noise` in one component."""
    mean, variance = _mean_and_variance(parts, law, part, carried, size, noise)
    return mean, math.sqrt(variance)


@inlined
def _all_below(rule: Rule, parts: Floats, law: int, carried: float, size: float, noise: float, floor: float) -> bool:
    """Whether every component keeps the risk at `floor` by itself. That settles most constraints, without a root."""
    if carried * parts[law, 0, TOP_LEAD] + size * parts[law, 0, TOP_WARMING] + rule.deviations * noise < floor:
        return True
    for part in range(parts.shape[1]):
        mean, variance = _mean_and_variance(parts, law, part, carried, size, noise)
        if floor < mean or (floor - mean) ** 2 < rule.deviations**2 * variance:
            return False
    return True


@inlined
def component_slope(
    parts: Floats, law: int, part: int, carried: float, size: float, deviations_per_std: float
) -> float:
    """How fast a component's `mean + deviations * std` grows with `size`."""
    spreading = carried * parts[law, part, COVARIANCE] + size * parts[law, part, VAR_WARMING]
    return parts[law, part, MEAN_WARMING] + deviations_per_std * spreading


@inlined
def _tail(rule: Rule, lines: Floats, deviations: float) -> tuple[float, float]:
    """The probability beyond so many standard deviations, exactly or as P2 bounds it, and its density."""
    if rule.kind == QUANTILE:
        return 0.5 * math.erfc(deviations / math.sqrt(2)), math.exp(-0.5 * deviations**2) / math.sqrt(2 * math.pi)
    deviations, line = max(deviations, rule.least_deviations), len(lines) - 1
    if deviations >= lines[line, BEGINS]:  # the cap on y
        return lines[line, TAIL_AT_1], 0.0
    while deviations < lines[line, BEGINS]:
        line -= 1
    return lines[line, TAIL_AT_1] - lines[line, FALL] * math.log(deviations), lines[line, FALL] / deviations


@inner
def _quantile(
    rule: Rule, parts: Floats, lines: Floats, law: int, carried: float, size: float, noise: float, floor: float
) -> tuple[float, float]:
    """A mixture's margin and its slope in `size`, by Newton's method within a bracket; `floor` if that is larger."""
    low, high, least, narrowest = np.inf, -np.inf, -np.inf, np.inf
    slope = least_slope = guess = 0.0
    for part in range(parts.shape[1]):
        mean, std = component_moments(parts, law, part, carried, size, noise)
        alone = mean + rule.deviations * std
        low, narrowest, guess = min(low, alone), min(narrowest, std), guess + parts[law, part, WEIGHT] * alone
        if alone > high:
            high, slope = alone, component_slope(parts, law, part, carried, size, rule.deviations / std)
        if rule.kind == BOUNDED_QUANTILE and mean + rule.least_deviations * std > least:
            least = mean + rule.least_deviations * std
            least_slope = component_slope(parts, law, part, carried, size, rule.least_deviations / std)
    if high <= floor or high <= low or rule.kind == DEVIATIONS:
        return max(high, floor), slope

    precision = 1e-11 * (high - low)
    # Newton's error is the square of its last step, so a step this small leaves none that counts.
    last_step = max(1e-6 * min(narrowest, high - low), precision)
    margin = guess if max(least, floor) < low else max(least, floor)
    low = max(low, least, floor)
    for attempt in range(100):
        tail = density = shift = 0.0
        nearest = np.inf
        for part in range(parts.shape[1]):
            mean, std = component_moments(parts, law, part, carried, size, noise)
            per_std = 1 / std
            deviations = (margin - mean) * per_std
            beyond, falling = _tail(rule, lines, deviations)
            own_slope = component_slope(parts, law, part, carried, size, min(max(deviations, -FAR), FAR) * per_std)
            tail += parts[law, part, WEIGHT] * beyond
            density += parts[law, part, WEIGHT] * falling * per_std
            shift += parts[law, part, WEIGHT] * falling * per_std * own_slope
            if abs(margin - mean) < nearest:
                nearest, slope = abs(margin - mean), own_slope
        if nearest > 2 * precision and density > 0:  # otherwise the margin sits on a component without spread
            slope = shift / density
        if tail > rule.risk:
            low = margin
        elif margin <= low:
            return margin, least_slope if margin == least else slope
        else:
            high = margin
        # A Gaussian tail is nearly straight in its logarithm. So is P2's from afar, but each of its pieces is flatter.
        excess = tail - rule.risk
        if abs(excess) > 0.5 * rule.risk or rule.kind == QUANTILE:
            excess = tail * math.log(tail / rule.risk)
        step = excess / density
        if abs(step) <= last_step and nearest > 2 * precision:
            return margin + step, slope
        if high - low <= precision:
            break
        margin = margin + step if low < margin + step < high and attempt % 8 < 7 else (low + high) / 2
    return high, slope


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, **UNWRAPPED)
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
    mean, std = component_moments(parts, law, np.int64(0), carried, size, noise)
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


@inlined
def margin_and_slope(
    rule: Rule, arrays: Arrays, law: int, carried: float, size: float, noise: float, floor: float
) -> tuple[float, float]:
    """Any margin and its slope in `size`. Where the margin is at most `floor`, minus infinity, and much sooner."""
    # With a certain start the margin has a corner at size 0. The slope wanted is the one to its right.
    nudged = max(size, 1e-12)
    if rule.kind == CVAR:
        margin, slope = _cvar(rule, arrays[0], arrays[2], law, carried, nudged, noise, floor)
    elif _all_below(rule, arrays[0], law, carried, nudged, noise, floor):
        return -np.inf, 0.0
    else:
        margin, slope = _quantile(rule, arrays[0], arrays[1], law, carried, nudged, noise, floor)
    return margin - slope * (nudged - size) if margin > floor else -np.inf, slope


@inlined
def constraint_place(constraint: int, windows: int) -> tuple[int, int, int]:
    """Which distribution, side and boundary a constraint has. They run by side, then window, then the window's end."""
    law = constraint >> 1
    side = 1 if law >= windows else 0
    return law, side, law - side * windows + (constraint & 1)


@kernel
def fill_table(rule: Rule, arrays: Arrays, carried: Floats, sizes: Floats, table: Floats) -> None:
    """Raise `table[committed, size, side, boundary]` to the margin of each window that meets the boundary."""
    windows = carried.shape[1] - 1
    for row in range(len(carried)):
        for column in range(len(sizes)):
            for index in range(4 * windows - 1, -1, -1):
                law, side, at = constraint_place(index, windows)
                floor = table[row, column, side, at]
                margin, _ = margin_and_slope(rule, arrays, law, carried[row, at], sizes[column], 0.0, floor)
                table[row, column, side, at] = max(margin, floor)
