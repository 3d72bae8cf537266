"""What the results rest on. A study's runs mostly agree on it, so each row stands once."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any

from market.timebase import stored_as_local_text
from sim.report.entries import Entry
from sim.report.page import Section
from sim.report.tables import NONE, Cell, Table, plain_table
from sim.report.wording import duration, listed, percent
from sim.results.reading import Results

Cases = Sequence[tuple[Results, Sequence[Entry]]]  # a run of each case, and its entries

_MOST_UNFOLDED = 10
_FIGURE = re.compile(r"(?<=[ ($])-?\d[\d,.]*")
_ORIGINS = {"file": "From a file", "emulated": "Emulated", "given": "Typed in"}
_MAIN_INPUTS = {
    "market.signal": "the signal",
    "market.energy_price": "energy prices",
    "market.regulation_price": "regulation prices",
    "weather": "the weather",
}


def origins(runs: Sequence[Results]) -> str:
    """Which of the main inputs are emulated, in a sentence or three."""
    found = {(record["key"], record["origin"]) for record in _records(runs)}
    sentences = [
        f"{word}: {listed(names)}."
        for origin, word in _ORIGINS.items()
        if (names := [name for key, name in _MAIN_INPUTS.items() if (key, origin) in found])
    ]
    if any(run.manifest["scenario"]["market"].get("auction") is not None for run in runs):
        sentences.append("A simulated auction sets the price of regulation.")
    if any(record["repairs"] for record in _records(runs)):
        sentences.append("Some inputs were adjusted; see Assumptions.")
    return " ".join(sentences)


def assumptions(cases: Cases, seeds: Sequence[int], more: Sequence[Table]) -> Section:
    runs = [run for run, _ in cases]
    inputs = [
        (record["key"], _ORIGINS.get(record["origin"], record["origin"]), _pairs(record["description"]))
        for record in _records(runs)
    ]
    repairs = [(record["key"], repair) for record in _records(runs) for repair in record["repairs"]]
    hashes = [(PurePath(path).name, digest) for run in runs for path, digest in run.manifest["sha256"].items()]
    setup = [("Seeds" if len(seeds) > 1 else "Seed", ", ".join(map(str, seeds)))]
    setup += [("Rules", _rules(run.manifest["rules"])) for run in runs]
    setup += [("Versions", ", ".join(map(" ".join, run.manifest["versions"].items()))) for run in runs]
    tables = [
        plain_table("Inputs", ["Key", "Origin", "Read as"], _distinct(inputs)),
        plain_table("Repairs to the data", ["Key", "Repair"], _distinct(repairs)),
        _bidders(cases),
        *more,
        plain_table("To repeat it", [], _distinct(setup)),
        plain_table("Input files", ["File", "SHA-256"], _distinct(hashes), folded=True),
    ]
    return Section("Assumptions", "" if repairs else "No input needed repair.", tables=[t for t in tables if t.rows])


def notes_table(summaries: Iterable[dict[str, Any]]) -> Table:
    """Of a run, or with counts of several. Notes that differ only in their figures stand once, as the first has it."""
    texts, total = defaultdict[str, list[str]](list), 0
    for summary in summaries:
        setbacks = [event for event in summary["qualification"] if event["event"] in ("test failed", "disqualified")]
        total += 1
        kinds = Counter[str]()
        for note in _distinct([*summary["notes"], *(f"{one['aggregator']}: {one['event']}." for one in setbacks)]):
            kinds[kind := _FIGURE.sub("", note)] += 1
            texts[f"{kind} {kinds[kind]}"].append(note)

    def detail(key: str) -> str:
        return f"in {len(texts[key]):,} of {total:,} runs{', with varying figures' * (len(set(texts[key])) > 1)}"

    return Table(
        "Notes", [], [[Cell(notes[0].replace("`", ""), detail(key) * (total > 1))] for key, notes in texts.items()]
    )


def qualification_table(events: Sequence[dict[str, Any]]) -> Table:
    rows = [(event["aggregator"], stored_as_local_text(event["time"]), event["text"]) for event in events]
    uneventful = all(event["event"] == "qualified" for event in events)
    return plain_table("Qualification", ["Aggregator", "When", "What happened"], rows, folded=uneventful)


def commissioning_table(manifest: dict[str, Any]) -> Table:
    """The model that each outside zone's bidder was given."""
    tests: dict[str, list[dict[str, Any]]] = {}
    for entry in manifest.get("commissioning", []):
        tests.setdefault(entry["log"], []).append(entry)

    def brief(value: Any) -> Any:
        return f"{min(value):g} to {max(value):g} by the hour" if isinstance(value, list) else value

    def errors(values_c: list[float | None]) -> str:
        return ", ".join(NONE if value is None else f"{value:.2f}" for value in values_c)

    rows = [
        [
            Cell(listed(_distinct([one["building"] for one in [test, *others]])), f"{test['days']:g} days of steps"),
            Cell(
                _pairs({key: brief(value) for key, value in test["model"].items()}), " ".join(test.get("warnings", []))
            ),
            Cell(errors(test["held_out_c"]), f"{errors(test['no_change_c'])} without a model"),
            Cell(test["log"], test["model_file"]),
        ]
        for test, *others in tests.values()
    ]
    note = (
        "Before the run, each outside zone went through a step test, and the bidder's model was fitted to its log. The "
        "errors are those of forecasts 1, 2 and 6 hours ahead, on days that the fit did not see."
    )
    return Table("Commissioned models", ["Building", "Fitted model", "Errors, °C", "Files"], rows, note)


def _bidders(cases: Cases) -> Table:
    rows = []
    for run, entries in cases:
        specs = {spec["name"]: spec["strategy"] for spec in run.manifest["scenario"]["aggregators"]}
        for entry in entries:
            settings = {key: value for key, value in specs[entry.aggregator].items() if key not in ("name", "solver")}
            row = (
                entry.name,
                f"{entry.strategy} ({_pairs(settings)})" if settings else entry.strategy,
                f"{entry['buildings']:,.0f}",
                run.summary["aggregators"][entry.aggregator]["solver"] or "none",
                "yes" if entry.foresight else "no",
                percent(entry["fallback_share"]),
            )
            rows.append(list(map(Cell, row)))
    header = "Aggregator", "Strategy", "Buildings", "Solver", "Foresight", "Fallbacks"
    note = "A fallback is a building's interval in which the strategy found no feasible offer, or its solver failed."
    return Table("Bidders", header, rows, note, folded=len(rows) > _MOST_UNFOLDED)


def _records(runs: Sequence[Results]) -> list[dict[str, Any]]:
    return [record for run in runs for record in run.manifest["inputs"]]


def _rules(rules: dict[str, Any]) -> str:
    return f"{rules['name']}: intervals of {duration(rules['interval_s'])}, fixed {duration(rules['lead_s'])} ahead"


def _pairs(mapping: dict[str, Any]) -> str:
    def spelled(value: Any) -> str:
        return f"({_pairs(value)})" if isinstance(value, dict) else str(value)

    return "; ".join(f"{key}: {spelled(value)}" for key, value in mapping.items())


def _distinct(rows: Sequence[Any]) -> list[Any]:
    return list(dict.fromkeys(rows))
