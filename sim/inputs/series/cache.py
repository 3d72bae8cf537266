"""Slow reads, kept on disk under the hash of what was read. A cache that fails is only a cache that misses."""

import hashlib
import json
import os
import sys
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sim.inputs.series.readings import Readings
from sim.inputs.series.repairs import Repair

MAX_CACHE_BYTES = 2_000_000_000
_SMALLEST_CACHED_BYTES = 500_000


def cached(data: bytes, request: str, read: Callable[[], Readings]) -> Readings:
    """What `read` makes of `data`. `request` holds all else on which that depends."""
    folder = _folder() if len(data) >= _SMALLEST_CACHED_BYTES else None
    if folder is None:
        return read()
    digest = hashlib.sha256(_reader_digest() + hashlib.sha256(data).digest() + request.encode(errors="replace"))
    path = folder / f"{digest.hexdigest()}.npz"
    with suppress(OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
        return _load(path)
    readings = read()
    with suppress(OSError):
        _store(readings, path)
        _trim(folder)
    return readings


def _folder() -> Path | None:
    if chosen := os.environ.get("REGSIM_CACHE_DIR"):
        return Path(chosen) / "inputs"
    if base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(base) / "regsim" / "inputs"
    try:
        return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "regsim" / "inputs"
    except RuntimeError:
        return None


@cache
def _reader_digest() -> bytes:
    """Any change to a reader makes its old results stale."""
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    ).digest()


def _load(path: Path) -> Readings:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:  # the zip's checksums reveal damage
        times_s = np.cumsum(np.repeat(stored["steps_s"], stored["repeats"]))
        about = json.loads(stored["about"].item())
        repairs = [Repair(*words, *stored[f"repair{index}"]) for index, words in enumerate(about.pop("repairs"))]
        readings = Readings(times_s=times_s, values=stored["values"], repairs=repairs, **about)
    with suppress(OSError):
        path.touch()
    return readings


def _store(readings: Readings, path: Path) -> None:
    about = {key: value for key, value in vars(readings).items() if not isinstance(value, np.ndarray)}
    about["repairs"] = [(repair.sentence, repair.noun) for repair in readings.repairs]
    arrays: dict[str, Any] = {f"repair{at}": [one.starts_s, one.ends_s] for at, one in enumerate(readings.repairs)}
    steps_s = np.diff(readings.times_s, prepend=0)
    starts = np.flatnonzero(np.r_[True, steps_s[1:] != steps_s[:-1]])
    arrays |= {"steps_s": steps_s[starts], "repeats": np.diff(starts, append=len(steps_s)), "values": readings.values}
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(".part", dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            np.savez(file, about=json.dumps(about), **arrays)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _trim(folder: Path) -> None:
    """Delete the entries that have gone unused the longest."""
    entries = sorted(((path.stat(), path) for path in folder.iterdir()), key=lambda entry: -entry[0].st_mtime)
    total = 0
    for status, path in entries:
        total += status.st_size
        if total > MAX_CACHE_BYTES and path.suffix in (".npz", ".part"):
            path.unlink()
