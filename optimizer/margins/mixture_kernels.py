"""Compiled loops that fit one Gaussian mixture to `points[coordinate, index]`, both of unit variance.

A fleet needs hundreds of such fits at every start, and scikit-learn takes longer to import than these take to run. The
tests hold them to its results.
"""

import math

import numpy as np

from optimizer.arrays import Floats
from optimizer.margins.kernels import (
    COVARIANCE,
    MEAN_LEAD,
    MEAN_WARMING,
    VAR_LEAD,
    VAR_WARMING,
    WEIGHT,
    inner,
    kernel,
)

_LEAST_VARIANCE = 1e-6  # keeps a component from collapsing on one point
_LEAST_GAIN, _MOST_STEPS = 1e-3, 100  # of the mean log-likelihood, at which expectation maximisation stops
_LEAST_SHIFT, _MOST_SHIFTS = 1e-4, 300  # of the centres, squared, at which k-means stops


@kernel
def fill_clusters(points: Floats, centres: Floats, diagonal: bool, parts: Floats) -> None:
    """Move `centres` by Lloyd's k-means, and make each cluster a component of `parts`."""
    sums, shift = np.empty((len(centres), 6)), np.inf
    for _ in range(_MOST_SHIFTS):
        sums[:] = 0.0
        for index in range(points.shape[1]):
            x, y, nearest, least = points[0, index], points[1, index], 0, np.inf
            for part in range(len(centres)):
                distance = (x - centres[part, 0]) ** 2 + (y - centres[part, 1]) ** 2
                if distance < least:
                    nearest, least = part, distance
            _add(sums, nearest, x, y, 1.0)
        if shift <= _LEAST_SHIFT:
            break
        shift = 0.0
        for part in range(len(centres)):
            for axis in range(2 if sums[part, WEIGHT] else 0):
                mean = sums[part, MEAN_LEAD + axis] / sums[part, WEIGHT]
                shift += (mean - centres[part, axis]) ** 2
                centres[part, axis] = mean
    _to_components(sums, points.shape[1], diagonal, parts)


@kernel
def maximise(points: Floats, diagonal: bool, parts: Floats) -> float:
    """Improve `parts` by expectation maximisation. Returns the mean log-likelihood before the last step."""
    count = len(parts)
    sums, forms, shares = np.empty((count, 6)), np.empty((count, 4)), np.empty(count)
    likelihood = -np.inf
    for _ in range(_MOST_STEPS):
        for part in range(count):
            var_x, covariance, var_y = parts[part, VAR_LEAD], parts[part, COVARIANCE], parts[part, VAR_WARMING]
            determinant = var_x * var_y - covariance**2
            forms[part, 0] = math.log(parts[part, WEIGHT] / (2 * math.pi * math.sqrt(determinant)))
            forms[part, 1], forms[part, 2] = -var_y / determinant / 2, covariance / determinant
            forms[part, 3] = -var_x / determinant / 2
        sums[:] = 0.0
        before, likelihood = likelihood, 0.0
        for index in range(points.shape[1]):
            x, y, top, total = points[0, index], points[1, index], -np.inf, 0.0
            for part in range(count):
                dx, dy = x - parts[part, MEAN_LEAD], y - parts[part, MEAN_WARMING]
                shares[part] = forms[part, 0] + dx * (forms[part, 1] * dx + forms[part, 2] * dy)
                shares[part] += forms[part, 3] * dy * dy
                top = max(top, shares[part])
            for part in range(count):
                shares[part] = math.exp(shares[part] - top)
                total += shares[part]
            for part in range(count):
                _add(sums, part, x, y, shares[part] / total)
            likelihood += (top + math.log(total)) / points.shape[1]
        _to_components(sums, points.shape[1], diagonal, parts)
        if abs(likelihood - before) < _LEAST_GAIN:
            break
    return likelihood


@inner
def _add(sums: Floats, part: int, x: float, y: float, share: float) -> None:
    sums[part, WEIGHT] += share
    sums[part, MEAN_LEAD] += share * x
    sums[part, MEAN_WARMING] += share * y
    sums[part, VAR_LEAD] += share * x * x
    sums[part, COVARIANCE] += share * x * y
    sums[part, VAR_WARMING] += share * y * y


@inner
def _to_components(sums: Floats, points: int, diagonal: bool, parts: Floats) -> None:
    for part in range(len(parts)):
        size = sums[part, WEIGHT] + 1e-15
        x, y = sums[part, MEAN_LEAD] / size, sums[part, MEAN_WARMING] / size
        parts[part, WEIGHT], parts[part, MEAN_LEAD], parts[part, MEAN_WARMING] = size / points, x, y
        parts[part, VAR_LEAD] = sums[part, VAR_LEAD] / size - x * x + _LEAST_VARIANCE
        parts[part, COVARIANCE] = 0.0 if diagonal else sums[part, COVARIANCE] / size - x * y
        parts[part, VAR_WARMING] = sums[part, VAR_WARMING] / size - y * y + _LEAST_VARIANCE
