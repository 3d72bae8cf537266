"""The files that a scenario reads, found without setting up its run."""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from agents.user_code import imported_beside
from sim.errors import InputError
from sim.inputs.tables.raw import named_files, read_bytes
from sim.scenario.building import Actual
from sim.scenario.files import FileSource
from sim.scenario.schema import Scenario
from sim.scenario.strategy import UserStrategy
from sim.scenario.tariff import TariffKeys


class InputFiles:
    """Reads each file once, however many cases of a study name it."""

    def __init__(self, further: Iterable[str] = ()) -> None:
        """`further` are patterns of files that no scenario names, and every run may open."""
        self._further = set(further)
        self._digests: dict[Path, str] = {}
        self._in_portfolio: dict[FileSource, set[str]] = {}
        self._of_zones: dict[str, list[Path]] = {}

    def hashes(self, scenario: Scenario) -> dict[str, str]:
        """The SHA-256 of each file, by its path."""
        patterns, paths = set(_patterns(scenario)) | self._further, []
        for aggregator in scenario.aggregators:
            key, buildings = f"aggregators.{aggregator.name}.buildings", aggregator.buildings
            if isinstance(buildings, FileSource):
                patterns |= self._named_by(buildings, key)
                continue
            for building in (building for building in buildings if building.actual.zone_key):
                paths += self._of_zone(building.actual, scenario, f"{key}.{building.name}.actual")
        paths += [path for pattern in sorted(patterns) for path in named_files(pattern)]
        paths += [module for path in paths if path.suffix == ".py" for module in imported_beside(path)]
        return {str(path): self._digest(path) for path in paths}

    def _named_by(self, portfolio: FileSource, key: str) -> set[str]:
        """A portfolio's rows may name files of loads and tariffs."""
        from sim.inputs.formats.portfolio import read_portfolio

        if portfolio not in self._in_portfolio:
            self._in_portfolio[portfolio] = set(_patterns(tuple(read_portfolio(portfolio, key=key).buildings)))
        return self._in_portfolio[portfolio]

    def _of_zone(self, actual: Actual, scenario: Scenario, key: str) -> list[Path]:
        """An IDF may name further files, and its weather may be the scenario's."""
        from sim.assembly.zones import zone_files

        if (zone := repr((actual, scenario.weather))) not in self._of_zones:
            self._of_zones[zone] = zone_files(actual, scenario, f"{key}.{actual.zone_key}")
        return self._of_zones[zone]

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            self._digests[path] = hashlib.sha256(read_bytes(path)).hexdigest()
        return self._digests[path]


def _patterns(part: object) -> Iterator[str]:
    if isinstance(part, FileSource | UserStrategy | TariffKeys) and part.file:
        yield part.file
    elif isinstance(part, BaseModel):
        yield from _patterns(tuple(vars(part).values()))
    elif isinstance(part, tuple):
        for item in part:
            yield from _patterns(item)


def changed_meanwhile(path: str) -> InputError:
    return InputError(f"{path}: has changed since the study began; undo the change, or start anew with --overwrite")
