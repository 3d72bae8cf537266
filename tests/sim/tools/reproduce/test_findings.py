from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from optimizer.margins.methods import MarginSettings, fit_margin
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.problem import LIMITS, Solutions
from sim.tools.reproduce.day import day_problems
from sim.tools.reproduce.experiments import RISKS
from sim.tools.reproduce.samples import Samples, read_samples
from sim.tools.reproduce.violations import worst_violations


@pytest.mark.parametrize(("side", "sign"), [("warm", 1), ("cold", -1)])
def test_violations_match_a_closed_form(side, sign):
    # The building rests 0.5 degC from a limit. On one day in four, 0.25 MW moves it by just that in the last window.
    start_c, ones = 25 + 2.5 * sign, np.ones(24)
    problems = replace(
        day_problems(30), start_c=np.full((24, 1), start_c), outdoor_c=start_c * ones, heat_load_mw=5 * ones
    )
    offers = Solutions(ones, np.linspace(0, 0.25, 24), ones > 0, np.zeros(24, int))
    moved_c = np.zeros((96, 10))
    moved_c[:24, -1] = 2 * sign
    found = worst_violations(problems, offers, Samples(moved_c, moved_c, np.zeros(96)))
    assert found["max_violation"] == found[f"{side}_violation"] == pytest.approx(norm.cdf(0) / 4)
    assert found["warm_violation"] + found["cold_violation"] == pytest.approx(found["max_violation"])
    assert found["violation_std_error"] == pytest.approx(np.std([0.5, 0, 0, 0]) / 4**0.5)


@pytest.fixture(scope="module")
def published(shared):
    """For a method and risk: the offers, their cost and their violations, on the authors' samples."""
    samples = read_samples(shared / "data/paper")
    even, odd = samples.days(odd=False), samples.days(odd=True)
    problems, margins = day_problems(even.mileage.mean()), {}

    def outcome(method, risk):
        if method not in margins:
            margins[method] = fit_margin(even.for_optimizer(), MarginSettings(method), risk=risk, seed=0)
        offers = solve_direct(problems, replace(margins[method], risk=risk))
        cost_usd = problems.energy_price @ offers.baseline_mw - problems.revenue_per_mw @ offers.regulation_mw
        return {"offers": offers, "cost_usd": cost_usd} | worst_violations(problems, offers, odd)

    return outcome


@pytest.mark.parametrize("risk", RISKS)
def test_p2_holds_its_risk_and_costs_less_than_b2_and_b3(published, risk):
    p2 = published("p2", risk)
    assert abs(p2["max_violation"] - risk) < 2 * p2["violation_std_error"]
    assert {"warm limit", "cold limit"} <= {LIMITS[index] for index in p2["offers"].binding}
    for method in ("moment", "wasserstein"):
        benchmark = published(method, risk)
        assert p2["cost_usd"] < benchmark["cost_usd"]
        assert benchmark["max_violation"] < risk


def test_gaussian_breaks_its_risk_at_the_cold_limit_only(published):
    gaussian = published("gaussian", 0.01)
    assert gaussian["cold_violation"] == pytest.approx(0.029, abs=0.002)  # a separate program found 2.9%
    assert gaussian["warm_violation"] < 0.01
