import re

import numpy as np
import pandas as pd
import pytest
import yaml

from benchmarks.simulated_logs import ONE_MASS, TWO_MASSES, simulated_log
from sim import load_scenario
from sim import run as run_scenario
from tools import example_log

ABOVE_THE_BUILDINGS = """
start: 2020-07-06
days: 3
yardstick_buildings: 0
aggregators:
  - name: ours
    strategy: fixed
    buildings:
"""


@pytest.fixture
def export(tmp_path):
    """A log as a building's automation system saves it. `power` makes its column from the plant's heat in MW."""

    def write(power, names=("AHU1 Zone Temp", "Outside Air Temp (°F)", "Plant kW"), network=ONE_MASS, **conditions):
        log = simulated_log(network, **{"days": 4, "row_min": 30, "unlogged_mw": 0, "office_mw": 0} | conditions)[0]
        times = pd.date_range("2020-07-06", periods=len(log.heat_mw), freq="30min")
        outdoor_c = (log.outdoor_c + np.r_[log.outdoor_c[0], log.outdoor_c[:-1]]) / 2
        columns = [log.indoor_c * 1.8 + 32, outdoor_c * 1.8 + 32, 1000 * power(log.heat_mw)]
        pd.DataFrame(dict(zip(names, columns, strict=True)), index=times).to_csv(tmp_path / "east wing.csv")
        return tmp_path / "east wing.csv"

    return write


def chiller(heat_mw):
    """With a COP of 5, beside a steady load that keeps it running."""
    return (6 - heat_mw) / 5


def pasted(text, tmp_path):
    (tmp_path / "pasted.yaml").write_text(ABOVE_THE_BUILDINGS + text)
    return load_scenario(tmp_path / "pasted.yaml").aggregators[0].buildings[0]


def test_the_printed_item_pastes_into_a_scenario_and_is_drawn(export, regsim, tmp_path):
    path = export(chiller, network=TWO_MASSES, days=7, office_mw=0.7)
    building = pasted(regsim("fit", "building", path, "--cop", 2.5, "--plot", tmp_path / "fit.svg"), tmp_path)
    assert (building.name, building.mode, building.cop) == ("east wing", "cooling", 2.5)
    found = building.conductance_mw_per_c, building.second_mass.heat_capacity_mwh_per_c
    assert found == pytest.approx((0.06 / 2, 4 / 2), rel=0.1)
    assert building.heat_load_mw[12] - building.weekend_heat_load_mw[12] == pytest.approx(0.7 / 2, rel=0.15)
    assert "forecast 6 h before" in (tmp_path / "fit.svg").read_text()


def test_a_heat_with_both_signs_needs_no_cop(export, regsim, tmp_path):
    path = export(lambda heat_mw: heat_mw, ("indoor_f", "outdoor_f", "heat_kw"), outdoor_c=18)
    building = pasted(regsim("fit", "building", path), tmp_path)
    assert (building.mode, building.second_mass) == ("both", None)
    assert (building.heat_capacity_mwh_per_c, building.conductance_mw_per_c) == pytest.approx((1.75, 0.2), rel=0.03)


def test_a_column_of_modes_tells_a_heat_pump_s_heating_from_its_cooling(export, regsim, tmp_path):
    path = export(lambda heat_mw: heat_mw / 3, outdoor_c=18)
    table = pd.read_csv(path, index_col=0)
    table["Mode"], table["Plant kW"] = np.where(table["Plant kW"] > 0, "Heat", "Cool"), table["Plant kW"].abs()
    table.to_csv(path)
    text = regsim("fit", "building", path, "--cop", 3)
    building = pasted(text, tmp_path)
    assert building.mode == "both"
    assert (building.heat_capacity_mwh_per_c, building.conductance_mw_per_c) == pytest.approx((1.75, 0.2), rel=0.03)
    assert "Read 'Mode'" in text
    assert "says both" in regsim("fit", "building", path, "--cop", 3, "--mode", "cooling", status=2)


def test_the_example_log_is_its_program_s():
    assert example_log.PATH.read_text() == example_log.example_log()


def test_power_that_is_stamped_late_is_fitted_and_pointed_out(export, regsim, tmp_path):
    text = regsim("fit", "building", export(lambda heat_mw: chiller(np.r_[heat_mw[0], heat_mw[:-1]])), "--cop", 5)
    assert pasted(text, tmp_path).heat_capacity_mwh_per_c == pytest.approx(1.75, rel=0.03)
    assert "--stamps" in text


def test_a_thermostat_s_log_gives_a_model_and_a_warning(export, regsim, tmp_path):
    text = regsim("fit", "building", export(chiller, set_point="fixed", unlogged_mw=0.1, days=7), "--cop", 5)
    assert pasted(text, tmp_path).conductance_mw_per_c == pytest.approx(0.2, rel=0.15)
    assert "Not well known: the heat capacity" in text
    assert "Warning: the plant only answers the room" in text


@pytest.mark.parametrize(
    ("power", "cause"),
    [
        (np.ones_like, "the power hardly varies"),
        (lambda heat_mw: np.where(np.arange(len(heat_mw)) < 20, chiller(heat_mw), np.nan), "only 10 h of it"),
        (lambda heat_mw: chiller(np.roll(heat_mw, 77)), "errs by"),
    ],
)
def test_what_cannot_predict_is_refused(export, regsim, power, cause):
    assert cause in regsim("fit", "building", export(power), "--cop", 5, status=2)


def test_the_measured_test_cell(regsim, shared):
    (item,) = yaml.safe_load(regsim("fit", "building", shared / "data/logs/armadillo_box.csv", "--power-unit", "W"))
    assert item["conductance_mw_per_c"] == pytest.approx(51e-6, rel=0.2)  # its authors' fit


def test_the_energyplus_office_is_forecast_an_hour_ahead(regsim, shared):
    text = regsim("fit", "building", shared / "data/logs/energyplus_office.csv", "--cop", 3.2)
    assert float(re.search(r"Held-out error: ([\d.]+)", text)[1]) < 0.25


@pytest.mark.parametrize(("mode", "start", "noise_c"), [("cooling", "2020-07-06", 0), ("heating", "2020-01-06", 0.05)])
def test_a_run_s_own_traces_give_its_building_back(tmp_path, regsim, no_report, mode, start, noise_c):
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
    path.write_text(ABOVE_THE_BUILDINGS + regsim("fit", "building", tmp_path / "log.csv", "--cop", 5))
    (building,) = load_scenario(path).aggregators[0].buildings
    assert building.mode == mode
    assert (building.heat_capacity_mwh_per_c, building.conductance_mw_per_c) == pytest.approx((1.75, 0.2), rel=0.03)
    assert np.mean(building.heat_load_mw) == pytest.approx(np.mean(load_mw), abs=0.1)


def test_what_the_log_leaves_open_is_asked_for_by_flag(export, regsim):
    arguments = ["fit", "building", export(chiller, "abc", days=2)]
    flags = {"indoor-column": "a", "outdoor-column": "b", "power-column": "c", "power-unit": "kW", "cop": 5}
    for flag, value in flags.items():
        assert f"--{flag}" in regsim(*arguments, status=2)
        arguments += [f"--{flag}", value]
    regsim(*arguments)
    regsim(*arguments, "--cop", "nan", status=2)
