import numpy as np
import pandas as pd
import pytest

from market.operator.qualification import after_interval, after_tests, entry_wave
from market.rules import REGD, SINGLE_SIGNAL
from market.settlement import mileage


def test_one_failed_test_keeps_a_resource_out():
    assert after_tests(REGD, [0.75, 0.9, 0.8]).qualified
    assert not after_tests(REGD, [0.74, 1, 1]).qualified


@pytest.mark.parametrize(("rules", "intervals"), [(REGD, 58), (SINGLE_SIGNAL, 115)])
def test_a_poor_average_over_a_hundred_hours_disqualifies(rules, intervals):
    standing = after_tests(rules, [0.8, 0.8])
    for _ in range(intervals - 1):  # 0.8 - 0.7 * share falls under 0.4 once the share passes 4/7
        standing = after_interval(rules, standing, 0.1)
    assert standing.qualified
    standing = after_interval(rules, standing, 0.1)
    assert not standing.qualified
    for _ in range(200):
        standing = after_interval(rules, standing, 1)
    assert not standing.qualified


def test_our_wave_asks_about_as_much_as_pjms(shared):
    theirs, ours = pd.read_csv(shared / "data/signal/regd_test_wave.csv")["RegDTest"].to_numpy(), entry_wave()
    assert len(ours) == 1200
    assert abs(ours.mean()) < 0.05
    assert np.abs(ours).mean() == pytest.approx(np.abs(theirs).mean(), rel=0.15)
    assert mileage(ours) == pytest.approx(mileage(theirs), rel=0.3)
