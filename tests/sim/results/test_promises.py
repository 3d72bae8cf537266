import pytest
from scipy.stats import binomtest

from sim.results.verdicts import completed, independent_trials, pool, promise_verdict, wilson


def figures(violated, trials):
    share = violated / trials
    return {"violation_interval_share": share, "violation_time_share": share / 4, "risk_trials": trials}


@pytest.mark.parametrize(("violated", "trials"), [(0, 24), (7, 168), (24, 24)])
def test_the_interval_is_wilsons_and_gives_back_the_trials_of_format_1(violated, trials):
    low, high = wilson(violated / trials, trials)
    assert (low, high) == pytest.approx(tuple(binomtest(violated, trials).proportion_ci(method="wilson")))
    stored = {"violation_interval_share": violated / trials, "risk_low": low, "risk_high": high, "net_cost_usd": 1}
    assert completed(stored)["risk_trials"] == pytest.approx(trials)


def test_it_takes_73_clean_intervals_to_keep_a_promise_of_5_percent():
    assert [promise_verdict(0.05, *wilson(0, trials)) for trials in (72, 73)] == ["too few hours to tell", "kept"]


def test_runs_pool_their_counts():
    pooled = pool([figures(0, 48), figures(0, 48), figures(0, 48)])["violation_interval_share"]
    assert (pooled["low"], pooled["high"]) == wilson(0, 144)


def test_days_that_differ_by_more_than_chance_count_for_less():
    assert independent_trials([2 / 24, 3 / 24, 2 / 24], [24] * 3) == 72
    assert independent_trials([0, 0, 0, 1], [24] * 4) == pytest.approx(3)
