from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from optimizer.margins.methods import Margin, MarginSettings
from optimizer.margins.mixtures import Mixtures
from optimizer.margins.response import Response
from optimizer.solvers.direct import baseline_ranges, margin_table, solve_direct
from optimizer.solvers.problem import LIMITS

METHODS = ["p2", "mixture", "gaussian", "moment", "wasserstein", "robust"]


def cost(problems, baseline_mw, regulation_mw):
    return (problems.energy_price * baseline_mw.T - problems.revenue_per_mw * regulation_mw.T).T


def cost_scale(problems):
    return (abs(problems.energy_price) + problems.revenue_per_mw) * problems.power_max_mw


def capacity_grid(problems, points):
    most_mw = np.minimum(problems.regulation_max_mw, (problems.power_max_mw - problems.power_min_mw) / 2)
    return most_mw[:, None] * np.linspace(0, 1, points)


def lumpy_margin(seed, method, windows=2):
    """Narrow, far-apart and correlated components, which make the feasible set far from convex."""
    random = np.random.default_rng(seed)
    shape = (2, windows, 3)
    factors = random.normal(size=(*shape, 2, 2)) * 10 ** random.uniform(-3, -1, (*shape, 1, 1))
    covariances = factors @ factors.swapaxes(-1, -2) * (np.eye(2) if method == "p2" else 1)
    mixtures = Mixtures(random.dirichlet([1] * 3, shape[:2]), random.normal(0, 0.25, (*shape, 2)), covariances)
    return Margin(MarginSettings(method), random.uniform(0.02, 0.5), mixtures, 1.0, 1.0, Response.single(0.1))


def worst_risk(one, margin, baseline_mw, regulation_mw, *, slack_c=0.0):
    """The mixture's largest probability of passing a limit, straight from its definition."""
    capacity, conductance = one.thermal.capacity_mwh_per_c[0], one.thermal.conductance_mw_per_c[0]
    scale, worst = one.cop / capacity, 0
    settles_c = one.outdoor_c + (one.heat_load_mw - one.cop * baseline_mw) / conductance
    for side, window, end in np.ndindex(2, margin.windows, 2):
        hours = (window + end) / margin.windows
        kept = np.exp(-conductance / capacity * hours)
        mean_c = kept * one.start_c[0] + (1 - kept) * settles_c
        low_c, high_c = (one.end_low_c, one.end_high_c) if hours == 1 else (one.low_c, one.high_c)
        room_c = (mean_c - low_c if side else high_c - mean_c) + slack_c
        alpha = scale * np.stack(np.broadcast_arrays(kept * one.committed_mw, regulation_mw), axis=-1)
        means = alpha @ margin.mixtures.means[side, window].T
        variances = np.einsum("...a,jab,...b->...j", alpha, margin.mixtures.covariances[side, window], alpha)
        variances += (kept * one.start_std_c) ** 2 + ((1 - kept) * one.outdoor_std_c) ** 2 + 1e-40
        beyond = ndtr((means - room_c[..., None]) / np.sqrt(variances))
        worst = np.maximum(worst, beyond @ margin.mixtures.weights[side, window])
    return worst


def assert_no_capacity_is_cheaper(problems, margin, points):
    found = solve_direct(problems, margin)
    grid_mw = capacity_grid(problems, points)
    least_mw, greatest_mw = baseline_ranges(problems, margin, grid_mw)
    costs = np.minimum(cost(problems, least_mw, grid_mw), cost(problems, greatest_mw, grid_mw))
    on_grid = np.where(least_mw <= greatest_mw, costs, np.inf).min(axis=1)
    solved = np.where(found.feasible, cost(problems, found.baseline_mw, found.regulation_mw), np.inf)
    assert np.flatnonzero(solved > on_grid + 1e-7 * cost_scale(problems)).tolist() == []

    least_mw, greatest_mw = baseline_ranges(problems, margin, np.nan_to_num(found.regulation_mw)[:, None])
    slack_mw = 1e-9 * np.maximum(problems.power_max_mw, 1)  # the solver's 1e-9 degC are more MW in a larger building
    within = (least_mw[:, 0] - slack_mw <= found.baseline_mw) & (found.baseline_mw <= greatest_mw[:, 0] + slack_mw)
    assert (within == found.feasible).all()
    return found


@pytest.mark.parametrize("method", ["p2", "mixture", "gaussian", "moment"])
def test_matches_the_reference_offers(reference_offers, method):
    for problems, margin, best in reference_offers(method):
        found = solve_direct(problems, margin)
        assert found.feasible[0] == (best is not None)
        if best:
            assert found.baseline_mw[0] == pytest.approx(best["baseline_mw"], abs=1e-4)
            assert found.regulation_mw[0] == pytest.approx(best["regulation_mw"], abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_mixture_matches_brute_force(random_problems, fitted_margin, seed):
    margin = lumpy_margin(seed, "mixture") if seed else fitted_margin("mixture", 0.02)
    problems = random_problems(seed, 20)
    found = solve_direct(problems, margin)
    assert found.feasible.any()
    assert seed or not found.feasible.all()
    for row, regulation_mw in enumerate(capacity_grid(problems, 41)[..., None]):
        one = problems[[row]]
        baseline_mw = np.linspace(one.power_min_mw + regulation_mw[:, 0], one.power_max_mw - regulation_mw[:, 0], 41).T
        allowed = worst_risk(one, margin, baseline_mw, regulation_mw) <= margin.risk
        if not found.feasible[row]:
            assert not allowed.any()
            continue
        offer = found.baseline_mw[row], found.regulation_mw[row]
        assert worst_risk(one, margin, *offer, slack_c=1e-9) <= margin.risk
        assert cost(one, *offer) <= cost(one, baseline_mw, regulation_mw)[allowed].min(initial=np.inf) + 1e-6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("risk", [5e-5, 0.01, 0.2, 0.5])
def test_no_capacity_on_a_grid_is_cheaper(random_problems, fitted_margin, method, risk):
    problems = random_problems(1, 100)
    found = assert_no_capacity_is_cheaper(problems, fitted_margin(method, risk), 51)
    assert 0 < found.feasible.sum() < 100
    assert not (found.baseline_mw + found.regulation_mw > problems.power_max_mw * (1 + 1e-15)).any()
    assert not (found.baseline_mw - found.regulation_mw < problems.power_min_mw - 1e-15).any()
    assert not (found.regulation_mw > problems.regulation_max_mw).any()


@pytest.mark.parametrize("method", ["p2", "mixture"])
def test_finds_the_optimum_of_sets_that_are_not_convex(random_problems, method):
    for seed in range(12):
        assert_no_capacity_is_cheaper(random_problems(seed, 100), lumpy_margin(seed, method), 201)


def test_crosses_a_gap_in_the_feasible_capacities(make_problems):
    # Either of two rare outcomes may pass the limit, but not both. One warms with R and the other cools.
    means = np.zeros((2, 1, 3, 2))
    means[0, 0, :2] = [[-0.2, 1.0], [0.8, -1.0]]
    mixtures = Mixtures(np.tile([0.04, 0.04, 0.92], (2, 1, 1)), means, np.zeros((2, 1, 3, 2, 2)))
    margin = Margin(MarginSettings("mixture"), 0.05, mixtures, 1.0, 1.0, Response.single(0.1))
    problems = make_problems(heat_capacity_mwh_per_c=5, committed_mw=1, start_c=27.9, revenue_per_mw=[500, 500])
    least_mw, greatest_mw = baseline_ranges(problems, margin, np.array([[0.29, 0.31, 0.69, 0.71]] * 2))
    assert (least_mw <= greatest_mw)[0].tolist() == [True, False, False, True]
    found = solve_direct(replace(problems, regulation_max_mw=np.array([0.6, 0.9])), margin)
    assert found.regulation_mw == pytest.approx([0.3, 0.9], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_building_on_its_limit_offers_nothing_and_one_past_it_is_infeasible(make_problems, fitted_margin, method):
    found = solve_direct(make_problems(start_c=[28, 22, 28 + 2e-9, 22 - 2e-9]), fitted_margin(method))
    assert found.feasible.tolist() == [True, True, False, False]
    assert found.regulation_mw[:2].tolist() == [0, 0]
    assert found.baseline_mw[0] == pytest.approx((3 + 0.2 * (33 - 28)) / 5)
    assert np.isnan(found.baseline_mw[2:]).all()
    assert np.isnan(found.regulation_mw[2:]).all()


def test_a_missing_value_gives_no_offer(make_problems, fitted_margin):
    problems = make_problems(start_c=[25, np.nan, 25], energy_price=[40, 40, np.nan])
    assert solve_direct(problems, fitted_margin("p2")).feasible.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"revenue_per_mw": 10}, "price"),
        ({"start_c": 27.95}, "warm limit"),
        ({"start_c": 22.05}, "cold limit"),
        ({"end_low_c": 24.8, "end_high_c": 25.2, "revenue_per_mw": 200}, "both comfort limits"),
        ({"regulation_max_mw": 5}, "power range"),
        ({"regulation_max_mw": 0.5}, "day-ahead offer"),
    ],
)
def test_names_what_holds_the_capacity_back(make_problems, fitted_margin, changes, limit):
    assert LIMITS[solve_direct(make_problems(**changes), fitted_margin("p2")).binding[0]] == limit


@pytest.mark.parametrize("method", METHODS)
def test_the_table_gives_the_same_baselines_as_the_ranges(make_problems, fitted_margin, method):
    margin, regulation_mw = fitted_margin(method, 0.1), np.linspace(0, 0.5, 6)
    problems = make_problems(committed_mw=0.1, low_c=24, high_c=26)
    table = margin_table(margin, committed=np.array([0.1]) * 5 / 1.75, regulation=regulation_mw * 5 / 1.75)[0]
    gone = 1 - np.exp(-0.2 / 1.75 * np.linspace(0.1, 1, 10))
    uncooled_c, cooling = 25 + gone * (33 + 3 / 0.2 - 25), gone * 5 / 0.2
    least_mw = np.maximum(((uncooled_c + table[:, 0, 1:] - 26) / cooling).max(axis=1), regulation_mw)
    greatest_mw = np.minimum(((uncooled_c - table[:, 1, 1:] - 24) / cooling).min(axis=1), 2 - regulation_mw)
    ranges = baseline_ranges(problems, margin, regulation_mw[None])
    np.testing.assert_allclose(np.concatenate(ranges), [least_mw, greatest_mw], atol=1e-8)


def test_the_least_load_holds_only_while_regulating(random_problems, fitted_margin):
    problems = random_problems(2, 200)
    problems = replace(problems, regulating_min_mw=problems.power_max_mw * np.linspace(0, 1.1, 200))
    found = assert_no_capacity_is_cheaper(problems, fitted_margin("p2"), 51)
    above_mw, regulating = found.baseline_mw - found.regulation_mw - problems.regulating_min_mw, found.regulation_mw > 0
    assert regulating.sum() > 20
    assert above_mw[regulating].min() == pytest.approx(0, abs=1e-12)
    assert (above_mw < 0).sum() > 20
    assert "least load" in {LIMITS[index] for index in found.binding[above_mw < 0]}
