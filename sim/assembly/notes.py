"""What a reader of the results must be told about how they were made."""

from datetime import date

import numpy as np

from market.rules import Rules
from market.timebase import HOUR_S, local_midnight_s
from sim.assembly.setup import Participant, Setup
from sim.scenario.models import SignalModel, SingleSignalPriceModel

_CHECKED_HOURS = 48
_SINGLE_SIGNAL_BEGAN = date(2025, 10, 1)
_ABSURD_C_PER_H = 100


def foresight(participant: Participant) -> str | None:
    if participant.built_in and participant.strategy_name == "oracle":
        return "knows the future signal and prices: it is a bound, not a strategy that one could run"
    if participant.spec.price_forecast == "perfect":
        return "knows the future prices (price_forecast: perfect)"
    return None


def notes_on_rules(rules: Rules, until_s: int) -> list[str]:
    ended = rules.name == "regd" and until_s > local_midnight_s(_SINGLE_SIGNAL_BEGAN)
    return ["RegD ended on 2025-09-30. For PJM's rules since, set `rules: single-signal` under `market`."] * ended


def notes_on(setup: Setup) -> list[str]:
    market, rules = setup.scenario.market, setup.world.rules
    notes = notes_on_rules(rules, setup.world.end_s)
    signals = SignalModel(model=rules.name) if market.signal is None else market.signal, market.signal_history
    if any(isinstance(source, SignalModel) and source.uncalibrated for source in signals):
        notes.append("The emulated single signal is uncalibrated; `regsim fit signal` fits it to a recording.")
    if isinstance(market.regulation_price, SingleSignalPriceModel):
        notes.append(
            "The emulated regulation prices stand on one week's hours and four monthly means, so they are rough."
        )
    recorded = (record.description.get("kind", "") for record in setup.sources.records if record.key == "market.signal")
    if rules.name == "regd" and any("a sheet a day" in kind for kind in recorded):
        notes.append("PJM's workbooks with a sheet a day hold the single signal, but this run has the regd rules.")
    for prepared, places in setup.zones.tested.items():
        notes += [f"In the step test of {places[0][1]}, {warning}." for warning in prepared.warnings]
    for participant in setup.participants:
        name, most_mw = participant.spec.name, participant.portfolio.buildings.power_range_mw.sum() / 2
        if knowledge := foresight(participant):
            notes.append(f"Foresight: {name} {knowledge}.")
        if participant.sells_regulation and most_mw < rules.step_mw:
            notes.append(f"{name} can offer {most_mw:.3g} MW at most, and the least award is {rules.step_mw:g} MW.")
        buildings = participant.portfolio.buildings
        speeds = participant.portfolio.rated_cop * buildings.power_max_mw / buildings.heat_capacity_mwh_per_c
        if speeds.max() > _ABSURD_C_PER_H:
            notes.append(
                f"{name}: the plant of {buildings.names[speeds.argmax()]} could move its temperature by "
                f"{speeds.max():,.0f} degC an hour; check that power_max_mw is in MW, not kW."
            )
        if weak := _too_weak(participant, setup):
            notes.append(
                f"{name}: {len(weak)} of its buildings, such as {weak[0]}, cannot stay comfortable in the run's first "
                "days at any power; check their `mode`, power_max_mw and heat_load_mw."
            )
    return notes


def _too_weak(participant: Participant, setup: Setup) -> list[str]:
    """Buildings whose mean temperature would settle outside the limits."""
    world, buildings = setup.world, participant.portfolio.buildings
    hours = min(_CHECKED_HOURS, (world.end_s - world.start_s) // HOUR_S)
    conditions = participant.portfolio.conditions(world.start_s, 3 * HOUR_S, hours // 3)
    limits_mw = np.stack([buildings.power_min_mw, buildings.power_max_mw])
    steady_c = np.mean([conditions.steady_c(buildings.thermal, row, limits_mw) for row in range(hours // 3)], axis=0)
    weak = (steady_c.min(axis=0) > conditions.comfort_high_c.max(axis=0)) | (
        steady_c.max(axis=0) < conditions.comfort_low_c.min(axis=0)
    )
    return [buildings.names[row] for row in np.flatnonzero(weak)]
