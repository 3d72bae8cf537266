import json
import shutil
from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

from agents.bidder import Bidder
from sim import Simulation, load_scenario
from sim.results.checkpoint import load_checkpoint, save_checkpoint

WRONG_MODEL = {
    "count": 2,
    "spread": 0.05,
    "model_error_c": 0.1,
    "heat_capacity_mwh_per_c": 0.6,
    "second_mass": {"heat_capacity_mwh_per_c": 4, "conductance_mw_per_c": 0.8},
    "actual": {"cop_factor": 0.8, "heat_capacity_factor": 0.7, "heat_load_noise": 0.1},
}


def write_site_files(folder, gates):
    """What a site would have logged of a run: rows close their five minutes."""
    rows = [
        (pd.Timestamp(part.start_s + 300 * (row + 1), unit="s", tz="UTC"), name, part.temp_c[row, at], power_mw)
        for part, names in ((seen.readings, seen.buildings.names) for seen, *_ in gates)
        for (row, at), power_mw in np.ndenumerate(part.power_mw)
        for name in names[at : at + 1]
    ]
    start = rows[0][0] - pd.Timedelta("5min")
    rows = [(start, name, 25, None) for name in gates[0][0].buildings.names] + rows
    pd.DataFrame(rows, columns=["time", "name", "temp_c", "power_mw"]).to_csv(folder / "readings.csv", index=False)
    signal = np.concatenate([seen.last_signal for seen, *_ in gates])
    times = pd.date_range(start, periods=len(signal), freq="2s", name="time")
    pd.DataFrame({"signal": signal}, times).to_csv(folder / "signal.csv")


@pytest.mark.parametrize(("strategy", "rules"), [("lookahead", "regd"), ("lookahead", "single-signal"), ("p2", "regd")])
def test_a_site_gets_the_offers_and_the_memory_of_a_simulated_one(
    scenario_file, campus, bid, tmp_path, monkeypatch, strategy, rules
):
    market = {"rules": rules, "regulation_price": 150}
    path = scenario_file({"strategy": strategy, "buildings": [campus | WRONG_MODEL]}, market=market)
    gates, strategies, offer = [], [], Bidder.offer

    def noted(bidder, seen):
        strategies.append(bidder.strategy)
        gates.append((seen, made := offer(bidder, seen), deepcopy(bidder.strategy.get_state())))
        return made

    with monkeypatch.context() as patch, Simulation(load_scenario(path), control=[]) as simulation:
        patch.setattr(Bidder, "offer", noted)
        while len(gates) < 5:
            simulation.step({})
    write_site_files(tmp_path, gates)
    for seen, simulated, _ in gates:
        states = [
            {"name": name, "temp_c": seen.temp_c[at], "setpoint_c": 25, "violated": bool(seen.last_violated[at])}
            for at, name in enumerate(seen.buildings.names)
        ]
        if seen is gates[0][0] and not getattr(strategies[0], "starts_on_thermostat", False):
            states = [
                one | {"baseline_mw": list(own)} for one, own in zip(states, seen.committed_baseline_mw.T, strict=True)
            ]
        state = {"time": seen.time.isoformat(), "buildings": states, "outdoor_c": None, "expected_score": 1}
        state |= {
            "energy_price": list(seen.forecast.energy_price),
            "capability_price": list(seen.forecast.revenue_per_mw),
        }
        if len(seen.readings.temp_c):
            state |= {"readings": {"file": "readings.csv", "stamps": "end"}, "signal": {"file": "signal.csv"}}
        made = json.loads(bid(path, "--json", "--memory", tmp_path / "memory", **state))["buildings"]
        for key in ("baseline_mw", "regulation_mw"):
            assert [one[key] for one in made] == pytest.approx(getattr(simulated, key), abs=1e-4)
        assert [one["unlogged_heat_mw"] for one in made] == pytest.approx(seen.unlogged_heat_mw, abs=1e-4)
    assert seen.unlogged_heat_mw.max() > 0.1
    assert max(made.regulation_mw.sum() for _, made, _ in gates) > 0.1
    assert flat(load_checkpoint(tmp_path / "memory")["after"]["bidder"]["strategy"]) == pytest.approx(
        flat(gates[-1][2]), rel=1e-3, abs=1e-5, nan_ok=True
    )


def flat(state):
    if isinstance(state, dict | list | tuple):
        return [number for part in (state.values() if isinstance(state, dict) else state) for number in flat(part)]
    return [] if state is None else np.ravel(state).tolist()


COUNTING = """
from agents import Offer

class Counting:
    calls = violations = 0

    def offer(self, seen):
        self.calls, self.violations = self.calls + 1, self.violations + int(seen.last_violated.sum())
        return Offer(0.5 + self.calls / 10, self.violations / 10)

    def get_state(self):
        return self.calls, self.violations

    def set_state(self, state):
        self.calls, self.violations = state
"""


@pytest.fixture
def call(scenario_file, bid, tmp_path):
    """With a strategy whose baseline counts its calls, and whose capacity counts the violations."""
    (tmp_path / "counting.py").write_text(COUNTING)
    path = scenario_file("counting.py:Counting")

    def at(time, temp_c=25, *flags, status=0):
        state = {"time": f"2024-07-15 {time}", "buildings": [{"name": "campus", "temp_c": temp_c}], "expected_score": 1}
        printed = bid(path, "--json", "--memory", tmp_path / "memory", *flags, status=status, **state)
        return printed if status else json.loads(printed)["buildings"][0]

    return at


def test_the_last_call_for_a_gate_counts_and_nothing_is_learnt_twice(call):
    call("10:55"), call("11:55")
    mistyped, corrected, repeated = call("12:50", 29), call("12:55", 26), call("12:55", 26)
    assert (mistyped["baseline_mw"], mistyped["regulation_mw"]) == pytest.approx((0.8, 0.1))
    assert (corrected["baseline_mw"], corrected["regulation_mw"]) == pytest.approx((0.8, 0))
    assert repeated == corrected
    assert call("13:55")["baseline_mw"] == pytest.approx(0.9)


def test_temperatures_alone_show_unlogged_heat_and_a_long_silence_does_not(call):
    # 0.7 MW and then 0.8 hold 25 degC, on average, against 3 MW of load and 30 degC outdoors.
    call("10:55"), call("11:55"), call("12:55", 25.5)
    assert call("13:55", 27)["unlogged_heat_mw"] > 0.5
    assert abs(call("23:55", 23)["unlogged_heat_mw"]) < 1.5


def test_a_memory_that_does_not_suit_is_refused_and_left_as_it_is(call, tmp_path):
    call("12:55")
    memory = tmp_path / "memory"
    kept = memory.read_bytes()
    assert "cannot go back to 2024-07-15 13:00" in call("11:55", status=2)
    assert "different strategy" in call("13:55", 25, "--set", "aggregators.a.strategy=fixed", status=2)
    assert "temp_c" in call("13:55", 77, status=2)
    with FileLock(tmp_path / ".memory.lock"):
        assert "another regsim bid" in call("13:55", status=2)
    assert memory.read_bytes() == kept
    save_checkpoint(memory, load_checkpoint(memory) | {"bid_memory": 2})
    assert "later version" in call("13:55", status=2)
    for content in (kept[:200], b"", b"time: 12:55"):
        memory.write_bytes(content)
        assert "is damaged, or is no memory" in call("13:55", status=2)
        assert memory.read_bytes() == content


def test_a_memory_that_a_release_stored_goes_on(bid, tmp_path):
    site = shutil.copytree(Path(__file__).parent / "stored-memory-1", tmp_path / "site")
    state = {"time": "2024-07-15 14:55", "buildings": [{"name": "hall", "temp_c": 27, "baseline_mw": 0.8}]}
    fresh, known = (
        json.loads(bid(site / "site.yaml", "--json", *flags, **state))["buildings"][0]
        for flags in ([], ["--memory", site / "memory.npz"])
    )
    assert fresh["unlogged_heat_mw"] == 0
    assert known["unlogged_heat_mw"] > 0.5  # it was 25 degC an hour ago, under the same power


def test_a_full_disk_leaves_the_memory_whole(call, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    call("12:55")
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        assert "No space left" in call("13:55", status=2)
    assert call("13:55")["baseline_mw"] == pytest.approx(0.7)


PEAKS = """
from agents import Offer

class Peaks:
    def offer(self, seen):
        return Offer(seen.bill.peak_mw[0] / 2, seen.bill.peak_mw[1] / 10)
"""


def test_each_demand_charge_s_peak_comes_from_the_state_the_readings_or_the_memory(
    scenario_file, campus, bid, tmp_path
):
    (tmp_path / "peaks.py").write_text(PEAKS)
    tariff = {"demand_usd_per_kw_month": 4, "demand_periods": [{"usd_per_kw_month": 8, "hours": [9, 18]}]}
    path = scenario_file({"strategy": "peaks.py:Peaks", "buildings": [campus | {"tariff": tariff, "other_load_mw": 1}]})
    times = pd.date_range("2024-07-30 08:00", "2024-07-30 10:00", freq="5min", name="time")
    pd.DataFrame({"temp_c": 25, "power_mw": np.where(times.hour < 9, 1.6, 0.4)}, times).to_csv(tmp_path / "log.csv")

    def peaks_mw(time, readings=None, **given):
        state = {"time": time, "buildings": [{"name": "campus", "temp_c": 25} | given], "expected_score": 1}
        (made,) = json.loads(bid(path, "--json", "--memory", tmp_path / "m", readings=readings, **state))["buildings"]
        return pytest.approx([2 * made["baseline_mw"], 10 * made["regulation_mw"]])

    assert peaks_mw("2024-07-30 10:00", {"file": "log.csv"}) == [2.6, 1.4]
    assert peaks_mw("2024-07-30 11:00") == [2.6, 1.4]
    assert peaks_mw("2024-07-30 12:00", peak_mw=[2.4, 2]) == [2.4, 2]
    assert peaks_mw("2024-07-31 12:00") == [2.4, 2]
    assert peaks_mw("2024-08-01 12:00") == [0, 0]
    assert "1 demand period" in bid(path, status=2, buildings=[{"name": "campus", "temp_c": 25, "peak_mw": [3, 2, 1]}])


def test_lookahead_learns_its_errors_from_quarter_hours_that_end_before_the_call(scenario_file, bid, tmp_path):
    path, times = scenario_file("lookahead"), pd.date_range("2024-07-15 06:00", periods=40, freq="15min", name="time")
    log = pd.DataFrame({"temp_c": 25, "outdoor_c": 30, "power_mw": 0.6}, times)
    state = {"buildings": None, "readings": {"file": "log.csv", "stamps": "end"}, "expected_score": 1}
    for time in ("09:55", "10:57", "12:00", "12:55"):
        log[times < f"2024-07-15 {time}"].to_csv(tmp_path / "log.csv")
        bid(path, "--memory", tmp_path / "memory", time=f"2024-07-15 {time}", **state)
    learnt = load_checkpoint(tmp_path / "memory")["after"]["bidder"]["strategy"]["correction"]["lessons"]
    assert learnt["fitted_h"][0] > 0
    state |= {"buildings": [{"name": "campus", "temp_c": 25}], "time": "2024-07-15 12:56"}
    assert "cannot learn" in bid(path, "--memory", tmp_path / "memory", **state)
