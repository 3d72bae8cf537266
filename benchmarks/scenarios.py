"""The scenarios that the benchmarks vary, and running one within this process."""

from typing import Any

from sim import Simulation, load_scenario
from sim.scenario.schema import Scenario

NO_COMPARISONS = {"twin_buildings": 0, "yardstick_buildings": 0}


def fleet_settings(strategy: str, buildings: int, days: int, **building_keys: Any) -> dict[str, Any]:
    """Changes to `summer`. A fleet's buildings all differ, and have a lag and a ramp limit."""
    building = load_scenario("summer").model_dump(mode="json", exclude_unset=True)["aggregators"][0]["buildings"][0]
    if buildings > 1:
        building |= {"count": buildings, "spread": 0.2, "lag_s": 10, "ramp_mw_per_min": 2}
    aggregator = {"name": "fleet", "strategy": strategy, "buildings": [building | building_keys]}
    return {"days": days, "aggregators": [aggregator]}


def figures(scenario: Scenario) -> list[dict[str, Any]]:
    """Each aggregator's, from a run that stores nothing."""
    with Simulation(scenario) as simulation:
        while not simulation.done:
            simulation.step()
        return list(simulation.summary["aggregators"].values())
