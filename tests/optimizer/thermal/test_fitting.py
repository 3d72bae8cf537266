from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fitting import coverage
from benchmarks.simulated_logs import FOUR_WITH_A_WALL, ONE_MASS, THREE_MASSES, TWO_MASSES, simulated_log
from optimizer.thermal.filter import Estimate, Filter, forecast_c
from optimizer.thermal.fitting.balance import Balance
from optimizer.thermal.fitting.choice import fit
from optimizer.thermal.fitting.errors import Recursion
from optimizer.thermal.model import ThermalModel


def sizes(found):
    return np.r_[found.model.capacity_mwh_per_c[0], found.model.conductance_mw_per_c[0]]


def test_the_recursion_gives_the_errors_of_the_bidder_s_filter():
    log, model = simulated_log(THREE_MASSES, days=8)[0], ThermalModel.of((0.15, 0.08), (3.0, 0.6))
    tracker, heat_mw, now = Filter(model, log.step_h), log.heat_mw[:, None] + 1.2, 750
    estimate = Estimate.at_rest(model, log.indoor_c[:1])
    estimate = tracker.update(estimate, log.indoor_c[1 : now + 1, None], log.outdoor_c[:now], heat_mw[:now])
    ahead_c = forecast_c(model, estimate, log.outdoor_c[now : now + 4], heat_mw[now : now + 4], log.step_h)[-1, 0, 0]
    errors_c = Recursion.of(tracker)[0].errors_c(log, model.steady_c(log.outdoor_c, heat_mw.T), [4])[0]
    assert errors_c[now + 4] * np.sqrt(4) == pytest.approx(log.indoor_c[now + 4] - ahead_c, abs=2e-3)


def test_one_mass_is_found_through_a_noisy_sensor():
    found = fit(simulated_log(ONE_MASS, sensor_c=0.2, unlogged_mw=0, office_mw=0)[0])
    assert sizes(found) == pytest.approx([1.75, 0.2], rel=0.04)
    assert found.loads_mw == pytest.approx(1, abs=0.1)


def test_two_masses_and_a_working_week_are_found_across_gaps():
    log = simulated_log(TWO_MASSES, days=14, unlogged_mw=0.02)[0]
    log.indoor_c[200:260] = log.heat_mw[700:720] = np.nan
    found = fit(log)
    assert sizes(found) == pytest.approx([0.4, 4, 0.06, 0.8], rel=0.15)
    assert found.loads_mw == pytest.approx([1] * 8 + [1.7] * 11 + [1] * 29, abs=0.1)
    assert found.plant_tested
    assert (found.held_out.errors_c < 0.2 * found.held_out.no_change_errors_c).all()


def test_the_answer_hardly_depends_on_the_rows_length():
    log = simulated_log(THREE_MASSES, row_min=10)[0]
    models = [fit(log.coarsened(step_h)).model for step_h in (1 / 6, 1)]
    fine, coarse = ([model.reach(h)[0, 0] / model.envelope_mw_per_c[0] for h in (1, 2, 6)] for model in models)
    assert coarse == pytest.approx(fine, rel=0.15)
    assert [model.envelope_mw_per_c[0] for model in models] == pytest.approx([0.08, 0.08], rel=0.2)


def test_intervals_hold_the_truth_of_a_building_with_more_masses():
    found = coverage(FOUR_WITH_A_WALL, 6, rows_min=(30,))
    assert np.mean([share for share, _ in found.values()]) >= 0.85
    assert found["conductance_mw_per_c"][1] < 2.5


def test_logged_sun_is_not_laid_on_the_weather():
    log, load_mw = simulated_log(TWO_MASSES, row_min=30, unlogged_mw=0.02, office_mw=0, aperture_m2=1000)
    found = fit(log)
    assert (found.sun_aperture_m2, found.model.envelope_mw_per_c[0]) == pytest.approx((1000, 0.06), rel=0.15)
    assert found.loads_mw.mean() == pytest.approx(load_mw, abs=0.05)


def test_a_thermostat_s_log_gives_the_envelope_and_owns_up_to_the_rest():
    found = fit(simulated_log(THREE_MASSES, days=14, row_min=30, set_point="fixed")[0])
    assert not found.plant_tested
    envelope = found.figures["conductance_mw_per_c"]
    assert envelope.low < 0.08 < envelope.high
    assert envelope.within(2)
    assert found.figures["heat_capacity_mwh_per_c"].low < 0.1
    assert found.held_out.errors_c.max() < 0.2


def test_a_night_setback_does_not_pass_for_a_leaky_envelope():
    logs = (simulated_log(THREE_MASSES, seed, row_min=60, set_point="setback")[0] for seed in range(3))
    assert np.median([fit(log).figures["conductance_mw_per_c"].value for log in logs]) == pytest.approx(0.08, rel=0.3)


def test_the_daily_balance_gives_the_envelope_and_rules_out_a_negative_load():
    log = simulated_log(TWO_MASSES, days=10, outdoor_c=0, unlogged_mw=0, office_mw=0)[0]
    model = ThermalModel.of((0.4, 0.06), (4.0, 0.8))
    assert Balance.of(log, model, weekends=False).by_days.value == pytest.approx(0.06, rel=0.02)
    two_days_without_load = replace(log, heat_mw=log.heat_mw + 1).without(np.arange(200, len(log.heat_mw)))
    kept = Balance.of(two_days_without_load, model, weekends=False).nearest(0.02)
    assert kept.envelope_mw_per_c == pytest.approx(0.06, rel=0.06)
