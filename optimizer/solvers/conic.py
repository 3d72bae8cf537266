"""P2 by a conic solver: MOSEK takes it whole, and Clarabel takes it through branch and bound over the segments of R."""

import heapq
import warnings
from contextlib import suppress
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from optimizer.margins.methods import Margin
from optimizer.solvers.constraints import binding_limits
from optimizer.solvers.p2_model import LEAST_SHARE, P2Model
from optimizer.solvers.p2_terms import Terms, best_baselines, building_terms, needs_c
from optimizer.solvers.problem import Problems, Solutions, with_least_load

GAP = 1e-6  # of the cost's scale: a branch that promises less is not searched
# Clarabel's default step of 0.99 goes too near the exponential cones' edge and stalls. The model is already scaled, and
# its answer is checked, so the first attempt also goes without equilibration, refinement and the last two digits.
QUICK = {
    "max_step_fraction": 0.8,
    "equilibrate_enable": False,
    "iterative_refinement_enable": False,
    "tol_gap_abs": GAP / 4,
    "tol_gap_rel": GAP / 4,
    "tol_feas": 1e-7,
}
CAREFUL = {"max_step_fraction": 0.6}
MOSEK_LIMIT_S = 60.0  # for one offer, which should take about a second


class Offer(NamedTuple):
    cost: float
    baseline_mw: float
    regulation_mw: float


NO_OFFER = Offer(np.inf, np.nan, np.nan)


class ConicSolver:
    """Solves P2 building by building. The problem is compiled once; no answer depends on an earlier one."""

    def __init__(self, margin: Margin, *, segments: int = 50, threads: int = 1) -> None:
        if margin.settings.method != "p2":
            raise ValueError(f"the conic route solves p2 only, not {margin.settings.method}")
        if segments < 1:
            raise ValueError(f"the conic route needs at least 1 segment, not {segments}")
        self.margin = margin
        self.model = P2Model(margin, segments)
        self._mosek_params = {
            "MSK_IPAR_NUM_THREADS": threads,
            "MSK_DPAR_MIO_TOL_ABS_GAP": GAP,  # the cost is scaled to 1
            "MSK_DPAR_MIO_TOL_REL_GAP": GAP,
            "MSK_DPAR_OPTIMIZER_MAX_TIME": MOSEK_LIMIT_S,
        }
        self.solver_name, self.notes = _choose_solver(self._mosek_params)
        self.failures = 0

    def solve(self, problems: Problems) -> Solutions:
        """The best offers. A building whose solve fails is infeasible, and is counted in `failures`."""
        return with_least_load(self._solve, problems)

    def _solve(self, problems: Problems) -> Solutions:
        buildings = building_terms(problems, self.margin)
        offers = [self._offer(terms) for terms in buildings]
        cost, baseline_mw, regulation_mw = np.array(offers).reshape(-1, 3).T
        tight = np.array([self._tight(*pair) for pair in zip(buildings, offers, strict=True)], bool).reshape(-1, 2)
        binding = binding_limits(problems, regulation_mw, warm=tight[:, 0], cold=tight[:, 1])
        return Solutions(baseline_mw, regulation_mw, np.isfinite(cost), binding)

    def solve_segments(self, terms: Terms, first: int, stop: int) -> Offer:
        """Clarabel's optimum over the convex hull of a run of segments, unchecked. Raises `SolverError`."""
        self.model.load(terms)
        self.model.restrict(first, stop)
        try:
            return self._run(terms, self.model.relaxed, solver=cp.CLARABEL, **QUICK)
        except cp.SolverError:
            return self._run(terms, self.model.relaxed, solver=cp.CLARABEL, **CAREFUL)

    def _offer(self, terms: Terms) -> Offer:
        idle = self._checked(terms, 0.0)  # no exponential is 0, so this is a case of its own
        if terms.most_mw <= 0:
            return idle
        try:
            found = self._whole(terms, idle) if self.solver_name == "MOSEK" else self._branch_and_bound(terms, idle)
        except cp.SolverError:
            self.failures += 1
            return NO_OFFER
        if found.cost >= idle.cost:
            return idle
        mended = self._mended(terms, found.regulation_mw)
        return mended if mended.cost < idle.cost else idle

    def _whole(self, terms: Terms, idle: Offer) -> Offer:
        import mosek

        self.model.load(terms)
        with suppress(mosek.Error, cp.SolverError):  # a floating licence can be lost at any time
            found = self._run(terms, self.model.whole, solver=cp.MOSEK, mosek_params=self._mosek_params)
            # The best offer so far at the time limit is not taken, since it would depend on the machine's speed.
            if self.model.whole.status != cp.OPTIMAL_INACCURATE:
                return found
        self.solver_name = "Clarabel"
        self.notes = ["MOSEK failed, ran out of time or lost its licence, so Clarabel took over P2."]
        return self._branch_and_bound(terms, idle)

    def _run(self, terms: Terms, problem: cp.Problem, **options: object) -> Offer:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the answer is checked in any case
            warnings.filterwarnings("ignore", ".*Incorrect array format")  # MOSEK copies what CVXPY gives it
            problem.solve(warm_start=False, enforce_dpp=True, **options)
        if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
            return NO_OFFER
        if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            raise cp.SolverError(problem.status)
        baseline_mw = terms.power_min_mw + terms.span_mw * _value(self.model.baseline)
        regulation_mw = terms.most_mw * min(max(_value(self.model.capacity), LEAST_SHARE), 1.0)
        return Offer(terms.cost(baseline_mw, regulation_mw), baseline_mw, regulation_mw)

    def _branch_and_bound(self, terms: Terms, best: Offer) -> Offer:
        """The binaries only pick a segment, so a node is a run of segments. The most promising is solved first."""
        knots_mw, gap = terms.most_mw * np.exp(self.model.knots), GAP * terms.cost_scale
        # The constraints at the interval's start involve R alone, and rule out the upper segments without a solve.
        allowed = np.flatnonzero(needs_c(terms.at_start(), self.margin, knots_mw).max(axis=1) <= 0)
        nodes = [(-np.inf, 0, int(min([len(knots_mw) - 1, *allowed[-1:] + 1])))]
        unsolved_bound = np.inf
        while nodes and nodes[0][0] < best.cost - gap:
            bound, first, stop = heapq.heappop(nodes)
            try:
                relaxed = self.solve_segments(terms, first, stop)
            except cp.SolverError:
                if stop - first == 1:
                    unsolved_bound = min(unsolved_bound, bound)
                    continue
                split = (first + stop) // 2
            else:
                if relaxed.cost >= best.cost - gap:
                    continue
                # An offer that meets the true constraints also meets P2's, whose chords understate the variance.
                found = relaxed if stop - first == 1 else self._checked(terms, relaxed.regulation_mw)
                best = found if found.cost < best.cost else best
                bound = relaxed.cost
                split = int(np.searchsorted(knots_mw, relaxed.regulation_mw)) - 1
            split = min(max(split, first), stop - 1)
            for part in {(first, split), (split, split + 1), (split + 1, stop)} - {(first, stop)}:
                if part[0] < part[1]:
                    at_best = min(_unconstrained_cost(terms, knots_mw[end]) for end in part)
                    heapq.heappush(nodes, (max(bound, at_best), *part))
        if unsolved_bound < best.cost - gap:
            raise cp.SolverError("a segment that may hold the optimum could not be solved")
        return best

    def _checked(self, terms: Terms, regulation_mw: float) -> Offer:
        """The cheapest offer of exactly this capacity under the true constraints."""
        baseline_mw = float(best_baselines(terms, self.margin, np.array([regulation_mw]))[0])
        if np.isnan(baseline_mw):
            return NO_OFFER
        return Offer(terms.cost(baseline_mw, regulation_mw), baseline_mw, regulation_mw)

    def _mended(self, terms: Terms, regulation_mw: float) -> Offer:
        """The true offer nearest to a solver's, whose R may be a little too large: chords lie above the curve."""
        if (offer := self._checked(terms, regulation_mw)) is not NO_OFFER:
            return offer
        changes = np.outer(np.geomspace(1e-8, 1, 9), [-1, 1]).ravel()
        for _ in range(3):  # the first pass finds the change's order of magnitude, and each later one a digit
            tried_mw = np.minimum(regulation_mw * (1 + changes), terms.most_mw)
            met = np.flatnonzero(~np.isnan(best_baselines(terms, self.margin, tried_mw)))
            if not len(met):
                return NO_OFFER
            nearest_mw = float(tried_mw[met[0]])
            too_small = changes[met[0] - 1] if met[0] and changes[met[0] - 1] * changes[met[0]] > 0 else 0.0
            changes = np.linspace(too_small, changes[met[0]], 11)
        return self._checked(terms, nearest_mw)

    def _tight(self, terms: Terms, offer: Offer) -> tuple[bool, bool]:
        """Whether the warm and the cold limit forbid a little more capacity."""
        more_mw = 0.0 if offer is NO_OFFER else offer.regulation_mw + 1e-3 * terms.most_mw
        needs, cooling = needs_c(terms, self.margin, np.array([more_mw]))[0], terms.cooling_c_per_mw
        least_mw, greatest_mw = (needs / np.where(cooling, cooling, np.nan)).reshape(2, -1)[:, 1:]
        floor_mw, ceiling_mw = terms.power_min_mw + more_mw, terms.power_max_mw - more_mw
        squeezed = max(least_mw.max(), floor_mw) > min(greatest_mw.min(), ceiling_mw)
        warm_start, cold_start = needs[cooling == 0] > 0
        return (
            warm_start or (squeezed and least_mw.max() > floor_mw),
            cold_start or (squeezed and greatest_mw.min() < ceiling_mw),
        )


def _value(variable: cp.Variable) -> float:
    return float(np.asarray(variable.value))


def _unconstrained_cost(terms: Terms, regulation_mw: float) -> float:
    """The cost of a capacity if comfort were no object."""
    baselines_mw = terms.power_min_mw + regulation_mw, terms.power_max_mw - regulation_mw
    return min(terms.cost(baseline_mw, regulation_mw) for baseline_mw in baselines_mw)


def _choose_solver(mosek_params: dict[str, float]) -> tuple[str, list[str]]:
    """MOSEK if it can solve anything at all, which takes a licence."""
    try:
        import mosek
    except ImportError:
        return "Clarabel", []
    try:
        cp.Problem(cp.Minimize(cp.exp(cp.Variable(nonneg=True)))).solve(solver=cp.MOSEK, mosek_params=mosek_params)
    except (mosek.Error, cp.SolverError):
        return "Clarabel", ["MOSEK is installed but found no valid licence, so Clarabel solves P2."]
    return "MOSEK", []
