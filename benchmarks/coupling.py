"""A coupled building against EnergyPlus alone, on the same model and steps, and several buildings against one.

A coupled run is timed from the start of the zone's process to the summary, with the bids, the score and the settlement.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from agents.plants.zones.energyplus.package import shipped_files
from agents.plants.zones.energyplus.session import ARGUMENTS
from agents.plants.zones.energyplus.zone import EnergyPlusZone
from agents.plants.zones.protocol import Span
from benchmarks.buildings import reference_building
from benchmarks.measuring import Row, seconds
from benchmarks.scenarios import NO_COMPARISONS, figures
from sim import Simulation, load_scenario
from sim.assembly.zones import read_zone
from sim.scenario.schema import Scenario

_DAYS = 14
# As commissioning finds them for the medium offices. With these given, there is no step test.
_THERMAL_KEYS: dict[str, Any] = {
    "heat_capacity_mwh_per_c": 0.1,
    "conductance_mw_per_c": 0.09,
    "second_mass": {"heat_capacity_mwh_per_c": 3.7, "conductance_mw_per_c": 0.55},
    "heat_load_mw": 1.4,
}
_ALONE = f"""
from pyenergyplus.api import EnergyPlusAPI
engine = EnergyPlusAPI()
raise SystemExit(engine.runtime.run_energyplus(engine.state_manager.new_state(), {ARGUMENTS}))
"""


def scenario(model: str, strategy: str, days: int = _DAYS, **keys: Any) -> Scenario:
    aggregator = {"name": "one", "strategy": strategy, "buildings": [reference_building(model) | keys]}
    return load_scenario("office", {"aggregators": [aggregator], "days": days} | NO_COMPARISONS)


def commissioned(scenario: Scenario) -> None:
    Simulation(scenario).close()


def alone(scenario: Scenario) -> None:
    """The model as regsim edits it, over the run's days, with no callback and no output."""
    building = scenario.aggregators[0].buildings[0]  # type: ignore[index]
    zone = read_zone(building.actual, scenario)
    assert isinstance(zone, EnergyPlusZone)
    with tempfile.TemporaryDirectory() as folder:
        zone.prepare(Span(scenario.start_s, scenario.end_s, 0, ()), Path(folder))
        subprocess.run([sys.executable, "-c", _ALONE], cwd=folder, capture_output=True, check=True)


def measure() -> Iterator[Row]:
    if not shipped_files():
        return
    figures(scenario("SmallOffice", "fixed", days=1, commission_days=2))  # loads the libraries and the kernels
    for model in "MediumOffice", "PrimarySchool", "SmallOffice":
        alone_s = seconds(partial(alone, scenario(model, "fixed")))
        yield Row(f"{model}: EnergyPlus alone, {_DAYS} days at steps of a minute", alone_s, "s")
        for strategy in "fixed", "thermostat":
            coupled_s = seconds(partial(figures, scenario(model, strategy, **_THERMAL_KEYS)))
            yield Row(f"  coupled, under `{strategy}`", coupled_s / alone_s, "times", at_most=1.3)
        tested_s = seconds(partial(commissioned, scenario(model, "fixed", commission_days=_DAYS)))
        yield Row("  a step test of as many days, and the fit", tested_s / alone_s, "times")
    one, two = (scenario("MediumOffice", "fixed", count=count, **_THERMAL_KEYS) for count in (1, 2))
    yield Row(
        "Two medium offices over one",
        seconds(partial(figures, two)) / seconds(partial(figures, one)),
        "times",
        at_most=1.3,
    )
