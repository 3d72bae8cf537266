import json
import shutil

import numpy as np
import pandas as pd
import pytest

from sim import load_results, run
from sim.cli import main

# Markup for HTML, plotly, jinja and matplotlib, and the marks of a path.
AWKWARD = "_<b>A&amp;B</b></script> %{x} {{7*7}} $\\oops$ ../é"

BUILDING = {
    "name": "<i>hall</i>",
    "heat_capacity_mwh_per_c": 1.75,
    "conductance_mw_per_c": 0.2,
    "cop": 5,
    "power_max_mw": 2,
    "comfort_c": [24.5, 25.5],
    "initial_c": 25,
    "heat_load_mw": 3,
}


def aggregator(name, strategy, **building):
    return {"name": name, "strategy": strategy, "buildings": [BUILDING | building]}


def write_scenario(folder, aggregators, **changes):
    path = folder / "scenario.yaml"
    path.write_text(
        json.dumps({"name": AWKWARD, "start": "2024-07-15", "days": 1, "aggregators": aggregators} | changes)
    )
    return path


@pytest.fixture(scope="session")
def awkward():
    return AWKWARD


@pytest.fixture(scope="session")
def regsim():
    """Run a command, and return its exit status."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code

    return call


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """One aggregator that is never awarded, and two with the same strategy, one of which lags."""
    folder = tmp_path_factory.mktemp("run")
    aggregators = [
        aggregator("idle", "thermostat"),
        aggregator("bold", {"name": "fixed", "share": 0.4}),
        aggregator(AWKWARD, {"name": "fixed", "share": 0.2}, lag_s=20),
    ]
    return run(write_scenario(folder, aggregators, days=2), folder / "out")


@pytest.fixture
def copied(stored, tmp_path):
    return shutil.copytree(stored.folder, tmp_path / "copy")


@pytest.fixture
def small_scenario(tmp_path):
    """A scenario with an aggregator for each `name: (strategy, changes to its building)`."""

    def write(aggregators, **changes):
        listed = [aggregator(name, strategy, **building) for name, (strategy, building) in aggregators.items()]
        return write_scenario(tmp_path, listed, **changes)

    return write


@pytest.fixture(scope="session")
def study(tmp_path_factory, regsim):
    folder = tmp_path_factory.mktemp("study")
    aggregators = [aggregator(AWKWARD, "thermostat"), aggregator("seller", "fixed")]
    write_scenario(folder, aggregators, traces=False, yardstick_buildings=0, twin_buildings=0)
    grid = {"aggregators.seller.strategy.share": [0.2, 0.1]}
    plan = {"name": AWKWARD, "scenario": "scenario.yaml", "seeds": [1, 2], "grid": grid}
    (folder / "study.yaml").write_text(json.dumps(plan))
    assert regsim("study", folder / "study.yaml", "--out", folder / "out", "--workers", 1) == 0
    return folder / "out"


@pytest.fixture
def enlarged(stored, copied):
    """A run of any size without running it. Its ledger is noise, which packs worse than any real one."""

    def make(aggregators, hours, edit=lambda ledger: None):
        names, random = [f"a{number}" for number in range(aggregators)], np.random.default_rng(0)
        times = pd.date_range(stored.ledger["time"].min(), periods=hours, freq="h", unit="us")
        ledger = pd.DataFrame({"time": times.repeat(aggregators), "aggregator": names * hours})
        for column in stored.ledger.columns[2:]:
            ledger[column] = random.random(len(ledger))
        edit(ledger)
        for table in "ledger.parquet", "traces.parquet":
            shutil.rmtree(copied / table)
        ledger.to_parquet(copied / "ledger.parquet")
        costs_usd = ledger.groupby("aggregator")["energy_cost_usd"].sum()
        figures = {name: stored.summary["aggregators"]["bold"] | {"energy_cost_usd": costs_usd[name]} for name in names}
        summary = stored.summary | {"aggregators": figures}
        specs = [stored.manifest["scenario"]["aggregators"][1] | {"name": name} for name in names]
        manifest = stored.manifest | {"scenario": stored.manifest["scenario"] | {"aggregators": specs}}
        (copied / "summary.json").write_text(json.dumps(summary))
        (copied / "run.json").write_text(json.dumps(manifest))
        return load_results(copied)

    return make
