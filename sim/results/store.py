"""A run's folder while the run goes on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from agents.delivery import Settled
from agents.plants.truth import Plants
from sim.errors import InputError
from sim.results.checkpoint import load_checkpoint, save_checkpoint
from sim.results.commissioning import COMMISSIONING
from sim.results.files import replacing, write_json, write_text
from sim.results.manifest import refuse_changes
from sim.results.overwriting import figure_names, open_stage, recover, remove_all, replace_results, stage_of
from sim.results.reading import read_stored_json
from sim.results.tables import buildings_table, ledger_row, ledger_table, traces_table

_TABLES = "ledger.parquet", "buildings.parquet", "traces.parquet"
_CLOSING_FILES = "summary.json", "ledger.csv", "per-building.csv", "monthly-bills.csv", "report.html", "overview.png"
_OURS = "checkpoint.npz", *_CLOSING_FILES, *_TABLES, "resolved-scenario.yaml", "run.json"


class Store:
    """`folder` is where it writes. That is `home`, unless the run is to replace one there, once it is complete."""

    def __init__(self, folder: Path, owners: Mapping[str, Plants], *, traces: bool) -> None:
        self.home = self.folder = folder
        self._owners, self._tables = owners, _TABLES if traces else _TABLES[:2]
        self._pending: list[Settled] = []
        self.parts = 0

    def claim(self, manifest: dict[str, Any], *, resume: bool, overwrite: bool) -> bool:
        """Take the folder for a run. Returns whether it already holds that run, complete."""
        home = self.home
        recover(home)
        present = [name for name in _OURS if (home / name).exists()]
        if (home / "study.json").exists():
            raise InputError(f"{home}: holds a study; choose another folder")
        if present and "run.json" not in present:
            raise InputError(f"{home}: holds a {present[0]} that is no part of a run; choose another folder")
        if present and overwrite:
            read_stored_json(home / "run.json")  # refuses another program's file of that name
            self.folder = open_stage(home, self._replaced())
        elif present and not resume:
            raise InputError(
                f"{home}: holds results; add --overwrite, or --resume if nothing has changed, or choose another folder"
            )
        elif present:
            self.folder = stage_of(home) if _holds(stage_of(home), manifest) else home
            stored = read_stored_json(self.folder / "run.json")
            refuse_changes(stored, manifest, home)
            if stored["status"] == "complete":
                self._finish()
                return True
            remove_all(self.folder, [*_CLOSING_FILES, *figure_names(self.folder)])
        write_json(self.folder / "run.json", manifest)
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
            self._finish()

    def _finish(self) -> None:
        remove_all(self.folder, ["checkpoint.npz"])
        if self.folder != self.home:
            replace_results(
                self.home, self._replaced(), "then repeat the command with --resume in place of --overwrite"
            )
            self.folder = self.home

    def _replaced(self) -> list[str]:
        ours = any((self.home / COMMISSIONING).glob("1-*.yaml"))  # and not a user's folder of that name
        return [*figure_names(self.home), *[COMMISSIONING] * ours, *_OURS]

    def _part(self, table: str, number: int) -> Path:
        return self.folder / table / f"part-{number:06}.parquet"


def _holds(folder: Path, manifest: dict[str, Any]) -> bool:
    try:
        refuse_changes(read_stored_json(folder / "run.json"), manifest, folder)
    except InputError:
        return False
    return True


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
