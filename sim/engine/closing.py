"""A run's summary, from its ledger and its last state."""

from typing import Any

import pandas as pd

from sim.assembly.notes import foresight, notes_on
from sim.assembly.setup import Participant
from sim.engine.model import RegulationModel
from sim.engine.yardstick import measure_gain
from sim.results import FORMAT
from sim.results.summary import summarise

_MANY_FALLBACKS = 0.25
_NO_YARDSTICK = dict.fromkeys(
    ("gain_share", "yardstick_buildings", "best_without_regulation_usd", "best_with_regulation_usd")
)


def summary_of(model: RegulationModel, ledger: pd.DataFrame, stopped_by: str | None) -> dict[str, Any]:
    """A run that was `stopped_by` an error gets the figures of the intervals so far."""
    setup = model.setup
    gains = [_NO_YARDSTICK] * len(setup.participants)
    if (most := setup.scenario.yardstick_buildings) and not stopped_by:
        costs_usd = [agent.logs.net_cost_usd for agent in model.aggregators]
        gains = measure_gain(model.world, setup.participants, costs_usd, most, model.held_intervals)

    notes = notes_on(setup) + ([f"The run stopped early: {stopped_by}"] if stopped_by else [])
    aggregators = {}
    for participant, gain in zip(setup.participants, gains, strict=True):
        name = participant.spec.name
        figures = summarise(ledger[ledger["aggregator"] == name], model.world.rules.interval_h)
        aggregators[name] = _describe(participant) | figures | gain
        notes += _notes(participant, figures | gain)
    if short := ledger.loc[ledger["shortage_mw"] > 0, "time"].nunique():
        notes.append(f"The auction fell short of the requirement in {short} intervals, which had the shortage price.")
    summary = {"format": FORMAT, "name": setup.scenario.name, "complete": not stopped_by, "aggregators": aggregators}
    return summary | {"notes": notes, "qualification": model.registrar.events}


def _describe(participant: Participant) -> dict[str, Any]:
    section, strategy = participant.spec.strategy, participant.bidder.strategy
    promises = participant.strategy_name not in ("thermostat", "fixed", "oracle")
    risk = getattr(section if participant.built_in else strategy, "risk", None) if promises else None
    return {
        "strategy": participant.strategy_name,
        "solver": getattr(strategy, "solver", None) if participant.built_in else None,
        "foresight": foresight(participant) is not None,
        "buildings": len(participant.portfolio.buildings),
        "promised_risk": float(risk) if isinstance(risk, float) and 0 <= risk <= 1 else None,
    }


def _notes(participant: Participant, figures: dict[str, Any]) -> list[str]:
    name, portfolio = participant.spec.name, participant.portfolio
    notes = list(getattr(participant.bidder.strategy, "notes", [])) if participant.built_in else []
    if (share := figures["fallback_share"]) > _MANY_FALLBACKS:
        notes.append(
            f"No offer was feasible {share:.0%} of the time; look for a weak plant, a narrow band or a wrong model."
        )
    if figures["gain_share"] is not None and (sampled := figures["yardstick_buildings"]) < len(portfolio.buildings):
        notes.append(f"Its share of the gain is measured on {sampled} of {len(portfolio.buildings):,} buildings.")
    return [f"{name}: {note}" for note in notes]
