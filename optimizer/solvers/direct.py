"""The direct solver. At a fixed capacity the constraints leave a range of baselines, so only capacity is searched."""

from functools import lru_cache, partial

import numpy as np

from optimizer.arrays import Bools, Floats, Ints
from optimizer.margins import kernels
from optimizer.margins.bounds import LEAST_TAIL, bounded_quantile, bounding_lines, chord_ends
from optimizer.margins.methods import Margin
from optimizer.solvers.constraints import TOLERANCE_C, binding_limits, boundaries
from optimizer.solvers.direct_kernels import (
    CAPACITY,
    COLD,
    LEAST,
    MOST,
    SETTER,
    SLACK,
    START,
    TRIAL_COLUMNS,
    VALUE,
    WARM,
    fill_optima,
    fill_trials,
)
from optimizer.solvers.problem import Problems, Solutions, with_least_load


def solve_direct(problems: Problems, margin: Margin, *, explain: bool = True) -> Solutions:
    """The cheapest offer of every building. `binding` means nothing without `explain`, which takes time."""
    return with_least_load(partial(_solve, margin=margin, explain=explain), problems)


def _solve(problems: Problems, margin: Margin, explain: bool) -> Solutions:
    buildings, bounds = _pack_problems(problems, margin)
    optima, met = np.zeros((len(buildings), TRIAL_COLUMNS)), np.zeros(len(buildings), dtype=bool)
    fill_optima(*_pack_margin(margin), buildings, bounds, optima, met)
    feasible = met & (buildings[:, MOST] + buildings[:, SLACK] >= 0) & _finite(buildings, bounds)
    least_mw, greatest_mw = _met_ranges(optima, problems.power_max_mw)
    return Solutions(
        baseline_mw=np.where(feasible, np.where(problems.energy_price >= 0, least_mw, greatest_mw), np.nan),
        regulation_mw=np.where(feasible, optima[:, CAPACITY], np.nan),
        feasible=feasible,
        binding=_binding(problems, optima, margin.windows) if explain else np.zeros(len(met), dtype=np.int64),
    )


def baseline_ranges(problems: Problems, margin: Margin, regulation_mw: Floats) -> tuple[Floats, Floats]:
    """The least and greatest baseline within the comfort and power limits, for `regulation_mw[building, candidate]`.

    Where there is none, the least is the larger. The day-ahead offer and the prices play no part.
    """
    buildings, bounds = _pack_problems(problems, margin)
    trials, met = np.zeros((*regulation_mw.shape, TRIAL_COLUMNS)), np.zeros(regulation_mw.shape, dtype=bool)
    buildings[:, LEAST], buildings[:, MOST] = regulation_mw.min(axis=1), regulation_mw.max(axis=1)
    rule, arrays = _pack_margin(margin)
    ceiling = rule if rule.kind == kernels.CVAR else rule._replace(kind=kernels.DEVIATIONS)
    fill_trials(rule, ceiling, arrays, buildings, bounds, _plain(regulation_mw), trials, met)
    least_mw, greatest_mw = _ranges(trials, met, problems.power_max_mw[:, None])
    floor_mw = problems.regulating_min_mw[:, None] + regulation_mw
    return np.where(regulation_mw > 0, np.maximum(least_mw, floor_mw), least_mw), greatest_mw


def margin_table(margin: Margin, *, committed: Floats, regulation: Floats) -> Floats:
    """Margins in degC by (committed, regulation, warm or cold side, window boundary).

    Both capacities are in MW times COP / C. Where two windows meet, the larger of their margins is given.
    """
    kept = margin.response.swing_left(margin.lead_h, margin.hours)
    table = np.full((len(committed), len(regulation), 2, len(kept)), -np.inf)
    kernels.fill_table(*_pack_margin(margin), np.outer(committed, kept), _plain(regulation), table)
    return table


def _plain(values: Floats) -> Floats:
    """A copy of the one array type that the kernels are compiled for."""
    return np.array(values, dtype=np.float64, order="C")


def _finite(buildings: Floats, bounds: Floats) -> Bools:
    return ~np.isnan(np.maximum(buildings.max(axis=1), bounds.reshape(len(bounds), -1).max(axis=1)))


@lru_cache(maxsize=32)
def _pack_margin(margin: Margin) -> tuple[kernels.Rule, kernels.Arrays]:
    settings, mixtures = margin.settings, margin.mixtures
    kind = {
        "mixture": kernels.QUANTILE,
        # Below the cap on y, P2 has no risk left to share out: every component is held to it alone.
        "p2": kernels.BOUNDED_QUANTILE if margin.risk > LEAST_TAIL else kernels.DEVIATIONS,
        "wasserstein": kernels.CVAR,
    }.get(settings.method, kernels.DEVIATIONS)
    rule = kernels.Rule(
        kind=kind,
        risk=float(margin.risk),
        deviations=margin.deviations,
        least_deviations=bounded_quantile(0.5, settings.lines),
        penalty=float(settings.radius / margin.risk),
        tolerance_c=TOLERANCE_C,
    )
    moments = [mixtures.weights[..., None], mixtures.means, mixtures.covariances[..., [0, 0, 1], [0, 1, 1]]]
    alone = mixtures.means + rule.deviations * np.sqrt(mixtures.covariances.diagonal(axis1=-2, axis2=-1))
    tops = np.broadcast_to(alone.max(axis=2, keepdims=True), alone.shape)
    parts = np.concatenate([*moments, tops], axis=-1).reshape(2 * margin.windows, -1, 8)
    slopes, intercepts = bounding_lines(settings.lines)
    tails = np.append(1 + intercepts / slopes, LEAST_TAIL), np.append(1 / slopes, 0)  # solved for 1 - y; then its cap
    lines = np.column_stack([*tails, np.append(0, np.exp(chord_ends(settings.lines)[1]))])
    draws = margin.draws.reshape(2 * margin.windows, 3, margin.draws.shape[-1])
    return rule, (_plain(parts), lines, _plain(draws))


def _pack_problems(problems: Problems, margin: Margin) -> tuple[Floats, Floats]:
    at = boundaries(problems, margin)
    columns = [
        problems.power_min_mw,
        problems.power_max_mw,
        np.zeros(len(problems)),
        np.minimum(problems.regulation_max_mw, (problems.power_max_mw - problems.power_min_mw) / 2),
        problems.energy_price,
        problems.revenue_per_mw,
        TOLERANCE_C / 2 / at.cooling_c_per_mw[:, -1],
    ]
    return np.array(columns).T.copy(), np.array(list(vars(at).values())).transpose(1, 2, 0).copy()


def _met_ranges(trials: Floats, power_max_mw: Floats) -> tuple[Floats, Floats]:
    """Where the least and the greatest baseline cross within the tolerance, comfort gives way and power does not."""
    least_mw = np.minimum(trials[..., VALUE + WARM], power_max_mw - trials[..., CAPACITY])
    return least_mw, np.maximum(-trials[..., VALUE + COLD], least_mw)


def _ranges(trials: Floats, met: Bools, power_max_mw: Floats) -> tuple[Floats, Floats]:
    least_mw, greatest_mw = trials[..., VALUE + WARM], -trials[..., VALUE + COLD]
    least_mw = np.where(least_mw <= greatest_mw, power_max_mw + 1, least_mw)  # no baseline can mend the start
    within = _met_ranges(trials, power_max_mw)
    return np.where(met, within[0], least_mw), np.where(met, within[1], greatest_mw)


def _binding(problems: Problems, optima: Floats, windows: int) -> Ints:
    span_mw = problems.power_max_mw - problems.power_min_mw
    squeezed = optima[:, VALUE + WARM] + optima[:, VALUE + COLD] > -1e-6 * span_mw
    at_start, start_is_cold = optima[:, VALUE + START] > -1e-6, optima[:, SETTER + START] >= 2 * windows
    warm = (squeezed & (optima[:, SETTER + WARM] >= 0)) | (at_start & ~start_is_cold)
    cold = (squeezed & (optima[:, SETTER + COLD] >= 0)) | (at_start & start_is_cold)
    return binding_limits(problems, optima[:, CAPACITY], warm=warm, cold=cold)
