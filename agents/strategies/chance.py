"""The paper's strategy and its benchmarks: the cheapest single interval. They differ only in their margin."""

from typing import Any

import numpy as np

from agents.belief.observation import Observation, Offer
from agents.strategies.base import Stateless, offer_or_fall_back
from agents.strategies.frame import to_problems
from agents.strategies.learning import Learner, ThermalClass
from agents.threads import in_slices, thread_count
from market.arrays import Ints
from optimizer.margins.methods import MarginSettings
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.problem import Problems, Solutions


class ChanceConstrained(Stateless):
    solver = "direct"

    def __init__(self, settings: MarginSettings, *, risk: float, windows: int) -> None:
        self._learner = Learner(settings, risk, windows)
        self.binding: Ints = np.empty(0, dtype=np.int64)  # what limited each building's latest offer

    def offer(self, observation: Observation) -> Offer:
        if self._learner.update(observation):
            self._prepare()
        problems, size = to_problems(observation, self._learner.mean_signal), len(observation.buildings)
        baseline_mw, regulation_mw, feasible = np.zeros(size), np.zeros(size), np.zeros(size, dtype=bool)
        self.binding = np.zeros(size, dtype=np.int64)
        for group in self._learner.classes:
            for rows, best in self._solve(problems, group):
                baseline_mw[rows], regulation_mw[rows] = best.baseline_mw, best.regulation_mw
                feasible[rows], self.binding[rows] = best.feasible, best.binding
        return offer_or_fall_back(observation, baseline_mw, regulation_mw, feasible)

    def _prepare(self) -> None:
        """The direct solver needs nothing but the margins."""

    def _solve(self, problems: Problems, group: ThermalClass) -> list[tuple[Ints, Solutions]]:
        def work(part: slice) -> tuple[Ints, Solutions]:
            return group.rows[part], solve_direct(problems[group.rows[part]], group.margin)

        return in_slices(work, len(group.rows), least=100)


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

    def _solve(self, problems: Problems, group: ThermalClass) -> list[tuple[Ints, Solutions]]:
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
