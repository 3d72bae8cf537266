"""Who keeps a simulation's results: its memory, or a folder with checkpoints and a report."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from agents.delivery import Settled
from market.timebase import DAY_S
from sim.assembly.setup import Setup
from sim.engine.closing import Closing
from sim.engine.model import RegulationModel
from sim.results.commissioning import write_commissioning
from sim.results.files import write_csv, write_json, write_long_csv
from sim.results.manifest import describe_run
from sim.results.reading import read_parts
from sim.results.store import Store
from sim.results.tables import ledger_row, ledger_table
from sim.scenario.document import to_yaml

# What a run holds before it saves. A large fleet therefore saves several times a day, and one building weekly.
_MOST_BUILDING_ROWS = 60_000
_MOST_TRACE_DAYS = 7


class InMemory:
    """Keeps the ledger, and writes nothing."""

    def __init__(self) -> None:
        self._rows: list[dict[str, Any]] = []

    def restore(self) -> dict[str, Any] | None:
        """The state to go on from, if there is one."""
        return None

    def settled(self, interval: Settled) -> None:
        self._rows.append(ledger_row(interval))

    def between_intervals(self, model: RegulationModel, now_s: int) -> None:
        """The model's state is whole. This is also called at the end."""

    def ledger(self) -> pd.DataFrame | None:
        return ledger_table(self._rows).to_pandas() if self._rows else None

    def ended(self, closing: Closing | None) -> None:
        """There is no closing for a run that stopped before anything was settled."""


class InFolder:
    """Has the methods of `InMemory`. `report` is called with the folder once all else is in it."""

    def __init__(self, setup: Setup, folder: Path, report: Callable[[Path], None] | None) -> None:
        owners = {participant.spec.name: participant.plants for participant in setup.participants}
        self._store, self._manifest = Store(folder, owners, traces=setup.scenario.traces), describe_run(setup)
        self._report, self._zones = report, setup.zones
        # A strategy that cannot say what it remembers is replayed from the start, which comes to the same.
        self._saves_state = all(hasattr(one.bidder.strategy, "get_state") for one in setup.participants)
        traces = sum(1 + int(plants.traced.sum()) for plants in owners.values())
        days = max(min(_MOST_TRACE_DAYS // traces, setup.scenario.days // 5), 1)
        intervals = max(_MOST_BUILDING_ROWS // sum(map(len, owners.values())), 1)
        self._part_s = min(days * DAY_S, intervals * setup.world.rules.interval_s)

    def whereabouts(self) -> str:
        store = self._store
        spared = f", and the earlier ones stay in {store.home}" * (store.folder != store.home)
        return f"The results so far are in {store.folder}{spared}"

    def claim(self, *, resume: bool, overwrite: bool) -> bool:
        """Take the folder. Returns whether it already holds this run, complete."""
        return self._store.claim(self._manifest, resume=resume, overwrite=overwrite)

    def restore(self) -> dict[str, Any] | None:
        write_commissioning(self._store.folder, self._zones)
        return self._store.restore(to_yaml(self._manifest["scenario"]), usable=self._saves_state)

    def settled(self, interval: Settled) -> None:
        self._store.add(interval)

    def between_intervals(self, model: RegulationModel, now_s: int) -> None:
        if (now_s - model.world.start_s) % self._part_s == 0 or now_s == model.world.end_s:
            self._store.flush()
            if self._saves_state:
                self._store.save({"time_s": now_s, "model": model.get_state()})

    def ledger(self) -> pd.DataFrame | None:
        self._store.flush()
        return read_parts(self._store.folder / "ledger.parquet") if self._store.parts else None

    def ended(self, closing: Closing | None) -> None:
        if closing:
            write_csv(self._store.folder / "ledger.csv", closing.ledger)
            for name, table in closing.tables().items():
                write_long_csv(self._store.folder / name, table)
            write_json(self._store.folder / "summary.json", closing.summary)
            if self._report:
                self._report(self._store.folder)
        self._store.close(self._manifest, "complete" if closing and closing.summary["complete"] else "stopped")
