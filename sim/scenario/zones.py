"""The outside zones: buildings that another simulator runs."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from sim.scenario.base import Name, Number, Section
from sim.scenario.files import CLASS_IN_A_FILE, FilePath

Scale = Annotated[Number, Field(gt=0, le=1e6)]
TemperatureUnit = Literal["degC", "K", "degF"]


def _check_class(name: str) -> str:
    if not CLASS_IN_A_FILE.fullmatch(name):
        raise ValueError(f"{name[:80]!r} must have the form my_file.py:MyZone")
    return name


PythonClass = Annotated[FilePath, AfterValidator(_check_class)]


class EnergyPlus(Section):
    """An EnergyPlus model. regsim's plant takes the place of its own."""

    model: FilePath
    """An IDF's path, relative to the scenario file, or the name of one that comes with the `energyplus` extra."""
    epw: FilePath | None = None
    """Its weather file, likewise. Left out: the scenario's `weather`, which must then be an EPW file."""
    scale: Scale = 1.0
    """How many such buildings act as one. They share the plant's heat."""


class Fmu(Section):
    """A co-simulation unit of FMI 2 or 3. It holds code, which is run."""

    file: FilePath
    """The unit's path, relative to the scenario file."""
    heat: Name
    """The input that takes the plant's heat, which is negative when cooling."""
    heat_unit: Literal["W", "kW", "MW"] | None = None
    """Left out: the one that the file declares."""
    indoor: Name
    """The variable that gives the indoor temperature."""
    indoor_unit: TemperatureUnit | None = None
    """Left out: the one that the file declares."""
    outdoor: Name | None = None
    """The input that takes the outdoor temperature. Left out: the unit has weather of its own."""
    outdoor_unit: TemperatureUnit | None = None
    """Left out: the one that the file declares."""
    parameters: dict[str, bool | int | float | str] = Field(default={})
    """Start values by variable name, in the file's own units."""
    scale: Scale = 1.0
    """How many such buildings act as one. They share the plant's heat."""
