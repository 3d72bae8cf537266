"""The table and the notes that end a run."""

from collections.abc import Callable
from typing import Any

from market.timebase import stored_as_local_text
from sim.results.reading import Results
from sim.text.terminal import say, show_table

Figures = dict[str, Any]

_MOST_SIDE_BY_SIDE = 6
_MOST_EVENTS = 12


def _money(key: str) -> Callable[[Figures], str]:
    return lambda figures: f"{round(figures[key]):,}"


def _number(key: str, form: str) -> Callable[[Figures], str]:
    return lambda figures: "-" if figures[key] is None else format(figures[key], form)


_ROWS: dict[str, Callable[[Figures], str]] = {
    "strategy": lambda figures: figures["strategy"] + ("*" if figures["foresight"] else ""),
    "energy cost, $": _money("energy_cost_usd"),
    "capability credit, $": _money("capability_credit_usd"),
    "mileage credit, $": _money("mileage_credit_usd"),
    "net cost, $": _money("net_cost_usd"),
    "share of possible gain": _number("gain_share", ".0%"),
    "mean award, MW": _number("mean_awarded_mw", ",.2f"),
    "mean score": _number("mean_score", ".2f"),
    "intervals violated": _number("violation_interval_share", ".1%"),
    "  95% confidence": lambda figures: f"{100 * figures['risk_low']:.1f}-{figures['risk_high']:.1%}",
    "  promised risk": _number("promised_risk", ".1%"),
    "discomfort, degC h": _number("discomfort_degree_hours", ",.2f"),
    "fallbacks": _number("fallback_share", ".1%"),
}


def show_results(results: Results) -> None:
    summary = results.summary
    aggregators, names = summary["aggregators"], list(summary["aggregators"])
    for first in range(0, len(names), _MOST_SIDE_BY_SIDE):
        shown = names[first : first + _MOST_SIDE_BY_SIDE]
        say()
        show_table(
            ["", *shown], [[label, *(cell(aggregators[name]) for name in shown)] for label, cell in _ROWS.items()]
        )
    say()
    if solvers := [f"{name}: {figures['solver']}" for name, figures in aggregators.items() if figures["solver"]]:
        say(f"Solvers: {'; '.join(solvers)}.")
    for note in summary["notes"]:
        say(f"* {note}" if note.startswith("Foresight") else note)
    for record in results.manifest["inputs"]:
        for repair in record["repairs"]:
            say(f"{record['key']}: {repair}")
    events = [event for event in summary["qualification"] if event["event"] != "qualified"]
    for event in events[:_MOST_EVENTS]:
        when = stored_as_local_text(event["time"])
        say(f"{event['aggregator']}, {event['event']} on {when}: {event['text']}")
    if len(events) > _MOST_EVENTS:
        say(f"summary.json lists {len(events) - _MOST_EVENTS} more qualification events.")
    say(f"Results are in {results.folder}; open {results.folder / 'report.html'}.")
