import numpy as np
import pytest

from agents.belief.price_forecast import HISTORY_DAYS, forecast_prices

DAY = 30 + 20 * (np.arange(24) >= 8)


def forecast(past):
    return forecast_prices(np.array([past], dtype=float), np.arange(24), 24, np.array([7.0]))[0]


def test_a_shape_that_repeats_is_forecast_with_its_steps():
    assert forecast(np.tile(DAY, HISTORY_DAYS)) == pytest.approx(DAY)


def test_one_spike_does_not_come_back_the_next_day():
    past = np.tile(DAY, HISTORY_DAYS)
    past[-20] = 2000
    assert forecast(past) == pytest.approx(DAY, abs=3)


def test_dear_latest_hours_carry_on_and_fade():
    past = np.tile(DAY[::-1], HISTORY_DAYS)
    past[-3:] += 15
    extra = forecast(past) - DAY[::-1]
    assert extra[0] > 8
    assert 0 < extra[12] < extra[0] / 2


@pytest.mark.parametrize(("known", "expected"), [([], 7), ([40], 40), ([-5] * 30, -5)])
def test_a_short_past_gives_its_level_or_the_prior(known, expected):
    assert forecast([np.nan] * (24 * HISTORY_DAYS - len(known)) + known) == pytest.approx(np.full(24, expected))
