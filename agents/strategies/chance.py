"""The paper's strategy and its benchmarks: the cheapest single interval. They differ only in their margin."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from agents.belief.observation import Observation, Offer
from agents.strategies.base import Stateless
from agents.strategies.frame import to_problems
from agents.strategies.learning import Learner
from agents.threads import side_by_side, thread_count
from market.arrays import Floats, Ints
from market.timebase import HOUR_S
from optimizer.margins.methods import Margin, MarginSettings, without_signal
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.problem import Problems, Solutions, thermal_rows
from optimizer.thermal.model import ThermalModel

_MOST_INSET_SHARE = 0.25  # of the comfort band
_LEAST_BATCH, _MOST_BATCH = 200, 1000  # buildings


class _Batch(NamedTuple):
    rows: Ints
    thermal: ThermalModel
    margin: Margin


class ChanceConstrained(Stateless):
    solver = "direct"

    def __init__(self, settings: MarginSettings, *, risk: float, windows: int) -> None:
        self._learner, self._windows = Learner(settings, risk, windows), windows
        self._settings, self._risk = settings, risk
        self._latest: tuple[Problems, Margin | None] | None = None

    @property
    def binding(self) -> Ints:
        """What limited each building's latest offer. A run never asks, so it is worked out only now."""
        return self._solve_directly(*self._latest, explain=True).binding if self._latest else np.empty(0, np.int64)

    def offer(self, observation: Observation) -> Offer:
        capacities_mw = observation.forecast.regulation_max_mw[0], observation.committed_regulation_mw
        regulates = any(map(np.count_nonzero, capacities_mw))
        if regulates and self._learner.update(observation):
            self._prepare(observation.buildings.thermal)
        problems = to_problems(observation, self._learner.mean_signal)
        if observation.buildings.lag_s.any() or not np.isinf(observation.buildings.ramp_mw_per_min).all():
            problems = replace(problems, inset_c=_slow_plant_inset_c(observation, problems, self._windows))
        if regulates:
            best, self._latest = self._solve(problems), (problems, None)
        else:
            timing_h = observation.interval_h, float(observation.committed_h.sum())
            self._latest = problems, without_signal(self._settings, self._risk, self._windows, *timing_h)
            best = self._solve_directly(*self._latest)
        baseline_mw, regulation_mw = best.baseline_mw, np.where(best.feasible, best.regulation_mw, 0.0)
        if not best.feasible.all():
            baseline_mw = np.where(best.feasible, baseline_mw, _restoring_mw(observation))
        uncleared_mw = None
        if observation.auction and regulation_mw.any():
            unsold = self._solve_directly(replace(problems, regulation_max_mw=0 * regulation_mw))
            uncleared_mw = np.where(unsold.feasible, unsold.baseline_mw, baseline_mw)
        return Offer(baseline_mw, regulation_mw, ~best.feasible, uncleared_baseline_mw=uncleared_mw)

    def _prepare(self, thermal: ThermalModel) -> None:
        """Cut the classes into batches, which fit a core's cache and spread evenly over the threads."""
        size = min(max(len(thermal.envelope_mw_per_c) // 8, _LEAST_BATCH), _MOST_BATCH)
        self._batches = [
            _Batch(rows, thermal_rows(thermal, rows), group.margin)
            for group in self._learner.classes
            for rows in np.array_split(group.rows, -(-len(group.rows) // size))
        ]

    def _solve(self, problems: Problems) -> Solutions:
        return self._solve_directly(problems)

    def _solve_directly(self, problems: Problems, margin: Margin | None = None, *, explain: bool = False) -> Solutions:
        """With one margin for all, or else with each class's own."""
        if margin or len(self._batches) == 1:
            return solve_direct(problems, margin or self._batches[0].margin, explain=explain)

        def work(batch: _Batch) -> tuple[Ints, Solutions]:
            return batch.rows, solve_direct(problems.of_rows(batch.rows, batch.thermal), batch.margin, explain=explain)

        return _joined(side_by_side(work, self._batches) if len(problems) > _LEAST_BATCH else map(work, self._batches))


def _joined(parts: Iterable[tuple[Ints, Solutions]]) -> Solutions:
    """Some buildings' offers and others', in the order of the buildings."""
    rows, solved = zip(*parts, strict=True)
    order, columns = np.concatenate(rows).argsort(), zip(*(vars(best).values() for best in solved), strict=True)
    return Solutions(*(np.concatenate(column)[order] for column in columns))


def _slow_plant_inset_c(observation: Observation, problems: Problems, windows: int) -> Floats:
    """How far to keep inside the limits at each window boundary, for the heat that a slow plant misses.

    A building drifts to a limit at the cheapest power, and its plant must then step to the power that holds it.
    """
    buildings, interval_h = observation.buildings, observation.interval_h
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

    def _prepare(self, thermal: ThermalModel) -> None:
        from optimizer.solvers.conic import ConicSolver  # CVXPY takes a second to import

        super()._prepare(thermal)
        self._solvers = [
            (group.rows, ConicSolver(group.margin, segments=self._segments, threads=thread_count()))
            for group in self._learner.classes
        ]

    def _solve(self, problems: Problems) -> Solutions:
        solved = []
        for rows, solver in self._solvers:
            failures = solver.failures
            solved.append((rows, solver.solve(problems[rows])))
            self._failures += solver.failures - failures
            self.solver, self._solver_notes = f"conic ({solver.solver_name})", list(solver.notes)
        return _joined(solved)

    def get_state(self) -> Any:
        return [self.solver, self._solver_notes, self._failures]

    def set_state(self, state: Any) -> None:
        self.solver, self._solver_notes, self._failures = state
