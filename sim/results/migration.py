"""Checkpoints of earlier formats, rearranged as today's."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq


def from_format_1(state: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Format 1 kept only each building's net cost, so the rest of its log comes from the rows stored so far."""
    aggregators = state["model"]["aggregators"]
    ends = np.cumsum([len(one["net_cost_usd"]) for one in aggregators])
    for one, logs in zip(
        aggregators, np.split(_logs(folder, state["parts"], ends[-1]), ends[:-1], axis=1), strict=True
    ):
        one["logs"] = dict(zip(_LOGGED, logs, strict=True))
        one["logs"]["credit_usd"] = one["logs"]["energy_cost_usd"] - one.pop("net_cost_usd")
        tracker: dict[str, Any] = {"last": one.pop("last"), "estimate": None, "until_s": None, "unseen": []}
        one["bidder"]["observer"] = {"tracker": tracker, "last_award_mw": (0.0, 0.0)}
        plants = one["section"]
        plants |= {"trim_mw": 0.0, "holding_mw": plants["power_mw"], "seen_c": plants["temp_c"]}
        plants["goal_c"] = np.full(len(plants["temp_c"]), np.nan)
        if delivery := one["unsettled"]:
            delivery["basepoint_mw"] = delivery["commitment"]["schedule"]["baseline_mw"].sum()
            delivery["comfort"] = delivery.pop("totals")
            delivery |= {name: delivery["comfort"].pop(name) for name in ("energy_mwh", "energy_cost_usd")}
    spans = enumerate(map(slice, [0, *ends], ends))
    state["model"]["tallies"] = [{"rows": _rows(folder, state["parts"], at, span, ends[-1])} for at, span in spans]
    return state


def _rows(folder: Path, parts: int, aggregator: int, own: slice, buildings: int) -> Iterator[dict[str, np.ndarray]]:
    """One aggregator's stored rows, part by part, as (interval, building) arrays."""
    for path in sorted((folder / "buildings.parquet").glob("part-*.parquet"))[:parts]:
        table = pq.read_table(path).drop_columns(["time", "aggregator", "building"])
        columns = {key: table[key].to_numpy().reshape(-1, buildings)[:, own] for key in table.column_names}
        scores = pq.read_table(folder / "ledger.parquet" / path.name)["score"].fill_null(0).to_numpy()
        yield columns | {"score": scores.reshape(len(table) // buildings, -1)[:, [aggregator]]}


_LOGGED = "intervals", "violated_intervals", "violation_s", "discomfort_degree_hours", "energy_mwh", "energy_cost_usd"


def _logs(folder: Path, parts: int, buildings: int) -> np.ndarray:
    """Each interval has a row for every building, always in the same order."""
    sums = np.zeros((len(_LOGGED), buildings))
    for path in sorted((folder / "buildings.parquet").glob("part-*.parquet"))[:parts]:
        table = pq.read_table(path, columns=list(_LOGGED[2:]))
        values = np.array([column.to_numpy() for column in table.columns]).reshape(table.num_columns, -1, buildings)
        sums += np.concatenate([[np.ones_like(values[0]), values[0] > 0], values]).sum(axis=1)
    return sums
