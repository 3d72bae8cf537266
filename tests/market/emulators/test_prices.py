import numpy as np
import pytest
from scipy.stats import spearmanr

from benchmarks.calibration import hourly
from benchmarks.calibration.seasonal_fit import fit_price
from market.emulators import prices, prices_2016
from market.timebase import HOUR_S
from sim import load_scenario
from sim.assembly.setup import assemble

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
