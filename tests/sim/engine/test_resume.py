import errno
import os
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

from agents import Offer
from sim import InputError, load_results, load_scenario, run
from sim.results.files import locked

REMEMBERING = """
import os, signal
from agents import Offer

class Remembering:
    hours = 0

    def offer(self, observation):
        self.hours += 1
        if str(self.hours) == os.environ.get("KILL_AT"):
            os.kill(os.getpid(), signal.SIGKILL)
        return Offer(0.8, self.hours % 7 / 10)

    def get_state(self):
        return {"hours": self.hours}

    def set_state(self, state):
        self.hours = state["hours"]
"""


def assert_same_run(one, other):
    assert one.summary == other.summary
    for read in (lambda run: run.ledger, lambda run: run.buildings, lambda run: run.traces()):
        pd.testing.assert_frame_equal(read(one), read(other), check_exact=True)
    assert (one.folder / "ledger.csv").read_bytes() == (other.folder / "ledger.csv").read_bytes()


def interrupt_at(interval):
    def progress(done, total):
        if done == interval:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("rules", ["regd", "single-signal"])
def test_a_run_with_every_kind_of_state_resumes_exactly(scenario_file, campus, no_report, tmp_path, rules):
    mass = {"second_mass": {"heat_capacity_mwh_per_c": 2, "conductance_mw_per_c": 1}, "heat_load_noise": 0.3}
    real = campus | {"delay_s": 10, "lag_s": 20, "meter_noise_mw": 0.01, "actual": mass, "trace": True}
    planner = {"strategy": {"name": "lookahead", "components": 1}, "buildings": [real], "refit": {"every_days": 1}}
    market = {"rules": rules, "auction": {}}
    scenario = load_scenario(scenario_file(planner, "fixed", market=market, days=2, yardstick_buildings=1))
    with pytest.raises(KeyboardInterrupt):
        run(scenario, tmp_path / "broken", progress=interrupt_at(30 if rules == "regd" else 60))
    seen = []
    resumed = run(scenario, tmp_path / "broken", resume=True, progress=lambda done, total: seen.append(done / total))
    assert seen[0] == 0.5
    assert_same_run(resumed, run(scenario, tmp_path / "whole"))


def test_a_strategy_without_get_state_is_replayed_from_the_start(scenario_file, no_report, tmp_path):
    class Counting:
        def __init__(self):
            self.hours = count()

        def offer(self, observation):
            return Offer(0.8, next(self.hours) % 7 / 10)

    scenario = load_scenario(scenario_file("fixed", days=2))
    with pytest.raises(KeyboardInterrupt):
        run(scenario, tmp_path / "broken", strategies={"a": Counting()}, progress=interrupt_at(30))
    resumed = run(scenario, tmp_path / "broken", strategies={"a": Counting()}, resume=True)
    assert_same_run(resumed, run(scenario, tmp_path / "whole", strategies={"a": Counting()}))


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs kill -9")
@pytest.mark.parametrize("hour", [3, 30])
def test_a_killed_run_resumes_before_and_after_its_first_checkpoint(scenario_file, no_report, tmp_path, hour):
    (tmp_path / "mine.py").write_text(REMEMBERING)
    path, script = scenario_file("mine.py:Remembering", days=2), Path(__file__).parents[3] / "run_sim.py"
    command = [sys.executable, script, path, "--out", tmp_path / "broken"]
    assert subprocess.run(command, env=os.environ | {"KILL_AT": str(hour)}).returncode == -signal.SIGKILL
    with pytest.raises(InputError, match="--resume"):
        load_results(tmp_path / "broken")
    assert_same_run(run(path, tmp_path / "broken", resume=True), run(path, tmp_path / "whole"))


def test_a_disk_that_fills_at_any_write_loses_nothing(scenario_file, no_report, tmp_path, monkeypatch):
    scenario, writes = load_scenario(scenario_file("fixed", days=2)), []
    monkeypatch.setattr("os.fsync", writes.append)
    whole = run(scenario, tmp_path / "whole")
    assert len(writes) > 10
    for room in range(len(writes)):

        def write(descriptor, room=room, done=count()):  # noqa: B008
            if next(done) >= room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
            patch.setattr("os.fsync", write)
            run(scenario, tmp_path / str(room))
        assert_same_run(run(scenario, tmp_path / str(room), resume=True), whole)


def test_resuming_with_another_scenario_or_other_data_is_refused(scenario_file, no_report, tmp_path):
    def write_weather(temp_c):
        rows = (f"2024-07-15 {hour:02}:00,{temp_c}" for hour in range(24))
        (tmp_path / "weather.csv").write_text("\n".join(["time,temp_c", *rows]))

    write_weather(30)
    path = scenario_file("fixed", weather={"file": "weather.csv"})
    with pytest.raises(KeyboardInterrupt):
        run(path, tmp_path / "out", progress=interrupt_at(5))
    with pytest.raises(InputError, match=r"changed at aggregators\.a\.strategy\.share"):
        run(load_scenario(path, {"aggregators.a.strategy.share": 0.1}), tmp_path / "out", resume=True)
    write_weather(31)
    with pytest.raises(InputError, match=r"weather\.csv has changed"):
        run(path, tmp_path / "out", resume=True)


def test_two_runs_cannot_write_to_one_folder(scenario_file, tmp_path):
    with locked(tmp_path / "out"), pytest.raises(InputError, match="another run is writing"):
        run(scenario_file("fixed"), tmp_path / "out", overwrite=True)


def test_results_are_overwritten_only_when_asked(scenario_file, no_report, regsim, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = scenario_file("fixed", name="../week")
    for _ in range(2):
        regsim("run", path)
    assert sorted(folder.name for folder in Path("results").iterdir()) == ["week", "week-2"]
    Path("results/week/notes.txt").write_text("mine")
    assert "--overwrite" in regsim("run", path, "--out", "results/week", "--set", "days=2", status=2)
    assert len(load_results("results/week").ledger) == 24
    regsim("run", path, "--out", "results/week", "--set", "days=2", "--overwrite")
    assert len(load_results("results/week").ledger) == 48
    assert Path("results/week/notes.txt").read_text() == "mine"
