"""`regsim bid`."""

import json
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from market.timebase import stored_as_local_text
from sim.cli.options import JsonOption, ScenarioArgument, SetOption
from sim.text.terminal import say, show_table

_FIGURES = {
    "awarded_baseline_mw": ("baseline, MW", ".4f"),
    "awarded_mw": ("awarded, MW", ".4f"),
    "uncleared_baseline_mw": ("if not cleared, MW", ".4f"),
    "setpoint_c": ("set point, degC", ".1f"),
    "deadband_c": ("dead band, degC", ".1f"),
    "power_limit_mw": ("limit, MW", ".4f"),
    "expected_revenue_usd": ("revenue, $", ",.2f"),
    "expected_energy_cost_usd": ("energy cost, $", ",.2f"),
}


def command(
    scenario: ScenarioArgument,
    state: Annotated[Path, typer.Option(metavar="FILE", help="YAML or JSON: the time, the buildings and the prices.")],
    memory: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where the bidder keeps what it learns, from call to call.")
    ] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make the next offer for real buildings, from their present state."""
    from sim.scenario.document import read_document
    from sim.scenario.loading import load_scenario, with_absolute_paths
    from sim.scenario.settings import parse_settings
    from sim.scenario.state import State
    from sim.scenario.validation import validate

    loaded, present = load_scenario(scenario, parse_settings(settings or [])), validate(State, read_document(state))

    from sim.assembly.setup import assemble
    from sim.tools.bid.memory import sole_user
    from sim.tools.bid.offer import next_offer

    with sole_user(memory) if memory else nullcontext():
        setup = assemble(loaded)
        setup.zones.close()  # a simulated zone has given its model, and is needed no further
        offer = next_offer(setup, with_absolute_paths(present, state.resolve().parent), str(state), memory)
    if as_json:
        print(json.dumps(offer, indent=2))
    else:
        _show(offer)


def _show(offer: dict[str, Any]) -> None:
    start, gate = (stored_as_local_text(offer[key]) for key in ("start", "gate_closure"))
    say(f"{offer['aggregator']} ({offer['strategy']}), for the interval from {start}; its gate closes at {gate}.\n")
    buildings = offer["buildings"]
    figures = {key: column for key, column in _FIGURES.items() if any(one[key] is not None for one in buildings)}
    if all(one["uncleared_baseline_mw"] == one["awarded_baseline_mw"] for one in buildings):
        del figures["uncleared_baseline_mw"]
    show_table(
        ["building", "mode", "limited by", *(title for title, _ in figures.values())],
        (
            [one["name"], one["mode"], one["binding"] or "-"]
            + ["-" if one[key] is None else format(one[key], form) for key, (_, form) in figures.items()]
            for one in buildings
        ),
        text_columns=3,
    )
    price = "" if offer["capability_price"] is None else f" at ${offer['capability_price']:,.2f}/MW per hour"
    rounded = f" ({offer['offered_mw']:.4f} before rounding down)" * (offer["offered_mw"] - offer["awarded_mw"] > 5e-5)
    say(
        f"\nOffer {offer['awarded_mw']:g} MW{rounded}{price}, for an expected "
        f"${offer['expected_revenue_usd']:,.2f} at a score of {offer['expected_score']:.2f}."
    )
    for note in offer["notes"]:
        say(note)
