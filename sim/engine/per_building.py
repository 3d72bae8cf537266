"""The tables with a row for each building: its figures over the run, and its monthly bills."""

import numpy as np
import pandas as pd

from agents.aggregator import AggregatorAgent
from agents.plants.meter import equipment_scores
from market.arrays import Floats
from sim.assembly.setup import Setup
from sim.engine.books import Books


def building_table(
    setup: Setup, at: int, books: Books, saving_usd: Floats | float, worth_usd: Floats | float
) -> pd.DataFrame:
    """Of the aggregator in place `at`."""
    participant, log, tally = setup.participants[at], books.log, books.tally
    buildings = participant.portfolio.buildings
    plant_kw = 1000 * buildings.power_max_mw
    sells = participant.sells_regulation
    columns = {
        "aggregator": participant.spec.name,
        "building": list(buildings.names),
        "plant_kw": plant_kw,
        "energy_mwh": log.energy_mwh,
        "energy_cost_usd": log.energy_cost_usd,
        "demand_charge_usd": log.demand_charge_usd,
        "fixed_charge_usd": log.fixed_charge_usd,
        "capability_credit_usd": log.credit_usd - tally["mileage_credit_usd"],
        "mileage_credit_usd": tally["mileage_credit_usd"],
        "net_cost_usd": log.net_cost_usd,
        "stored_heat_usd": books.stored_heat_usd,
        "saving_usd": saving_usd,
        "regulation_worth_usd": worth_usd,
        "credit_usd_per_kw": log.credit_usd / plant_kw,
        "net_cost_usd_per_kw": log.net_cost_usd / plant_kw,
        "saving_usd_per_kw": saving_usd / plant_kw,
        "peak_mw": tally["peak_mw"],
        "violation_interval_share": books.violation_share,
        "occupied_violation_share": _ratio(tally["occupied_violated"], tally["occupied"]),
        "worst_zone_violation_share": np.where(
            participant.plants.outside, tally["room_violated"] / log.intervals, np.nan
        ),
        "worst_excess_c": tally["excess_c"],
        "violation_time_share": books.time_share,
        "discomfort_degree_hours": log.discomfort_degree_hours,
        "score": _ratio(tally["score"], tally["regulating"]),
        "equipment_score": equipment_scores(setup.world.rules, participant.plants, setup.wave) if sells else np.nan,
    }
    return pd.DataFrame(columns)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)


def bills_table(agent: AggregatorAgent) -> pd.DataFrame | None:
    """None where no building has a tariff."""
    if agent.account is None or not (bills := agent.account.bills):
        return None
    names = agent.section.plants.portfolio.buildings.names
    table = pd.DataFrame({"aggregator": agent.name, "building": np.repeat(np.array(names, object), len(bills))})
    table["month"] = [bill.label for bill in bills] * len(names)
    table["days"] = [bill.days for bill in bills] * len(names)
    for key in "energy_mwh", "peak_mw", "energy_usd", "demand_usd", "fixed_usd":
        table[key] = np.column_stack([getattr(bill, key) for bill in bills]).ravel()
    return table.assign(total_usd=table["energy_usd"] + table["demand_usd"] + table["fixed_usd"])
