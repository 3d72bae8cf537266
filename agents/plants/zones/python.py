"""An object of the user's class as a zone."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from agents.errors import ZoneError
from agents.plants.zones.files import require_file
from agents.plants.zones.protocol import STEP_S, Facts, Plant, Span
from agents.user_code import UserCodeError, describe_exception, imported_beside, load_class
from market.timebase import to_local


@dataclass(frozen=True)
class PythonZone:
    file: Path
    name: str

    can_be_copied: ClassVar[bool] = False

    def facts(self) -> Facts:
        return Facts(
            [require_file(self.file), *imported_beside(self.file)], {"kind": f"Python code, class {self.name}"}
        )

    def run(self, span: Span, plant: Plant, folder: Path) -> None:
        maker = self._load()
        try:
            zone = maker()
        except Exception as error:
            raise ZoneError(f"{self.name}() cannot be made: {describe_exception(error)}") from None
        time_s, indoor_c = span.start_s, span.initial_c
        try:
            while True:
                heat_mw, outdoor_c = plant.exchange((indoor_c, indoor_c, indoor_c))
                indoor_c = self._as_number(zone.step(to_local(time_s), STEP_S, heat_mw, outdoor_c))
                time_s += STEP_S
        finally:
            if hasattr(zone, "close"):
                zone.close()

    def _load(self) -> Any:
        try:
            maker = load_class(self.file, self.name, "step", "zone")
        except UserCodeError as error:
            raise ZoneError(str(error)) from None
        if not callable(getattr(maker, "step", None)):
            raise ZoneError(f"{self.name} has no method `step(self, time, seconds, heat_mw, outdoor_c)`")
        return maker

    def _as_number(self, answer: Any) -> float:
        try:
            return float(answer)
        except (TypeError, ValueError):
            raise ZoneError(f"{self.name}.step returned {answer!r:.40}, and must return the indoor degC") from None
