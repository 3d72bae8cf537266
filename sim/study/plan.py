"""From a study file to its runs. A grid that no run could follow is refused here."""

import copy
import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from itertools import product
from pathlib import Path

from pydantic import JsonValue

from sim.errors import InputError
from sim.results.folders import file_name
from sim.scenario.document import Document, read_document
from sim.scenario.loading import BUNDLED, BUNDLED_STUDIES, find_file, with_absolute_paths
from sim.scenario.schema import Scenario
from sim.scenario.settings import apply_setting
from sim.scenario.study import Settings, Study
from sim.scenario.validation import validate
from sim.study.entrants import read_entrants, with_entrants
from sim.study.inputs import InputFiles

_MODULE_OF_EXTRA = {"energyplus": "pyenergyplus", "fmu": "fmpy", "mosek": "mosek"}


@dataclass(frozen=True)
class Case:
    """One cell of the grid: its scenario and its files' SHA-256, or else why it has none."""

    number: int
    settings: Settings
    scenario: Scenario | None = None
    hashes: dict[str, str] = field(default_factory=dict)
    error: str | None = None


@dataclass(frozen=True)
class Run:
    case: Case
    seed: int

    @property
    def folder(self) -> str:
        """Follows from the seed and the settings alone, so that it stays when the study grows."""
        if not self.case.settings:
            return f"seed-{self.seed}"
        text = json.dumps(self.case.settings, sort_keys=True)
        words = "_".join(f"{key.rpartition('.')[2]}-{value_text(value)}" for key, value in json.loads(text).items())
        return f"seed-{self.seed}_{file_name(words)}_{hashlib.sha256(text.encode()).hexdigest()[:8]}"

    @property
    def scenario(self) -> Scenario:
        if self.case.scenario is None:
            raise InputError(self.case.error)
        return self.case.scenario.model_copy(update={"seed": self.seed})


@dataclass(frozen=True)
class Plan:
    study: Study
    runs: list[Run]  # seed by seed, so that an unfinished study has all its cases
    notes: list[str]


def value_text(value: JsonValue) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def settings_text(settings: Settings) -> str:
    return ", ".join(f"{key}={value_text(value)}" for key, value in settings.items())


def plan_study(source: str | os.PathLike[str], strategies: Sequence[str] = ()) -> Plan:
    """Read a study, given its path or a bundled name. `strategies` join the aggregators of every case."""
    path = find_file(source, BUNDLED_STUDIES)
    document = read_document(path)
    if "aggregators" in document.data and "scenario" not in document.data:
        raise InputError(f"{path}: this is a scenario; run it with `regsim run`, or name it in a study file")
    document.data.setdefault("name", path.stem)
    study, notes = _without_what_is_missing(validate(Study, document))
    entrants = read_entrants(strategies)
    study = study.model_copy(update={"name": "-".join([study.name, *(name for name, _ in entrants)])})
    base, home = _read_scenario(study.scenario, path.resolve().parent, document)

    cases, files = [], InputFiles(os.path.normpath(path.resolve().parent / name) for name in study.files)
    for number, values in enumerate(product(*study.axes.values())):
        case = Case(number, dict(zip(study.axes, values, strict=True)))
        try:
            scenario = with_entrants(with_absolute_paths(_changed(base, _changes(study, case)), home), entrants)
            cases.append(replace(case, scenario=scenario, hashes=files.hashes(scenario)))
        except InputError as error:
            cases.append(replace(case, error=str(error)))
    if all(case.error for case in cases):
        raise _refusal(study, cases[0], base, document)
    return Plan(study, [Run(case, seed) for seed in study.seeds for case in cases], notes)


def _without_what_is_missing(study: Study) -> tuple[Study, list[str]]:
    """The study less the cases whose extra is not installed, and a note on each of those."""
    missing = [case for case in study.cases if case.needs and not find_spec(_MODULE_OF_EXTRA[case.needs])]
    notes = [f"The case {one.name} is left out: it needs `pip install 'hvac-regsim[{one.needs}]'`." for one in missing]
    if missing and len(missing) == len(study.cases):
        raise InputError(f"{study.name}: no case can run here. {notes[0]}")
    return study.model_copy(update={"cases": tuple(case for case in study.cases if case not in missing)}), notes


def _changes(study: Study, case: Case) -> Settings:
    named = next((one.set for one in study.cases if one.name == case.settings["case"]), {})
    return study.set | named | {key: case.settings[key] for key in study.grid}


def _read_scenario(name: str, folder: Path, study: Document) -> tuple[Document, Path]:
    """The scenario, and the folder that its paths start from."""
    beside = folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (Path's raises on an unknown user)
    bundled = {file.stem: file for file in sorted(BUNDLED.glob("*.yaml"))}
    if os.path.isfile(beside):  # noqa: PTH113 (Path's raises on a name that is too long)
        path, folder = beside, beside.resolve().parent
    elif name in bundled:
        path = bundled[name]
    else:
        raise InputError(
            f"{study.where(['scenario'])}: scenario: {name}: no such file; give a path relative to the study file, "
            f"or one of the bundled names: {', '.join(bundled)}"
        )
    document = read_document(path)
    document.data.setdefault("name", path.stem)
    return document, folder


def _changed(base: Document, settings: Settings) -> Scenario:
    data = copy.deepcopy(base.data)
    # The shorter keys first, lest `strategy` undo `strategy.risk`.
    for key in sorted(settings, key=lambda key: key.count(".")):
        apply_setting(data, key, settings[key])
    return validate(Scenario, replace(base, data=data))


def _refusal(study: Study, case: Case, base: Document, document: Document) -> InputError:
    """The case's error, at the first key of the study that brings it about."""

    def fault(settings: Settings) -> str | None:
        try:
            _changed(base, settings)
        except InputError as error:
            return str(error)
        return None

    so_far: Settings = {}
    for key, value in _changes(study, case).items() if fault({}) != case.error else ():
        so_far[key] = value
        if fault(so_far) == case.error:
            part = "grid" if key in study.grid else "set" if key in study.set else "cases"
            return InputError(f"{document.where([part, key])}: {part}: {key} makes no valid scenario:\n{case.error}")
    return InputError(case.error)
