"""Gaussian mixtures of the pair (lead, warming)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from optimizer.arrays import Floats, Ints
from optimizer.margins.kernels import COVARIANCE, MEAN_LEAD, MEAN_WARMING, VAR_LEAD, VAR_WARMING, WEIGHT
from optimizer.margins.mixture_kernels import fill_clusters, maximise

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
    counts = range(1, MOST_COMPONENTS_BY_BIC + 1) if components == "bic" else [components]
    shape = (*pairs.shape[:2], max(counts))
    mixtures = Mixtures(np.zeros(shape), np.zeros((*shape, 2)), np.zeros((*shape, 2, 2)))
    chances = np.random.RandomState(seed % 2**32).random_sample(max(counts) * _candidates(max(counts)))
    for at in np.ndindex(pairs.shape[:2]):
        weights, means, covariances = _fit_one(pairs[at], list(counts), diagonal, chances)
        # Weightless copies fill the places of a smaller mixture, and change no margin.
        filled = np.arange(shape[2]) % len(weights)
        mixtures.weights[at][: len(weights)] = weights
        mixtures.means[at], mixtures.covariances[at] = means[filled], covariances[filled]
    return mixtures


def _fit_one(points: Floats, counts: list[int], diagonal: bool, chances: Floats) -> tuple[Floats, Floats, Floats]:
    """For each count the better of two fits. Clusters side by side suit several modes, but leave a heavy tail thin."""
    coordinates = np.ascontiguousarray(points.T)
    centre, scale = coordinates.mean(axis=1), coordinates.std(axis=1)
    varies = scale > 1e-12
    if not varies.any():
        return np.ones(1), centre[None], np.zeros((1, 2, 2))
    standard = (coordinates - centre[:, None]) / np.where(varies, scale, np.inf)[:, None]
    directions = np.vstack([np.eye(2)[varies], varies])  # each coordinate, and their sum
    levels = np.quantile(np.einsum("di,in->dn", directions, standard), 1 - TAILS, axis=1)
    free = varies.sum() + (varies.sum() if diagonal else 2 * varies.sum() - 1) + 1  # parameters of a component

    least_bic = np.inf
    for count in np.minimum(counts, len(points)):
        starts = _clusters(standard, count, diagonal, chances), _shells(standard, count)
        fits = [(parts, maximise(standard, diagonal, parts)) for parts in starts]
        parts, likelihood = min(fits, key=lambda fit: _tail_error(fit[0], directions, levels))
        if (bic := free * count * np.log(len(points)) - 2 * len(points) * likelihood) < least_bic:
            least_bic, (weights, means, covariances) = bic, _unpacked(parts)
    scale = scale * varies
    return weights, centre + means * scale, covariances * np.outer(scale, scale)


def _candidates(count: int) -> int:
    return 2 + int(np.log(count))


def _clusters(standard: Floats, count: int, diagonal: bool, chances: Floats) -> Floats:
    """Components from greedy k-means++: each further centre is the best of a few, drawn far from those so far."""

    def distances(rows: Ints) -> Floats:
        return ((standard[:, rows, None] - standard[:, None]) ** 2).sum(axis=0)

    chosen = [int(chances[0] * standard.shape[1])]
    nearest = distances(np.array(chosen))[0]
    for drawn in chances[1:][: (count - 1) * _candidates(count)].reshape(-1, _candidates(count)):
        rows = np.searchsorted(nearest.cumsum(), drawn * nearest.sum()).clip(max=len(nearest) - 1)
        nearer = np.minimum(nearest, distances(rows))
        best = nearer.sum(axis=1).argmin()
        chosen, nearest = [*chosen, rows[best]], nearer[best]
    parts = np.empty((count, 6))
    fill_clusters(standard, standard.T[chosen].copy(), diagonal, parts)
    return parts


def _shells(standard: Floats, count: int) -> Floats:
    """Nested components: the inner half of the points, then half of the rest, and so on."""
    outwards = standard.take(np.argsort((standard**2).sum(axis=0), kind="stable"), axis=1)
    shells = np.split(outwards, (standard.shape[1] * (1 - 0.5 ** np.arange(1, count))).astype(int), axis=1)
    parts = np.zeros((count, 6))
    for part, shell in zip(parts, shells, strict=True):
        members = shell if shell.size else outwards
        part[[WEIGHT, MEAN_LEAD, MEAN_WARMING]] = members.shape[1], *members.mean(axis=1)
        part[[VAR_LEAD, VAR_WARMING]] = members.var(axis=1) + 0.2
    parts[:, WEIGHT] /= parts[:, WEIGHT].sum()
    return parts


def _unpacked(parts: Floats) -> tuple[Floats, Floats, Floats]:
    square = [[VAR_LEAD, COVARIANCE], [COVARIANCE, VAR_WARMING]]
    return parts[:, WEIGHT], parts[:, [MEAN_LEAD, MEAN_WARMING]], parts[:, square]


def _tail_error(parts: Floats, directions: Floats, levels: Floats) -> float:
    """How far a mixture's upper tails lie from the samples', whose `levels` are (tail, direction)."""
    weights, means, covariances = _unpacked(parts)
    stds = np.sqrt(np.einsum("di,kij,dj->dk", directions, covariances, directions))
    tails = ndtr((directions @ means.T - levels[..., None]) / stds) @ weights
    ratios = np.log(tails / TAILS[:, None] + 1e-9)
    return float(np.sum(np.where(ratios < 0, 10, 1) * ratios**2))  # a tail that is too thin breaks the promise of risk
