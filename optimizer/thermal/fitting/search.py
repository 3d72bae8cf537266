"""Least squares for one kind of model.

The steady temperature is the weather plus weighted inputs. Their weights have a closed form, so only the model's
shape (its time constants, and perhaps the noises) is searched.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from optimizer.arrays import Floats
from optimizer.thermal.filter import Filter, Noises
from optimizer.thermal.fitting.errors import Recursion
from optimizer.thermal.fitting.inputs import HEAT, Inputs, Kept
from optimizer.thermal.fitting.log import LoadShape, Log
from optimizer.thermal.limits import TIME_CONSTANT_LIMITS_H
from optimizer.thermal.model import ThermalModel

_NUDGE = 1e-4
_HORIZONS_H = (0.0, 1.0, 4.0)
_INDEPENDENT_H = 0.5  # how far apart errors hours ahead must be to count as separate evidence
LEAST_NOISE_C = 0.005
"""No log is trusted further. A cleaner one would be fitted to its finest detail, such as when a reading is taken."""

# Expected of any building, which counts where the log is silent: a usual value, and the spread of its logarithm.
_AIR = [(4.0, 1.5)]  # its capacity over the envelope's conductance, in hours
_BEHIND = [[], [(6.0, 1.5), (6.0, 1.0)], [(6.0, 1.5), (10.0, 1.0), (3.0, 1.5), (1.0, 1.0)]]
"""For each mass, its link over the envelope's conductance, and its capacity over its link in hours."""
_NOISES = [(0.03, 2.0), (0.1, 2.0), (0.05, 2.0), (15.0, 1.0)]


@dataclass(frozen=True)
class Kind:
    masses: int
    load_shape: LoadShape
    hours_ahead: bool = False
    """Fit the bidder's own errors up to hours ahead. Otherwise fit those a row ahead, with noises to suit the log."""
    kept: Kept | None = None


@dataclass(frozen=True)
class Problem:
    log: Log
    kind: Kind

    @property
    def horizons(self) -> list[int]:
        return sorted({self.log.rows_in(hours) for hours in _HORIZONS_H}) if self.kind.hours_ahead else [1]

    @cached_property
    def expected(self) -> Floats:
        """The centre and the spread of each logarithm that is searched."""
        usual, spread = np.array(_AIR + _BEHIND[self.kind.masses - 1] + ([] if self.kind.hours_ahead else _NOISES)).T
        return np.array([np.log(usual), spread])

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self.log, self.kind.load_shape, self.kind.kept)

    @property
    def evidence(self) -> float:
        """How many independent errors the log holds."""
        return len(self.log.rows) * (min(self.log.step_h / _INDEPENDENT_H, 1.0) if self.kind.hours_ahead else 1.0)

    def unit_model(self, shapes: Floats) -> ThermalModel:
        """A building for each shape, with an envelope of 1 MW/degC."""
        sizes = np.exp(np.atleast_2d(shapes)[:, : 2 * self.kind.masses - 1])
        air_h, links, hours = sizes[:, :1], sizes[:, 1::2], sizes[:, 2::2]
        return ThermalModel(np.hstack([air_h, links * hours]), np.hstack([np.ones_like(air_h), links]))

    def recursions(self, shape: Floats) -> list[Recursion]:
        """At a shape, and with each of its terms nudged. Together they cost little more than one."""
        shapes, noises = shape + _NUDGE * np.eye(len(shape) + 1, len(shape), -1), Noises()
        if not self.kind.hours_ahead:
            sensor_c, fleeting_c, masses_c, fading_h = np.exp(shapes[:, -len(_NOISES) :].T)
            noises = Noises(sensor_c, fleeting_c, noises.unlogged_c, masses_c, fading_h)
        return Recursion.of(Filter(self.unit_model(shapes), self.log.step_h, noises))


@dataclass(frozen=True)
class Solution:
    """The best weights for one shape."""

    problem: Problem
    shape: Floats
    weights: Floats
    parts_c: Floats
    """(input, error)."""
    pulls: Floats
    nudged: list[Recursion]

    @classmethod
    def at(cls, problem: Problem, shape: Floats) -> "Solution":
        recursion, *nudged = problem.recursions(shape)
        parts_c = recursion.errors_c(problem.log, problem.inputs.values, problem.horizons)
        products = parts_c @ parts_c.T
        weights = _weights(products)
        variance = max(np.r_[1, weights] @ products @ np.r_[1, weights], 0) + LEAST_NOISE_C**2 * parts_c.shape[1]
        variance /= problem.evidence
        signed = problem.inputs.pulls_from_below
        below = np.zeros(len(signed), bool)
        for _ in range(len(signed) + 1):  # holding one weight up can push the other down
            pulls = np.vstack([problem.inputs.pulls, signed * below[:, None]])
            weights = _weights(products + variance * pulls.T @ pulls)
            if not (more := ~below & (signed[:, 0] + signed[:, 1:] @ weights < 0)).any():
                break
            below |= more
        return cls(problem, shape, weights, parts_c, pulls, nudged)

    @cached_property
    def errors_c(self) -> Floats:
        return np.r_[1, self.weights] @ self.parts_c

    @property
    def spread_c(self) -> float:
        """How much one independent error weighs."""
        squares = self.errors_c @ self.errors_c + LEAST_NOISE_C**2 * len(self.errors_c)
        return float(np.sqrt(squares / self.problem.evidence))

    @property
    def residuals(self) -> Floats:
        """The errors, what is unexpected of the shape and of the weights, and the least noise."""
        centre, spread = self.problem.expected
        unexpected = np.r_[(self.shape - centre) / spread, self.pulls @ np.r_[1, self.weights]]
        return np.r_[self.errors_c, self.spread_c * unexpected, LEAST_NOISE_C * np.sqrt(len(self.errors_c))]

    @property
    def slopes(self) -> tuple[Floats, Floats]:
        """Of the residuals, by the shape and by the weights."""
        problem, count = self.problem, len(self.shape)
        steady_c = (np.r_[1, self.weights] @ problem.inputs.values)[None]
        nudged_c = np.vstack([each.errors_c(problem.log, steady_c, problem.horizons) for each in self.nudged])
        by_shape = np.vstack([(nudged_c - self.errors_c).T / _NUDGE, np.diag(self.spread_c / problem.expected[1])])
        by_weights = np.vstack(
            [self.parts_c[1:].T, np.zeros((count, len(self.weights))), self.spread_c * self.pulls[:, 1:]]
        )
        return np.pad(by_shape, ((0, len(self.pulls) + 1), (0, 0))), np.pad(by_weights, ((0, 1), (0, 0)))

    def criterion(self, price: float) -> float:
        """How unlikely the log is under this fit, with a price on each figure fitted."""
        squares = self.residuals @ self.residuals
        return float(self.problem.evidence * np.log(squares) + price * (len(self.shape) + len(self.weights)))

    @property
    def plant_acts(self) -> bool:
        """Its heat warms the building, or its cooling cools it. Only then is there a model."""
        return bool(self.weights[HEAT] > 0)

    @property
    def model(self) -> ThermalModel:
        unit = self.problem.unit_model(self.shape)
        return ThermalModel(
            unit.capacity_mwh_per_c / self.weights[HEAT], unit.conductance_mw_per_c / self.weights[HEAT]
        )

    @property
    def loads_mw(self) -> Floats:
        # Rounded, since a weight that is held at 0 is not quite so.
        return np.round(self.problem.inputs.loads_c @ self.weights, 4) / self.weights[HEAT] + 0.0


def solve_normal(products: Floats, right: Floats) -> Floats:
    """Normal equations, in which an input that is absent or that repeats others gets no weight."""
    return np.linalg.solve(products + np.diag(1e-11 * np.diag(products) + 1e-30), right).astype(float)


def _weights(products: Floats) -> Floats:
    return -solve_normal(products[1:, 1:], products[1:, 0])


def search(log: Log, kind: Kind, near: Floats | None = None) -> Solution:
    """The best fit of this kind. From `near` a like fit's shape, a few steps are enough."""
    problem = Problem(log, kind)
    centre, spread = problem.expected
    low, high = centre - 4 * spread, centre + 4 * spread
    low[0], high[0] = np.log(TIME_CONSTANT_LIMITS_H) + np.array([0.01, -0.01])
    last = Solution.at(problem, centre if near is None else near)

    def at(shape: Floats) -> Solution:
        nonlocal last
        if not np.array_equal(shape, last.shape):
            last = Solution.at(problem, shape.copy())
        return last

    def slopes(shape: Floats) -> Floats:
        by_shape, by_weights = at(shape).slopes
        return by_shape - by_weights @ solve_normal(by_weights.T @ by_weights, by_weights.T @ by_shape)

    most = 30 if near is None else 5
    found = least_squares(
        lambda shape: at(shape).residuals,
        last.shape,
        slopes,
        (low, high),
        ftol=0.02 / problem.evidence,
        gtol=None,
        max_nfev=most,
    )
    return at(found.x)
