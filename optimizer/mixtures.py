"""Gaussian mixtures of the pair (lead, warming)."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from threadpoolctl import threadpool_limits

from optimizer.arrays import Floats

if TYPE_CHECKING:
    from sklearn.mixture import GaussianMixture

MOST_COMPONENTS_BY_BIC = 5


@dataclass(frozen=True)
class Mixtures:
    """A mixture for each side (warm, cold) and window. On the cold side both signs are turned: large is always bad."""

    weights: Floats  # (2, windows, components)
    means: Floats  # (2, windows, components, 2): lead, warming
    covariances: Floats  # (2, windows, components, 2, 2)


def single_gaussians(pairs: Floats) -> Mixtures:
    """The mean and covariance of `pairs`, which is (2, windows, samples, 2)."""
    means = pairs.mean(axis=2, keepdims=True)
    covariances = np.einsum("swni,swnj->swij", pairs - means, pairs - means) / pairs.shape[2]
    return Mixtures(np.ones(means.shape[:3]), means, covariances[:, :, None])


def fit_mixtures(pairs: Floats, *, components: int | Literal["bic"], diagonal: bool, seed: int) -> Mixtures:
    """Fit `pairs`, which is (2, windows, samples, 2), by expectation maximisation."""
    from sklearn.exceptions import ConvergenceWarning

    counts = range(1, MOST_COMPONENTS_BY_BIC + 1) if components == "bic" else [components]
    shape = (*pairs.shape[:2], max(counts))
    mixtures = Mixtures(np.zeros(shape), np.zeros((*shape, 2)), np.zeros((*shape, 2, 2)))
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for at in np.ndindex(pairs.shape[:2]):
            weights, means, covariances = _fit_one(pairs[at], list(counts), diagonal, seed)
            # Weightless copies fill the places of a smaller mixture, and change no margin.
            filled = np.arange(shape[2]) % len(weights)
            mixtures.weights[at][: len(weights)] = weights
            mixtures.means[at], mixtures.covariances[at] = means[filled], covariances[filled]
    return mixtures


def _fit_one(points: Floats, counts: list[int], diagonal: bool, seed: int) -> tuple[Floats, Floats, Floats]:
    centre, scale = points.mean(axis=0), points.std(axis=0)
    varies = scale > 1e-12
    if not varies.any():
        return np.ones(1), centre[None], np.zeros((1, 2, 2))
    standard = (points - centre)[:, varies] / scale[varies]
    models = [_model(standard, min(count, len(points)), diagonal, seed) for count in counts]
    model = min(models, key=lambda model: model.bic(standard)) if len(models) > 1 else models[0]
    back = np.diag(scale)[varies]
    covariances = model.covariances_[:, :, None] * np.eye(len(back)) if diagonal else model.covariances_
    return model.weights_, centre + model.means_ @ back, back.T @ covariances @ back


def _model(standard: Floats, count: int, diagonal: bool, seed: int) -> "GaussianMixture":
    from sklearn.mixture import GaussianMixture

    kind = "diag" if diagonal else "full"
    return GaussianMixture(count, covariance_type=kind, random_state=seed % 2**32).fit(standard)
