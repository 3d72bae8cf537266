"""An FMI 2 or 3 co-simulation unit as a zone, run through FMPy."""

import difflib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar
from zipfile import BadZipFile, ZipFile

from agents.errors import ZoneError
from agents.plants.zones.files import require_file
from agents.plants.zones.protocol import STEP_S, Closed, Facts, Plant, Span
from market.timebase import DAY_S, to_local

_MAX_UNPACKED_BYTES = 2 * 10**9
# A variable's value is `factor * ours + zero`.
_HEAT_UNITS = {"W": (1e6, 0.0), "kW": (1e3, 0.0), "MW": (1.0, 0.0)}
_TEMPERATURE_UNITS = {"degC": (1.0, 0.0), "K": (1.0, 273.15), "degF": (1.8, 32.0)}
_WARNING = 1  # the status, in both versions, up to which a unit goes on
_MOST_MESSAGES = 3


@dataclass(frozen=True)
class _Port:
    """A variable of the unit, in regsim's units."""

    variable: Any
    factor: float
    zero: float

    def write(self, unit: Any, value: float) -> None:
        getattr(unit, f"set{self.variable.type}")([self.variable.valueReference], [self.factor * value + self.zero])

    def read(self, unit: Any) -> float:
        return (getattr(unit, f"get{self.variable.type}")([self.variable.valueReference])[0] - self.zero) / self.factor


@dataclass(frozen=True)
class FmuZone:
    """The fields are the keys of `actual.fmu`."""

    file: Path
    heat: str
    heat_unit: str | None
    indoor: str
    indoor_unit: str | None
    outdoor: str | None
    outdoor_unit: str | None
    parameters: dict[str, Any]
    scale: float

    can_be_copied: ClassVar[bool] = False

    def facts(self) -> Facts:
        model = self._describe()
        self._ports(model)
        return Facts([self.file], {"kind": f"FMI {model.fmiVersion} co-simulation unit", "model": model.modelName})

    def run(self, span: Span, plant: Plant, folder: Path) -> None:
        import fmpy.simulation

        model, messages = self._describe(), list[str]()
        heat, indoor, outdoor = self._ports(model)
        # A unit with weather or schedules of its own counts its time from New Year.
        time_s = float((to_local(span.start_s).timetuple().tm_yday - 1) * DAY_S)
        with self._explaining(messages):
            unit = self._instantiate(model, fmpy.extract(self.file, folder / "unit"), messages)
            fmpy.simulation.apply_start_values(unit, model, self.parameters)
            if model.fmiVersion.startswith("2"):
                unit.setupExperiment(startTime=time_s)
                unit.enterInitializationMode()
            else:
                unit.enterInitializationMode(startTime=time_s)
            heat.write(unit, 0.0)
            if outdoor:
                outdoor.write(unit, span.first_day_outdoor_c[0])
            unit.exitInitializationMode()
            with suppress(Closed):
                while True:
                    indoor_c = indoor.read(unit)
                    heat_mw, outdoor_c = plant.exchange((indoor_c, indoor_c, indoor_c))
                    heat.write(unit, heat_mw / self.scale)
                    if outdoor:
                        outdoor.write(unit, outdoor_c)
                    flags = unit.doStep(time_s, STEP_S)  # FMI 2 has none
                    if isinstance(flags, tuple) and flags[1]:
                        raise RuntimeError("it asked to end the simulation")
                    time_s += STEP_S
            unit.terminate()

    @contextmanager
    def _explaining(self, messages: list[str]) -> Iterator[None]:
        try:
            yield
        except ZoneError:
            raise
        except Exception as error:  # FMPy raises plain ones
            logged = "".join(f"\n  {message[:400]}" for message in messages[-_MOST_MESSAGES:])
            raise ZoneError(f"{self.file.name} failed: {error}{logged}") from None

    def _instantiate(self, model: Any, unpacked: Path, messages: list[str]) -> Any:
        from fmpy.simulation import instantiate_fmu

        def log(*report: Any) -> None:
            *_, status, _category, message = report
            if status > _WARNING:
                messages.append(message.decode(errors="replace"))

        return instantiate_fmu(str(unpacked), model, "CoSimulation", logger=log)

    def _describe(self) -> Any:
        try:
            import fmpy
        except ImportError:
            raise ZoneError("FMPy is not installed; install it with `pip install 'hvac-regsim[fmu]'`") from None
        name = require_file(self.file).name
        try:
            with ZipFile(self.file) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_BYTES:
                    raise ZoneError(f"{name} unpacks to more than the limit of {_MAX_UNPACKED_BYTES // 10**9} GB")
            model = fmpy.read_model_description(self.file, validate=False)
            platforms = fmpy.supported_platforms(self.file)
        except ZoneError:
            raise
        except Exception as error:  # FMPy raises plain ones
            cause = "it is no zip archive" if isinstance(error, BadZipFile) else str(error)[:200]
            raise ZoneError(f"{name} is no FMU, or a damaged one: {cause}") from None
        if model.fmiVersion.startswith("1") or model.coSimulation is None:
            raise ZoneError(f"{name} is no co-simulation unit of FMI 2 or 3; export it again as one")
        if fmpy.platform not in platforms:
            raise ZoneError(
                f"{name} has no binary for this machine ({fmpy.platform}); it has {', '.join(platforms) or 'none'}. "
                "Export it again for this platform, or build its C code with `fmpy compile`"
            )
        return model

    def _ports(self, model: Any) -> tuple[_Port, _Port, _Port | None]:
        for name in self.parameters:
            self._variable(model, "parameters", name, [one for one in model.modelVariables if one.start is not None])
        numbers = [one for one in model.modelVariables if one.type in ("Real", "Float32", "Float64")]
        inputs = [one for one in numbers if one.causality == "input" or one.variability == "tunable"]

        def port(key: str, among: list[Any], units: dict[str, tuple[float, float]]) -> _Port:
            variable, given = self._variable(model, key, getattr(self, key), among), getattr(self, f"{key}_unit")
            declared = variable.unit or getattr(variable.declaredType, "unit", None)
            if given and declared in units and given != declared:
                raise ZoneError(f"{key}_unit is {given}, but {self.file.name} has {variable.name} in {declared}")
            if (unit := str(given or declared)) not in units:
                raise ZoneError(
                    f"{self.file.name} gives the unit of {variable.name} as {declared or 'nothing'}; "
                    f"set {key}_unit to one of {', '.join(units)}"
                )
            return _Port(variable, *units[unit])

        heat, indoor = port("heat", inputs, _HEAT_UNITS), port("indoor", numbers, _TEMPERATURE_UNITS)
        return heat, indoor, port("outdoor", inputs, _TEMPERATURE_UNITS) if self.outdoor else None

    def _variable(self, model: Any, key: str, name: str, among: list[Any]) -> Any:
        known = {one.name: one for one in among}
        if name not in known:
            near = ", ".join(difflib.get_close_matches(name, known, n=8, cutoff=0)) or "none"
            raise ZoneError(f"{key}: {self.file.name} has no variable {name!r} that can serve; it has {near}")
        return known[name]
