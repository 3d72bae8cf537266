"""run.json: what was run, on which inputs and with which versions."""

import platform
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from sim.assembly.setup import Setup
from sim.errors import InputError
from sim.results import FORMAT
from sim.results.commissioning import describe_commissioning
from sim.scenario.schema import Scenario

_PACKAGES = "hvac-regsim", "numpy", "scipy", "numba", "scikit-learn", "cvxpy", "clarabel", "highspy", "mesa", "simpy"


def describe_run(setup: Setup) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "status": "running",
        "scenario": resolved(setup.scenario),
        "strategies": {participant.spec.name: participant.strategy_name for participant in setup.participants},
        "rules": asdict(setup.world.rules),
        "inputs": [asdict(record) for record in setup.sources.records],
        "sha256": setup.sources.hashes,
        "versions": {"python": platform.python_version(), **{name: _version(name) for name in _PACKAGES}},
    } | ({"commissioning": describe_commissioning(setup.zones)} if setup.zones.tested else {})


def resolved(scenario: Scenario) -> dict[str, Any]:
    """The scenario with its defaults written out, as data that loads again."""
    data = scenario.model_dump(mode="json", exclude_none=True)
    for aggregator, section in zip(data["aggregators"], scenario.aggregators, strict=True):
        aggregator["strategy"] |= {
            key: None for key, value in (section.strategy.model_extra or {}).items() if value is None
        }
    return data


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


def refuse_changes(stored: dict[str, Any], current: dict[str, Any], folder: Path) -> None:
    """A run may be resumed from another place, but not with another scenario or other data."""
    mend = "undo the change, or start anew with --overwrite or another --out"
    # Through the schema, so that a key which a later release has added takes its default on both sides.
    before = resolved(Scenario.model_validate(stored["scenario"])) | {"strategies": stored["strategies"]}
    if changed := next(_differences(before, current["scenario"] | {"strategies": current["strategies"]}, ()), None):
        raise InputError(f"{folder}: cannot be resumed, since the scenario has changed at {changed}; {mend}")
    if list(stored["sha256"].values()) != list(current["sha256"].values()):
        known = set(stored["sha256"].values())
        files = [path for path, digest in current["sha256"].items() if digest not in known] or [
            "the set of input files"
        ]
        raise InputError(f"{folder}: cannot be resumed, since {files[0]} has changed; {mend}")


def _differences(old: Any, new: Any, place: tuple[str, ...]) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), (*place, key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, (one, other) in enumerate(zip(old, new, strict=True)):
            yield from _differences(one, other, (*place, str(one.get("name", at) if isinstance(one, dict) else at)))
    elif old != new:
        is_path = place[-1] in ("file", "model", "epw", "python") or place[-2:] == ("strategy", "name")
        if not (is_path and old and new and Path(old).name == Path(new).name):
            yield ".".join(place)
