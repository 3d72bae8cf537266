from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import skew

from benchmarks.calibration import regd, transfer
from market.emulators import signal
from market.timebase import DAY_S, HOUR_S
from sim.tools.fit_signal.signal_statistics import describe, quantile_misses, sample_hours

START_S = regd.YEAR_START_S
MODELS = pytest.mark.parametrize("parameters", [signal.REGD, signal.SINGLE_SIGNAL], ids=["regd", "single-signal"])


@pytest.fixture(scope="module")
def hours():
    return regd.emulated_hours(seed=101)


@pytest.fixture(scope="module")
def year(hours):
    return regd.year_of(hours)


@pytest.fixture(scope="module")
def real(shared):
    return regd.real_year(shared / "data")


@pytest.fixture(scope="module")
def margin(hours):
    return transfer.learn(hours)


def test_quantiles_match_the_authors_samples_in_every_window(year, real):
    misses = np.abs(quantile_misses(year.warming_c, real.warming_c))
    assert misses.shape == (7, 20)
    assert misses[1:-1].max() < 0.25
    assert misses[[0, -1]].max() < 0.4


def test_the_last_window_has_its_heavy_tail_on_the_cold_side(year):
    assert skew(year.warming_c[:, 9]) < -0.4
    assert skew(year.warming_c[:, 19]) < -0.4


def test_mileage_is_that_of_2020(year):
    assert year.mileage.mean() == pytest.approx(29.4, rel=0.05)
    assert year.mileage.std() == pytest.approx(5.3, rel=0.2)
    assert year.mileage[regd.JANUARY].mean() == pytest.approx(33.0, rel=0.05)
    assert year.mileage[regd.JULY].mean() == pytest.approx(24.5, rel=0.05)
    assert regd.persistence(year.mileage) == pytest.approx(0.44, abs=0.1)


def test_it_stays_in_range_and_is_pegged_as_often_as_regd(hours):
    assert (hours.min(), hours.max()) == (-1, 1)
    assert 0.14 < np.mean((hours == 1) | (hours == -1)) < 0.25


def test_july_moves_like_the_recorded_july(year):
    # At 30, 120, 300 and 600 s, from PJM's signal of 16 to 29 July 2020.
    assert year.july.autocorrelation[[1, 3, 4, 5]] == pytest.approx([0.92, 0.61, 0.22, 0.0], abs=0.07)
    assert year.july.std == pytest.approx(0.62, abs=0.03)


def test_our_mileage_of_the_recorded_july_is_the_authors(real):
    differences = np.abs(real.july.mileage - real.mileage[regd.FORTNIGHT])
    # The authors' signal overshoots 1 and ours is clipped. The recording's 192nd hour has some wrong samples.
    assert np.median(differences) < 0.003
    assert np.delete(differences, 191).max() < 0.2


@pytest.mark.parametrize("limit", transfer.CASES)
@pytest.mark.parametrize("risk", transfer.RISKS)
def test_offers_fitted_on_the_emulator_keep_their_risk_on_the_real_samples(margin, real, limit, risk):
    worst = transfer.violation_shares(replace(margin, risk=risk), limit, real.warming_c).max()
    # The lower bound shows that comfort is what limits the offer.
    assert 0.7 * risk < worst < 1.1 * risk + 0.005


@MODELS
def test_a_longer_run_begins_with_the_same_values(parameters):
    short, long = (sample_hours(signal.emulate(parameters, 3), START_S, 24 * days) for days in (2, 12))
    assert np.array_equal(short, long[: len(short)])


@pytest.mark.parametrize("size", [7, 1801, 250_000])
def test_blocks_of_any_size_and_in_any_order_give_the_same_values(size):
    start_s = 4000 * 5 * DAY_S - 3 * size  # one request straddles two of the emulator's own blocks
    whole = signal.emulate(signal.REGD, 3).sample(start_s - start_s % 2, 2, 6 * size)
    series = signal.emulate(signal.REGD, 3)
    pieces = [series.sample(start_s - start_s % 2 + 2 * size * k, 2, size) for k in reversed(range(6))]
    assert np.array_equal(np.concatenate(pieces[::-1]), whole)


@MODELS
def test_the_emulators_own_blocks_meet_without_a_seam(parameters):
    in_one_go = signal.respond(parameters, signal.draw(3, START_S // HOUR_S, 12 * 24))
    in_blocks = sample_hours(signal.emulate(parameters, 3), START_S, 12 * 24).ravel()
    assert np.abs(in_one_go - in_blocks).max() < 1e-6


def test_another_seed_is_another_signal():
    first, second = (sample_hours(signal.emulate(signal.REGD, seed), START_S, 120).ravel() for seed in (1, 2))
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.1


def test_the_single_signal_is_slower_and_less_neutral_than_regd():
    fast, single = (
        describe(sample_hours(signal.emulate(parameters, 3), START_S, 30 * 24))
        for parameters in (signal.REGD, signal.SINGLE_SIGNAL)
    )
    assert 6 < single.mileage.mean() < 0.5 * fast.mileage.mean()  # RegA's is 6
    assert (single.autocorrelation > fast.autocorrelation).all()
    assert single.hourly_mean.std() > 1.5 * fast.hourly_mean.std()
