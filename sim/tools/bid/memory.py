"""What `regsim bid` keeps from one call to the next."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from agents.schedule import Schedule
from market.arrays import Floats
from market.timebase import local_text
from sim.errors import InputError
from sim.results.checkpoint import load_checkpoint, save_checkpoint

_VERSION = 1
_AFRESH = "name another file to start afresh"


@dataclass(frozen=True)
class Known:
    """What a call leaves to the next gate's."""

    time_s: int = 0
    bidder: dict[str, Any] | None = None
    committed: dict[int, Schedule] = field(default_factory=dict)
    """By the interval's start. So is `outdoor_c`."""
    outdoor_c: dict[int, float] = field(default_factory=dict)
    offered_mw: float = 0.0
    peaks_mw: Floats | None = None
    """Of the month of `time_s`, by (demand charge, building)."""

    def plain(self) -> dict[str, Any]:
        return vars(self) | {"committed": {start_s: vars(schedule) for start_s, schedule in self.committed.items()}}

    @classmethod
    def of(cls, saved: dict[str, Any]) -> "Known":
        committed = {start_s: Schedule(**one) for start_s, one in saved["committed"].items()}
        return replace(cls(**saved), committed=committed)


@dataclass(frozen=True)
class Memory:
    """The file holds what was known before the latest gate and after it, so that a gate's call can be repeated."""

    path: Path
    owner: dict[str, Any]
    """What must stay the same from call to call."""
    start_s: int
    """Of the interval on offer."""

    def recall(self) -> Known:
        if not self.path.exists():
            return Known()
        try:
            saved = load_checkpoint(self.path)
            if (version := saved["bid_memory"]) == _VERSION:
                known = Known.of(saved["before" if saved["start_s"] == self.start_s else "after"])
                changed = [part for part, value in self.owner.items() if saved["owner"][part] != value]
        except (InputError, AttributeError, KeyError, TypeError):
            raise self.damaged() from None
        if version != _VERSION:
            raise InputError(f"{self.path}: was written by a later version of regsim; upgrade, or {_AFRESH}")
        if changed:
            raise InputError(f"{self.path}: was kept for a different {changed[0]}; {_AFRESH}")
        if saved["start_s"] > self.start_s:
            raise InputError(
                f"{self.path}: has bid for {local_text(saved['start_s'])}, and cannot go back to "
                f"{local_text(self.start_s)}; check the state's time, or {_AFRESH}"
            )
        return known

    def keep(self, before: Known, after: Known) -> None:
        head = {"bid_memory": _VERSION, "owner": self.owner, "start_s": self.start_s}
        save_checkpoint(self.path, head | {"before": before.plain(), "after": after.plain()})

    def damaged(self) -> InputError:
        return InputError(f"{self.path}: is damaged, or is no memory of regsim bid, and was left as it is; {_AFRESH}")


@contextmanager
def sole_user(path: Path) -> Iterator[None]:
    """Two calls at once would each overwrite what the other has learnt."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: --memory must name a file in a folder that exists")
    try:
        held = FileLock(path.with_name(f".{path.name}.lock")).acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path}: another regsim bid is using it; wait for that to end") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    with held:
        yield
