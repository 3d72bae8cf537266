"""A study's folder, as the entries that its page compares."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.report.chart import short_labels
from sim.report.entries import Entry, Estimate
from sim.report.palette import looks
from sim.results.reading import Results, load_results, read_stored_json


@dataclass(frozen=True)
class Difference:
    entry: Entry
    reference: Entry
    paired: Entry  # its figures are the entry's less the reference's


@dataclass(frozen=True)
class StoredStudy:
    folder: Path
    record: dict[str, Any]  # study.json
    keys: dict[str, str]  # the grid's keys that take several values, and their short names
    cases: list[list[Entry]]
    aggregators: dict[str, str]  # by the entry's name
    differences: list[Difference]
    samples: list[Results]  # the first complete run of each case

    @property
    def entries(self) -> list[Entry]:
        return [entry for case in self.cases for entry in case]

    def describe(self, settings: dict[str, Any], without: str = "") -> str:
        return _describe(settings, {key: short for key, short in self.keys.items() if key != without})


def read_study(folder: Path) -> StoredStudy:
    record = read_stored_json(folder / "study.json")
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder}: the study has not finished; `regsim study STUDY --out {folder}` continues it")
    summary = read_stored_json(folder / "summary.json")
    if not (rows := summary["cases"]):
        raise InputError(f"{folder}: no run of the study is complete; study.json lists their errors")
    keys = _short_keys([key for key, values in record["grid"].items() if len(values) > 1])
    several = len({row["aggregator"] for row in rows}) > 1
    names = [
        ", ".join(filter(None, (row["aggregator"] * several, _describe(row["settings"], keys)))) or row["aggregator"]
        for row in rows
    ]
    kinds = list(dict.fromkeys((row["aggregator"], row["strategy"]) for row in rows))
    styles = dict(zip(kinds, looks(strategy for _, strategy in kinds), strict=True))

    entries: dict[tuple[int, str], Entry] = {}
    cases: dict[int, list[Entry]] = {}
    for row, name, label in zip(rows, names, short_labels(names), strict=True):
        about = row["strategy"], row["foresight"], row["promised_risk"], row["settings"]
        entry = Entry(name, label, styles[row["aggregator"], row["strategy"]], _figures(row), *about)
        entries[row["case"], row["aggregator"]] = entry
        cases.setdefault(row["case"], []).append(entry)
    aggregators = {name: row["aggregator"] for name, row in zip(names, rows, strict=True)}
    differences = _differences(summary["paired"], entries, keys)
    return StoredStudy(folder, record, keys, list(cases.values()), aggregators, differences, _samples(folder, record))


def _differences(
    rows: Sequence[dict[str, Any]], entries: dict[tuple[int, str], Entry], keys: dict[str, str]
) -> list[Difference]:
    found = []
    for row in rows:
        entry, reference = (
            entries[row["case"], row["aggregator"]],
            entries[row["reference_case"], row["reference_aggregator"]],
        )
        other = (
            row["reference_aggregator"] if row["case"] == row["reference_case"] else _describe(reference.settings, keys)
        )
        paired = Entry(f"{entry.name} against {other}", entry.label, entry.look, _figures(row))
        found.append(Difference(entry, reference, replace(paired, settings=entry.settings)))
    return found


def _samples(folder: Path, record: dict[str, Any]) -> list[Results]:
    firsts: dict[str, str] = {}
    for run in record["runs"]:
        if run["status"] == "complete" and (folder / run["folder"]).is_dir():
            firsts.setdefault(json.dumps(run["settings"]), run["folder"])
    return [load_results(folder / name) for name in firsts.values()]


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


def _describe(settings: dict[str, Any], keys: dict[str, str]) -> str:
    def text(value: Any) -> str:
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    return ", ".join(f"{short} {text(settings[key])}" for key, short in keys.items())
