"""Looking ahead by dynamic programming: what it will cost to leave a building in one state rather than another.

The state at a gate is the expected start temperature and the capacity already committed. A decision is a capacity and
an expected end temperature. The committed capacity's signal then moves the next start. The plant cools.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats
from optimizer.margins.methods import Margin
from optimizer.planning.dynamic_kernels import (
    BEYOND,
    CAPACITIES,
    FALLBACK_SHARE,
    KEPT,
    STEPS,
    TEMPS,
    fill_best_ends,
    fill_later_costs,
)
from optimizer.solvers.constraints import noise_c
from optimizer.solvers.direct import margin_table
from optimizer.solvers.problem import Problems

_SIGNAL_NODES = 5
_FALLBACK_DEVIATIONS = 6  # of the model's error: a fallback has no constraint to keep it safe
_DISCOMFORT_PRICE = 20.0  # a degree outside the limits for an hour, in units of what a degree of cooling costs
_REVISION, _REVISION_H = 0.2, 2.0  # by what share, and how soon, a forecast of revenue is expected to change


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
        kept = self.buildings[:, KEPT, None]
        idle_end_c = kept * problems.start_mean_c[:, None] + (1 - kept) * self.idle_c[:, None]
        cooling_c_per_mw = (1 - kept) * self.gain_c_per_mw[:, None]
        energy_usd_per_mw = problems.energy_price[:, None] * self.interval_h
        end_c, later_usd = idle_end_c - cooling_c_per_mw * least_mw, np.empty(regulation_mw.shape)
        usd_per_c, coldest_c = (
            (energy_usd_per_mw / cooling_c_per_mw)[:, 0].copy(),
            idle_end_c - cooling_c_per_mw * most_mw,
        )
        fill_best_ends(self.later_usd, self.buildings, usd_per_c, np.array(regulation_mw), coldest_c, end_c, later_usd)
        baseline_mw = np.clip((idle_end_c - end_c) / cooling_c_per_mw, least_mw, most_mw)
        now_usd = energy_usd_per_mw * baseline_mw - problems.revenue_per_mw[:, None] * self.interval_h * regulation_mw
        return baseline_mw, np.where(least_mw <= most_mw, now_usd + later_usd, np.inf)

    def restoring_baselines(self, problems: Problems) -> Floats:
        """For buildings with no feasible offer: the cheapest baseline that ends well within the limits."""
        kept, band_c = self.buildings[:, KEPT], problems.end_high_c - problems.end_low_c
        inset_c = np.minimum(FALLBACK_SHARE * band_c + _FALLBACK_DEVIATIONS * problems.start_std_c, band_c / 2)
        ends_c = np.stack([problems.end_high_c - inset_c, problems.end_low_c + inset_c])
        wanted_mw = (self.idle_c - (ends_c - kept * problems.start_mean_c) / (1 - kept)) / self.gain_c_per_mw
        least_mw, most_mw = np.clip(wanted_mw, problems.power_min_mw, problems.power_max_mw)[:, :, None]
        return self.best_baselines(problems, 0 * least_mw, least_mw, most_mw)[0][:, 0]


def unit_margins(margin: Margin) -> Floats:
    """Margins on the grid of capacities, where the largest warms by 1 degC per hour. Others scale from these."""
    shares = np.linspace(0, 1, CAPACITIES)
    return margin_table(margin, committed=shares, regulation=shares)


def thermal_limit_mw(problems: Problems, horizon: Horizon, margins: Floats, interval_h: float) -> Floats:
    """A capacity that comfort never allows to be passed. A grid that reached further would be needlessly coarse.

    Its two margins must fit in the band, and the baseline that it needs must not cool through the whole of it.
    """
    decay_per_h = (problems.conductance_mw_per_c / problems.heat_capacity_mwh_per_c)[:, None]
    gone, band_c = -np.expm1(-decay_per_h * interval_h), horizon.high_c - horizon.low_c
    warming = horizon.gain_c_per_mw * decay_per_h
    by_margins_mw = band_c / (warming * max(margins[0, -1].sum(axis=0).max(), 1e-9))
    room_c = band_c + gone * (horizon.idle_c - horizon.high_c)
    by_baseline_mw = room_c / (gone * horizon.gain_c_per_mw + warming * max(margins[0, -1, 1, -1], 0.0))
    return np.minimum(by_margins_mw, by_baseline_mw).max(axis=1).clip(0)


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
    step_c = (horizon.high_c.max(axis=1) - coldest_c) / STEPS
    columns = [
        np.exp(-decay_per_h * interval_h),
        decay_per_h,
        problems.power_min_mw,
        problems.power_max_mw,
        horizon.regulation_max_mw.max(axis=1),
        problems.committed_mw,
        coldest_c - BEYOND * step_c,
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
    later_usd = np.empty((len(buildings), CAPACITIES, TEMPS))
    reach = (1 - kept) / (1 - kept[-1])
    fill_later_costs(
        buildings, stages, prices, margins, noise, reach, nodes, stored_usd_per_mw, discomfort_usd_per_mw, later_usd
    )
    return Plan(later_usd, buildings, horizon.idle_c[:, 0], horizon.gain_c_per_mw[:, 0], interval_h)
