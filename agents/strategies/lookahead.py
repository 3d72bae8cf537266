"""The look-ahead strategy: each offer meets the mixture's chance constraints, and is priced with all that follows."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from agents.belief.observation import Observation, Offer
from agents.portfolio import select
from agents.strategies.caution import Caution
from agents.strategies.frame import to_problems, turned, turned_limits
from agents.strategies.learning import Learner, ThermalClass
from agents.threads import in_slices
from market.arrays import Floats, Ints
from optimizer.margins.methods import Margin, MarginSettings
from optimizer.planning.dynamic import Horizon, Plan, plan_ahead, signal_nodes, thermal_limit_mw, unit_margins
from optimizer.solvers.direct import baseline_ranges, solve_direct
from optimizer.solvers.problem import LIMITS, Problems

_CANDIDATES = 21
_BISECTIONS = 24


@dataclass(frozen=True)
class _Part:
    """Some buildings of one thermal class, and their plan."""

    rows: Ints
    problems: Problems
    margin: Margin
    plan: Plan


class Lookahead:
    solver = "direct"

    def __init__(self, settings: MarginSettings, *, risk: float, windows: int, horizon_h: float) -> None:
        self.horizon_h, self._risk = horizon_h, risk
        self._learner = Learner(settings, risk, windows)
        self._caution = Caution()
        self._tables: dict[tuple[float, float], tuple[Floats, Floats]] = {}  # by thermal class and risk

    def offer(self, observation: Observation) -> Offer:
        if self._learner.update(observation):
            self._tables.clear()
        self._caution.learn(observation, self._learner.classes[0].samples, self._risk)
        problems = to_problems(self._caution.with_model_error(observation), self._learner.mean_signal)
        horizon = _to_horizon(observation)
        self._parts = [
            part for group in self._learner.classes for part in self._plan(observation, problems, horizon, group)
        ]

        candidates_mw = np.empty((len(observation.buildings), _CANDIDATES))
        for part in self._parts:
            candidates_mw[part.rows] = part.problems.regulation_max_mw[:, None] * np.linspace(0, 1, _CANDIDATES)
        costs_usd = self._evaluate(candidates_mw)[1]
        self._unrounded_mw = candidates_mw[np.arange(len(costs_usd)), costs_usd.argmin(axis=1)]
        options_mw = _in_whole_steps(self._unrounded_mw, candidates_mw, costs_usd, observation.step_mw)
        baselines_mw, costs_usd = self._evaluate(options_mw)
        # An option may rule out a building that others allow: first the fewest of those, then the least cost.
        allowed = np.isfinite(costs_usd)
        best = np.lexsort([np.where(allowed, costs_usd, 0).sum(axis=0), -allowed.sum(axis=0)])[0]
        baseline_mw, fallback = baselines_mw[:, best], ~allowed[:, best]
        for part in self._parts:
            if (theirs := fallback[part.rows]).any():
                baseline_mw[part.rows[theirs]] = part.plan.restoring_baselines(part.problems)[theirs]
        self._regulation_mw = np.where(fallback, 0.0, options_mw[:, best])
        return Offer(baseline_mw, self._regulation_mw, fallback)

    def _plan(self, observation: Observation, problems: Problems, horizon: Horizon, group: ThermalClass) -> list[_Part]:
        harshness, mixtures = self._caution.harshness(self._learner.classes[0].samples), group.margin.mixtures
        harsher = replace(mixtures, means=mixtures.means * harshness, covariances=mixtures.covariances * harshness**2)
        margin = replace(group.margin, risk=self._caution.risk(self._risk), mixtures=harsher)
        energy_price = observation.forecast.energy_price
        prices = energy_price, observation.forecast.revenue_per_mw + energy_price * self._learner.mean_signal
        if (key := (margin.decay_per_h, margin.risk)) not in self._tables:
            self._tables[key] = unit_margins(replace(group.margin, risk=margin.risk)), signal_nodes(group.samples.lead)
        signal = [table * harshness for table in self._tables[key]]

        def work(part: slice) -> _Part:
            rows = group.rows[part]
            theirs, ahead = select(problems, rows), select(horizon, rows)
            limit_mw = thermal_limit_mw(theirs, ahead, signal[0], observation.interval_h)
            most_mw = np.minimum(ahead.regulation_max_mw, limit_mw[:, None])
            theirs, ahead = replace(theirs, regulation_max_mw=most_mw[:, 0]), replace(ahead, regulation_max_mw=most_mw)
            return _Part(rows, theirs, margin, plan_ahead(theirs, ahead, *prices, margin, *signal))

        return in_slices(work, len(group.rows), least=4)

    def _evaluate(self, regulation_mw: Floats) -> tuple[Floats, Floats]:
        """The best baseline and the cost to the horizon of each (building, capacity)."""
        baseline_mw, cost_usd = np.empty(regulation_mw.shape), np.empty(regulation_mw.shape)
        for part in self._parts:
            theirs_mw = regulation_mw[part.rows]
            ranges_mw = baseline_ranges(part.problems, part.margin, theirs_mw)
            baseline_mw[part.rows], cost_usd[part.rows] = part.plan.best_baselines(part.problems, theirs_mw, *ranges_mw)
        return baseline_mw, cost_usd

    @property
    def binding(self) -> Ints:
        """What limited each building's latest offer: rounding, or else the price if a larger one was feasible."""
        binding = np.zeros(len(self._regulation_mw), dtype=np.int64)
        for part in self._parts:
            problems = part.problems
            greedy = replace(problems, energy_price=0 * problems.cop, revenue_per_mw=0 * problems.cop + 1)
            most = solve_direct(greedy, part.margin)
            spare = most.regulation_mw - self._unrounded_mw[part.rows] > problems.regulation_max_mw / (_CANDIDATES - 1)
            binding[part.rows] = np.where(spare, LIMITS.index("price"), most.binding)
        return np.where(self._regulation_mw < self._unrounded_mw * (1 - 1e-6), LIMITS.index("whole steps"), binding)

    def get_state(self) -> dict[str, Any]:
        return asdict(self._caution)

    def set_state(self, state: dict[str, Any]) -> None:
        self._caution = Caution(**state)


def _to_horizon(observation: Observation) -> Horizon:
    buildings, forecast = observation.buildings, observation.forecast
    idle_c = forecast.outdoor_c[:, None] + forecast.heat_load_mw / buildings.conductance_mw_per_c
    low_c, high_c = turned_limits(buildings.heating, forecast.comfort_low_c, forecast.comfort_high_c)
    gain_c_per_mw = forecast.cop / buildings.conductance_mw_per_c
    return Horizon(
        turned(buildings.heating, idle_c).T, gain_c_per_mw.T, low_c.T, high_c.T, forecast.regulation_max_mw.T
    )


def _in_whole_steps(free_mw: Floats, candidates_mw: Floats, costs_usd: Floats, step_mw: float) -> Floats:
    """Capacities whose sums are the whole steps below and above `free_mw`: the market pays for no fraction."""
    rows = np.arange(len(candidates_mw))

    def best_mw(bonus_usd_per_mw: float) -> Floats:
        return candidates_mw[rows, (costs_usd - bonus_usd_per_mw * candidates_mw).argmin(axis=1)]

    steps = math.floor(free_mw.sum() / step_mw + 1e-9)
    below_mw = free_mw * min(steps * step_mw / free_mw.sum(), 1.0) if steps else 0 * free_mw
    # Raising the reward for capacity finds the buildings that can add to it most cheaply.
    wanted_mw, too_little, enough = (steps + 1) * step_mw * (1 - 1e-12), 1e-3, 1e5
    if best_mw(enough).sum() < wanted_mw:
        return below_mw[:, None]
    for _ in range(_BISECTIONS):
        middle = math.sqrt(too_little * enough)
        too_little, enough = (middle, enough) if best_mw(middle).sum() < wanted_mw else (too_little, middle)
    more_mw = best_mw(enough)
    added_share = min(((steps + 1) * step_mw - free_mw.sum()) / (more_mw.sum() - free_mw.sum()), 1.0)
    return np.stack([below_mw, free_mw + added_share * (more_mw - free_mw)], axis=1)
