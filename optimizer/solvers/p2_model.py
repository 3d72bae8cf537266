"""Problem P2 of Chen, Zhang, Hui and Song for one building, written in CVXPY with everything else as parameters.

For good scaling, the baseline is a share of the power range and the capacity a share of its upper limit.
"""

import cvxpy as cp
import numpy as np

from optimizer.arrays import Floats
from optimizer.margins.bounds import LEAST_TAIL, bounded_quantile, bounding_lines
from optimizer.margins.methods import Margin
from optimizer.solvers.p2_terms import Terms

LEAST_SHARE = 0.01  # of the upper limit, where the segments of R begin


def log_knots(segments: int) -> Floats:
    """The ends of the segments that stand in for `R = exp(rho)`, as values of rho."""
    return np.linspace(np.log(LEAST_SHARE), 0, segments + 1)


def chord(first: Floats, last: Floats) -> tuple[Floats, Floats]:
    """Slope and intercept of the line through the exponential at two values of rho."""
    slope = (np.exp(last) - np.exp(first)) / (last - first)
    return slope, np.exp(first) - slope * first


class P2Model:
    """`whole` is P2 with its binaries. `relaxed` is its convex hull over a run of segments: for one segment, P2."""

    def __init__(self, margin: Margin, segments: int) -> None:
        self.knots = log_knots(segments)
        self.baseline, self.capacity, self.rho = cp.Variable(), cp.Variable(), cp.Variable()
        self.chosen = cp.Variable(segments, boolean=True)
        weights = np.repeat(margin.mixtures.weights.reshape(2 * margin.windows, -1), 2, axis=0)
        self._start_std, self._signal_std = (cp.Parameter(weights.size, nonneg=True) for _ in range(2))
        self._signal_mean, self._room, self._cooling = (cp.Parameter(weights.size) for _ in range(3))
        self._prices, self._power_share = cp.Parameter(2), cp.Parameter(nonneg=True)
        self._rho_range, self._chord = cp.Parameter(2), cp.Parameter(2)

        slopes, intercepts = chord(self.knots[:-1], self.knots[1:])
        on_segments = slopes * self.rho + intercepts
        common = [
            *self._chance_constraints(margin, weights),
            self.baseline + self._power_share * self.capacity <= 1,
            self.baseline - self._power_share * self.capacity >= 0,
            self.capacity >= on_segments,
        ]
        big_m = 1 - (slopes * self.knots[0] + intercepts).min()
        one_segment = [
            self.capacity <= on_segments + big_m * (1 - self.chosen),
            cp.sum(self.chosen) == 1,
            self.rho >= self.knots[0],
            self.rho <= self.knots[-1],
        ]
        hull = [
            self.capacity <= self._chord[0] * self.rho + self._chord[1],
            self.rho >= self._rho_range[0],
            self.rho <= self._rho_range[1],
        ]
        cost = cp.Minimize(self._prices[0] * self.baseline - self._prices[1] * self.capacity)
        self.whole, self.relaxed = cp.Problem(cost, common + one_segment), cp.Problem(cost, common + hull)

    def _chance_constraints(self, margin: Margin, weights: Floats) -> list[cp.Constraint]:
        """One entry per constraint and component. `log_bound` stands for `max_n(lambda_n y + gamma_n)`."""
        log_bound, start, signal = (cp.Variable(weights.size) for _ in range(3))
        highest = max(bounded_quantile(1 - LEAST_TAIL, margin.settings.lines), margin.deviations)
        stds = cp.vstack([cp.multiply(self._start_std, start), cp.multiply(self._signal_std, signal)])
        room = self._room + self._cooling * self.baseline - self._signal_mean * self.capacity
        cones = [
            start >= cp.exp(log_bound),
            signal >= cp.exp(log_bound + self.rho),
            cp.SOC(room, stds, axis=0),
            # These never bind. Without them, the variables of a slack constraint drift and the solver stalls.
            start <= 2 * highest,
            signal <= 2 * highest,
        ]
        if margin.risk <= LEAST_TAIL:
            return [*cones, log_bound == np.log(highest)]
        y = cp.Variable(weights.size)
        lines = zip(*bounding_lines(margin.settings.lines), strict=True)
        shares = cp.reshape(cp.multiply(weights.ravel(), y), weights.shape, order="C")
        return [
            *cones,
            *(log_bound >= slope * y + intercept for slope, intercept in lines),
            cp.sum(shares, axis=1) >= 1 - margin.risk,
            y >= 0.5,
            y <= 1 - LEAST_TAIL,
        ]

    def load(self, terms: Terms) -> None:
        """Set the parameters to one building's."""
        cooling = np.broadcast_to(terms.cooling_c_per_mw[:, None], terms.start_std_c.shape)
        room_c = terms.room_c[:, None] - terms.start_mean_c + cooling * terms.power_min_mw
        # Room that no offer could use up is cut, so that a remote limit does not spoil the scaling.
        spread_c = terms.start_std_c + terms.signal_std * terms.most_mw
        ample_c = 1 + 20 * spread_c + abs(terms.signal_mean) * terms.most_mw + abs(cooling) * terms.span_mw
        self._room.value = np.minimum(room_c, ample_c).ravel()
        self._cooling.value = cooling.ravel() * terms.span_mw
        self._start_std.value = terms.start_std_c.ravel()
        self._signal_std.value = terms.signal_std.ravel() * terms.most_mw
        self._signal_mean.value = terms.signal_mean.ravel() * terms.most_mw
        self._power_share.value = terms.most_mw / terms.span_mw
        prices = np.array([terms.energy_price * terms.span_mw, terms.revenue_per_mw * terms.most_mw])
        self._prices.value = prices / terms.cost_scale

    def restrict(self, first: int, stop: int) -> None:
        """Hold `relaxed` to the segments from `first` up to, but not including, `stop`."""
        self._rho_range.value = self.knots[[first, stop]]
        self._chord.value = np.array(chord(self.knots[first], self.knots[stop]))
