import numpy as np
import pytest
from scipy import stats

from sim.study.statistics import differences, estimate, means


def figures(cost_usd, violated=0.0, **more):
    """A week of hours, each of which is one trial."""
    shares = dict.fromkeys(("violation_interval_share", "worst_building_violation_share"), violated)
    return {"net_cost_usd": cost_usd, "risk_trials": 168, **shares, **more}


def test_an_interval_is_students():
    # The table's 97.5% point with 4 degrees of freedom is 2.776, and the standard error is sqrt(2.5 / 5).
    assert estimate([1, 2, 3, 4, 5]) == pytest.approx({"mean": 3, "low": 1.037, "high": 4.963}, abs=1e-3)
    assert estimate([4.0]) == {"mean": 4.0, "low": None, "high": None}


def test_differences_pair_by_seed_and_not_by_position():
    rng = np.random.default_rng(1)
    weeks = rng.normal(1000, 300, 8)
    ours = weeks - 20 + rng.normal(0, 5, 8)
    runs = {seed: figures(ours[seed]) for seed in range(7)}
    reference = {seed: figures(weeks[seed]) for seed in range(7, 0, -1)}
    found = differences(runs, reference)["net_cost_usd"]
    assert (found["low"], found["high"]) == pytest.approx(stats.ttest_rel(ours[1:7], weeks[1:7]).confidence_interval())


def test_runs_that_the_seed_did_not_change_give_no_interval():
    runs, reference = ({seed: figures(cost) for seed in (1, 2)} for cost in (5.0, 8.0))
    assert means(runs)["net_cost_usd"] == {"mean": 5, "low": None, "high": None}
    assert differences(runs, reference)["net_cost_usd"] == {"mean": -3, "low": None, "high": None}
    assert means(runs)["violation_interval_share"] == means({1: runs[1]})["violation_interval_share"]


def test_a_missing_figure_is_left_out_and_a_share_stays_a_share():
    runs = {
        1: figures(1, strategy="p2", mean_score=None, gain_share=None, fallback_share=0.0),
        2: figures(2, strategy="p2", mean_score=0.9, gain_share=None, fallback_share=0.5),
    }
    found = means(runs)
    assert "strategy" not in found
    assert found["mean_score"] == {"mean": 0.9, "low": None, "high": None}
    assert found["gain_share"] == {"mean": None, "low": None, "high": None}
    assert found["fallback_share"] == {"mean": 0.25, "low": 0.0, "high": 1.0}


@pytest.mark.parametrize("counts", [(0, 0, 0), (6, 8)])
def test_violations_are_counted_over_all_seeds(counts):
    found = means({seed: figures(seed, count / 168) for seed, count in enumerate(counts)})
    expected = stats.binomtest(sum(counts), 168 * len(counts)).proportion_ci(method="wilson")
    for key in "violation_interval_share", "worst_building_violation_share":
        assert (found[key]["low"], found[key]["high"]) == pytest.approx(expected, abs=1e-9)


def test_shares_differ_by_newcombes_interval():
    # The usual worked example of the method: 56 of 70 less 48 of 80.
    one, other = ({1: figures(0, count / trials, risk_trials=trials)} for count, trials in ((56, 70), (48, 80)))
    found = differences(one, other)["violation_interval_share"]
    assert found == pytest.approx({"mean": 0.2, "low": 0.0524, "high": 0.3339}, abs=1e-4)
