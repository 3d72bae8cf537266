"""The coupling, on a class that solves the same equation as the compiled kernel."""

import json
import multiprocessing
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sim import Simulation, load_scenario, run
from sim.errors import InputError

EXAMPLE = Path(__file__).parents[4] / "examples" / "sunny_hall.py"
FIXED = {"name": "fixed", "share": 0.2}


def test_a_class_with_the_kernels_equation_gives_the_kernels_results(simulate, campus, room):
    campus |= {"trace": True, "lag_s": 20, "comfort_c": [24.97, 25.03]}
    others = [campus | {"name": "before", "trace": False}]
    results = simulate(
        {"strategy": FIXED, "buildings": [*others, campus]},
        {"strategy": FIXED, "buildings": [*others, campus | {"actual": room()}]},
        weather=30,
    )
    for table, columns, within in (
        (results.ledger, ["energy_mwh", "score", "temp_mean_c", "temp_min_c", "temp_max_c"], 0.005),
        (results.ledger, ["violation_time_share", "discomfort_degree_hours"], 0.02),
        (pd.read_parquet(results.folder / "traces.parquet"), ["power_mw", "temp_c"], 0.01),
    ):
        compiled, coupled = (table.loc[table["aggregator"] == name, columns] for name in "ab")
        np.testing.assert_allclose(coupled, compiled, atol=within)
    assert results.ledger["violation_time_share"].max() > 0.3


def test_a_class_gets_each_minutes_time_heat_and_weather(simulate, campus, room, tmp_path):
    log = tmp_path / "steps.csv"
    (tmp_path / "beside.py").write_text(f"LOG = open({str(log)!r}, 'w', buffering=1)")
    actual = room("import beside\nprint(time.isoformat(), seconds, heat_mw, outdoor_c, sep=',', file=beside.LOG)")
    building = campus | {"actual": actual | {"cop_factor": 0.8}}
    results = simulate({"strategy": "thermostat", "buildings": [building]}, weather=list(range(10, 34)))
    steps = pd.read_csv(log, names=["time", "seconds", "heat_mw", "outdoor_c"])
    assert list(steps["time"].iloc[[0, -1]]) == ["2024-07-15T00:00:00-04:00", "2024-07-15T23:59:00-04:00"]
    assert list(steps["outdoor_c"]) == list(np.repeat(range(10, 34), 60))
    heat_mwh = (steps["heat_mw"] * steps["seconds"] / 3600).to_numpy().reshape(24, 60).sum(axis=1)
    np.testing.assert_allclose(heat_mwh, -0.8 * 5 * results.ledger["energy_mwh"], atol=1e-9)
    assert results.ledger["temp_mean_c"].between(24.8, 25.2).all()


def test_commissioning_finds_the_building_once_and_stores_log_and_model(simulate, plant, room, started, regsim):
    building = plant | {"actual": room(), "commission_days": 3}
    results = simulate(*[{"strategy": FIXED, "buildings": [building]}] * 2)
    first, second = json.loads((results.folder / "run.json").read_text())["commissioning"]
    assert first | {"aggregator": "b"} == second
    assert len(started) == 2  # the one that was tested goes on, and the other is given its heat
    for key, true in {"heat_capacity_mwh_per_c": 1.75, "conductance_mw_per_c": 0.2, "heat_load_mw": 3}.items():
        assert np.mean(first["model"][key]) == pytest.approx(true, rel=0.03)
    assert f"conductance_mw_per_c: {first['model']['conductance_mw_per_c']}" in (
        (results.folder / first["model_file"]).read_text()
    )
    log = pd.read_csv(results.folder / first["log"])
    assert list(log["time"].iloc[[0, -1]]) == ["2024-07-12 00:00:00-04:00", "2024-07-14 23:55:00-04:00"]
    assert log["indoor_c"].between(22, 28).all()
    np.testing.assert_allclose(log["heat_mw"], -5 * log["power_mw"], rtol=1e-4)
    a, b = (results.ledger[results.ledger["aggregator"] == name]["temp_mean_c"].to_numpy() for name in "ab")
    assert (a == b).all()


def test_the_guard_keeps_the_example_comfortable_where_the_signal_would_not(simulate, plant):
    hall = {"actual": {"python": f"{EXAMPLE}:SunnyHall"}, "commission_days": 2, "cop": 3, "power_max_mw": 1}
    hall = plant | hall | {"comfort_c": [23, 25], "initial_c": 24}
    eager = {"name": "fixed", "share": 0.3}
    results = simulate(*({"strategy": eager, "buildings": [hall | {"comfort_guard": on}]} for on in (False, True)))
    free, guarded = results.ledger.groupby("aggregator")["discomfort_degree_hours"].sum()
    assert free > 1
    assert guarded < 0.01


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (ROOM, line 12)"),
        ("return math.nan", "it gave an indoor temperature of NaN"),
        ("return 298.15", "298.15 degC; check the units"),
        ("return None", "Room.step returned None"),
        ("os._exit(7)", "its process died with exit status 7"),
    ],
)
def test_a_failing_zone_stops_the_run_and_keeps_the_results(
    scenario_file, campus, room, regsim, tmp_path, fault, cause
):
    building = campus | {"actual": room(f"if (time.hour, time.minute) == (3, 7): {fault}")}
    path = scenario_file({"strategy": FIXED, "buildings": [building]})
    message = regsim("run", path, "--out", tmp_path / "out", "--no-report", status=2)
    assert "building 'campus' of aggregator 'a' failed after 2024-07-15 03:0" in message
    assert "03:07" in message or "died" in cause
    assert cause.replace("ROOM", str(tmp_path / "room.py")) in message
    assert len(pd.read_csv(tmp_path / "out" / "ledger.csv")) == 3


@pytest.mark.parametrize(
    ("keys", "strategy", "cause"),
    [
        ({"actual": {"python": "absent.py:Room"}}, "fixed", "absent.py: no such file"),
        ({"actual": {"python": "room.py:Hall"}}, "fixed", "room.py defines no Hall; it has Room"),
        ({"actual": {"python": "room.py"}}, "fixed", "must have the form my_file.py:MyZone"),
        ({"actual": {"python": "room.py:Room", "conductance_factor": 2}}, "fixed", "cannot go with python"),
        ({"actual": {}}, "fixed", "heat_load_mw: is missing"),
        ({"heat_load_mw": 3}, "fixed", "has heat_load_mw but no heat_capacity_mwh_per_c"),
        ({"count": 300}, "fixed", "the limit is 256"),
        ({}, "oracle", "'campus' has an outside zone"),
    ],
)
def test_what_cannot_be_run_is_refused(scenario_file, plant, room, regsim, keys, strategy, cause):
    path = scenario_file({"strategy": strategy, "buildings": [plant | {"actual": room()} | keys]})
    assert cause in regsim("check", path, status=2)


def test_a_step_test_that_shows_little_is_reported(scenario_file, plant, room, regsim):
    def checked(status, **keys):
        building = plant | {"commission_days": 1} | keys
        return regsim("check", scenario_file({"strategy": "fixed", "buildings": [building]}), status=status)

    assert "the plant could not keep comfort" in checked(0, actual=room(), mode="heating")
    assert "gives no model" in checked(2, actual=room("return 25.0"))


def test_the_weather_must_cover_the_step_test(scenario_file, plant, room, regsim, tmp_path):
    times = pd.date_range("2024-07-14", periods=72, freq="h", tz="America/New_York")
    pd.DataFrame({"time": times, "outdoor_c": 25.0}).to_csv(tmp_path / "weather.csv", index=False)
    aggregator = {"strategy": "fixed", "buildings": [plant | {"actual": room()}]}
    message = regsim("check", scenario_file(aggregator, weather={"file": "weather.csv"}), status=2)
    assert "needs it from 2024-07-01" in message


def interrupt(scenario, folder, gates):
    with Simulation(scenario, out=folder) as simulation:
        for _ in range(gates):
            simulation.step()


def test_a_run_resumes_to_the_same_results_in_any_blocks(scenario_file, campus, room, tmp_path, no_report):
    building = campus | {"actual": room()}
    aggregators = [{"strategy": strategy, "buildings": [building]} for strategy in ("thermostat", FIXED)]
    path = scenario_file(*aggregators, days=2)
    whole = run(load_scenario(path, {"tick_s": 94}), tmp_path / "whole")
    interrupt(path, tmp_path / "parts", 30)
    shown = []
    resumed = run(path, tmp_path / "parts", resume=True, progress=lambda done, _: shown.append(done))
    assert shown[0] == 24
    pd.testing.assert_frame_equal(resumed.ledger, whole.ledger, rtol=1e-12)


def test_a_zone_that_does_not_repeat_itself_is_not_resumed(scenario_file, campus, room, tmp_path, no_report):
    (tmp_path / "offset").write_text("0")
    actual = room(f"return self.temp_c + float(open({str(tmp_path / 'offset')!r}).read())")
    path = scenario_file({"strategy": FIXED, "buildings": [campus | {"actual": actual}]}, days=2)
    interrupt(path, tmp_path / "out", 30)
    (tmp_path / "offset").write_text("0.5")
    with pytest.raises(InputError, match="cannot be resumed"):
        run(path, tmp_path / "out", resume=True)


def _step_once(path):
    with Simulation(path) as simulation:
        simulation.step()


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:This process:DeprecationWarning")
def test_a_daemonic_worker_has_zones_of_its_own(scenario_file, campus, room):
    path = scenario_file({"strategy": FIXED, "buildings": [campus | {"actual": room()}]})
    with Simulation(path) as simulation:
        worker = multiprocessing.get_context("fork").Process(target=_step_once, args=(path,), daemon=True)
        worker.start()
        worker.join()
        assert worker.exitcode == 0
        simulation.step()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_busy_zone_ends_when_regsim_is_killed(room, tmp_path):
    room("print(os.getpid(), flush=True)\nwhile True: math.sin(1)")
    program = f"""
from pathlib import Path
from agents.plants.zones.process import Span, ZoneProcess
from agents.plants.zones.python import PythonZone
zone = ZoneProcess.start(PythonZone(Path({str(tmp_path / "room.py")!r}), "Room"), Span(0, 60, 25, ()))
zone.readings(), zone.supply([(0, 20)]), zone.readings()
"""
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE, cwd=EXAMPLE.parents[1]) as owner:
        status = Path(f"/proc/{int(owner.stderr.readline())}/cmdline")
        owner.kill()
    deadline = time.monotonic() + 30
    while status.exists() and status.read_bytes():
        assert time.monotonic() < deadline
        time.sleep(0.05)
