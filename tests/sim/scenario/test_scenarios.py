import subprocess
import sys

import pandas as pd
import pytest

from agents import Offer
from sim import load_results, load_scenario
from sim.scenario.loading import BUNDLED

CAMPUS = "aggregators.a.buildings.campus"


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("dayz=3", ["dayz", "did you mean 'days'"]),
        (f"{CAMPUS}.power_max=3", [f"{CAMPUS}.power_max", "power_max_mw"]),
        ("aggregators.a.strategy={name: p2, risc: 0.1}", ["risc", "did you mean 'risk'"]),
        ("aggregators.a.strategy=look-ahead", ["did you mean 'lookahead'"]),
        ("aggregators.a.strategy={name: p2, risk: 5}", ["as set: aggregators.a.strategy.risk", "0.5"]),
        ("aggregators.z.strategy=p2", ["no item named 'z'"]),
        (f"{CAMPUS}.comfort_c=[28, 22]", [CAMPUS, "low below high"]),
        (f"{CAMPUS}.cop=-1", [f"{CAMPUS}.cop", "greater than 0"]),
        (f"{CAMPUS}.cop=.nan", [f"{CAMPUS}.cop", "finite"]),
        (f"{CAMPUS}.power_min_mw=3", ["power_min_mw (3)"]),
        (f"{CAMPUS}.conductance_mw_per_c=200", ["time constant", "not kW"]),
        (f"{CAMPUS}.heat_load_mw=3000", ["heat_load_mw", "not kW"]),
        (f"{CAMPUS}.heat_load_mw=[1, 2]", ["heat_load_mw", "24"]),
        (f"{CAMPUS}.count=1000000000", ["count", "200000"]),
        (f"{CAMPUS}.comfort_c=[70, 78]", ["comfort_c", "degC"]),
        ("days=0", ["days"]),
        ("start=2024-02-30", ["start"]),
        ("weather=86", ["weather", "degC"]),
        ("weather={file: absent.csv}", ["weather", "absent.csv"]),
        ("weather={file: short.csv}", ["weather", "short.csv", "2024-07-15 12:00"]),
        ("market.rules=rega", ["market.rules", "single-signal"]),
    ],
)
def test_a_fault_is_named_before_the_run_starts(scenario_file, regsim, tmp_path, setting, words):
    (tmp_path / "short.csv").write_text("time,temp_c\n" + "".join(f"2024-07-15 {h:02}:00,25\n" for h in range(12)))
    message = regsim("run", scenario_file("fixed"), "--set", setting, "--out", tmp_path / "out", status=2)
    assert [word for word in words if word not in message] == [], message
    assert not (tmp_path / "out").exists()


def test_a_fault_in_the_file_comes_with_its_line(regsim, tmp_path):
    path = tmp_path / "mine.yaml"
    regsim("init", "--out", path)
    lines = path.read_text().replace("cop: 5", "kop: 5").splitlines()
    path.write_text("\n".join(lines))
    line = next(number for number, text in enumerate(lines, 1) if "kop" in text)
    assert f"mine.yaml, line {line}: aggregators.thermostat.buildings.campus.kop" in regsim("check", path, status=2)
    assert "--overwrite" in regsim("init", "--out", path, status=2)


@pytest.mark.parametrize("path", sorted(BUNDLED.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_bundled_scenario_can_be_copied_and_is_valid(regsim, tmp_path, monkeypatch, path):
    monkeypatch.chdir(tmp_path)
    regsim("init", path.stem)
    assert "The scenario is valid." in regsim("check", path.name)


def test_a_power_in_kw_is_pointed_out(scenario_file, regsim):
    assert "not kW" in regsim("check", scenario_file("fixed"), "--set", f"{CAMPUS}.power_max_mw=600")


def test_names_of_rules_models_and_strategies_may_have_capitals():
    words = {"market.rules": "RegD", "market.signal.model": "RegD", "aggregators.paper.strategy.name": "P2"}
    assert load_scenario("summer", words) == load_scenario("summer")


def test_the_resolved_scenario_loads_as_the_same_one(simulate, tmp_path):
    results = simulate("fixed", market={"rules": {"name": "regd", "step_mw": 0.01}, "auction": {}})
    assert load_scenario(results.folder / "resolved-scenario.yaml") == load_scenario(tmp_path / "scenario-0.yaml")


def test_spread_draws_each_figure_within_its_share(simulate, campus):
    class Watching:
        def offer(self, observation):
            self.seen = observation
            return Offer(0.5, 0)

    simulate(
        {"strategy": "fixed", "buildings": [campus | {"count": 500, "spread": 0.2}]},
        strategies={"a": (spy := Watching())},
    )
    buildings, forecast = spy.seen.buildings, spy.seen.forecast
    factors = pd.DataFrame(
        [
            buildings.heat_capacity_mwh_per_c / 1.75,
            buildings.conductance_mw_per_c / 0.2,
            buildings.power_max_mw / 2,
            forecast.cop[0] / 5,
            forecast.heat_load_mw[0] / 3,
        ]
    ).T
    assert factors.min().between(0.8, 0.81).all()
    assert factors.max().between(1.19, 1.2).all()
    assert (factors.corr().abs() > 0.15).sum(axis=None) == 5


def test_names_stay_text_in_the_terminal_and_the_spreadsheet(scenario_file, no_report, regsim, tmp_path):
    name = "=1+[bold]1\x1b[2J"
    printed = regsim("run", scenario_file({"name": name, "strategy": "fixed"}), "--out", tmp_path / "out")
    assert "=1+[bold]1\\x1b[2J" in printed
    assert set(pd.read_csv(tmp_path / "out/ledger.csv")["aggregator"]) == {f"'{name}"}
    assert list(load_results(tmp_path / "out").summary["aggregators"]) == [name]


def test_help_and_a_mistyped_scenario_load_nothing_heavy():
    code = """
import sys
from sim.cli import main
for arguments in (["--help"], ["run", "summer", "--set", "dayz=1"]):
    try:
        main(arguments)
    except SystemExit:
        pass
print("loaded:", *{"numba", "pandas", "scipy", "mesa", "cvxpy", "matplotlib", "pyarrow"} & sys.modules.keys())
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("loaded:\n")
