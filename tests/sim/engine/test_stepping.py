"""A caller who drives the engine from gate to gate."""

import gc
import math
import weakref

import pandas as pd
import pytest

from agents import Offer
from sim import InputError, Simulation, StrategyError, __version__, load_results, run


class Warm:
    def __init__(self, end_c):
        self._end_c = end_c

    def offer(self, observation):
        return Offer(observation.baseline_for(self._end_c).clip(0.3, 1.7), 0.3)

    def get_state(self):
        return None

    def set_state(self, state):
        pass


def drive(simulation, steps=math.inf):
    while not simulation.done and (steps := steps - 1) >= 0:
        ends_c = {"a": 26, "b": 24}
        simulation.step({name: Warm(ends_c[name]).offer(seen) for name, seen in simulation.observations.items()})


@pytest.fixture
def three(scenario_file):
    return scenario_file("thermostat", "thermostat", "fixed")


def test_stepping_gives_the_results_of_a_run_and_writes_nothing(three, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Simulation(three, control=["a", "b"]) as simulation:
        assert list(simulation.observations) == ["a", "b"]
        drive(simulation)
    assert list(tmp_path.iterdir()) == [three]
    whole = run(three, "out", strategies={"a": Warm(26), "b": Warm(24)}, report=False)
    pd.testing.assert_frame_equal(simulation.ledger, whole.ledger)
    for name, figures in whole.summary["aggregators"].items():
        assert simulation.summary["aggregators"][name]["net_cost_usd"] == pytest.approx(figures["net_cost_usd"])
        assert simulation.summary["aggregators"][name].keys() == figures.keys()
    assert simulation.observations == {}


@pytest.mark.parametrize(
    ("offers", "cause"),
    [
        ({"a": Offer(1.9, 0.5)}, "aggregator 'a'.* 01:00.*building 'campus' has baseline 1.9 MW.*beyond its plant"),
        ({"a": Offer(math.nan, 0)}, "must be finite"),
        ({"a": Offer([1, 1], 0)}, "one for each building"),
        ({"a": (1, 0)}, "must be an agents.Offer"),
        ({"a": Offer(1, 0.2, setpoint_c=24)}, "on its thermostat cannot follow"),
        ({"a": Offer(1, 0.2, power_limit_mw=0.5)}, "the baseline or more"),
        ({"a": Offer(1, 0.2, uncleared_baseline_mw=3)}, "uncleared baseline beyond"),
        ({"a": Offer(1, 0.2, capability_price=10)}, "needs `market.auction"),
        ({"c": Offer(1, 0)}, r"an offer for each of \['a'\], and got \['c'\]"),
        (Offer(1, 0), "a bare Offer"),
    ],
)
def test_a_bad_offer_is_named_and_can_be_mended(three, offers, cause):
    with Simulation(three, "a") as simulation:
        seen = simulation.observations["a"]
        with pytest.raises(StrategyError, match=cause):
            simulation.step(offers)
        assert simulation.observations["a"] is seen
        simulation.step({"a": Offer(1, 0.2)})
        assert simulation.observations["a"].committed_regulation_mw.tolist() == [[0.2]]


def test_closing_early_releases_the_model_and_a_folder_that_can_be_resumed(scenario_file, no_report, tmp_path):
    path, folder = scenario_file("thermostat", days=3), tmp_path / "out"
    with Simulation(path, ["a"], out=folder) as simulation:
        drive(simulation, 30)
        building = weakref.ref(simulation.buildings["a"][0])
        with pytest.raises(InputError, match="has not reached its end"):
            _ = simulation.summary
    gc.collect()
    assert building() is None
    with pytest.raises(InputError, match="done, or closed"):
        simulation.step({"a": Offer(1, 0)})

    with Simulation(path, ["a"], out=folder, resume=True) as resumed, Simulation(path, ["a"]) as straight:
        assert resumed.observations["a"].time - straight.observations["a"].time == pd.Timedelta(days=1)
        drive(resumed)
        drive(straight)
    pd.testing.assert_frame_equal(load_results(folder).ledger, straight.ledger)


def test_a_building_agent_shows_its_zone_its_equipment_and_its_log(scenario_file, campus):
    heavy = campus | {"lag_s": 20, "second_mass": {"heat_capacity_mwh_per_c": 4, "conductance_mw_per_c": 1}}
    with Simulation(scenario_file({"strategy": "fixed", "buildings": [heavy]}), "a") as simulation:
        building = simulation.buildings["a"][0]
        drive(simulation, 5)
        assert building.zone.temps_c[0] == simulation.observations["a"].temp_c[0]
        assert building.zone.heat_capacity_mwh_per_c.tolist() == [1.75, 4]
        assert (building.name, building.equipment.lag_s) == ("campus", 20)
        drive(simulation)
        figures = simulation.summary["aggregators"]["a"]
        assert building.log.net_cost_usd == pytest.approx(figures["net_cost_usd"])
        assert building.log.credit_usd > 0


def test_an_unknown_aggregator_is_refused_with_the_known_ones(three):
    with pytest.raises(InputError, match="no aggregator is named 'z'; there are a, b, c"):
        Simulation(three, ["z"])


def test_the_command_tells_its_version(regsim):
    assert regsim("--version").split() == ["regsim", __version__]
