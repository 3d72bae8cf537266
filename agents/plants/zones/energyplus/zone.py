"""An EnergyPlus model as a zone: its files are checked and prepared here, and `session` runs them."""

import os
import shutil
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, ClassVar, Self

from agents.errors import ZoneError
from agents.plants.zones.energyplus import idf
from agents.plants.zones.energyplus.epw import read_weather
from agents.plants.zones.energyplus.package import is_shipped, load_engine, require_own_or_shipped, require_package
from agents.plants.zones.energyplus.session import Session
from agents.plants.zones.files import require_file
from agents.plants.zones.protocol import STEP_S, Facts, Plant, Span
from market.timebase import DAY_S


@dataclass(frozen=True)
class EnergyPlusZone:
    model: idf.Model
    epw: Path
    data_files: dict[str, Path]  # by the name that the model has for each
    scale: float
    overrides_dry_bulb: bool

    can_be_copied: ClassVar[bool] = True

    @classmethod
    def read(cls, path: Path, epw: Path, scale: float, overrides_dry_bulb: bool, locate: idf.Locate) -> Self:
        require_package()
        model = idf.read_model(require_own_or_shipped(path), locate)
        data_files = {name: require_file(idf.named_file(path, name, locate)) for name in model.data_files}
        return cls(model, require_own_or_shipped(epw), data_files, scale, overrides_dry_bulb)

    def facts(self) -> Facts:
        model, name = self.model, self.model.sources[0].name
        if not model.version:
            raise ZoneError(f"{name} has no Version object, so it is no complete IDF")
        if not model.rooms:
            raise ZoneError(f"{name} has no zone with a thermostat, so there is nothing to heat or cool")
        description = {"kind": f"EnergyPlus {model.version} model", "conditioned zones": str(len(model.rooms))}
        description["weather"] = self.epw.name + ", with the scenario's dry bulb" * self.overrides_dry_bulb
        notes = [f"Left out with the model's own plant: {', '.join(model.left_out)}."] if model.left_out else []
        return Facts([*model.sources, *self.data_files.values(), self.epw], description, notes)

    def run(self, span: Span, plant: Plant, folder: Path) -> None:
        engine = load_engine()
        _check_version(self.model, engine)
        lead_s = self.prepare(span, folder)
        os.chdir(folder)
        Session(engine, self.model.rooms, span, lead_s, self.scale, self.overrides_dry_bulb, plant).run()

    def prepare(self, span: Span, folder: Path) -> int:
        """Write in.idf and in.epw. Returns how long before the span the first day begins."""
        model, weather = self.model, read_weather(self.epw)
        # The engine's clock is the weather file's. It reports at the end of a step, so one is run before the span.
        first_s = (span.start_s - STEP_S + weather.offset_s) // DAY_S * DAY_S
        first, last = (datetime.fromtimestamp(at_s, UTC).date() for at_s in (first_s, span.end_s + weather.offset_s))
        copies = {name: f"data-{at}{Path(name).suffix}" for at, name in enumerate(model.data_files)}
        for name, copy in copies.items():
            shutil.copyfile(self.data_files[name], folder / copy)
        (folder / "in.idf").write_text(idf.edited(model, first, last, copies), encoding="utf-8")
        (folder / "in.epw").write_text(weather.text, encoding="utf-8")
        return span.start_s + weather.offset_s - first_s


def _check_version(model: idf.Model, engine: Any) -> None:
    name, own = model.sources[0].name, engine.functional.ep_version()
    version = f"{own.ep_version_major}.{own.ep_version_minor}"
    # On some platforms the package's engine is a release ahead of its models, and runs them.
    if model.version != version and not is_shipped(model.sources[0]):
        raise ZoneError(
            f"{name} is written for EnergyPlus version {model.version}, and the engine's version is {version}; "
            "convert it with the IDFVersionUpdater that comes with EnergyPlus"
        )
