import tracemalloc

import numpy as np
import pandas as pd
import pytest

from market.emulators import signal
from market.timebase import DAY_S
from sim.results.signal_file import write_signal


def whole_signal(setup):
    world = setup.world
    return world.signal.sample(world.start_s, 2, (world.end_s - world.start_s) // 2)


@pytest.mark.parametrize("model", ["regd", "single-signal"])
def test_the_file_is_what_a_run_sees_and_replays_exactly(regsim, setup_with, tmp_path, model):
    path = tmp_path / "signal.csv"
    out = regsim("signal", "--days", 3, "--seed", 7, "--start", "2024-03-09", "--model", model, "--out", path)
    assert ("uncalibrated" in out) == (model == "single-signal")

    table = pd.read_csv(path, converters={"signal": float})
    assert list(table.columns) == ["time", "signal"]
    assert len(table) == 71 * 1800
    assert table.time.iloc[[0, -1]].tolist() == ["2024-03-09 05:00:00Z", "2024-03-12 03:59:58Z"]
    assert np.array_equal(table.signal, whole_signal(setup_with(f"market: {{rules: {model}}}")))
    assert np.array_equal(table.signal, whole_signal(setup_with("market: {signal: {file: signal.csv}}")))


def test_a_longer_file_begins_with_the_shorter_one(regsim, tmp_path):
    for days in (1, 2):
        regsim("signal", "--days", days, "--out", tmp_path / f"{days}.csv")
    short, long = ((tmp_path / f"{days}.csv").read_text() for days in (1, 2))
    assert (short.count("\n"), long.count("\n")) == (43_201, 86_401)
    assert long.startswith(short)


def test_memory_does_not_grow_with_the_days(tmp_path):
    def peak_bytes(days):
        tracemalloc.start()
        write_signal(tmp_path / "signal.csv", signal.emulate(signal.REGD, 0), 0, days * DAY_S)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(1)  # loads the kernels
    assert peak_bytes(60) < 1.1 * peak_bytes(40)  # the emulator keeps its last 30 days


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--days", 0], "--days must be from 1 to 3660"),
        (["--days", 10**9], "--days must be from 1 to 3660"),
        (["--seed", -1], "--seed must be from 0"),
        (["--start", "9999-12-31"], "--start's year must be from 1991"),
        (["--out", "signal.csv.gz"], "ends in .csv"),
        (["--out", "absent/signal.csv"], "cannot be written"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_file(regsim, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    errors = regsim("signal", "--days", 1, "--out", "signal.csv", *arguments, status=2)
    assert message in errors
    assert not list(tmp_path.iterdir())


def test_a_file_is_replaced_only_on_request(regsim, tmp_path):
    path = tmp_path / "signal.csv"
    path.write_text("mine")
    errors = regsim("signal", "--days", 1, "--out", path, status=2)
    assert path.read_text() == "mine"
    assert "--overwrite" in errors
    regsim("signal", "--days", 1, "--out", path, "--overwrite")
    assert path.read_text().startswith("time,signal\n")
