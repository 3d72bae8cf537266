"""Finding and loading a scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from sim.errors import InputError
from sim.scenario.building import Actual
from sim.scenario.document import read_document
from sim.scenario.files import FileSource
from sim.scenario.schema import Scenario
from sim.scenario.settings import apply_setting
from sim.scenario.strategy import UserStrategy
from sim.scenario.tariff import TariffKeys
from sim.scenario.validation import validate
from sim.scenario.zones import EnergyPlus, Fmu

BUNDLED = Path(__file__).parents[2] / "scenarios"
BUNDLED_STUDIES = BUNDLED / "studies"

Part = TypeVar("Part")


def find_file(name: str | os.PathLike[str], bundled: Path = BUNDLED) -> Path:
    """The file at a path, or else the bundled one of that name."""
    path, names = Path(name).expanduser(), sorted(file.stem for file in bundled.glob("*.yaml"))
    if str(name) in names and not path.is_file():
        return bundled / f"{name}.yaml"
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(f"{name}: no such file; give a path, or one of the bundled names: {', '.join(names)}")
    return path


def load_scenario(source: str | os.PathLike[str], settings: Mapping[str, Any] | None = None) -> Scenario:
    """Read and validate a scenario, given its path or a bundled name such as `"summer"`.

    `settings` changes it by dotted keys, such as `{"aggregators.paper.strategy.risk": 0.1}`.
    """
    path = find_file(source)
    document = read_document(path)
    if "scenario" in document.data and "aggregators" not in document.data:
        raise InputError(f"{path}: this is a study; run it with `regsim study`")
    document.data.setdefault("name", path.stem)
    for key, value in (settings or {}).items():
        apply_setting(document.data, key, value)
    return with_absolute_paths(
        validate(Scenario, replace(document, changed=tuple(settings or ()))), path.resolve().parent
    )


def with_absolute_paths(part: Part, folder: Path) -> Part:
    def absolute(file: str) -> str:
        spelled = file if os.sep == "\\" else file.replace("\\", "/")  # a scenario written on Windows
        return os.path.normpath(folder / os.path.expanduser(spelled))  # noqa: PTH111 (Path's raises on an unknown user)

    def absolute_or_shipped(file: str) -> str:
        """A bare name that no file beside the scenario has may be that of one that comes with EnergyPlus."""
        if not file.endswith((".idf", ".epw")) or os.path.exists(absolute(file)):  # noqa: PTH110 (as in `find_file`)
            return absolute(file)
        from agents.plants.zones.energyplus.package import shipped_files

        return str(shipped_files().get(file) or absolute(file))

    if isinstance(part, EnergyPlus):
        epw = part.epw and absolute_or_shipped(part.epw)
        return part.model_copy(update={"model": absolute_or_shipped(part.model), "epw": epw})
    if isinstance(part, Actual) and part.python:
        file, _, name = part.python.rpartition(":")
        return part.model_copy(update={"python": f"{absolute(file)}:{name}"})
    if isinstance(part, Fmu | FileSource | TariffKeys) and part.file:
        return part.model_copy(update={"file": absolute_or_shipped(part.file)})  # type: ignore[return-value]
    if isinstance(part, UserStrategy):
        return part.model_copy(update={"name": f"{absolute(part.file)}:{part.attribute}"})
    if isinstance(part, BaseModel):
        changed = {key: with_absolute_paths(getattr(part, key), folder) for key in part.model_fields_set}
        return part.model_copy(update=changed)
    if isinstance(part, tuple):
        return tuple(with_absolute_paths(item, folder) for item in part)  # type: ignore[return-value]
    return part
