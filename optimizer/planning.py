"""Looking ahead by dynamic programming: what it will cost to leave a building in one state rather than another.

The state at a gate is the expected start temperature and the capacity already committed. A decision is a capacity and
an expected end temperature. The committed capacity's signal then moves the next start. The plant cools.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from optimizer.arrays import Floats
from optimizer.constraints import noise_c
from optimizer.direct import margin_table
from optimizer.margins import Margin
from optimizer.problem import Problems

CAPACITIES = 11
_STEPS = 40  # between the widest comfort limits
_BEYOND = 2  # more steps outside each of them
_TEMPS = _STEPS + 2 * _BEYOND + 1
_SIGNAL_NODES = 5
_DISCOMFORT_PRICE = 20.0  # a degree outside the limits for an hour, in units of what a degree of cooling costs
_REVISION, _REVISION_H = 0.2, 2.0
_FALLBACK_INSET = 0.15
_IDLE, _GAIN, _LOW, _HIGH, _CAP = range(5)
_KEPT, _DECAY, _POWER_MIN, _POWER_MAX, _TOP, _COMMITTED, _COLDEST, _STEP = range(8)

_inlined = njit(fastmath=True, error_model="numpy", forceinline=True)  # or their loops are not vectorised


@dataclass(frozen=True)
class Horizon:
    """What is expected of each building (rows) in the interval on offer and those after it (columns)."""

    idle_c: Floats  # where the temperature would settle without cooling
    gain_c_per_mw: Floats  # how far each MW lowers that
    low_c: Floats
    high_c: Floats
    regulation_max_mw: Floats


@dataclass(frozen=True)
class Plan:
    """The cost of all later intervals, by building, capacity on offer and expected end temperature."""

    later_usd: Floats
    buildings: Floats
    idle_c: Floats
    gain_c_per_mw: Floats
    interval_h: float

    def best_baselines(
        self, problems: Problems, regulation_mw: Floats, least_mw: Floats, most_mw: Floats
    ) -> tuple[Floats, Floats]:
        """For each (building, candidate capacity), the best baseline in a range and its cost: infinite for no range."""
        kept = self.buildings[:, _KEPT, None]
        idle_end_c = kept * problems.start_mean_c[:, None] + (1 - kept) * self.idle_c[:, None]
        cooling_c_per_mw = (1 - kept) * self.gain_c_per_mw[:, None]
        energy_usd_per_mw = problems.energy_price[:, None] * self.interval_h
        end_c, later_usd = idle_end_c - cooling_c_per_mw * least_mw, np.empty(regulation_mw.shape)
        usd_per_c, coldest_c = (
            (energy_usd_per_mw / cooling_c_per_mw)[:, 0].copy(),
            idle_end_c - cooling_c_per_mw * most_mw,
        )
        _best_ends(self.later_usd, self.buildings, usd_per_c, np.array(regulation_mw), coldest_c, end_c, later_usd)
        baseline_mw = np.clip((idle_end_c - end_c) / cooling_c_per_mw, least_mw, most_mw)
        now_usd = energy_usd_per_mw * baseline_mw - problems.revenue_per_mw[:, None] * self.interval_h * regulation_mw
        return baseline_mw, np.where(least_mw <= most_mw, now_usd + later_usd, np.inf)

    def restoring_baselines(self, problems: Problems) -> Floats:
        """For buildings with no feasible offer: the cheapest baseline that ends well within the limits."""
        kept, inset_c = self.buildings[:, _KEPT], _FALLBACK_INSET * (problems.end_high_c - problems.end_low_c)
        ends_c = np.stack([problems.end_high_c - inset_c, problems.end_low_c + inset_c])
        wanted_mw = (self.idle_c - (ends_c - kept * problems.start_mean_c) / (1 - kept)) / self.gain_c_per_mw
        least_mw, most_mw = np.clip(wanted_mw, problems.power_min_mw, problems.power_max_mw)[:, :, None]
        return self.best_baselines(problems, 0 * least_mw, least_mw, most_mw)[0][:, 0]


def unit_margins(margin: Margin) -> Floats:
    """Margins on the grid of capacities, where the largest warms by 1 degC per hour. Others scale from these."""
    shares = np.linspace(0, 1, CAPACITIES)
    return margin_table(margin, committed=shares, regulation=shares)


def signal_nodes(lead: Floats) -> Floats:
    """A few equally likely values, with the mean and variance of what the signal does before an interval starts."""
    nodes = np.quantile(lead, (np.arange(_SIGNAL_NODES) + 0.5) / _SIGNAL_NODES)
    return lead.mean() + (nodes - nodes.mean()) * lead.std() / max(nodes.std(), 1e-12)


def plan_ahead(
    problems: Problems,
    horizon: Horizon,
    energy_price: Floats,
    revenue_per_mw: Floats,
    margin: Margin,
    margins: Floats,
    nodes: Floats,
) -> Plan:
    """`margins` come from `unit_margins(margin)` and `nodes` from `signal_nodes`."""
    interval_h, decay_per_h = margin.interval_h, problems.conductance_mw_per_c / problems.heat_capacity_mwh_per_c
    coldest_c = horizon.low_c.min(axis=1)
    step_c = (horizon.high_c.max(axis=1) - coldest_c) / _STEPS
    columns = [
        np.exp(-decay_per_h * interval_h),
        decay_per_h,
        problems.power_min_mw,
        problems.power_max_mw,
        horizon.regulation_max_mw.max(axis=1),
        problems.committed_mw,
        coldest_c - _BEYOND * step_c,
        step_c,
    ]
    buildings, stages = np.stack(columns, axis=1), np.ascontiguousarray(np.stack(list(vars(horizon).values()), axis=2))
    kept = np.exp(-margin.decay_per_h * np.linspace(0, interval_h, margin.windows + 1))
    noise = margin.deviations * noise_c(kept, problems.start_std_c[:, None], problems.outdoor_std_c[:, None])
    # By its own gate an interval's revenue will be forecast otherwise, which gives a value to keeping room.
    revision = (
        _REVISION
        * np.abs(revenue_per_mw)
        * np.sqrt(-np.expm1(-np.arange(len(energy_price)) * interval_h / _REVISION_H))
    )
    prices = np.stack([energy_price, revenue_per_mw, revision], axis=1) * interval_h
    stored_usd_per_mw = float(prices[:, 0].mean())
    discomfort_usd_per_mw = _DISCOMFORT_PRICE * interval_h * float(np.abs(prices[:, :2]).mean(axis=0).sum() + 1)
    later_usd = np.empty((len(buildings), CAPACITIES, _TEMPS))
    reach = (1 - kept) / (1 - kept[-1])
    _solve(buildings, stages, prices, margins, noise, reach, nodes, stored_usd_per_mw, discomfort_usd_per_mw, later_usd)
    return Plan(later_usd, buildings, horizon.idle_c[:, 0], horizon.gain_c_per_mw[:, 0], interval_h)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _solve(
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
    """Work back from the horizon. Temperatures are counted in steps of each building's grid."""
    values = np.empty((2, CAPACITIES, _TEMPS))
    ends = np.empty((CAPACITIES, CAPACITIES, 2, _TEMPS))
    expected, least_usd = np.empty(_TEMPS), np.empty((3, _TEMPS))
    for row in range(len(buildings)):
        building, count = buildings[row], stages.shape[1]
        kept, top_mw, step_c, coldest_c = building[_KEPT], building[_TOP], building[_STEP], building[_COLDEST]
        mw_per_step = step_c / ((1 - kept) * stages[row, count - 1, _GAIN])
        for committed in range(CAPACITIES):
            for temp in range(_TEMPS):  # stored cooling is worth what it would cost, less what leaks in an interval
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
                for temp in range(_TEMPS):
                    least_usd[0, temp] = least_usd[1, temp] = least_usd[2, temp] = 1e30
                for offered in range(CAPACITIES - 1, -1, -1):
                    regulation_mw = top_mw * offered / (CAPACITIES - 1)
                    if regulation_mw > here[_CAP] * (1 + 1e-9):
                        continue
                    _expect(following[offered], nodes, shift, expected)
                    best = _cheapest(expected, usd_per_step)
                    least = (building[_POWER_MIN] + regulation_mw) / mw_per_step
                    most = (building[_POWER_MAX] - regulation_mw) / mw_per_step
                    for temp in range(_TEMPS):
                        uncooled = kept * temp + idle
                        coldest = max(ends[committed, offered, 0, temp], uncooled - most)
                        warmest = min(ends[committed, offered, 1, temp], uncooled - least)
                        extra_usd = -prices[stage, 1] * regulation_mw
                        if coldest <= warmest + 1e-9:
                            end = min(max(best, coldest), warmest)
                        elif offered == 0 and least_usd[1, temp] == 1e30:  # it will fall back
                            inset = _FALLBACK_INSET * (high - low)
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
                for temp in range(_TEMPS):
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
                    for temp in range(_TEMPS):
                        limits[0, temp] = -1e30 if floor - 1e-9 <= temp <= ceiling + 1e-9 else 1e30
                        limits[1, temp] = 1e29
                else:
                    stretch = 1 / reach[boundary]
                    for temp in range(_TEMPS):
                        limits[0, temp] = max(limits[0, temp], temp + (floor - temp) * stretch)
                        limits[1, temp] = min(limits[1, temp], temp + (ceiling - temp) * stretch)


@_inlined
def _with_noise(margin: float, noise: float) -> float:
    """Close enough for planning; the offer itself meets the exact constraints."""
    return np.sqrt(margin * margin + noise * noise) if margin > 0 else margin + noise


@_inlined
def _expect(value: Floats, nodes: Floats, shift: float, expected: Floats) -> None:
    for temp in range(_TEMPS):
        expected[temp] = 0.0
    for node in nodes:
        whole = int(np.floor(node * shift))
        above = (node * shift - whole) / len(nodes)
        below = 1 / len(nodes) - above
        for temp in range(_TEMPS):
            at, after = min(max(temp + whole, 0), _TEMPS - 1), min(max(temp + whole + 1, 0), _TEMPS - 1)
            expected[temp] += below * value[np.uint64(at)] + above * value[np.uint64(after)]


@_inlined
def _cheapest(later_usd: Floats, usd_per_step: float) -> float:
    """The best end if any could be reached. The cost is close to convex, so the best in a range is the nearest."""
    best, least_usd = 0, later_usd[0]
    for temp in range(1, _TEMPS):
        if later_usd[temp] - usd_per_step * temp <= least_usd:
            best, least_usd = temp, later_usd[temp] - usd_per_step * temp
    return float(best)


@_inlined
def _read(values: Floats, position: float) -> float:
    """Interpolate on the grid, and extend its last slopes beyond it."""
    at = np.uint64(min(max(position, 0.0), _TEMPS - 2.0))
    return values[at] + (position - at) * (values[at + np.uint64(1)] - values[at])


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _best_ends(
    later_usd: Floats,
    buildings: Floats,
    usd_per_c: Floats,
    regulation_mw: Floats,
    coldest_c: Floats,
    end_c: Floats,
    cost_usd: Floats,
) -> None:
    """`end_c` comes in as the warmest end allowed, and goes out as the best."""
    blend = np.empty(_TEMPS)
    for row in range(len(buildings)):
        origin_c, step_c = buildings[row, _COLDEST], buildings[row, _STEP]
        for candidate in range(regulation_mw.shape[1]):
            position = regulation_mw[row, candidate] / max(buildings[row, _TOP], 1e-12) * (CAPACITIES - 1)
            at = min(int(position), CAPACITIES - 2)
            for temp in range(_TEMPS):
                below = later_usd[row, at, temp]
                blend[temp] = below + (position - at) * (later_usd[row, at + 1, temp] - below)
            best_c = origin_c + step_c * _cheapest(blend, usd_per_c[row] * step_c)
            end_c[row, candidate] = min(max(best_c, coldest_c[row, candidate]), end_c[row, candidate])
            cost_usd[row, candidate] = _read(blend, (end_c[row, candidate] - origin_c) / step_c)
