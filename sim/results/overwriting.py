"""Replacing a folder's results, all of them or none.

The new ones are written into a folder of their own within it, and change places with the old ones once they are whole.
Every step of that is a renaming, which a program that holds a file open can refuse, and which can be undone.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sim.errors import InputError

_STAGE = ".replacement"
_OLD = ".old"  # within the stage
_ARRIVING = ".arriving"  # the stage, from the moment at which the old results are given up
_REMOVED = ".removed"


def stage_of(folder: Path) -> Path:
    """Where the results are written that are to replace those in `folder`."""
    return folder / _STAGE


def figure_names(folder: Path) -> list[str]:
    """What `regsim report --figures` has written. It goes with the results that it shows."""
    return [f"figures/{path.name}" for path in sorted(folder.glob("figures/*")) if path.suffix in (".png", ".pdf")]


def open_stage(folder: Path, names: Iterable[str]) -> Path:
    """An empty stage. The old results, `names`, are first moved and put back, lest a held file show only at the end."""
    stage = stage_of(folder)
    _move_all(names, folder, stage / _OLD, "close the program that has it open, and try again")
    recover(folder)
    remove_all(folder, [_STAGE])
    with _or_refuse(stage):
        stage.mkdir()
    return stage


def replace_results(folder: Path, names: Iterable[str], mend: str) -> None:
    """The stage's results take the place of the old ones, `names`. `mend` says how to try again."""
    stage = stage_of(folder)
    wait = f"the new results wait in {stage}. Close the program that has it open; {mend}"
    _move_all([*names, *_entries(stage)], folder, stage / _OLD, wait)
    with _or_refuse(stage):
        stage.rename(folder / _ARRIVING)
    recover(folder)


def recover(folder: Path) -> None:
    """Carry on with a replacement from wherever it has stopped: back to the old results, or on to the new."""
    old, arriving = stage_of(folder) / _OLD, folder / _ARRIVING
    with _or_refuse(folder):
        _put_back(old, folder)
        if arriving.is_dir():
            for name in _entries(arriving):
                _move(arriving / name, folder / name)
            shutil.rmtree(arriving, ignore_errors=True)
            _remove_if_empty(folder / "figures")


def remove_all(folder: Path, names: Iterable[str]) -> None:
    """Delete those of `names` that are there, or none if one is held."""
    shutil.rmtree(folder / _REMOVED, ignore_errors=True)
    _move_all(names, folder, folder / _REMOVED, "close the program that has it open, and try again")
    shutil.rmtree(folder / _REMOVED, ignore_errors=True)
    _remove_if_empty(folder / "figures")


def _move_all(names: Iterable[str], folder: Path, aside: Path, mend: str) -> None:
    for name in names:
        try:
            if (folder / name).exists():
                _move(folder / name, aside / name)
        except OSError as error:
            with _or_refuse(folder):
                _put_back(aside, folder)
            cause = error.strerror or error
            raise InputError(f"{folder / name}: cannot be replaced ({cause}), so nothing was; {mend}") from error


def _put_back(aside: Path, folder: Path) -> None:
    if aside.is_dir():
        for name in [*figure_names(aside), *(name for name in _entries(aside) if name != "figures")]:
            _move(aside / name, folder / name)
        for emptied in aside / "figures", aside, stage_of(folder):
            _remove_if_empty(emptied)


def _entries(folder: Path) -> list[str]:
    """summary.json comes last, since it tells a reader that the rest is there."""
    names = (path.name for path in folder.iterdir() if path.name not in (".lock", _OLD, _REMOVED))
    return sorted(names, key=lambda name: (name == "summary.json", name))


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _or_refuse(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or path}: cannot be written ({error.strerror or error}); try again"
        ) from error
