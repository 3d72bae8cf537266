"""The table and the notes that end a run."""

from collections.abc import Callable
from typing import Any

from market.timebase import stored_as_local_text
from sim.report.answers import run_verdict, same_buildings, shared_cautions, twin_advice
from sim.report.entries import run_entries
from sim.results.reading import PER_BUILDING, Results
from sim.results.verdicts import completed, pool, promise_verdict, promised_key
from sim.text.terminal import say, show_table
from sim.text.wording import counted

Figures = dict[str, Any]
Cell = Callable[[Figures], str | None]  # None is for a figure that says nothing; a row of them is left out
Row = tuple[str, Cell]

_MOST_SIDE_BY_SIDE = 6
_MOST_BUILDINGS = 8
_MOST_EVENTS = 12


def _spelled(key: str, form: str, error_key: str = "") -> Cell:
    def cell(figures: Figures) -> str | None:
        if figures.get(key) is None:
            return None
        error = format(figures.get(error_key) or 0, form)
        return format(figures[key], form) + (f" +-{error}" if error != format(0, form) else "")

    return cell


def _money(key: str, error_key: str = "") -> Cell:
    return _spelled(key, "z,.0f", error_key)


def _only(shows: Callable[[Figures], Any], cell: Cell) -> Cell:
    return lambda figures: cell(figures) if shows(figures) else None


def _promise_rows(key: str) -> list[Row]:
    """They stand under the figure `key`, for the aggregators whose promise is about it."""

    def is_promised(figures: Figures) -> bool:
        return figures["promised_risk"] is not None and promised_key(figures["strategy"]) == key

    def reach(figures: Figures) -> str:
        found = pool([figures])[key]
        return f"{100 * found['low']:.1f}-{found['high']:.1%}"

    def verdict(figures: Figures) -> str | None:
        found = pool([figures])[key]
        return promise_verdict(figures["promised_risk"], found["low"], found["high"])

    return [
        ("  95% confidence", reach if key == "violation_interval_share" else _only(is_promised, reach)),
        ("  promised risk", _only(is_promised, lambda figures: f"{100 * figures['promised_risk']:.3g}%")),
        ("  the promise was", _only(is_promised, verdict)),
    ]


def _rows(everyone: list[Figures]) -> list[Row]:
    def unless_zero(key: str) -> Cell:
        return _only(lambda _: any(one.get(key) for one in everyone), _money(key))

    split = any(one.get("saving_regulation_usd") is not None for one in everyone)
    restated = all(one.get("regulation_worth_usd") == (one.get("saving_regulation_usd") or 0) for one in everyone)
    sampled = "regulation_worth_error_usd"
    fleets = any(one["buildings"] > 1 for one in everyone)
    occupied = _only(lambda figures: figures.get("occupied_share") != 1, _spelled("occupied_violation_share", ".1%"))
    return [
        ("strategy", lambda figures: figures["strategy"] + ("*" if figures["foresight"] else "")),
        ("saving against the first, $", _money("saving_usd")),
        ("  by shifting energy", _money("saving_shifting_usd")),
        ("  by regulation", _money("saving_regulation_usd", sampled)),
        ("  in demand charge", unless_zero("saving_demand_usd")),
        ("worth of regulation, $", _only(lambda _: not (split and restated), _money("regulation_worth_usd", sampled))),
        ("  net of added demand charge", unless_zero("regulation_demand_usd")),
        ("share of possible gain", _spelled("gain_share", "z.0%", "gain_share_error")),
        ("energy cost, $", _money("energy_cost_usd")),
        ("demand charge, $", unless_zero("demand_charge_usd")),
        ("fixed charges, $", unless_zero("fixed_charge_usd")),
        ("capability credit, $", _money("capability_credit_usd")),
        ("mileage credit, $", _money("mileage_credit_usd")),
        ("net cost, $", _money("net_cost_usd")),
        ("stored heat, $", _money("stored_heat_usd")),
        ("cost with stored heat, $", _only(lambda figures: "stored_heat_usd" in figures, _money("adjusted_cost_usd"))),
        ("peak, MW", _spelled("peak_mw", ",.2f")),
        ("mean award, MW", _spelled("mean_awarded_mw", ",.2f")),
        ("mean score", _spelled("mean_score", ".2f")),
        ("intervals violated", _spelled("violation_interval_share", ".1%")),
        *_promise_rows("violation_interval_share"),
        ("  in occupied hours", occupied),
        ("  in the worst building", _only(lambda _: fleets, _spelled("worst_building_violation_share", ".1%"))),
        ("  in the worst zone", _spelled("worst_zone_violation_share", ".1%")),
        ("time outside", _spelled("violation_time_share", ".1%")),
        *_promise_rows("violation_time_share"),
        ("discomfort, degC h", _spelled("discomfort_degree_hours", ",.2f")),
        ("fallbacks", _spelled("fallback_share", ".1%")),
    ]


_BY_BUILDING: list[Row] = [
    ("saving, $", _money("saving_usd")),
    ("worth of regulation, $", _money("regulation_worth_usd")),
    ("credits, $", lambda row: f"{row['capability_credit_usd'] + row['mileage_credit_usd']:,.0f}"),
    ("intervals violated", _spelled("violation_interval_share", ".1%")),
]


def _show_buildings(results: Results, name: str) -> None:
    """Those of one aggregator, if they are few."""
    count = results.summary["aggregators"][name]["buildings"]
    if count == 1 or not (results.folder / PER_BUILDING).exists():
        return
    if count <= _MOST_BUILDINGS and (table := results.per_building) is not None:
        own = [row.dropna().to_dict() for _, row in table[table["aggregator"] == name].iterrows()]
        shown = [(label, cell) for label, cell in _BY_BUILDING if any(map(cell, own))]
        rows = [[row["building"], *(cell(row) or "-" for _, cell in shown)] for row in own]
        say()
        show_table([f"under {name}", *(label for label, _ in shown)], rows)
    say(f"{PER_BUILDING} has the figures of every building.")


def show_results(results: Results) -> None:
    summary = results.summary
    names, everyone = list(summary["aggregators"]), [completed(one) for one in summary["aggregators"].values()]
    cells = [(label, [cell(figures) for figures in everyone]) for label, cell in _rows(everyone)]
    for first in range(0, len(names), _MOST_SIDE_BY_SIDE):
        shown = slice(first, first + _MOST_SIDE_BY_SIDE)
        say()
        rows = [[label, *(text or "-" for text in row[shown])] for label, row in cells if any(row)]
        show_table(["", *names[shown]], rows)
    say()
    entries, period = run_entries(results), counted(results.manifest["scenario"]["days"], "day")
    verdict = run_verdict(entries, period, ranked=same_buildings(results.manifest))
    say(f"{verdict.headline} {verdict.opening}".strip())
    for caution in [*shared_cautions(entries), *twin_advice(summary)]:
        say(caution)
    _show_buildings(results, verdict.lead.name)
    say()
    if solvers := [f"{name}: {one['solver']}" for name, one in summary["aggregators"].items() if one["solver"]]:
        say(f"Solvers: {'; '.join(solvers)}.")
    for note in summary["notes"]:
        say(f"* {note}" if note.startswith("Foresight") else note)
    for record in results.manifest["inputs"]:
        for repair in record["repairs"]:
            say(f"{record['key']}: {repair}")
    events: dict[str, list[str]] = {}
    for event in summary["qualification"]:
        if event["event"] != "qualified":
            words = f"{event['event']} on {stored_as_local_text(event['time'])}: {event['text']}"
            events.setdefault(words, []).append(event["aggregator"])
    for words, concerned in list(events.items())[:_MOST_EVENTS]:
        say(f"{', '.join(concerned)}, {words}")
    if len(events) > _MOST_EVENTS:
        say("summary.json lists more qualification events.")
    report = results.folder / "report.html"
    say(f"Results are in {results.folder}{f'; open {report}' * report.exists()}.")
