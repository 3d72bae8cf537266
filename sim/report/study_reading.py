"""A study's folder, as the entries that its page compares."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.report.assumptions import Cases
from sim.report.chart import short_labels
from sim.report.entries import Entry, Estimate
from sim.report.palette import looks
from sim.results.alike import alike_groups
from sim.results.reading import Results, load_results, read_stored_json
from sim.results.verdicts import pool

NAMED = "case"  # the key of the grid whose values are the names of a study's `cases`
_LONGEST_VALUE = 60


@dataclass(frozen=True)
class Difference:
    entry: Entry
    reference: Entry
    paired: Entry  # its figures are the entry's less the reference's

    @property
    def across_cases(self) -> bool:
        return self.entry.aggregator == self.reference.aggregator


@dataclass(frozen=True)
class StoredStudy:
    folder: Path
    record: dict[str, Any]  # study.json
    keys: dict[str, str]  # the grid's keys that take several values, and their short names
    cases: list[list[Entry]]
    differences: list[Difference]
    samples: Cases  # with the first complete run of each
    notes: list[str]

    @property
    def runs(self) -> list[Results]:
        return [run for run, _ in self.samples]

    @property
    def entries(self) -> list[Entry]:
        return [entry for case in self.cases for entry in case]

    def describe(self, settings: dict[str, Any], without: str = "") -> str:
        return _describe(
            settings, {key: short for key, short in self.keys.items() if key != without}, self.record["grid"]
        )


def read_study(folder: Path) -> StoredStudy:
    record = read_stored_json(folder / "study.json")
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder}: the study has not finished; `regsim study STUDY --out {folder}` continues it")
    summary = read_stored_json(folder / "summary.json")
    if not (rows := summary["cases"]):
        raise InputError(f"{folder}: no run of the study is complete; study.json lists their errors")
    if summary["format"] == 1:
        rows = [_from_format_1(row, folder, record, summary["paired"]) for row in rows]
    cases = case_entries(rows, record["grid"])
    in_order = (entry for case in cases for entry in case)
    entries = {(row["case"], row["aggregator"]): entry for row, entry in zip(rows, in_order, strict=True)}
    differences = [_difference(row, entries) for row in summary["paired"]]
    # Named cases are different settings altogether, and winter less summer says nothing.
    differences = [one for one in differences if one.entry.settings.get(NAMED) == one.reference.settings.get(NAMED)]
    keys, samples = _varied(record["grid"]), _samples(folder, record, cases)
    return StoredStudy(folder, record, keys, cases, differences, samples, summary.get("notes", []))


def case_entries(rows: list[dict[str, Any]], grid: dict[str, list[Any]]) -> list[list[Entry]]:
    """The `cases` of a study's summary.json, as the entries of each case."""
    keys = _varied(grid)
    words = [_describe(row["settings"], keys, grid) for row in rows]
    names = [row["aggregator"] + f" ({case})" * bool(case) for row, case in zip(rows, words, strict=True)]
    kinds = list(dict.fromkeys((row["aggregator"], row["strategy"]) for row in rows))
    styles = dict(zip(kinds, looks(strategy for _, strategy in kinds), strict=True))
    cases: dict[int, list[Entry]] = {}
    for row, name, label, case in zip(rows, names, short_labels(names), words, strict=True):
        about = row["aggregator"], row["strategy"], row["foresight"], row["promised_risk"], row["settings"], case
        entry = Entry(name, label, styles[row["aggregator"], row["strategy"]], _figures(row), *about)
        if entry["buildings"] == 1 or entry["buildings_over_promise"] < 0.5:  # in a few seeds of many, it is chance
            entry.figures.pop("buildings_over_promise", None)
        cases.setdefault(row["case"], []).append(entry)
    return list(cases.values())


def _from_format_1(row: dict[str, Any], folder: Path, record: dict[str, Any], paired: list[Any]) -> dict[str, Any]:
    """Format 1 had no saving, and took Student's interval for the shares of violations, which can be 0 to 0."""
    own = (run for run in record["runs"] if run["settings"] == row["settings"] and run["status"] == "complete")
    homes = [folder / run["folder"] for run in own]
    figures = row["figures"]
    if not all(home.is_dir() for home in homes):
        shares = {key: one | {"low": None, "high": None} for key, one in figures.items() if "violation" in key}
        return row | {"figures": figures | shares}
    runs = [load_results(home) for home in homes]
    counts = [run.summary["aggregators"][row["aggregator"]] for run in runs]
    figures = figures | pool(counts if any(one != counts[0] for one in counts) else counts[:1])
    names = list(runs[0].summary["aggregators"])
    alike = not alike_groups(runs[0].manifest["scenario"])[names.index(row["aggregator"])]
    for pair in paired if alike else ():
        if (pair["case"], pair["reference_case"], pair["aggregator"]) == (row["case"], row["case"], row["aggregator"]):
            mean, low, high = (usd and -usd for usd in _figures(pair)["net_cost_usd"])
            figures["saving_usd"] = {"mean": mean, "low": high, "high": low}
    return row | {"figures": figures}


def _difference(row: dict[str, Any], entries: dict[tuple[int, str], Entry]) -> Difference:
    entry = entries[row["case"], row["aggregator"]]
    reference = entries[row["reference_case"], row["reference_aggregator"]]
    against = reference.aggregator if row["case"] == row["reference_case"] else reference.case
    paired = Entry(f"{entry.name} against {against}", entry.label, entry.look, _figures(row))
    return Difference(entry, reference, paired)


def _samples(folder: Path, record: dict[str, Any], cases: list[list[Entry]]) -> Cases:
    """A case whose runs have been deleted, say to save space, has none."""
    firsts: dict[str, Path] = {}
    for run in record["runs"]:
        if run["status"] == "complete" and (folder / run["folder"]).is_dir():
            firsts.setdefault(json.dumps(run["settings"], sort_keys=True), folder / run["folder"])
    found = ((firsts.get(json.dumps(case[0].settings, sort_keys=True)), case) for case in cases)
    return [(load_results(path), case) for path, case in found if path]


def _figures(row: dict[str, Any]) -> dict[str, Estimate]:
    return {key: Estimate(one["mean"], one["low"], one["high"]) for key, one in row["figures"].items()}


def _varied(grid: dict[str, list[Any]]) -> dict[str, str]:
    """The keys with several values, each with its shortest ending that no other has and that says something."""
    parts = {key: key.split(".") for key, values in grid.items() if len(values) > 1}

    def shortest(own: list[str]) -> str:
        for length in range(2 if own[-1] in ("name", "file", "model") else 1, len(own)):
            if sum(other[-length:] == own[-length:] for other in parts.values()) == 1:
                return ".".join(own[-length:])
        return ".".join(own)

    return {key: shortest(own) for key, own in parts.items()}


def _describe(settings: dict[str, Any], keys: dict[str, str], grid: dict[str, list[Any]]) -> str:
    """A long value, such as a list of buildings, goes by its place in the grid."""

    def text(key: str) -> str:
        value = settings[key]
        spelled = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        return spelled if len(spelled) <= _LONGEST_VALUE else f"no. {grid[key].index(value) + 1}"

    return ", ".join(text(key) if key == NAMED else f"{short} {text(key)}" for key, short in keys.items())
