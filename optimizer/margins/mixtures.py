"""Gaussian mixtures of the pair (lead, warming)."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from optimizer.arrays import Floats

if TYPE_CHECKING:
    from sklearn.mixture import GaussianMixture

MOST_COMPONENTS_BY_BIC = 5
TAILS = np.array([0.01, 0.02, 0.05, 0.1, 0.2])  # where a fit is judged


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
    model = min(models, key=lambda model: model.bic(standard))
    back = np.diag(scale)[varies]
    return model.weights_, centre + model.means_ @ back, back.T @ _full_covariances(model) @ back


def _model(standard: Floats, count: int, diagonal: bool, seed: int) -> "GaussianMixture":
    """The better of two fits. Clusters side by side suit several modes, but leave a heavy tail too thin."""
    from sklearn.mixture import GaussianMixture

    common = {"covariance_type": "diag" if diagonal else "full", "random_state": seed % 2**32}
    # The other start is nested shells: the inner half of the points, then half of the rest, and so on.
    outwards = standard[np.argsort((standard**2).sum(axis=1), kind="stable")]
    shells = np.split(outwards, (len(standard) * (1 - 0.5 ** np.arange(1, count))).astype(int))
    shells = [shell if len(shell) else outwards for shell in shells]
    precisions = np.array([1 / (shell.var(axis=0) + 0.2) for shell in shells])
    sizes = np.array([len(shell) for shell in shells])
    nested = {
        "init_params": "random_from_data",  # the cheapest, since the next three replace its result
        "weights_init": sizes / sizes.sum(),
        "means_init": [shell.mean(axis=0) for shell in shells],
        "precisions_init": precisions if diagonal else precisions[:, :, None] * np.eye(standard.shape[1]),
    }
    models = [GaussianMixture(count, **common, **start).fit(standard) for start in ({}, nested)]
    return min(models, key=lambda model: _tail_error(model, standard))


def _full_covariances(model: "GaussianMixture") -> Floats:
    covariances = model.covariances_
    return covariances[:, :, None] * np.eye(covariances.shape[1]) if model.covariance_type == "diag" else covariances


def _tail_error(model: "GaussianMixture", standard: Floats) -> float:
    """How far the model's upper tails lie from the samples', for each coordinate and for their sum."""
    error = 0.0
    for direction in [*np.eye(standard.shape[1]), np.ones(standard.shape[1])]:
        levels = np.quantile(standard @ direction, 1 - TAILS)[:, None]
        stds = np.sqrt(_full_covariances(model) @ direction @ direction)
        tails = ndtr((model.means_ @ direction - levels) / stds) @ model.weights_
        ratios = np.log(tails / TAILS + 1e-9)
        error += np.sum(np.where(ratios < 0, 10, 1) * ratios**2)  # a tail that is too thin breaks the promise of risk
    return error
