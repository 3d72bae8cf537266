"""The 1R1C model as a predictor of the next indoor reading, fitted by least squares on its errors.

Over one step, `temp' = keep * temp + (1 - keep) * outdoor + inputs @ weights`, where the inputs are the power and the
hours of the heat load. Regressing one reading on the one before would be biased twice: both carry the sensor's noise,
and a thermostat answers whatever heat the model does not know of. So the predictor is a steady Kalman filter for the
temperature and for that unknown heat, and the sizes of the noises are fitted along with the building.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from optimizer.arrays import Floats, Ints
from optimizer.thermal.limits import TIME_CONSTANT_LIMITS_H

HOUR_S = 3600
HORIZON_S = 2 * HOUR_S  # from gate closure to the end of delivery
SHAPE_COUNT = 4
LEAST_STRETCH_STEPS = 6
LEAST_NOISE_C = 0.02
"""No sensor is trusted further. A cleaner log would be fitted to its finest detail, such as when a reading is taken."""
_NOISE_SPREAD = 1.0
_SHAPE_LIMITS = np.log([TIME_CONSTANT_LIMITS_H, (0.2, 24.0), (1e-3, 1e3), (1e-3, 1e3)]).T


@dataclass(frozen=True)
class Stretch:
    """Steps without a gap. `indoor_c` is read at each step's start, and the rest are means over the step."""

    times_s: Ints
    indoor_c: Floats
    outdoor_c: Floats
    inputs: Floats
    """A row for each step."""


@dataclass(frozen=True)
class Predictor:
    step_s: int
    shape: Floats
    """Logarithms of the time constant and of how long unknown heat persists, in hours; and of how far fleeting and
    persisting heat move the temperature in an hour, in units of the sensor's noise."""
    weights: Floats
    """Warming over a step for each unit of each input."""

    @property
    def time_constant_h(self) -> float:
        return float(np.exp(self.shape[0]))

    @property
    def keep(self) -> float:
        return float(np.exp(-self.step_s / HOUR_S / self.time_constant_h))

    @property
    def persistence(self) -> float:
        return float(np.exp(-self.step_s / HOUR_S / np.exp(self.shape[1])))

    @cached_property
    def filter_polynomial(self) -> Floats:
        """The characteristic polynomial of the Kalman filter: the stable factor of the noises' joint spectrum."""
        step_h = self.step_s / HOUR_S
        fleeting, persisting = np.exp(2 * self.shape[2:])
        heat = np.array([1, -self.persistence])
        spectrum = np.convolve(self.dynamics_polynomial, self.dynamics_polynomial[::-1])
        spectrum[1:4] += fleeting * step_h * np.convolve(heat, heat[::-1])
        spectrum[2] += persisting * step_h**2 * (1 - self.persistence**2)
        roots = np.roots(spectrum)
        return np.poly(roots[np.argsort(np.abs(roots))[:2]]).real.astype(float)

    @property
    def dynamics_polynomial(self) -> Floats:
        return np.convolve([1, -self.persistence], [1, -self.keep])

    @property
    def least_error_c(self) -> float:
        """The root mean square error that `LEAST_NOISE_C` in the readings would cause by itself."""
        response = lfilter(self.dynamics_polynomial, self.filter_polynomial, np.eye(1, 500)[0])
        return LEAST_NOISE_C * float(np.linalg.norm(response))


def _regression(predictor: Predictor, stretches: list[Stretch]) -> tuple[Floats, Floats]:
    """`(target, regressors)`, such that the errors are `target - regressors @ weights`."""
    keep, blocks = predictor.keep, []
    for stretch in stretches:
        unexplained_c = stretch.indoor_c[1:] - keep * stretch.indoor_c[:-1] - (1 - keep) * stretch.outdoor_c[:-1]
        rows = np.zeros((1 + stretch.inputs.shape[1], len(stretch.times_s)))
        rows[0, 1:], rows[1:, 1:] = unexplained_c, stretch.inputs[:-1].T
        block = lfilter([1, -predictor.persistence], predictor.filter_polynomial, rows).T
        # The two states at a stretch's start are unknown, so whatever they could explain is taken out.
        fading = np.linalg.qr(lfilter([1], predictor.filter_polynomial, np.eye(2, len(block))).T)[0]
        blocks.append(block - fading @ (fading.T @ block))
    joined = np.concatenate(blocks)
    return joined[:, 0], joined[:, 1:]


def errors_c(predictor: Predictor, stretches: list[Stretch]) -> Floats:
    """Each reading minus its prediction from the step before."""
    target, regressors = _regression(predictor, stretches)
    return target - regressors @ predictor.weights


def fit_predictor(stretches: list[Stretch], step_s: int, like: Predictor | None = None) -> Predictor:
    """The weights follow from the shape in closed form, so only the shape is searched, perhaps from a like fit's."""

    def solve(shape: Floats) -> tuple[Predictor, Floats]:
        predictor = Predictor(step_s, shape, np.empty(0))
        target, regressors = _regression(predictor, stretches)
        weights = np.linalg.lstsq(regressors.T @ regressors, regressors.T @ target, rcond=1e-13)[0].astype(float)
        errors = np.append(target - regressors @ weights, np.sqrt(len(target)) * predictor.least_error_c)
        return replace(predictor, weights=weights), errors

    starts = [np.log([hours, 1, noise, noise]) for hours in (3, 20) for noise in (0.1, 1, 10)]
    start = like.shape if like else min(starts, key=lambda shape: np.sum(solve(shape)[1] ** 2))
    found = least_squares(
        lambda shape: solve(shape)[1], start, bounds=_SHAPE_LIMITS, diff_step=1e-4, ftol=1e-5, gtol=None, max_nfev=30
    )
    return solve(found.x)[0]


def covariances(predictor: Predictor, stretches: list[Stretch], groups: Ints) -> tuple[Floats, Floats]:
    """Two estimates of the covariance of `(*shape, *weights)`.

    The first holds if the errors are independent. The second, from leaving out each group of steps in turn, holds also
    where the model is not the whole truth, but is itself noisy when the groups are few.
    """
    errors = errors_c(predictor, stretches)
    nudge = 1e-3
    nudged = (replace(predictor, shape=predictor.shape + step) for step in nudge * np.eye(SHAPE_COUNT))
    slopes = [(errors_c(other, stretches) - errors) / nudge for other in nudged]
    jacobian = np.column_stack([*slopes, -_regression(predictor, stretches)[1]])
    scale = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-9)
    jacobian = jacobian / scale
    # The ridge turns a direction that the log says nothing about into a huge variance, where a pseudo-inverse gives 0.
    ridge = np.eye(len(scale))
    freedom = max(len(errors) - len(scale) - 2 * len(stretches), 1)
    variance = max(errors @ errors / freedom, predictor.least_error_c**2)
    information = jacobian.T @ jacobian + 1e-13 * ridge
    # A noise that is too small to show has a flat slope, along which a straight line would run far past its limits.
    noises = np.arange(1, SHAPE_COUNT)
    information[noises, noises] += variance / (_NOISE_SPREAD * scale[noises]) ** 2
    moves = []
    for group in np.unique(groups):
        rows = jacobian[groups == group]
        moves.append(np.linalg.solve(information - rows.T @ rows + 1e-9 * ridge, rows.T @ errors[groups == group]))
    spread = np.array(moves) - np.mean(moves, axis=0)
    scales = np.outer(scale, scale)
    return variance * np.linalg.inv(information) / scales, spread.T @ spread * (1 - 1 / len(moves)) / scales


def forecast_errors_c(predictor: Predictor, stretch: Stretch, steps: int) -> Floats:
    """Errors of forecasts so many steps ahead, from the readings so far and the weather and power that followed.

    Such an error is the sum of the one-step errors on the way, each carried forward by the model.
    """
    carried = lfilter(predictor.filter_polynomial, predictor.dynamics_polynomial, np.eye(1, steps)[0])
    return lfilter(carried, [1], errors_c(predictor, [stretch]))[steps:]
