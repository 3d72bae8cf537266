"""A run's folder while the run goes on."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from agents.delivery import Settled
from agents.plants.truth import Plants
from sim.errors import InputError
from sim.results.checkpoint import load_checkpoint, save_checkpoint
from sim.results.files import replacing, write_json, write_text
from sim.results.manifest import refuse_changes
from sim.results.reading import read_stored_json
from sim.results.tables import buildings_table, ledger_row, ledger_table, traces_table

_TABLES = "ledger.parquet", "buildings.parquet", "traces.parquet"
_CLOSING_FILES = "summary.json", "ledger.csv", "report.html", "overview.png"
# In the order of deletion: what is left at any moment is still a folder that can be resumed or overwritten.
_OURS = "checkpoint.npz", *_CLOSING_FILES, *_TABLES, "resolved-scenario.yaml", "run.json"


class Store:
    def __init__(self, folder: Path, owners: Mapping[str, Plants], *, traces: bool) -> None:
        self.folder, self._owners, self._tables = folder, owners, _TABLES if traces else _TABLES[:2]
        self._pending: list[Settled] = []
        self.parts = 0

    def claim(self, manifest: dict[str, Any], *, resume: bool, overwrite: bool) -> bool:
        """Take the folder for a run. Returns whether it already holds that run, complete."""
        present, record = [name for name in _OURS if (self.folder / name).exists()], self.folder / "run.json"
        if (self.folder / "study.json").exists():
            raise InputError(f"{self.folder}: holds a study; choose another folder")
        if present and not record.exists():
            raise InputError(f"{self.folder}: holds a {present[0]} that is no part of a run; choose another folder")
        if present and not (resume or overwrite):
            raise InputError(
                f"{self.folder}: holds results; add --overwrite, or --resume if nothing has changed, or choose another "
                "folder"
            )
        if present:
            stored = read_stored_json(record)
            if resume:
                refuse_changes(stored, manifest, self.folder)
                if stored["status"] == "complete":
                    return True
            write_json(record, stored | {"status": "running"})
            self._remove(_CLOSING_FILES if resume else _OURS[:-1])
        write_json(record, manifest)
        return False

    def restore(self, scenario_text: str, *, usable: bool) -> dict[str, Any] | None:
        """The last checkpoint's state, if there is one and it is `usable`. Parts written after it are removed."""
        write_text(self.folder / "resolved-scenario.yaml", scenario_text)
        checkpoint = self.folder / "checkpoint.npz"
        state = load_checkpoint(checkpoint) if usable and checkpoint.exists() else None
        self.parts = state["parts"] if state else 0
        for name in self._tables:
            kept = {self._part(name, number) for number in range(self.parts)}
            if lost := [part for part in kept if not part.is_file()]:
                raise InputError(f"{min(lost)}: is missing; delete {checkpoint}, and --resume starts the run over")
            (self.folder / name).mkdir(exist_ok=True)
            for part in set((self.folder / name).iterdir()) - kept:
                part.unlink()
        return state

    def add(self, settled: Settled) -> None:
        self._pending.append(settled)

    def flush(self) -> None:
        """Write what has been settled since the last part."""
        if not self._pending:
            return
        _write_part(self._part("ledger.parquet", self.parts), ledger_table([ledger_row(one) for one in self._pending]))
        for name, make in zip(self._tables[1:], (buildings_table, traces_table), strict=False):
            _write_part(self._part(name, self.parts), make(self._pending, self._owners))
        self._pending, self.parts = [], self.parts + 1

    def save(self, state: dict[str, Any]) -> None:
        """Follows `flush`, so a checkpoint never counts a part that is not on disk."""
        save_checkpoint(self.folder / "checkpoint.npz", state | {"parts": self.parts})

    def close(self, manifest: dict[str, Any], status: str) -> None:
        write_json(self.folder / "run.json", manifest | {"status": status})
        if status == "complete":
            self._remove(("checkpoint.npz",))

    def _part(self, table: str, number: int) -> Path:
        return self.folder / table / f"part-{number:06}.parquet"

    def _remove(self, names: tuple[str, ...]) -> None:
        for path in (self.folder / name for name in names):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)


def _write_part(path: Path, table: pa.Table) -> None:
    names = [field.name for field in table.schema if field.name in ("aggregator", "building")]
    encodings = {field.name: "BYTE_STREAM_SPLIT" for field in table.schema if pa.types.is_floating(field.type)}
    with replacing(path) as file:
        pq.write_table(
            table,
            file,
            compression="zstd",
            use_dictionary=names,
            column_encoding=encodings | {"time": "DELTA_BINARY_PACKED"},
            write_statistics=["time"],
            store_schema=False,  # so that names read back as plain text
        )
