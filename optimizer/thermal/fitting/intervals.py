"""The figures of a fit, each with its 95% interval."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from optimizer.arrays import Floats
from optimizer.thermal.fitting.errors import rows_of_errors
from optimizer.thermal.fitting.inputs import HEAT
from optimizer.thermal.fitting.search import Solution, solve_normal

_WIDEST = np.log(1e3)
_LEAST_GROUPS = 10


@dataclass(frozen=True)
class Figure:
    value: float
    low: float
    high: float

    def widened(self, other: "Figure") -> "Figure":
        return Figure(self.value, min(self.low, other.low), max(self.high, other.high))

    def within(self, factor: float) -> bool:
        return 0 < self.value / factor <= self.low and self.high <= self.value * factor


def figures(solution: Solution) -> dict[str, Figure]:
    """Masses behind the air count as one, with their capacities added up and their links too."""
    point, nudge = np.r_[solution.shape, solution.weights], 1e-6
    values = _values(solution, point)
    steps = np.diag(nudge * np.maximum(np.abs(point), 1e-3))
    slopes = np.array([(_values(solution, point + step) - values) / step.sum() for step in steps])
    margins = _margins(solution, slopes)
    found = {"mean_heat_load_mw": Figure(values[0], values[0] - margins[0], values[0] + margins[0])}
    names = ("heat_capacity_mwh_per_c", "conductance_mw_per_c", "mass_capacity_mwh_per_c", "mass_conductance_mw_per_c")
    for name, value, margin in zip(names, values[1:], np.minimum(margins[1:], _WIDEST), strict=False):
        found[name] = Figure(*np.exp([value, value - margin, value + margin]))
    return found


def _values(solution: Solution, point: Floats) -> Floats:
    """The mean load, and the logarithms of the others."""
    problem, (shape, weights) = solution.problem, np.split(point, [len(solution.shape)])
    model = problem.unit_model(shape)
    capacity, conductance = model.capacity_mwh_per_c[0], model.conductance_mw_per_c[0]
    sizes = [capacity[0], conductance[0], *([capacity[1:].sum(), conductance[1:].sum()] if model.masses > 1 else [])]
    load_c = problem.inputs.mean_load_c @ weights
    return np.r_[load_c / weights[HEAT], np.log(np.array(sizes) / weights[HEAT])]


def _margins(solution: Solution, slopes: Floats) -> Floats:
    """Half of each interval, by the more cautious of two estimates.

    One holds if the model is the whole truth. The other, from leaving out each day in turn, holds also where it is
    not, but is itself noisy.
    """
    log, errors_c = solution.problem.log, solution.errors_c
    jacobian = np.hstack(solution.slopes)
    information = jacobian.T @ jacobian
    plain = solution.spread_c**2 * (slopes * solve_normal(information, slopes)).sum(axis=0)
    rows = rows_of_errors(log, solution.problem.horizons)
    groups = np.searchsorted(log.rows, rows) // min(log.rows_in(24), len(log.rows) // _LEAST_GROUPS)
    moves = []
    for group in np.unique(groups):
        own = jacobian[: len(errors_c)][groups == group]
        moves.append(solve_normal(information - own.T @ own, own.T @ errors_c[groups == group]) @ slopes)
    by_days = np.var(moves, axis=0) * (len(moves) - 1)
    return stdtrit(len(moves) - 1, 0.975) * np.sqrt(np.maximum(np.abs(plain), by_days))
