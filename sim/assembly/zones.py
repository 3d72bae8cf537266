"""From a building's `actual` keys to its outside zone."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from agents.errors import ZoneError
from agents.plants.zones.energyplus.package import require_own_or_shipped
from agents.plants.zones.energyplus.zone import EnergyPlusZone
from agents.plants.zones.fmu import FmuZone
from agents.plants.zones.protocol import Zone
from agents.plants.zones.python import PythonZone
from sim import errors
from sim.scenario.building import Actual
from sim.scenario.files import FileSource
from sim.scenario.schema import Scenario


@contextmanager
def as_bad_input(place: str) -> Iterator[None]:
    try:
        yield
    except ZoneError as error:
        raise errors.ZoneError(f"{place}: {error}") from None


def read_zone(actual: Actual, scenario: Scenario, locate: Callable[[str], str] = str) -> Zone:
    """None of its code is run. `locate` finds a file on a machine that has only copies."""
    if actual.python:
        file, _, name = actual.python.rpartition(":")
        return PythonZone(Path(locate(file)), name)
    if actual.fmu:
        return FmuZone(Path(locate(actual.fmu.file)), **actual.fmu.model_dump(exclude={"file"}))
    assert actual.energyplus
    spec, weather = actual.energyplus, scenario.weather
    given = weather.file if isinstance(weather, FileSource) and weather.file.lower().endswith(".epw") else None
    if not (epw := spec.epw or given):
        raise ZoneError(
            "EnergyPlus needs sun and wind from an EPW file, and the scenario's weather is none; "
            "add one, such as `epw: USA_NJ_Newark.Intl.AP.725020_TMY3.epw`"
        )
    overrides = epw != given or weather != FileSource(file=epw)  # `start` or `timezone` would shift it
    return EnergyPlusZone.read(Path(locate(spec.model)), Path(locate(epw)), spec.scale, overrides, locate)


def explain_missing_epw(weather: object, locate: Callable[[str], str]) -> None:
    """The name may have been meant as that of a file that comes with EnergyPlus."""
    if isinstance(weather, FileSource) and re.fullmatch(r"USA_[^*?[]*\.epw", Path(weather.file).name):
        with as_bad_input("weather"):
            require_own_or_shipped(Path(locate(weather.file)))


def zone_files(actual: Actual, scenario: Scenario, key: str) -> list[Path]:
    """Every file that a building's outside zone is known to read."""
    with as_bad_input(key):
        return read_zone(actual, scenario).facts().files if actual.zone_key else []
