from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sim import load_scenario
from sim import run as run_scenario
from sim.cli import main
from sim.errors import InputError
from sim.inputs.formats.trend import Trend
from sim.tools.fit_building.estimate import fit_building

ABOVE_THE_BUILDINGS = """
start: 2020-07-06
days: 3
yardstick_buildings: 0
aggregators:
  - name: ours
    strategy: fixed
    buildings:
"""


@pytest.mark.parametrize(
    ("conditions", "tolerance"),
    [
        ({"control": "random", "sensor_noise_c": 0}, 0.002),
        ({"sensor_noise_c": 0.3}, 0.03),
        ({"heating": True}, 0.02),
        ({"step_s": 3600, "days": 14}, 0.03),
        ({"step_s": 900, "load": "office", "load_noise_mw": 0.3}, 0.1),
        ({"step_s": 900, "power_logged": "mean behind"}, 0.02),
        ({"control": "on-off", "load": "daily", "load_noise_mw": 0.3}, 0.1),
    ],
)
def test_known_parameters_are_recovered(simulated_log, conditions, tolerance):
    fit = fit_building(simulated_log(**conditions), 5)
    assert fit.heat_capacity_mwh_per_c.value == pytest.approx(1.75, rel=tolerance)
    assert fit.conductance_mw_per_c.value == pytest.approx(0.2, rel=tolerance)
    assert fit.mode == ("heating" if conditions.get("heating") else "cooling")
    assert fit.held_out_error_c < fit.no_change_error_c


def test_sensor_noise_that_ruins_a_plain_regression_does_no_harm(simulated_log):
    log = simulated_log(sensor_noise_c=0.3, control="random")
    columns = np.column_stack([log.outdoor_c - log.indoor_c, log.power_mw, np.ones(len(log.power_mw))])[:-1]
    plain_hours = log.step_s / 3600 / np.linalg.lstsq(columns, np.diff(log.indoor_c))[0][0]
    assert plain_hours < 0.85 * 8.75
    fit = fit_building(log, 5)
    assert fit.time_constant_h.value == pytest.approx(8.75, rel=0.03)
    assert fit.held_out_error_c == pytest.approx(0.3, rel=0.15)  # only the sensor's own noise is left


def test_a_log_whose_weather_holds_for_each_step_is_not_given_a_daily_load():
    random = np.random.default_rng(0)
    outdoor_c, power_mw = 28 - 5 * np.cos(np.arange(168) * np.pi / 12), random.uniform(0.3, 0.9, 168)
    indoor_c = [24.0]
    for steady_c in (outdoor_c + (2 - 5 * power_mw) / 0.2)[:-1]:
        indoor_c.append(steady_c + (indoor_c[-1] - steady_c) * np.exp(-0.2 / 1.75))
    fit = fit_building(Trend("log.csv", 0, 3600, np.array(indoor_c), outdoor_c, power_mw, []), 5)
    found = fit.heat_capacity_mwh_per_c.value, fit.conductance_mw_per_c.value, *fit.heat_load_mw
    assert found == pytest.approx((1.75, 0.2, 2), rel=1e-3)


def test_a_working_week_s_load_and_long_gaps(simulated_log):
    log = simulated_log(load="office", days=14, step_s=900)
    log.indoor_c[200:260] = log.power_mw[700:720] = np.nan
    fit = fit_building(log, 5)
    assert fit.load_shape == "by hour on weekdays"
    assert fit.heat_load_mw == pytest.approx([2] * 8 + [3.5] * 11 + [2] * 5, abs=0.25)


def test_the_intervals_cover_the_truth_and_are_narrow(simulated_log):
    logs = [simulated_log(seed, control="random", load_noise_mw=0.2, step_s=1800, days=4) for seed in range(20)]
    fits = [fit_building(log, 5) for log in logs]
    for name, truth in (("heat_capacity_mwh_per_c", 1.75), ("conductance_mw_per_c", 0.2), ("mean_heat_load_mw", 2)):
        estimates = [getattr(fit, name) for fit in fits]
        assert sum(estimate.low < truth < estimate.high for estimate in estimates) >= 17
        spread = np.std([estimate.value for estimate in estimates])
        assert np.mean([estimate.high - estimate.low for estimate in estimates]) < 8 * spread


@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        ({"control": "constant"}, "the power hardly varies"),
        ({"control": "ideal", "sensor_noise_c": 0}, "the indoor temperature hardly moves"),
        ({"control": "ideal"}, "the heat capacity"),
        ({"control": "fixed", "load_noise_mw": 0.3, "step_s": 600, "seed": 1}, "as under a fixed setpoint"),
        ({"control": "fixed", "load_noise_mw": 0.3, "step_s": 1800, "days": 28}, "as under a fixed setpoint"),
    ],
)
def test_a_log_that_cannot_identify_the_model_says_so(simulated_log, conditions, cause):
    with pytest.raises(InputError, match=f"cannot identify the model: .*{cause}"):
        fit_building(simulated_log(**conditions), 5)


def test_a_short_log_or_another_building_s_power_identifies_nothing(simulated_log):
    log, other = (simulated_log(seed, control="random", step_s=900) for seed in (0, 1))
    with pytest.raises(InputError, match="cannot identify"):
        fit_building(replace(log, power_mw=other.power_mw), 5)
    log.indoor_c[40:] = np.nan
    with pytest.raises(InputError, match=r"only 9\.8 h of it"):
        fit_building(log, 5)


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["fit", "building", *map(str, arguments)])
    printed = capsys.readouterr()
    return stopped.value.code, printed.out + printed.err


@pytest.fixture
def export(simulated_log, tmp_path):
    def export(names, **conditions):
        log = simulated_log(step_s=900, **conditions)
        times = pd.date_range("2020-07-06", periods=len(log.power_mw), freq="15min")
        columns = [log.indoor_c * 1.8 + 32, log.outdoor_c * 1.8 + 32, log.power_mw * 1000, 72]
        pd.DataFrame(dict(zip(names, columns, strict=True)), index=times).to_csv(tmp_path / "east wing.csv")
        return tmp_path / "east wing.csv"

    return export


@pytest.mark.parametrize("conditions", [{"load": "daily"}, {"heating": True}])
def test_the_printed_yaml_pastes_into_a_scenario(export, capsys, tmp_path, conditions):
    path = export(["AHU1 Zone Temp", "Outside Air Temp (°F)", "Plant kW", "Zone Setpoint"], **conditions)
    status, text = run(capsys, path, "--cop", 2.5)
    (tmp_path / "pasted.yaml").write_text(ABOVE_THE_BUILDINGS + text)
    (building,) = load_scenario(tmp_path / "pasted.yaml").aggregators[0].buildings
    assert (status, building.name, building.cop) == (0, "east wing", 2.5)
    assert building.mode == ("heating" if "heating" in conditions else "cooling")
    assert building.heat_capacity_mwh_per_c == pytest.approx(1.75 / 2, rel=0.03)
    assert np.mean(building.heat_load_mw) == pytest.approx(0.5 if "heating" in conditions else 1.344, rel=0.03)


@pytest.mark.parametrize(("mode", "start", "noise_c"), [("cooling", "2020-07-06", 0), ("heating", "2020-01-06", 0.05)])
def test_a_run_s_own_traces_give_its_building_back(tmp_path, capsys, mode, start, noise_c):
    truth = {"heat_capacity_mwh_per_c": 1.75, "conductance_mw_per_c": 0.2, "cop": 5, "mode": mode}
    load_mw = [2] * 8 + [3.5] * 11 + [2] * 5 if mode == "cooling" else 0.8
    rest = {"name": "hall", "power_max_mw": 2, "comfort_c": [22, 28], "initial_c": 25, "heat_load_mw": load_mw}
    (path := tmp_path / "own.yaml").write_text(f"{ABOVE_THE_BUILDINGS}      - {truth | rest}")
    run_scenario(load_scenario(path, {"start": start}), tmp_path / "run")
    traces = pd.read_parquet(tmp_path / "run/traces.parquet").set_index("time")
    log = traces.resample("5min").agg({"temp_c": "first", "power_mw": "mean"})
    outdoor_c = pd.read_parquet(tmp_path / "run/buildings.parquet").set_index("time").outdoor_c
    log["outdoor_c"] = outdoor_c.reindex(log.index, method="ffill")
    log["temp_c"] += np.random.default_rng(0).normal(0, noise_c, len(log))
    log.to_csv(tmp_path / "log.csv")
    path.write_text(ABOVE_THE_BUILDINGS + run(capsys, tmp_path / "log.csv", "--cop", 5)[1])
    (building,) = load_scenario(path).aggregators[0].buildings
    assert building.mode == mode
    assert (building.heat_capacity_mwh_per_c, building.conductance_mw_per_c) == pytest.approx((1.75, 0.2), rel=0.03)
    assert np.mean(building.heat_load_mw) == pytest.approx(np.mean(load_mw), abs=0.1)


def test_what_the_log_leaves_open_is_asked_for_by_flag(export, capsys):
    arguments = [export(["a", "b", "c", "d"]), "--cop", 5]
    for flag, value in (("indoor-column", "a"), ("outdoor-column", "b"), ("power-column", "c"), ("power-unit", "kW")):
        status, text = run(capsys, *arguments)
        assert (status, f"give --{flag}" in text) == (2, True)
        arguments += [f"--{flag}", value]
    assert run(capsys, *arguments)[0] == 0
    assert run(capsys, *arguments, "--cop", "nan")[0] == 2
