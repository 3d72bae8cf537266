"""A study's folder: which runs it already holds, and study.json, which lists them."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.results import FORMAT
from sim.results.files import write_json
from sim.results.reading import read_stored_json
from sim.study.plan import Plan, Run

# By the folder of each run that has ended: its error, or None where it is complete.
Outcomes = Mapping[str, str | None]

_CLOSING_FILES = "runs.csv", "summary.json", "report.html"


def claim(folder: Path, plan: Plan, *, overwrite: bool) -> list[Run]:
    """Take the folder for a study, and return the runs that are complete in it. A refusal changes nothing."""
    listed = _listed_runs(folder)
    planned = {run.folder for run in plan.runs}
    done = {entry["folder"] for entry in listed if entry["status"] == "complete"}
    if done and not done & planned and not overwrite:
        raise InputError(f"{folder}: holds a study with other runs; add --overwrite, or choose another folder")

    if overwrite:
        states = dict.fromkeys(planned | {entry["folder"] for entry in listed}, "stale")
    else:
        states = {run.folder: _state(run, folder / run.folder) for run in plan.runs if not run.case.error}
    for path in list(folder.iterdir()):
        if states.get(path.name) == "stale":
            discard_run(path)
        elif path.name in _CLOSING_FILES:
            path.unlink()
    return [run for run in plan.runs if states.get(run.folder) == "complete"]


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
    if not (folder / "run.json").is_file():
        return "stale"
    from sim.results.manifest import refuse_changes, resolved

    stored = read_stored_json(folder / "run.json")
    # In one order, since a run lists its files as it reads them.
    stored["sha256"] = dict(sorted(stored["sha256"].items()))
    current = stored | {"scenario": resolved(run.scenario), "sha256": dict(sorted(run.case.hashes.items()))}
    try:
        refuse_changes(stored, current, folder)
    except InputError:
        if stored["status"] == "complete":
            raise
        return "stale"  # such as a run that failed, and whose strategy has been mended
    if stored["status"] != "complete":
        return "resumable"
    return "complete" if (folder / "summary.json").is_file() else "stale"


def discard_run(folder: Path) -> None:
    try:
        (folder / "run.json").unlink(missing_ok=True)  # first, so that what a crash leaves is not taken for a run
        if folder.exists():
            shutil.rmtree(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be cleared: {error.strerror or error}") from error


def write_record(folder: Path, plan: Plan, outcomes: Outcomes) -> None:
    def entry(run: Run) -> dict[str, Any]:
        error = outcomes.get(name := run.folder)
        status = "failed" if error else "complete" if name in outcomes else "pending"
        return {"folder": name, "seed": run.seed, "settings": run.case.settings, "status": status, "error": error}

    about = plan.study.model_dump(mode="json", include={"name", "seeds", "grid"})
    write_json(folder / "study.json", {"format": FORMAT, **about, "runs": list(map(entry, plan.runs))})
