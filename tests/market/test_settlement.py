import numpy as np
import pytest

from market.awards import round_down_mw
from market.rules import REGD
from market.settlement import credits_usd, mileage, mileage_ratio

CAPABILITY = np.array([21.46, 15.55, 24.35, 23.19, 22.75, 21.17, 20.76, 19.56, 19.64, 20.53, 18.61, 21.35])
MILEAGE = np.array([0.81, 2.88, 2.17, 0.77, 1.39, 3.21, 1.21, 1.86, 1.72, 0.65, 0.12, 0.41])


def test_the_worked_case():
    assert credits_usd(REGD, 1, np.full(12, 0.9), CAPABILITY, MILEAGE, 5) == pytest.approx((18.669, 6.450), abs=5e-4)


def test_five_minutes_under_a_quarter_earn_nothing():
    score = np.array([0.249] * 11 + [0.25])
    expected = 2 * 0.25 * 21.35 / 12, 2 * 0.25 * 3 * 0.41 / 12
    assert credits_usd(REGD, 2, score, CAPABILITY, MILEAGE, 3) == pytest.approx(expected)


def test_mileage_and_its_ratio():
    assert mileage(np.array([0, 1, -1, -0.5])) == 3.5
    assert mileage_ratio(REGD, 30, 6) == 5
    assert mileage_ratio(REGD, 30, 0) == pytest.approx(300)


@pytest.mark.parametrize(("offered", "awarded"), [(0.099, 0), (0.3, 0.3), (0.7, 0.7), (0.9999, 0.9), (12.35, 12.3)])
def test_awards_round_down_to_tenths(offered, awarded):
    assert round_down_mw(REGD, offered) == awarded
