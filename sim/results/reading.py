"""Reading a run's folder."""

import json
import os
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.errors import InputError
from sim.results import FORMAT
from sim.results.files import unmarked

if TYPE_CHECKING:
    import pandas as pd

PER_BUILDING, BILLS = "per-building.csv", "monthly-bills.csv"
_WORDS = "aggregator", "building", "month"


def require_known_format(document: Any, path: Path) -> None:
    version = document.get("format") if isinstance(document, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format version, so regsim did not write it")
    if version > FORMAT:
        raise InputError(f"{path}: has format {version}, and this regsim reads up to {FORMAT}; upgrade regsim")


def read_stored_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged: it is not JSON") from error
    require_known_format(document, path)
    return document


class Results:
    """A stored run. Tables are read when they are first asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary: dict[str, Any] = read_stored_json(folder / "summary.json")
        self.manifest: dict[str, Any] = read_stored_json(folder / "run.json")

    @cached_property
    def ledger(self) -> "pd.DataFrame":
        """A row per aggregator and interval."""
        return read_parts(self.folder / "ledger.parquet")

    @cached_property
    def buildings(self) -> "pd.DataFrame":
        """A row per building and interval."""
        return read_parts(self.folder / "buildings.parquet")

    @cached_property
    def per_building(self) -> "pd.DataFrame | None":
        """A row per building, with its figures over the run. Results of format 1 have none."""
        return _read_csv(self.folder / PER_BUILDING)

    @cached_property
    def bills(self) -> "pd.DataFrame | None":
        """A row per building and month, of the aggregators that have a tariff. None if none has."""
        return _read_csv(self.folder / BILLS)

    def traces(
        self, aggregator: str | None = None, start: datetime | None = None, end: datetime | None = None
    ) -> "pd.DataFrame":
        """The 2-second rows: all of them, or one aggregator's, from `start` and before `end` (both with a zone)."""
        if not (self.folder / "traces.parquet").exists():
            raise InputError(f"{self.folder}: has no traces; run the scenario with `traces: true`")
        wanted = [("aggregator", "==", aggregator), ("time", ">=", start), ("time", "<", end)]
        return read_parts(self.folder / "traces.parquet", [term for term in wanted if term[2] is not None] or None)


def read_parts(path: Path, filters: Any = None) -> "pd.DataFrame":
    """The last part has all the columns. Earlier ones may lack some, if an earlier release wrote them."""
    import pandas as pd
    import pyarrow.parquet as pq

    try:
        last = max(path.glob("[!.]*.parquet"), default=None)
        return pd.read_parquet(path, filters=filters, schema=last and pq.read_schema(last))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: is missing or damaged ({str(error)[:200]})") from error


def _read_csv(path: Path) -> "pd.DataFrame | None":
    import pyarrow as pa
    from pyarrow import csv

    if not path.exists():
        return None
    try:
        options = csv.ConvertOptions(column_types=dict.fromkeys(_WORDS, pa.string()))
        table = csv.read_csv(path, parse_options=csv.ParseOptions(newlines_in_values=True), convert_options=options)
        types = [(name, pa.string() if name in _WORDS else pa.float64()) for name in table.column_names]
        frame = table.cast(pa.schema(types)).to_pandas()
        return frame.assign(aggregator=frame["aggregator"].map(unmarked), building=frame["building"].map(unmarked))
    except (OSError, ValueError, KeyError, pa.ArrowException) as error:
        raise InputError(f"{path}: is damaged ({str(error)[:200]})") from error


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the folder that a run has written."""
    path = Path(folder)
    if not (path / "run.json").is_file():
        raise InputError(f"{path}: holds no run (there is no run.json in it)")
    if not (path / "summary.json").is_file():
        raise InputError(f"{path}: the run has not finished; `regsim run SCENARIO --out {path} --resume` continues it")
    return Results(path)
