import subprocess

import pytest

from sim import Simulation, load_scenario
from sim.engine import closing, comparisons
from sim.engine.twin import Twins


@pytest.fixture
def started(monkeypatch):
    """The processes that are started, where even a day counts as long."""
    processes, popen = [], subprocess.Popen

    def remembered(command, **options):
        process = popen(command, **options)
        if "sim.engine.comparisons" in str(command):
            processes.append(process)
        return process

    monkeypatch.setattr(subprocess, "Popen", remembered)
    monkeypatch.setattr(comparisons, "LEAST_INTERVALS", 24)
    monkeypatch.setenv("REGSIM_THREADS", "2")
    return processes


def summary_of(simulation):
    with simulation:
        while not simulation.done:
            simulation.step()
    return simulation.summary


def alone(scenario, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("REGSIM_THREADS", "1")
        return summary_of(Simulation(scenario))


@pytest.mark.parametrize("name", ["year", "auction"])
def test_a_second_process_gives_the_same_summary_and_spares_the_run_the_work(name, started, monkeypatch):
    scenario = load_scenario(name, {"days": 2, "yardstick_buildings": 2})
    expected = alone(scenario, monkeypatch)
    assert not started
    assert any(one["regulation_worth_usd"] and one["gain_share"] for one in expected["aggregators"].values())

    monkeypatch.delattr(Twins, "run")
    monkeypatch.delattr(closing, "solve_yardsticks")
    assert summary_of(Simulation(scenario)) == expected
    assert [process.returncode for process in started] == [0]


def test_a_run_whose_second_process_dies_does_the_work_itself(started, monkeypatch):
    scenario = load_scenario("year", {"days": 1})
    simulation = Simulation(scenario)
    started[0].kill()
    assert summary_of(simulation) == alone(scenario, monkeypatch)


def test_closing_early_leaves_no_process(started):
    Simulation(load_scenario("year", {"days": 1})).close()
    assert started[0].returncode is not None


def test_a_caller_s_own_offers_start_no_process(started):
    Simulation(load_scenario("year", {"days": 1}), control="lookahead").close()
    assert not started
