import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from market.rules import REGD, SINGLE_SIGNAL
from market.score import score_response


def respond(signal, gain, delay_s, lag_s):
    """Pure delay, then first-order lag, then gain, starting level with the signal."""
    late = np.concatenate([np.full(delay_s // 2, signal[0]), signal])[: len(signal)]
    keep = np.exp(-2 / lag_s) if lag_s else 0.0
    return gain * lfilter([1 - keep], [1, -keep], late, zi=[keep * signal[0]])[0]


def wander(seed, count=2100):
    return np.clip(lfilter([0.1], [1, -0.99], np.random.default_rng(seed).normal(size=count)), -1, 1)


def test_matches_the_reference_scores(shared):
    real = pd.read_csv(shared / "data/signal/regd_2020-07-16_to_29.csv.gz", index_col=0)["regd"]
    cases = pd.read_csv(shared / "reference/scores.csv")
    assert len(cases) == 16
    for case in cases.itertuples():
        signal = real.to_numpy()[real.index.get_loc(case.hour_ept) :][:2100]
        response = respond(signal, case.gain, case.delay_s, case.lag_s)
        score = score_response(REGD, signal, response, 1800)
        single = score_response(SINGLE_SIGNAL, signal, response, 1800)
        found = [part.mean() for part in (score.correlation, score.delay, score.precision, score.total, single.total)]
        expected = [case.correlation, case.delay, case.precision, case.regd_score, case.single_signal_score]
        assert found == pytest.approx(expected, abs=0.005), case


@pytest.mark.parametrize("rules", [REGD, SINGLE_SIGNAL])
@pytest.mark.parametrize("length", [1800, 1803, 2100])
def test_exact_following_scores_one_wherever_the_data_ends(rules, length):
    for signal in (wander(1, length), np.zeros(length), np.ones(length)):
        assert score_response(rules, signal, signal, 1800).total == pytest.approx(np.ones(12))


def test_a_dead_resource_gets_no_correlation_or_delay_score():
    signal = np.sin(np.arange(2100) / 40)
    score = score_response(REGD, signal, np.full(2100, 1e-13), 1800)
    assert not score.correlation.any()
    assert not score.delay.any()


def test_a_pure_delay_costs_its_share_of_five_minutes():
    signal = np.random.default_rng(0).uniform(-1, 1, 2100)
    score = score_response(REGD, signal, respond(signal, 1, 100, 0), 1800)
    assert score.correlation == pytest.approx(np.ones(12))
    assert score.delay == pytest.approx(np.full(12, 210 / 300))


@pytest.mark.parametrize("seed", range(10))
def test_scores_stay_between_zero_and_one(seed):
    total = score_response(REGD, wander(seed), 3 * wander(seed + 100), 1800).total
    assert ((total >= 0) & (total < 0.9)).all()
