"""A study's folder: which runs it already holds, and study.json, which lists them."""

from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from sim.errors import InputError
from sim.results import FORMAT
from sim.results.files import write_json
from sim.results.overwriting import figure_names, remove_all
from sim.results.reading import read_stored_json
from sim.study.plan import Plan, Run

# By the folder of each run that has ended: its error, or None where it is complete.
Outcomes = Mapping[str, str | None]

_CLOSING_FILES = "runs.csv", "summary.json", "report.html"


def claim(folder: Path, plan: Plan) -> list[Run]:
    """Take the folder for a study, and return the runs that are complete in it. A refusal changes nothing."""
    done = {entry["folder"] for entry in _listed_runs(folder) if entry["status"] == "complete"}
    if done and not done & {run.folder for run in plan.runs}:
        raise InputError(f"{folder}: holds a study with other runs; add --overwrite, or choose another folder")

    states = {run.folder: _state(run, folder / run.folder) for run in plan.runs if not run.case.error}
    stale = [name for name, state in states.items() if state == "stale"]
    unchanged = done == states.keys() and set(states.values()) == {"complete"}
    remove_all(folder, [*_CLOSING_FILES, *stale, *([] if unchanged else figure_names(folder))])
    return [run for run in plan.runs if states.get(run.folder) == "complete"]


def stored_names(folder: Path) -> list[str]:
    """All that a study has put into the folder, with the runs that it has since been cut down by."""
    if not _listed_runs(folder):
        return []
    runs = sorted(path.name for path in folder.glob("seed-*") if (path / ".lock").exists() or _is_run(path))
    return [*_CLOSING_FILES, *figure_names(folder), *runs, "study.json"]


def _is_run(folder: Path) -> bool:
    return (folder / "run.json").is_file()


def holds(folder: Path, runs: Iterable[Run]) -> bool:
    """Whether a study of just these runs has begun in the folder."""
    listed = _listed_runs(folder) if folder.is_dir() else []
    return {entry["folder"] for entry in listed} == {run.folder for run in runs}


def _listed_runs(folder: Path) -> list[dict[str, Any]]:
    if (folder / "run.json").exists():
        raise InputError(f"{folder}: holds a run; choose another folder with --out")
    if not (record := folder / "study.json").exists():
        for path in folder.iterdir():
            if path.name in _CLOSING_FILES or path.name.startswith("seed-"):
                raise InputError(f"{folder}: holds a {path.name} that is no part of a study; choose another folder")
        return []
    stored = read_stored_json(record)
    try:
        return [{"folder": str(entry["folder"]), "status": entry["status"]} for entry in stored["runs"]]
    except (KeyError, TypeError) as error:
        raise InputError(f"{record}: is damaged: it lists no runs; choose another folder") from error


def _state(run: Run, folder: Path) -> str:
    """`complete`, `resumable`, or `stale` where whatever is there must go."""
    if not _is_run(folder):
        return "stale"
    from sim.results.manifest import refuse_changes, resolved

    stored = read_stored_json(folder / "run.json")
    # In one order, since a run lists its files as it reads them.
    stored["sha256"] = dict(sorted(stored["sha256"].items()))
    hashes = dict(sorted(run.case.hashes.items()))
    if stored["format"] == 1 and stored["status"] == "complete":  # which lists no modules that a strategy imports
        listed = {PureWindowsPath(path).name for path in stored["sha256"]}  # splits at either slash
        hashes = {path: hashes[path] for path in hashes if not path.endswith(".py") or Path(path).name in listed}
    current = stored | {"scenario": resolved(run.scenario), "sha256": hashes}
    try:
        refuse_changes(stored, current, folder)
    except InputError:
        if stored["status"] == "complete":
            raise
        return "stale"  # such as a run that failed, and whose strategy has been mended
    if stored["status"] != "complete":
        return "resumable"
    return "complete" if (folder / "summary.json").is_file() else "stale"


def write_record(folder: Path, plan: Plan, outcomes: Outcomes) -> None:
    def entry(run: Run) -> dict[str, Any]:
        error = outcomes.get(name := run.folder)
        status = "failed" if error else "complete" if name in outcomes else "pending"
        return {"folder": name, "seed": run.seed, "settings": run.case.settings, "status": status, "error": error}

    about = {"name": plan.study.name, "seeds": plan.study.seeds, "grid": plan.study.axes}
    write_json(folder / "study.json", {"format": FORMAT, **about, "runs": list(map(entry, plan.runs))})
