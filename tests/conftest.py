import json
import signal
from itertools import count
from pathlib import Path

import pytest

from sim import load_scenario, run
from sim.cli import main

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data and reference values beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs ../shared, whose third-party data cannot be shipped")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REGSIM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell's background job ignores Ctrl-C, and would pass that on to every process that a test starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def campus():
    """The paper's building, with a constant heat load."""
    return {
        "name": "campus",
        "heat_capacity_mwh_per_c": 1.75,
        "conductance_mw_per_c": 0.2,
        "cop": 5,
        "power_max_mw": 2,
        "comfort_c": [22, 28],
        "initial_c": 25,
        "heat_load_mw": 3,
    }


@pytest.fixture
def scenario_file(tmp_path, campus):
    """Writes a quick one-day scenario. Each aggregator is a strategy, or a mapping of an aggregator's keys."""
    numbers = count()

    def write(*aggregators, market=None, **keys):
        listed = [one if "strategy" in one else {"strategy": one} for one in aggregators]
        data = {
            "start": "2024-07-15",
            "days": 1,
            "seed": 1,
            "yardstick_buildings": 0,
            "twin_buildings": 0,
            "market": {"signal_history": {"model": "regd", "days": 4}} | (market or {}),
            "aggregators": [{"name": "abcdefghijkl"[at], "buildings": [campus]} | one for at, one in enumerate(listed)],
        }
        path = tmp_path / f"scenario-{next(numbers)}.yaml"
        path.write_text(json.dumps(data | keys, indent=1))
        return path

    return write


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("sim.report.write_run_report", lambda results, picture: None)


@pytest.fixture
def simulate(scenario_file, no_report):
    """Runs what `scenario_file` writes, and returns the results."""

    def run_it(*aggregators, strategies=None, **keys):
        path = scenario_file(*aggregators, **keys)
        return run(load_scenario(path), path.with_suffix(""), strategies=strategies)

    return run_it


@pytest.fixture
def regsim(capsys):
    """Calls the command line, checks its exit status, and returns what it printed."""

    def call(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed
        return printed.err if status else printed.out

    return call


def pytest_collection_modifyitems(items):
    """Tests that wait on other processes go first, so that no core idles at the end."""
    items.sort(key=lambda item: item.path.name != "test_workers.py")
