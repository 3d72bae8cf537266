"""One building's P2 as plain numbers, and the check of an offer against it that needs no solver.

This shares no code with the direct solver's margins, so that each can check the other.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from optimizer.arrays import Floats
from optimizer.margins.bounds import LEAST_TAIL, bounded_quantile
from optimizer.margins.methods import Margin
from optimizer.solvers.constraints import TOLERANCE_C, boundaries
from optimizer.solvers.problem import Problems


@dataclass(frozen=True)
class Terms:
    """Each constraint, of 4 per window, is `margin(regulation) <= room_c + cooling_c_per_mw * baseline`."""

    weights: Floats  # (constraints, components), like the next four
    start_mean_c: Floats
    start_std_c: Floats
    signal_mean: Floats  # degC per MW
    signal_std: Floats
    room_c: Floats  # (constraints,): the warm side's come first
    cooling_c_per_mw: Floats  # negative on the cold side, and 0 at the interval's start
    power_min_mw: float
    power_max_mw: float
    most_mw: float
    energy_price: float
    revenue_per_mw: float

    @property
    def span_mw(self) -> float:
        return self.power_max_mw - self.power_min_mw

    @property
    def cost_scale(self) -> float:
        return abs(self.energy_price) * self.span_mw + abs(self.revenue_per_mw) * self.most_mw or 1.0

    def cost(self, baseline_mw: float, regulation_mw: float) -> float:
        return self.energy_price * baseline_mw - self.revenue_per_mw * regulation_mw

    def at_start(self) -> "Terms":
        """Only the constraints that the baseline cannot touch."""
        rows = self.cooling_c_per_mw == 0
        return replace(self, **{name: value[rows] for name, value in vars(self).items() if np.ndim(value)})


def building_terms(problems: Problems, margin: Margin) -> list[Terms]:
    """The terms of each building."""
    at = boundaries(problems, margin)
    side, window, end = np.indices((2, margin.windows, 2)).reshape(3, -1)
    boundary = window + end
    means = margin.mixtures.means[side, window]
    stds = np.sqrt(margin.mixtures.covariances[side, window].diagonal(axis1=-2, axis2=-1))
    most_mw = np.minimum(problems.regulation_max_mw, (problems.power_max_mw - problems.power_min_mw) / 2)
    return [
        Terms(
            weights=margin.mixtures.weights[side, window],
            start_mean_c=at.carried[row, boundary, None] * means[..., 0],
            start_std_c=np.hypot(at.carried[row, boundary, None] * stds[..., 0], at.noise_c[row, boundary, None]),
            signal_mean=at.scale[row, boundary, None] * means[..., 1],
            signal_std=at.scale[row, boundary, None] * stds[..., 1],
            room_c=np.where(side, at.cold_room_c[row, boundary], at.warm_room_c[row, boundary]) + TOLERANCE_C / 2,
            cooling_c_per_mw=(1 - 2 * side) * at.cooling_c_per_mw[row, boundary],
            power_min_mw=float(problems.power_min_mw[row]),
            power_max_mw=float(problems.power_max_mw[row]),
            most_mw=float(most_mw[row]),
            energy_price=float(problems.energy_price[row]),
            revenue_per_mw=float(problems.revenue_per_mw[row]),
        )
        for row in range(len(problems))
    ]


def needs_c(terms: Terms, margin: Margin, regulation_mw: Floats) -> Floats:
    """What the baseline must make up in each constraint, (capacities, constraints), with R itself in the variance."""
    means = terms.start_mean_c + regulation_mw[:, None, None] * terms.signal_mean
    stds = np.hypot(terms.start_std_c, regulation_mw[:, None, None] * terms.signal_std) + 1e-18
    high = (means + margin.deviations * stds).max(axis=-1)
    if margin.risk > LEAST_TAIL:
        least = bounded_quantile(0.5, margin.settings.lines)
        levels = np.append(0.5, np.linspace(ndtr(1.0), 1 - LEAST_TAIL, margin.settings.lines))
        log_bounds = np.log(np.append(least, ndtri(levels[1:])))
        low = (means + least * stds).max(axis=-1)
        for _ in range(40):
            middle = (low + high) / 2
            y = np.interp(np.log(np.maximum((middle[..., None] - means) / stds, least)), log_bounds, levels)
            enough = np.einsum("rcj,cj->rc", y, terms.weights) >= 1 - margin.risk
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high - terms.room_c


def best_baselines(terms: Terms, margin: Margin, regulation_mw: Floats) -> Floats:
    """The cheapest baseline that truly meets every constraint at each capacity, or NaN."""
    needs, cooling = needs_c(terms, margin, regulation_mw), terms.cooling_c_per_mw
    warm, cold = cooling > 0, cooling < 0
    least_mw = np.maximum((needs[:, warm] / cooling[warm]).max(axis=1), terms.power_min_mw + regulation_mw)
    greatest_mw = np.minimum((needs[:, cold] / cooling[cold]).min(axis=1), terms.power_max_mw - regulation_mw)
    baseline_mw = least_mw if terms.energy_price >= 0 else greatest_mw
    baseline_mw = np.clip(baseline_mw, terms.power_min_mw + regulation_mw, terms.power_max_mw - regulation_mw)
    met = (needs - cooling * baseline_mw[:, None]).max(axis=1) <= TOLERANCE_C / 2
    return np.where(met, baseline_mw, np.nan)
