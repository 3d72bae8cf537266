from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import ndtri
from scipy.stats import norm

from optimizer.margins.bounds import bounding_lines
from optimizer.margins.compression import SignalSamples, compress
from optimizer.margins.methods import MarginSettings, fit_margin
from optimizer.margins.response import Response
from optimizer.solvers.direct import baseline_ranges, margin_table, solve_direct

METHODS = ["p2", "mixture", "gaussian", "moment", "wasserstein", "robust"]


def at_end(margin, committed=0.0, regulation=1.0):
    """The warm and cold margins at the interval's last boundary."""
    table = margin_table(margin, committed=np.array([committed]), regulation=np.array([regulation]))
    return table[0, 0, :, -1]


def one_window(warming, lead=0.0):
    return SignalSamples(
        (lead + 0 * warming)[:, None], warming[:, None], warming[:, None], 1.0, 1.0, Response.single(1e-9)
    )


@pytest.mark.parametrize(("method", "deviations"), [("gaussian", 1.6448536), ("moment", 19**0.5)])
def test_moment_methods_use_the_mean_and_spread_of_the_sum(skewed_samples, fitted_margin, method, deviations):
    total = -(0.7 * np.exp(-0.2 / 1.75) * skewed_samples.lead + 2 * skewed_samples.low[:, -1])
    assert at_end(fitted_margin(method), 0.7, 2)[1] == pytest.approx(total.mean() + deviations * total.std())


@pytest.mark.parametrize("risk", [0.0004, 0.05, 0.1234, 0.5])
def test_wasserstein_is_the_cvar_of_the_samples_plus_a_penalty(risk):
    lead, warming = np.random.default_rng(0).standard_t(4, (2, 1000)).round(1)  # rounded, for ties
    margin = fit_margin(one_window(warming, lead), MarginSettings("wasserstein", radius=0.02), risk=risk, seed=0)
    # The CVaR is the largest mean under any weights of at most 1 / (risk * samples).
    cvar = -linprog(-(lead + 2 * warming), A_eq=np.ones((1, 1000)), b_eq=[1], bounds=(0, 1 / risk / 1000)).fun
    assert at_end(margin, 1, 2)[0] == pytest.approx(cvar + 0.02 / risk * np.hypot(lead.std(), 2 * warming.std()))


def test_robust_is_the_pegged_signal_plus_the_quantile_of_the_noise(make_problems, fitted_margin):
    kept = np.exp(-0.2 / 1.75)
    margin_c = (1 - kept) * (5 / 0.2 * (0.1 * kept + 0.2) + 1.6448536 * 2)
    problems = make_problems(committed_mw=0.1, outdoor_std_c=2, end_high_c=26)
    least_mw = baseline_ranges(problems, fitted_margin("robust"), np.array([[0.2]]))[0].item()
    assert 25 * kept + (1 - kept) * (33 + (3 - 5 * least_mw) / 0.2) == pytest.approx(26 - margin_c)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_allows_for_gaussian_noise_even_with_few_samples(make_problems, method):
    margin = fit_margin(one_window(np.zeros(24)), MarginSettings(method), risk=0.05, seed=0)
    expected = {"moment": 19**0.5, "wasserstein": norm.pdf(1.6448536) / 0.05 + 0.01 / 0.05}.get(method, 1.6448536)
    problems = make_problems(start_c=28 - 0.1 * expected * np.array([1.005, 0.995]), start_std_c=0.1)
    assert solve_direct(problems, margin).feasible.tolist() == [True, False]


@pytest.mark.parametrize("count", [2, 10, 40])
def test_the_lines_never_fall_below_the_curve(count):
    y = np.linspace(0.5001, 0.9999, 5000)
    slopes, intercepts = bounding_lines(count)
    excess = (np.outer(y, slopes) + intercepts).max(axis=1) - np.log(ndtri(y))
    assert len(slopes) == count
    assert -1e-12 < excess.min() < 1e-9


@pytest.mark.parametrize("risk", [1e-6, 1e-4, 2e-4, 0.01, 0.15, 0.5])
def test_p2_is_never_below_the_exact_quantile_of_its_mixture(fitted_margin, risk):
    p2 = fitted_margin("p2", risk)
    grid = {"committed": np.linspace(0, 3, 4), "regulation": np.linspace(0, 3, 4)}
    exact = margin_table(replace(p2, settings=MarginSettings("mixture")), **grid)
    assert (margin_table(p2, **grid) >= exact - 1e-9).all()


def test_p2_is_continuous_where_the_risk_meets_the_cap_on_y(fitted_margin):
    assert at_end(fitted_margin("p2", 1.00001e-4)) == pytest.approx(at_end(fitted_margin("p2", 0.99999e-4)), rel=1e-5)


@pytest.mark.parametrize("components", [3, "bic"])
def test_a_mixture_learns_a_tail_that_the_gaussian_misses(components):
    random = np.random.default_rng(0)
    warming = np.where(random.random(4000) < 0.05, random.normal(6, 1, 4000), random.normal(0, 1, 4000))
    margin = fit_margin(one_window(warming), MarginSettings("mixture", components), risk=0.01, seed=0)
    assert at_end(margin)[0] == pytest.approx(6 + ndtri(0.8), abs=0.15)
    assert np.count_nonzero(margin.mixtures.weights[0, 0]) == (2 if components == "bic" else 3)


def test_only_mixture_lets_the_lead_cancel_the_warming():
    lead, other = np.random.default_rng(0).standard_normal((2, 2000))
    samples = one_window(-0.8 * lead + 0.6 * other, lead)
    full, diagonal = (fit_margin(samples, MarginSettings(name, 1), risk=0.05, seed=0) for name in ("mixture", "p2"))
    assert at_end(full, 1, 1) == pytest.approx(1.645 * 0.4**0.5, rel=0.06)
    assert at_end(diagonal, 1, 1) == pytest.approx(1.645 * 2**0.5, rel=0.06)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("levels", [[0.0], [1.0], [1.0, -1.0], [0.0] * 23 + [1.0]])
def test_degenerate_signals_still_give_offers(make_problems, method, levels):
    signal = np.repeat(np.resize(levels, 25), 1800)
    samples = compress(signal, Response.single(0.2 / 1.75), interval_s=3600, lead_s=3600, windows=2)
    margin = fit_margin(samples, MarginSettings(method), risk=0.02, seed=2**62)
    found = solve_direct(make_problems(committed_mw=[0, 0.1]), margin)
    assert (found.regulation_mw > 0.01).all()
    assert at_end(margin)[0] >= np.quantile(samples.high[:, -1], 0.95) - 1e-9


@pytest.mark.parametrize("method", ["mixture", "wasserstein"])
def test_the_same_seed_gives_the_same_margin(method):
    samples = one_window(*np.random.default_rng(0).standard_t(4, (2, 1500)))
    first, second = (fit_margin(samples, MarginSettings(method), risk=0.05, seed=7) for _ in range(2))
    assert at_end(first, 1, 1).tolist() == at_end(second, 1, 1).tolist()


@pytest.mark.parametrize("risk", [0, 0.51, float("nan")])
def test_a_risk_out_of_range_is_refused(fitted_margin, risk):
    with pytest.raises(ValueError, match="risk must be"):
        replace(fitted_margin("gaussian"), risk=risk)
