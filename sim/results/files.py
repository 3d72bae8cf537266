"""Writing files so that a crash or a full disk leaves either the old one or the new one."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from sim.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "\n")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of `path` once it is whole. Its dot hides it from Parquet readers."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(data, indent=2, allow_nan=False) + "\n")


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with replacing(path) as file:
        _as_text(table).to_csv(file, index=False, lineterminator="\n")


def write_long_csv(path: Path, table: "pd.DataFrame") -> None:
    """The same for a table of only text and numbers, ten times as fast. Numbers keep nine decimals."""
    import pyarrow as pa
    import pyarrow.csv

    with replacing(path) as file:
        pyarrow.csv.write_csv(pa.Table.from_pandas(_as_text(table.round(9)), preserve_index=False, nthreads=1), file)


def _as_text(table: "pd.DataFrame") -> "pd.DataFrame":
    def marked(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _is_formula(value) else value

    words = {name: column.map(marked) for name, column in table.select_dtypes(["object", "str"]).items()}
    return table.assign(**words).rename(columns=marked)


def _is_formula(text: str) -> bool:
    """Also one that has an apostrophe of its own, so that `unmarked` can tell the two apart."""
    return text.lstrip("' ").startswith(_FORMULA_MARKS)


def unmarked(text: str) -> str:
    """A name as it was before it was written to a CSV file."""
    return text.removeprefix("'") if _is_formula(text) else text


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder, and be its only writer. The system frees the lock when the process dies."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder}: another run is writing to this folder; wait for it, or choose another") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used for results: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()
