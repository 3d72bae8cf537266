from datetime import date

import numpy as np
import pytest
from scipy.stats import spearmanr

from benchmarks.calibration import hourly, redesign
from benchmarks.calibration.seasonal_fit import fit_price
from market.calendar import grid_s
from market.emulators import prices, prices_2016, prices_2025
from market.timebase import HOUR_S, local_midnight_s
from sim import load_scenario
from sim.assembly.setup import assemble
from sim.scenario.models import SingleSignalPriceModel

MODELS = {"energy": prices_2016.ENERGY, "capability": prices_2016.CAPABILITY, "mileage": prices_2016.MILEAGE}
FITTED = pytest.mark.parametrize("period", hourly.FITTED, ids=lambda period: period.quantity)
START_S = 1_700_000_000 // HOUR_S * HOUR_S


def ten_years(model, mean=30.0, spikiness=1.0):
    return prices.emulate(MODELS[model], mean, spikiness, seed=5).sample(START_S, HOUR_S, 87_660)


@FITTED
def test_level_shape_persistence_and_spikes_are_those_of_2016(shared, period):
    times_s, real = hourly.real_hours(shared / "data", period)
    runs = hourly.emulated_hours(period.quantity, times_s)
    for name, (truth, emulated) in hourly.compare_prices(real, runs).items():
        assert emulated == pytest.approx(truth, rel=0.05, abs=0.06 * ("correlation" in name)), name
    assert hourly.shape_correlation(times_s, real, runs) > (0.98 if period.quantity == "energy" else 0.75)


def test_the_shipped_energy_model_is_what_the_fit_gives(shared):
    fitted = fit_price(*hourly.real_hours(shared / "data", hourly.FITTED[0]), None, stream=1)
    assert np.allclose(fitted.pattern.daily, prices_2016.ENERGY.pattern.daily, atol=0.011)
    assert np.allclose(fitted.multiples, prices_2016.ENERGY.multiples, atol=0.0011)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("spikiness", [0, 1, 4])
def test_the_mean_is_the_one_asked_for_whatever_the_spikiness(model, spikiness):
    # The mean of ten years varies by about 1.5% from seed to seed.
    assert ten_years(model, 45.0, spikiness).mean() == pytest.approx(45.0, rel=0.05)


def test_spikiness_scales_the_excess_of_the_dearest_tenth():
    def excess(spikiness):
        median, edge, spike = np.quantile(ten_years("capability", spikiness=spikiness), [0.5, 0.9, 0.99])
        return (spike - edge) / median

    assert excess(0) < 0.1
    assert excess(2) == pytest.approx(2 * excess(1), rel=0.03)


def test_only_the_energy_price_goes_below_zero():
    assert {model: ten_years(model).min() < 0 for model in MODELS} == {
        "energy": True,
        "capability": False,
        "mileage": False,
    }


def test_the_shipped_model_of_todays_market_is_what_the_fit_gives(shared):
    assert redesign.fit_capability(*hourly.real_hours(shared / "data", redesign.CAPABILITY)) == prices_2025.CAPABILITY
    assert redesign.multiples(hourly.real_hours(shared / "data", redesign.MILEAGE)[1]) == prices_2025.MILEAGE.multiples


def test_todays_market_has_the_level_the_spikes_and_the_dear_ramp_hours_of_october_2025():
    times_s = grid_s(local_midnight_s(date(2025, 10, 9)), HOUR_S, 168)
    runs = hourly.emulated_hours("capability", times_s, SingleSignalPriceModel(model="single-signal"))
    weeks = [list(redesign.week_figures(times_s, run).values())[:5] for run in runs]
    # PJM's mean, median, ramp hours, midday, and the share of eight hours. One spike moves a mean by a fifth.
    assert np.mean(weeks, axis=0) == pytest.approx([122, 62, 180, 67, 0.36], rel=0.25)


def test_todays_rules_leave_the_prices_alone_unless_the_scenario_names_their_model(scenario_file):
    def mean_usd(**market):
        scenario = load_scenario(scenario_file({"strategy": "thermostat"}, market={"rules": "single-signal"} | market))
        return assemble(scenario).world.prices[1].sample(START_S, HOUR_S, 4 * 8766).mean()

    assert mean_usd() == pytest.approx(13.9, rel=0.05)
    assert mean_usd(regulation_price={"model": "single-signal"}) == pytest.approx(128, rel=0.05)


def test_a_price_holds_through_its_hour_wherever_the_reading_starts():
    by_hour = ten_years("energy")[2000:6000]
    by_five_minutes = prices.emulate(prices_2016.ENERGY, 30.0, 1.0, 5).sample(START_S + 2000 * HOUR_S, 300, 48_000)
    assert np.array_equal(by_five_minutes, np.repeat(by_hour, 12))


def test_in_a_run_the_capability_price_moves_with_the_energy_price():
    aggregator = load_scenario("summer").aggregators[0]
    world = assemble(load_scenario("summer").model_copy(update={"aggregators": (aggregator,)})).world
    energy, capability = (series.sample(START_S, HOUR_S, 24 * 365) for series in world.prices[:2])
    # A week's difference takes out the daily shapes, which would correlate even between unrelated series.
    assert spearmanr(energy[168:] - energy[:-168], capability[168:] - capability[:-168]).statistic > 0.2
