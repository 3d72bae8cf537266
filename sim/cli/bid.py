"""`regsim bid`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from market.timebase import stored_as_local_text
from sim.cli.options import JsonOption, ScenarioArgument, SetOption
from sim.errors import InputError
from sim.text.terminal import say, show_table


def command(
    scenario: ScenarioArgument,
    state: Annotated[Path, typer.Option(metavar="FILE", help="YAML or JSON: the time, the buildings and the prices.")],
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make the next offer for real buildings, from their present state."""
    from sim.scenario.document import read_document
    from sim.scenario.loading import load_scenario
    from sim.scenario.settings import parse_settings
    from sim.scenario.state import State
    from sim.scenario.validation import validate

    loaded, present = load_scenario(scenario, parse_settings(settings or [])), validate(State, read_document(state))

    from sim.assembly.setup import assemble
    from sim.tools.bid import next_offer

    setup = assemble(loaded)
    try:
        offer = next_offer(setup, present)
    except InputError as error:
        raise InputError(f"{state}: {error}") from None
    if as_json:
        print(json.dumps(offer, indent=2))
    else:
        _show(offer)


def _show(offer: dict[str, Any]) -> None:
    start, gate = (stored_as_local_text(offer[key]) for key in ("start", "gate_closure"))
    say(f"{offer['aggregator']} ({offer['strategy']}), for the interval from {start}; its gate closes at {gate}.\n")
    figures = {
        "baseline_mw": ".4f",
        "regulation_mw": ".4f",
        "expected_revenue_usd": ",.2f",
        "expected_energy_cost_usd": ",.2f",
    }
    show_table(
        ["building", "limited by", "baseline, MW", "regulation, MW", "revenue, $", "energy cost, $"],
        (
            [one["name"], one["binding"] or "-", *(format(one[key], form) for key, form in figures.items())]
            for one in offer["buildings"]
        ),
        text_columns=2,
    )
    rounded = f" ({offer['offered_mw']:.4f} before rounding down)" * (offer["offered_mw"] - offer["awarded_mw"] > 5e-5)
    say(
        f"\nOffer {offer['awarded_mw']:g} MW{rounded}, for an expected "
        f"${offer['expected_revenue_usd']:,.2f} at a score of {offer['expected_score']:.2f}."
    )
    for note in offer["notes"]:
        say(note)
