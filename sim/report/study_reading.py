"""A study's folder, as the entries that its page compares."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.report.assumptions import Cases
from sim.report.chart import short_labels
from sim.report.entries import Entry, Estimate
from sim.report.palette import looks
from sim.results.reading import Results, load_results, read_stored_json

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
    keys = _short_keys([key for key, values in record["grid"].items() if len(values) > 1])
    words = [_describe(row["settings"], keys, record["grid"]) for row in rows]
    names = [row["aggregator"] + f" ({case})" * bool(case) for row, case in zip(rows, words, strict=True)]
    kinds = list(dict.fromkeys((row["aggregator"], row["strategy"]) for row in rows))
    styles = dict(zip(kinds, looks(strategy for _, strategy in kinds), strict=True))

    entries: dict[tuple[int, str], Entry] = {}
    cases: dict[int, list[Entry]] = {}
    for row, name, label, case in zip(rows, names, short_labels(names), words, strict=True):
        about = row["aggregator"], row["strategy"], row["foresight"], row["promised_risk"], row["settings"], case
        entry = Entry(name, label, styles[row["aggregator"], row["strategy"]], _figures(row), *about)
        entries[row["case"], row["aggregator"]] = entry
        cases.setdefault(row["case"], []).append(entry)
    grouped = list(cases.values())
    differences = [_difference(row, entries) for row in summary["paired"]]
    return StoredStudy(
        folder, record, keys, grouped, differences, _samples(folder, record, grouped), summary.get("notes", [])
    )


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


def _short_keys(keys: Iterable[str]) -> dict[str, str]:
    """Each key's shortest ending that no other has. A lone `name` or `file` would say nothing."""
    parts = {key: key.split(".") for key in keys}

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

    return ", ".join(f"{short} {text(key)}" for key, short in keys.items())
