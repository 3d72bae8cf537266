"""The boundary between regsim's equipment and an outside zone."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Protocol

STEP_S = 60

Supply = tuple[float, float]
"""For one step: the plant's heat in MW, negative when cooling, and the outdoor degC."""
Reading = tuple[float, float, float]
"""The indoor degC, and that of the coldest and the warmest room. Without rooms, all three are the same."""


@dataclass(frozen=True)
class Facts:
    """What a zone's files show, before it is run."""

    files: list[Path]  # its main one first
    description: dict[str, str]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Span:
    """The time for which a zone is run, and how it begins."""

    start_s: int
    end_s: int
    initial_c: float
    first_day_outdoor_c: tuple[float, ...]  # for each of the first 24 hours


class Plant(Protocol):
    def exchange(self, reading: Reading) -> Supply:
        """Report the present reading, and wait for the next step. Raises `Closed` when there is none."""


class Closed(BaseException):
    """regsim has finished with the zone."""


class Zone(Protocol):
    """A description of a zone, which is pickled and sent to the process that runs it."""

    can_be_copied: ClassVar[bool]
    """Whether a copy of its process is a zone of its own, which shares no thread or connection that matters."""

    def facts(self) -> Facts:
        """Check what can be checked without running any of its code."""

    def run(self, span: Span, plant: Plant, folder: Path) -> None:
        """Call `plant.exchange` at the start and after every step. `folder` is for scratch files."""
