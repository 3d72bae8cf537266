import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from optimizer.thermal.filter import READING_H, Estimate, Filter, forecast_c
from optimizer.thermal.model import ThermalModel

MODEL = ThermalModel.of(([0.1, 1.75], [0.07, 0.2]), ([3.5, 0], [0.57, 0]))  # two masses beside one
AT_REST = Estimate.at_rest(MODEL, np.array([24.0, 24.0]))


def readings(periods, unlogged_mw=0.0, start_c=AT_REST.masses_c):
    """The true temperatures, and what a site would read."""
    random = np.random.default_rng(0)
    outdoor_c, heat_mw = random.uniform(25, 35, periods), random.uniform(-1, 0, (periods, 2))
    path_c = [start_c]
    for outside_c, known_mw in zip(outdoor_c, heat_mw, strict=True):
        path_c.append(MODEL.advance(path_c[-1], MODEL.steady_c(outside_c, known_mw + unlogged_mw), READING_H))
    return np.array(path_c[1:]), (np.array(path_c[1:])[:, :, 0], outdoor_c, heat_mw)


def test_the_gains_are_those_of_scipy_s_riccati_solver():
    tracker = Filter(MODEL)
    variance = tracker.noises.sensor_c**2
    for building, states in enumerate(([0, 1, 2], [0, 2])):
        moves, added = (each[building][np.ix_(states, states)] for each in (tracker.transition, tracker.disturbance))
        spread = solve_discrete_are(moves.T, np.eye(len(states), 1), added, [[variance]])
        assert tracker.gains[building, states] == pytest.approx(spread[0] / (spread[0, 0] + variance), rel=1e-6)
    assert tracker.gains[1, 1] == 0


def test_a_right_model_learns_nothing_from_rounding():
    _, (air_c, *rest) = readings(100)
    estimate = Filter(MODEL).update(AT_REST, air_c.round(4), *rest)
    assert (estimate.unlogged_heat_mw == 0).all()
    assert (estimate.masses_c[:, 0] == air_c[-1].round(4)).all()


def test_a_warm_structure_is_found_from_a_coarse_sensor():
    true_c, (air_c, *rest) = readings(576, start_c=np.array([[24.0, 27], [24, 24]]))
    estimate = Filter(MODEL).update(AT_REST, air_c.round(1), *rest)
    assert estimate.masses_c[0] == pytest.approx(true_c[-1, 0], abs=0.15)


def test_unlogged_heat_is_found_and_improves_the_forecast():
    true_c, (air_c, outdoor_c, heat_mw) = readings(300, unlogged_mw=0.3)
    estimate = Filter(MODEL).update(AT_REST, air_c[:276], outdoor_c[:276], heat_mw[:276])
    assert estimate.unlogged_heat_mw[1] == pytest.approx(0.3, rel=0.1)
    unaware = Estimate(true_c[275], np.zeros(2), AT_REST.missed)
    learnt_c, unaware_c = (
        forecast_c(MODEL, each, outdoor_c[276:], heat_mw[276:], READING_H)[-1, :, 0] - air_c[-1]
        for each in (estimate, unaware)
    )
    assert (np.abs(learnt_c) < 0.25 * np.abs(unaware_c)).all()


@pytest.mark.parametrize("missing", [[0], [1], [2], [0, 1, 2]])
def test_a_gap_is_not_taken_for_unlogged_heat(missing):
    _, read = readings(80)
    for index in missing:
        read[index][20:68] = np.nan
    estimate = Filter(MODEL).update(AT_REST, *read)
    assert estimate.masses_c[:, 0] == pytest.approx(read[0][-1], abs=0.01)
    assert np.abs(estimate.unlogged_heat_mw).max() < 0.05


@pytest.mark.parametrize("each", [3, 12])
def test_readings_that_come_seldom_still_show_the_unlogged_heat(each):
    _, (air_c, *rest) = readings(300, unlogged_mw=0.3)
    often = Filter(MODEL).update(AT_REST, air_c, *rest)
    air_c[np.arange(1, 301) % each > 0] = np.nan
    seldom = Filter(MODEL).update(AT_REST, air_c, *rest)
    assert seldom.unlogged_heat_mw == pytest.approx(often.unlogged_heat_mw, rel=0.2)
    assert seldom.masses_c == pytest.approx(often.masses_c, abs=0.15)


@pytest.mark.parametrize("factors", [(0.7, 1), (1.4, 1), (1, 0.7), (1, 1.4)])
def test_a_wrong_model_forecasts_better_with_the_filter(factors):
    wrong = ThermalModel(MODEL.capacity_mwh_per_c * factors[0], MODEL.conductance_mw_per_c * factors[1])
    hours = np.arange(1200) * READING_H
    outdoor_c, heat_mw = 32 + 4 * np.sin(hours * np.pi / 12), np.outer(0.4 * np.sin(hours / 5) - 1, [0.6, 1.6])
    air_c = forecast_c(MODEL, AT_REST, outdoor_c, heat_mw, READING_H)[:, :, 0]
    tracker, estimate, errors_c = Filter(wrong), AT_REST, []
    for past, ahead in ((slice(at - 24, at), slice(at, at + 24)) for at in range(24, 1177, 24)):
        estimate = tracker.update(estimate, air_c[past], outdoor_c[past], heat_mw[past])
        both = estimate, Estimate.at_rest(wrong, air_c[past][-1])
        ends_c = [forecast_c(wrong, each, outdoor_c[ahead], heat_mw[ahead], READING_H)[-1, :, 0] for each in both]
        errors_c.append(ends_c - air_c[ahead][-1])
    filtered_c, plain_c = np.sqrt(np.mean(np.square(errors_c), axis=0))
    assert (filtered_c < 0.8 * plain_c).all()
