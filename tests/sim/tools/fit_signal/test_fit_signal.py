from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from market.emulators import signal
from sim.assembly.notes import notes_on
from sim.errors import InputError
from sim.inputs.recordings import read_signal
from sim.scenario.files import FileSource
from sim.tools.fit_signal import signal_fit
from sim.tools.fit_signal.printout import signal_yaml
from sim.tools.fit_signal.signal_statistics import LAGS_S, describe, sample_hours


def slow_signal(hours):
    """Like RegA, and made without the emulator."""
    values = np.random.default_rng(0).normal(size=hours * 1800)
    for memory_s in (1500, 100, 100):
        values = lfilter([1], [1, -np.exp(-2 / memory_s)], values)
    return np.clip(0.5 * values / values.std() + 0.1, -1, 1)


def write(path, values):
    times = np.datetime64("2025-11-10T05:00:00") + 2 * np.arange(len(values))
    pd.DataFrame({"time": np.char.add(times.astype(str), "Z"), "signal": values.round(5)}).to_csv(path, index=False)
    return path


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(signal_fit, "_SEARCH_HOURS", 10 * 24)
    monkeypatch.setattr(signal_fit, "CHECK_DAYS", 90)


def test_statistics_of_a_sine_wave_have_their_closed_forms():
    period_s = 720
    wave = 0.5 * np.sin(2 * np.pi * np.arange(0, 3 * 3600, 2) / period_s)
    found = describe(wave.reshape(3, -1))
    assert found.mileage == pytest.approx(4 * 0.5 * 3600 / period_s, rel=0.002)
    assert (found.std, found.pegged_share) == pytest.approx((0.5 / np.sqrt(2), 0))
    assert found.autocorrelation == pytest.approx(np.cos(2 * np.pi * np.array(LAGS_S) / period_s), abs=0.04)
    # The first half wave's area, in hours, times COP over heat capacity.
    assert found.warming_c[:, 0] == pytest.approx(0.5 * period_s / np.pi / 3600 * 5 / 1.75, rel=0.01)


def test_a_fit_to_an_unlike_signal_can_be_pasted_into_a_scenario(regsim, setup_with, tmp_path, quick):
    values = slow_signal(hours=120)
    gapped = values.copy()
    gapped[9100:9700] = np.nan
    out = regsim("fit", "signal", write(tmp_path / "slow.csv", gapped))
    assert "Left out 1 clock hour" in out
    assert "119 hours are too short" in out

    setup = setup_with(out)
    assert setup.scenario.market.signal.model == "single-signal"
    assert not any("uncalibrated" in note for note in notes_on(setup))
    recorded = describe(values.reshape(120, -1))
    emulated = describe(sample_hours(setup.world.signal, setup.world.start_s, 90 * 24))
    assert emulated.mileage.mean() == pytest.approx(recorded.mileage.mean(), rel=0.05)
    assert emulated.hourly_mean.std() == pytest.approx(recorded.hourly_mean.std(), rel=0.1)
    assert emulated.autocorrelation == pytest.approx(recorded.autocorrelation, abs=0.05)


def test_a_fit_to_the_recorded_july_has_its_figures(regsim, setup_with, shared, quick):
    out = regsim("fit", "signal", shared / "data" / "signal" / "regd_2020-07-16_to_29.csv.gz")
    assert "Warning" not in out
    world = setup_with(out).world
    emulated = describe(sample_hours(world.signal, world.start_s, 90 * 24))
    assert emulated.mileage.mean() == pytest.approx(24.1, rel=0.03)  # in spring, when the built-in model has 30
    assert (emulated.std, emulated.pegged_share) == pytest.approx((0.62, 0.19), abs=0.02)


def test_a_poor_fit_is_called_poor(tmp_path):
    values = slow_signal(hours=48)
    recording = read_signal(FileSource(file=str(write(tmp_path / "slow.csv", values))), key="")
    recorded, regd = describe(values.reshape(48, -1)), describe(sample_hours(signal.emulate(signal.REGD, 0), 0, 48))
    poor = signal_fit.SignalFit("regd", signal.REGD, recorded, regd, [])
    assert "the fit is poor for: mileage per hour" in signal_yaml(poor, recording)
    assert "poor" not in signal_yaml(replace(poor, emulated=recorded), recording)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (slow_signal(hours=23), "too short to fit. It has 23 clock hours"),
        (np.full(24 * 1800, 0.3), "hardly moves"),
        (np.tile(slow_signal(hours=1), 24), "the same in every hour"),
        (800 * slow_signal(hours=1), "give --unit as '%' or the MW that stand for 1"),
    ],
    ids=["short", "flat", "repeated", "in MW"],
)
def test_a_recording_that_cannot_be_fitted_is_refused(regsim, tmp_path, values, message):
    errors = regsim("fit", "signal", write(tmp_path / "bad.csv", values), status=2)
    assert errors.startswith("error: bad.csv")
    assert message in errors


def test_the_single_signal_is_labelled_until_it_is_fitted(setup_with):
    setup = setup_with("market: {signal: {model: single-signal, ripple: 0.2}}")
    assert any("uncalibrated" in note for note in notes_on(setup))
    assert setup.sources.records[0].description == {"model": "single-signal (uncalibrated)", "with its own": "ripple"}


def test_a_parameter_out_of_range_is_refused(setup_with):
    with pytest.raises(InputError, match=r"market\.signal\.smoothing_s: must be greater than or equal to 2"):
        setup_with("market: {signal: {model: regd, smoothing_s: 0}}")
