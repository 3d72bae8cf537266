import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter


@pytest.fixture
def meter_file(tmp_path):
    def write(signal_mw, response_mw, start="2024-07-15 10:00"):
        times = pd.date_range(start, periods=len(signal_mw), freq="2s")
        table = pd.DataFrame({"time": times, "signal_mw": signal_mw, "response_mw": response_mw})
        table.to_csv(tmp_path / "meter.csv", index=False)
        return tmp_path / "meter.csv"

    return write


def wave(minutes):
    return np.sin(np.arange(minutes * 30) / 40)


@pytest.mark.parametrize("mw", [0.001, 1, 400])
def test_matches_the_reference_scores_at_any_size(shared, meter_file, regsim, mw):
    real = pd.read_csv(shared / "data/signal/regd_2020-07-16_to_29.csv.gz", index_col=0)["regd"]
    for case in pd.read_csv(shared / "reference/scores.csv").itertuples():
        signal = mw * real.to_numpy()[real.index.get_loc(case.hour_ept) :][:2100]
        late, keep = np.r_[[signal[0]] * (case.delay_s // 2), signal][:2100], np.exp(-2 / max(case.lag_s, 1e-9))
        path = meter_file(
            signal, case.gain * lfilter([1 - keep], [1, -keep], late, zi=[keep * signal[0]])[0], case.hour_ept
        )
        (hour,) = json.loads(regsim("score", path, "--mw", mw, "--json"))["intervals"]
        found = [hour[key] for key in ("correlation", "delay", "precision", "score")]
        assert found == pytest.approx([case.correlation, case.delay, case.precision, case.regd_score], abs=0.005)
        assert pd.Timestamp(hour["time"]) == pd.Timestamp(case.hour_ept, tz="America/New_York")
        halves = json.loads(regsim("score", path, "--mw", mw, "--json", "--rules", "single-signal"))["intervals"]
        assert len(halves) == 2
        assert np.mean([half["score"] for half in halves]) == pytest.approx(case.single_signal_score, abs=0.005)


@pytest.mark.parametrize(
    ("start", "minutes", "expected", "notes"),
    [("10:50", 115, [60, 45], 1), ("10:40", 40, [40], 0), ("10:30", 60, [60], 0), ("10:55", 70, [60], 2)],
)
def test_intervals_keep_to_the_clock_and_short_ends_are_reported(meter_file, regsim, start, minutes, expected, notes):
    path = meter_file(wave(minutes), wave(minutes) / 2, f"2024-07-15 {start}")
    scored = json.loads(regsim("score", path, "--mw", 1, "--json"))
    assert [one["minutes"] for one in scored["intervals"]] == expected
    assert sum("no score of their own" in note for note in scored["notes"]) == notes
    assert scored["mean_score"] == pytest.approx(2.5 / 3, abs=0.01)


def test_a_wrong_size_or_sign_is_pointed_out(meter_file, regsim):
    path = meter_file(5 * wave(60), -5 * wave(60))
    assert "meter.csv: signal_mw reaches 5 times the award" in regsim("score", path, "--mw", 1, status=2)
    assert "--mw" in regsim("score", path, "--mw", 0, status=2)
    assert "10% of the award" in regsim("score", path, "--mw", 50)
    assert "--mw" in regsim("score", path, status=2)
    assert "baseline minus the metered power" in regsim("score", path, "--mw", 5)
    assert "check that it is in MW" in regsim("score", meter_file(wave(60), 1000 * wave(60)), "--mw", 1)


@pytest.mark.parametrize("rules", ["regd", "single-signal"])
def test_a_run_with_changing_awards_gets_the_scores_of_its_ledger(simulate, campus, regsim, tmp_path, rules):
    changing = {"strategy": "fixed", "day_ahead_mw": [0.1, 0.5, 0] * 8, "buildings": [campus | {"lag_s": 20}]}
    results = simulate(changing, market={"rules": rules})
    rows = pd.merge_asof(results.traces(), results.ledger[["time", "awarded_mw", "baseline_mw"]], on="time")
    rows = rows.assign(
        signal_mw=rows["signal"] * rows["awarded_mw"], response_mw=rows["baseline_mw"] - rows["power_mw"]
    )
    rows[["time", "signal_mw", "response_mw", "awarded_mw"]].to_parquet(path := tmp_path / "meter.parquet")
    scored = json.loads(regsim("score", path, "--rules", rules, "--json"))["intervals"]
    assert [one["score"] for one in scored] == pytest.approx(results.ledger["score"].dropna().tolist(), abs=0.002)
    assert "leave out --mw" in regsim("score", path, "--mw", 0.5, status=2)


def test_draws_on_request_and_overwrites_nothing(meter_file, regsim, tmp_path):
    arguments = "score", meter_file(wave(60), wave(60)), "--mw", 1, "--plot", tmp_path / "score.png"
    assert "1.000" in regsim(*arguments)
    assert (tmp_path / "score.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in regsim(*arguments, status=2)
