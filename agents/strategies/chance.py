"""The paper's strategy and its benchmarks: the cheapest single interval. They differ only in their margin."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from agents.belief.observation import Observation, Offer
from agents.strategies.base import Stateless
from agents.strategies.frame import to_problems
from agents.strategies.learning import Learner, ThermalClass
from agents.threads import in_slices, thread_count
from market.arrays import Floats, Ints
from market.timebase import HOUR_S
from optimizer.margins.methods import MarginSettings, without_signal
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.problem import Problems, Solutions

_MOST_INSET_SHARE = 0.25  # of the comfort band

_Solved = list[tuple[Ints, Solutions]]  # some buildings, and their offers


class ChanceConstrained(Stateless):
    solver = "direct"

    def __init__(self, settings: MarginSettings, *, risk: float, windows: int) -> None:
        self._learner, self._windows = Learner(settings, risk, windows), windows
        self._settings, self._risk = settings, risk
        self.binding: Ints = np.empty(0, dtype=np.int64)  # what limited each building's latest offer

    def offer(self, observation: Observation) -> Offer:
        regulates = observation.forecast.regulation_max_mw[0].any() or observation.committed_regulation_mw.any()
        if regulates and self._learner.update(observation):
            self._prepare()
        problems = to_problems(observation, self._learner.mean_signal)
        problems = replace(problems, inset_c=_slow_plant_inset_c(observation, problems, self._windows))
        if regulates:
            best = self._by_class(self._solve, problems)
        else:
            timing_h = observation.interval_h, float(observation.committed_h.sum())
            best = solve_direct(problems, without_signal(self._settings, self._risk, self._windows, *timing_h))
        self.binding = best.binding
        baseline_mw, regulation_mw = best.baseline_mw, np.nan_to_num(best.regulation_mw)
        if not best.feasible.all():
            baseline_mw = np.where(best.feasible, baseline_mw, _restoring_mw(observation))
        uncleared_mw = None
        if observation.auction and regulation_mw.any():
            unsold = self._by_class(_solve_directly, replace(problems, regulation_max_mw=0 * regulation_mw))
            uncleared_mw = np.where(unsold.feasible, unsold.baseline_mw, baseline_mw)
        return Offer(baseline_mw, regulation_mw, ~best.feasible, uncleared_baseline_mw=uncleared_mw)

    def _by_class(self, solve: Callable[[Problems, ThermalClass], _Solved], problems: Problems) -> Solutions:
        solved = [part for group in self._learner.classes for part in solve(problems, group)]
        order = np.concatenate([rows for rows, _ in solved]).argsort()
        columns = zip(*(vars(best).values() for _, best in solved), strict=True)
        return Solutions(*(np.concatenate(parts)[order] for parts in columns))

    def _prepare(self) -> None:
        """The direct solver needs nothing but the margins."""

    def _solve(self, problems: Problems, group: ThermalClass) -> _Solved:
        return _solve_directly(problems, group)


def _solve_directly(problems: Problems, group: ThermalClass) -> _Solved:
    def work(part: slice) -> tuple[Ints, Solutions]:
        return group.rows[part], solve_direct(problems[group.rows[part]], group.margin)

    return in_slices(work, len(group.rows), least=100)


def _slow_plant_inset_c(observation: Observation, problems: Problems, windows: int) -> Floats:
    """How far to keep inside the limits at each window boundary, for the heat that a slow plant misses.

    A building drifts to a limit at the cheapest power, and its plant must then step to the power that holds it.
    """
    buildings, interval_h = observation.buildings, observation.interval_h
    if not buildings.lag_s.any() and np.isinf(buildings.ramp_mw_per_min).all():
        return problems.inset_c
    holding_mw = observation.forecast.power_for(buildings, 0, _middle_c(observation))
    step_mw = np.abs(holding_mw - np.where(problems.energy_price >= 0, problems.power_min_mw, problems.power_max_mw))
    late_s = buildings.lag_s + 60 * step_mw / buildings.ramp_mw_per_min / 2
    missed_mw = step_mw * np.minimum(late_s / HOUR_S / interval_h, 1)  # as a mean over the interval
    inset_c = missed_mw * problems.cop / buildings.conductance_mw_per_c * buildings.thermal.reach(interval_h)[:, 0]
    # It grows from 0, since no baseline can move the start.
    most_c = _MOST_INSET_SHARE * (problems.high_c - problems.low_c)
    return np.outer(np.minimum(inset_c, most_c), np.linspace(0, 1, windows + 1))


def _middle_c(observation: Observation) -> Floats:
    return (observation.end_low_c + observation.end_high_c) / 2


def _restoring_mw(observation: Observation) -> Floats:
    """What a building without a feasible offer runs at: the power that, by the model, ends mid-band."""
    buildings = observation.buildings
    steady_c = buildings.thermal.steady_for(
        observation.modelled_start_c, _middle_c(observation), observation.interval_h
    )
    return observation.forecast.power_for(buildings, 0, steady_c)


class ConicP2(ChanceConstrained):
    """P2 by the paper's own formulation."""

    def __init__(self, settings: MarginSettings, *, risk: float, windows: int, segments: int) -> None:
        super().__init__(settings, risk=risk, windows=windows)
        self._segments = segments
        self.solver, self._failures = "conic", 0
        self._solver_notes: list[str] = []

    @property
    def notes(self) -> list[str]:
        failed = [f"{self._failures} solves failed, and their buildings fell back."] if self._failures else []
        return [*self._solver_notes, *failed]

    def _prepare(self) -> None:
        from optimizer.solvers.conic import ConicSolver  # CVXPY takes a second to import

        self._solvers = {
            id(group): ConicSolver(group.margin, segments=self._segments, threads=thread_count())
            for group in self._learner.classes
        }

    def _solve(self, problems: Problems, group: ThermalClass) -> _Solved:
        solver = self._solvers[id(group)]
        failures = solver.failures
        best = solver.solve(problems[group.rows])
        self._failures += solver.failures - failures
        self.solver, self._solver_notes = f"conic ({solver.solver_name})", list(solver.notes)
        return [(group.rows, best)]

    def get_state(self) -> Any:
        return [self.solver, self._solver_notes, self._failures]

    def set_state(self, state: Any) -> None:
        self.solver, self._solver_notes, self._failures = state
