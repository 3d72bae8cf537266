"""The scenario that the benchmarks vary: summer.yaml's building, under one strategy."""

from typing import Any

from sim import load_scenario


def fleet_settings(strategy: str, buildings: int, days: int) -> dict[str, Any]:
    """Changes to `summer`. A fleet's buildings all differ, and have a lag and a ramp limit."""
    building = load_scenario("summer").model_dump(mode="json", exclude_unset=True)["aggregators"][0]["buildings"][0]
    if buildings > 1:
        building |= {"count": buildings, "spread": 0.2, "lag_s": 10, "ramp_mw_per_min": 2}
    return {"days": days, "aggregators": [{"name": "fleet", "strategy": strategy, "buildings": [building]}]}
