"""From a signal's history, or from given mixtures, to one building's margins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from optimizer.arrays import Floats
from optimizer.library import checks
from optimizer.library.building import Building, response, warming_scale
from optimizer.margins.compression import STEP_S, compress
from optimizer.margins.methods import METHODS, Margin, MarginSettings, Method, fit_margin
from optimizer.margins.mixtures import Mixtures
from optimizer.solvers.direct import margin_table

_FEWEST_INTERVALS = 24
_MOST_SIGNAL = 1.5  # PJM's published signals pass 1 by up to a third
_ANY_RISK = 0.5  # nothing that is fitted depends on it

Mixture = Mapping[str, ArrayLike]


@dataclass(frozen=True, eq=False)
class Margins:
    """What a method expects the signal to do to a building's temperature. Make one by `fit` or `from_mixtures`."""

    building: Building
    _margin: Margin = field(repr=False)

    @classmethod
    def fit(
        cls,
        building: Building,
        history: ArrayLike,
        method: Method = "p2",
        *,
        interval_s: int = 3600,
        lead_s: int = 0,
        windows: int = 10,
        components: int | Literal["bic"] = 3,
        lines: int = 10,
        radius: float = 0.01,
    ) -> Self:
        """Learn from 2-second values of the signal that end with an interval. Intervals with a NaN are left out."""
        checks.instance("building", building, Building)
        checks.one_of("method", method, METHODS)
        checks.number("interval_s", interval_s, STEP_S, whole=True)
        checks.number("lead_s", lead_s, 0, whole=True)
        if interval_s % STEP_S or lead_s % STEP_S:
            raise ValueError(f"interval_s and lead_s must be multiples of the signal's step of {STEP_S} s")
        checks.number("windows", windows, 1, whole=True)
        checks.number("components", 1 if components == "bic" else components, 1, 10, whole=True)
        checks.number("lines", lines, 2, 100, whole=True)
        checks.number("radius", radius, 0)
        signal = np.asarray(history, dtype=float)
        if signal.ndim != 1:
            raise ValueError(f"history must be one flat series of 2-second values, not of shape {signal.shape}")
        if (np.abs(signal) > _MOST_SIGNAL).any():
            raise ValueError(f"history must run from -1 to 1, but reaches {np.nanmax(np.abs(signal)):.4g}")
        samples = compress(signal, response(building), interval_s=interval_s, lead_s=lead_s, windows=windows)
        if len(samples.high) < _FEWEST_INTERVALS:
            raise ValueError(
                f"history has {len(samples.high)} whole intervals of 2-second values, and margins need "
                f"{_FEWEST_INTERVALS} or more"
            )
        settings = MarginSettings(method, components, lines, radius)
        return cls(building, fit_margin(samples, settings, risk=_ANY_RISK, seed=0))

    @classmethod
    def from_mixtures(
        cls,
        building: Building,
        u_max: Sequence[Mixture],
        u_min: Sequence[Mixture],
        method: Method = "p2",
        *,
        interval_s: int = 3600,
        lines: int = 10,
    ) -> Self:
        """Take each window's `weights`, `means` and `stds` of the highest and lowest `u`, in degC per MW.

        `u` is the paper's: the warming of a cooled building, and the cooling of a heated one.
        """
        checks.instance("building", building, Building)
        checks.one_of("with given mixtures, method", method, ("p2", "mixture", "gaussian", "moment"))
        checks.positive("interval_s", interval_s)
        checks.number("lines", lines, 2, 100, whole=True)
        weights, means, stds = _columns(u_max, u_min)
        means, variances = means * [[[1]], [[-1]]] / warming_scale(building), (stds / warming_scale(building)) ** 2
        if method in ("gaussian", "moment"):
            mean = (weights * means).sum(axis=2, keepdims=True)
            variances = (weights * (variances + (means - mean) ** 2)).sum(axis=2, keepdims=True)
            weights, means = np.ones(mean.shape), mean
        warming = np.array([0.0, 1.0])  # there is no lead
        mixtures = Mixtures(weights, means[..., None] * warming, variances[..., None, None] * np.diag(warming))
        settings = MarginSettings(method, lines=lines)
        return cls(building, Margin(settings, _ANY_RISK, mixtures, interval_s / 3600, 0.0, response(building)))

    def at(self, regulation_mw: float, risk: float = 0.05) -> tuple[Floats, Floats]:
        """The degC that a capacity needs below the upper limit, and above the lower, at each window boundary."""
        checks.number("regulation_mw", regulation_mw, 0)
        size = np.array([regulation_mw * warming_scale(self.building)])
        warm_c, cold_c = margin_table(at_risk(self, risk), committed=np.zeros(1), regulation=size)[0, 0]
        return (cold_c, warm_c) if self.building.mode == "heating" else (warm_c, cold_c)


def at_risk(margins: Margins, risk: float) -> Margin:
    checks.number("risk", risk, 1e-4, 0.5)
    return replace(margins._margin, risk=risk)


def _columns(u_max: Sequence[Mixture], u_min: Sequence[Mixture]) -> Floats:
    """Weights, means and standard deviations, each (side, window, component)."""
    wanted = "u_max and u_min must each list, for the same windows, dicts of weights, means and stds of one length"
    try:
        columns = np.array(
            [
                [[np.atleast_1d(at[key]) for at in side] for side in (u_max, u_min)]
                for key in ("weights", "means", "stds")
            ],
            dtype=float,
        )
    except (KeyError, IndexError, TypeError, ValueError):
        raise ValueError(wanted) from None
    if columns.ndim != 4 or not np.isfinite(columns).all():
        raise ValueError(wanted)
    totals = columns[0].sum(axis=2, keepdims=True)
    if (columns[[0, 2]] < 0).any() or not np.allclose(totals, 1, rtol=0, atol=1e-3):
        raise ValueError("a mixture's weights must add up to 1, and neither they nor its stds can be negative")
    columns[0] /= totals
    return columns
