"""The kernel, through whole runs, against closed forms and plain integrators."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

from agents import Offer


class Constant:
    def __init__(self, baseline_mw, regulation_mw):
        self._offer = Offer(baseline_mw, regulation_mw)

    def offer(self, observation):
        return self._offer


@pytest.fixture
def follow(simulate, campus):
    """Runs one building at a constant offer, at 30 degC outdoors."""

    def run(baseline_mw=0.8, regulation_mw=0.5, market=None, weather=30, **changes):
        market = {"qualification": {"enforce": False}} | (market or {})
        aggregator = {"strategy": "fixed", "buildings": [campus | changes]}
        return simulate(
            aggregator, strategies={"a": Constant(baseline_mw, regulation_mw)}, market=market, weather=weather
        )

    return run


@pytest.mark.parametrize(
    ("changes", "steady_c", "hours"),
    [
        ({}, 30 + (3 - 5 * 0.6) / 0.2, 8.75),
        ({"mode": "heating"}, 30 + (3 + 5 * 0.6) / 0.2, 8.75),
        ({"cop_slope_per_c": 0.1}, 30 + (3 - 5.5 * 0.6) / 0.2, 8.75),
        ({"mode": "heating", "cop_slope_per_c": 0.1, "cop_rated_c": 40}, 30 + (3 + 4 * 0.6) / 0.2, 8.75),
        ({"actual": {"heat_capacity_factor": 2, "conductance_factor": 0.5, "cop_factor": 0.8}}, 36, 35),
    ],
)
def test_temperature_follows_the_closed_form(follow, changes, steady_c, hours):
    rows = follow(0.8, 0.4, market={"signal": 0.5}, **changes).buildings[1:]
    expected_c = steady_c + (rows["temp_start_c"][1] - steady_c) * np.exp(-np.arange(1, 24) / hours)
    assert rows["temp_end_c"].to_numpy() == pytest.approx(expected_c, abs=1e-8)


def test_violations_are_counted_from_the_moment_of_crossing(follow):
    rows = follow(0, 0).buildings  # from 25 towards 45 degC, after the first hour
    crossing_h, end_h = 8.75 * np.log(20 / 17), 23
    assert rows["violation_s"].sum() == pytest.approx((end_h - crossing_h) * 3600, abs=2)
    excess = 17 * (end_h - crossing_h) - 8.75 * (17 - 20 * np.exp(-end_h / 8.75))
    assert rows["discomfort_degree_hours"].sum() == pytest.approx(excess, rel=1e-4)
    assert (rows["temp_min_c"] == rows["temp_start_c"])[1:].all()


def test_delay_and_lag_are_a_shift_and_a_filter_and_cost_score_and_pay(follow):
    ideal, slow = follow(), follow(delay_s=30, lag_s=40)
    traces, keep = slow.traces(), np.exp(-2 / 40)
    target_mw = 0.8 - 0.5 * traces["signal"].shift(15)[1800:].to_numpy()
    expected_mw = lfilter([1 - keep], [1, -keep], target_mw, zi=[keep * 0.8])[0]
    assert traces["power_mw"][1800:].to_numpy() == pytest.approx(expected_mw, abs=1e-6)
    assert ideal.ledger["score"][1:].to_numpy() == pytest.approx(1)
    assert slow.ledger["score"].max() < 0.92
    assert (slow.ledger["capability_credit_usd"] < ideal.ledger["capability_credit_usd"])[1:].all()


def test_a_ramp_limit_makes_a_step_a_straight_line(follow):
    power_mw = follow(1.5, 0, ramp_mw_per_min=0.06).traces()["power_mw"][1800:2400]
    assert power_mw.to_numpy() == pytest.approx(np.minimum(0.8 + 0.002 * np.arange(1, 601), 1.5), abs=1e-6)


def test_meter_noise_costs_its_mean_error_and_no_energy(follow):
    clean, noisy = (follow(market={"signal": 0.5}, meter_noise_mw=mw).ledger for mw in (0, 0.025))
    assert noisy["precision_score"].mean() == pytest.approx(1 - 0.05 * np.sqrt(2 / np.pi) / 0.5, abs=0.005)
    assert noisy["energy_mwh"].tolist() == clean["energy_mwh"].tolist()


def test_a_second_mass_matches_an_independent_integrator(follow):
    rows = follow(0.3, 0, actual={"second_mass": {"heat_capacity_mwh_per_c": 4, "conductance_mw_per_c": 1}}).buildings

    def rates(hours, temps_c):
        air_c, mass_c = temps_c
        return [(0.2 * (30 - air_c) + 3 - 5 * 0.3 + (mass_c - air_c)) / 1.75, (air_c - mass_c) / 4]

    expected_c = solve_ivp(rates, (0, 23), [25, 25], t_eval=np.arange(1, 24), rtol=1e-10, atol=1e-10).y[0]
    assert rows["temp_end_c"][1:].to_numpy() == pytest.approx(expected_c, abs=1e-6)


def test_heat_load_noise_has_its_size_and_moves_the_true_temperature(follow):
    rows = follow(0.8, 0, count=130, actual={"heat_load_noise": 0.1}).buildings
    assert (rows["heat_load_mw"].mean(), rows["heat_load_mw"].std()) == pytest.approx((3, 0.3), rel=0.05)
    steady_c = 30 + (rows["heat_load_mw"] - 5 * rows["baseline_mw"]) / 0.2
    expected_c = steady_c + (rows["temp_start_c"] - steady_c) * np.exp(-1 / 8.75)
    assert rows["temp_end_c"].to_numpy() == pytest.approx(expected_c)


def test_the_guard_trades_score_for_comfort(follow):
    free, guarded = (follow(market={"signal": 1}, comfort_guard=guard) for guard in (False, True))
    assert free.buildings["temp_max_c"].max() > 35
    assert 27.99 < guarded.buildings["temp_max_c"].max() <= 28
    # Holding 28 degC takes 0.68 MW, so 0.12 MW of the 0.5 MW asked for are still given.
    assert guarded.ledger["precision_score"].iloc[-1] == pytest.approx(0.12 / 0.5, abs=1e-3)


def test_buildings_with_room_take_up_what_a_guard_withholds(simulate, campus):
    tight = campus | {"name": "tight", "comfort_c": [24.9, 25.1], "comfort_guard": True}
    roomy = campus | {"name": "roomy", "comfort_c": [10, 40], "count": 130}  # more than one tile
    results = simulate(
        {"strategy": "fixed", "buildings": [tight, roomy]}, strategies={"a": Constant(0.8, 0.5)}, weather=30
    )
    rows = results.buildings.query("building == 'tight'")
    assert 24.9 <= rows["temp_min_c"].min() < 24.91
    assert 25.09 < rows["temp_max_c"].max() <= 25.1
    assert results.ledger["precision_score"][1:].to_numpy() == pytest.approx(1)


@pytest.mark.parametrize("strategy", ["thermostat", "gaussian", "lookahead"])
def test_narrower_limits_are_met_in_time(simulate, campus, strategy):
    office = {"days": ["mon"], "hours": [8, 18], "comfort_c": [22, 23.5]}
    aggregator = {"strategy": strategy, "buildings": [campus | {"comfort_schedule": [office], "initial_c": 27}]}
    rows = simulate(aggregator, start="2024-07-14", days=2, market={"regulation_price": 0}, traces=False).buildings
    local = rows["time"].dt.tz_convert("America/New_York")
    in_office = local.between(*pd.to_datetime(["2024-07-15 08:00", "2024-07-15 17:00"]).tz_localize(local.dt.tz))
    assert rows["comfort_high_c"].tolist() == np.where(in_office, 23.5, 28).tolist()
    assert rows["temp_max_c"][~in_office].max() > 26.9
    assert rows["discomfort_degree_hours"].sum() < 0.01


def test_threads_change_no_result(simulate, campus, monkeypatch):
    fleet = {"strategy": "gaussian", "buildings": [campus | {"count": 2500, "spread": 0.2, "lag_s": 10}]}
    tables = []
    for threads in ("1", "2"):
        monkeypatch.setenv("REGSIM_THREADS", threads)
        tables.append(simulate(fleet, traces=False).buildings)
    pd.testing.assert_frame_equal(*tables, check_exact=True)
