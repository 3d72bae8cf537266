"""Whether `lookahead` keeps a risk of 5% on EnergyPlus's buildings, and what it then costs beside their thermostat."""

from collections.abc import Iterator

from agents.plants.zones.energyplus.package import shipped_files
from benchmarks.buildings import MODELS, Season, reference_building
from benchmarks.measuring import SHARED, Row
from benchmarks.scenarios import NO_COMPARISONS, figures
from sim import load_scenario
from sim.scenario.schema import Scenario

_STARTS: dict[Season, str] = {"summer": "2024-07-15", "winter": "2024-01-15"}


def fortnight(model: str, season: Season) -> Scenario:
    """The bundled `office`, with another building or season."""
    buildings = [reference_building(model, season)]
    aggregators = [{"name": name, "strategy": name, "buildings": buildings} for name in ("thermostat", "lookahead")]
    return load_scenario("office", {"aggregators": aggregators, "start": _STARTS[season], "days": 14} | NO_COMPARISONS)


def rows(label: str, scenario: Scenario, *, most_cost_percent: float = 100, least_mw: float = 0.01) -> Iterator[Row]:
    held, ahead = figures(scenario)
    cost_percent = 100 * ahead["net_cost_usd"] / held["net_cost_usd"]
    yield Row(f"{label}: net cost, of the thermostat's", cost_percent, "%", at_most=most_cost_percent)
    yield Row("    mean award", ahead["mean_awarded_mw"], "MW", at_least=least_mw)
    yield Row("    hours violated", 100 * ahead["violation_interval_share"], "%", at_most=5)
    yield Row("      under the thermostat", 100 * held["violation_interval_share"], "%")
    yield Row("    hours violated in the worst zone", 100 * ahead["worst_zone_violation_share"], "%")
    yield Row("      under the thermostat", 100 * held["worst_zone_violation_share"], "%")


def measure() -> Iterator[Row]:
    if not shipped_files():
        return
    if (replay := SHARED / "scenarios/office-replay.yaml").is_file():
        yield from rows("office-replay", load_scenario(replay, NO_COMPARISONS), most_cost_percent=55, least_mw=0.3)
    for model in MODELS:
        for season in _STARTS:
            yield from rows(f"{model}, {season}", fortnight(model, season))
