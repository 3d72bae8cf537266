"""P2's piecewise-linear upper bound on `ln Phi^-1(y)` (Proposition 2 of Chen, Zhang, Hui and Song)."""

import numpy as np
from scipy.special import ndtr, ndtri

from optimizer.arrays import Floats

LEAST_TAIL = 1e-4  # no component's y exceeds 0.9999


def chord_ends(count: int) -> tuple[Floats, Floats]:
    """Evenly spaced y from `Phi(1)`, where the curve turns convex, to 0.9999, and the curve's value at each."""
    knots = np.linspace(ndtr(1.0), 1 - LEAST_TAIL, count)
    return knots, np.log(ndtri(knots))


def bounding_lines(count: int) -> tuple[Floats, Floats]:
    """Slopes and intercepts: the tangent at `Phi(1)`, then the chords."""
    knots, values = chord_ends(count)
    tangent = np.sqrt(2 * np.pi * np.e)  # 1 / phi(1)
    slopes = np.concatenate([[tangent], np.diff(values) / np.diff(knots)])
    return slopes, values - slopes * knots


def bounded_quantile(level: float, count: int) -> float:
    """What P2 puts in place of `Phi^-1(level)`, for a level from 0.5 to 0.9999."""
    slopes, intercepts = bounding_lines(count)
    return float(np.exp(np.max(slopes * level + intercepts)))
