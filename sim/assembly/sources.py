"""Opening a scenario's sources, and keeping a record of what each turned out to be."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from market.arrays import Floats
from market.calendar import grid_s, hour_of_day
from market.series import Series
from market.timebase import HOUR_S
from sim.errors import InputError
from sim.inputs.mirror import mirrored, original
from sim.inputs.recordings import Kind, Recording, read_recording
from sim.scenario.files import FileSource
from sim.scenario.schema import Scenario

Typed = float | tuple[float, ...]
AnyFile = TypeVar("AnyFile", bound=FileSource)

_PRICE = -10_000, 100_000, "dollars"
_PLAUSIBLE: dict[Kind, tuple[float, float, str]] = {
    "signal": (-1, 1, "shares of the awarded MW"),
    "weather": (-60, 60, "degC"),
    "heat_load": (-30_000, 30_000, "MW"),
    "electric_load": (-30_000, 30_000, "MW"),
    "power": (0, 1e6, "MW"),
    "rega_mileage": (0, 1000, "MW of movement per MW and hour"),
}


@dataclass(frozen=True)
class DailyProfile:
    """One value, or one for each local hour."""

    values: Floats
    step_s: int = HOUR_S

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        if len(self.values) == 1:
            return np.full(count, self.values[0])
        return self.values[hour_of_day(grid_s(start_s, step_s, count))]


@dataclass(frozen=True)
class InputRecord:
    """One input, as `regsim check` and the report show it."""

    key: str
    origin: str  # "file", "emulated" or "given"
    description: dict[str, str]
    repairs: list[str] = field(default_factory=list)


class Sources:
    def __init__(self, scenario: Scenario, mirror: Path | None = None) -> None:
        """`mirror` is a folder with copies of the files under their full paths, on a machine that lacks them."""
        self.scenario, self._mirror = scenario, mirror
        self.records: list[InputRecord] = []
        self.hashes: dict[str, str] = {}  # SHA-256 by path
        self.whole_file_repairs: dict[str, list[str]] = {}  # by key; a record has only those that touch the run
        self._recordings: dict[tuple[Kind, FileSource], Recording] = {}

    def local_path(self, file: str) -> str:
        if self._mirror is None or Path(file).is_relative_to(self._mirror):
            return file
        return str(mirrored(self._mirror, file))

    def locate(self, source: AnyFile) -> AnyFile:
        return source.model_copy(update={"file": self.local_path(source.file)})

    def note_files(self, key: str, paths: Iterable[Path], description: dict[str, str], repairs: list[str]) -> None:
        paths = list(paths)
        for path in paths:
            spelled = original(self._mirror, path) if self._mirror else str(path)
            with path.open("rb") as file:
                self.hashes[spelled] = hashlib.file_digest(file, "sha256").hexdigest()
        names = paths[0].name if len(paths) == 1 else f"{paths[0].name} to {paths[-1].name} ({len(paths)} files)"
        self.records.append(InputRecord(key, "file", {"file": names, **description}, repairs))

    def note_model(self, key: str, spec: Any) -> None:
        description = {"model": spec.model + (" (uncalibrated)" if getattr(spec, "uncalibrated", False) else "")}
        if changed := sorted(spec.model_dump(exclude_defaults=True).keys() - {"model"}):
            description["with its own"] = ", ".join(changed)
        self.records.append(InputRecord(key, "emulated", description))

    def recording(self, kind: Kind, source: FileSource, key: str) -> Recording:
        """A file that covers the whole run."""
        if (kind, source) not in self._recordings:
            recording = read_recording(kind, self.locate(source), key=key, start=self.scenario.start)
            recording.require(self.scenario.start_s, self.scenario.end_s)
            repairs = recording.repairs_within(self.scenario.start_s, self.scenario.end_s)
            self.note_files(key, recording.paths, recording.description, repairs)
            self.whole_file_repairs[key] = recording.repairs
            self._recordings[kind, source] = recording
        return self._recordings[kind, source]

    def series(self, kind: Kind, source: Typed | FileSource, key: str) -> Series:
        if isinstance(source, FileSource):
            return self.recording(kind, source, key).series[0]
        profile = typed_series(kind, source, key)
        if kind not in ("heat_load", "electric_load"):  # a line for every building would say nothing
            values = {"value": f"{source:g}"} if isinstance(source, float) else {"values": "24, by local hour"}
            self.records.append(InputRecord(key, "given", values))
        return profile


def typed_series(kind: Kind, source: Typed, key: str) -> DailyProfile:
    values = np.atleast_1d(np.array(source, dtype=float))
    least, most, unit = _PLAUSIBLE.get(kind, _PRICE)
    if (outside := (values < least) | (values > most)).any():
        raise InputError(f"{key}: {values[outside][0]:g} is outside {least:g} to {most:g}; the values are in {unit}")
    return DailyProfile(values)
