"""The ledger in a bounded number of steps, each of which keeps its extremes."""

from dataclasses import dataclass

import numpy as np

from market.arrays import Floats
from market.timebase import HOUR_S, to_local
from sim.errors import InputError
from sim.report.parts import batches, count_rows, owners, times_s
from sim.results.reading import Results

# A year of hours stays whole for up to four aggregators. The second limit is what keeps the page's size down.
_MOST_STEPS = 9_000
_MOST_STEPS_IN_ALL = 36_000
_STEPS_H = 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 96, 168, 336

_STORED = (
    *("offered_mw", "awarded_mw", "baseline_mw", "score", "correlation_score", "delay_score", "precision_score"),
    *("energy_price", "capability_price", "mileage_price", "mileage_ratio"),
    *("energy_mwh", "energy_cost_usd", "capability_credit_usd", "mileage_credit_usd"),
    *("temp_min_c", "temp_mean_c", "temp_max_c", "comfort_low_c", "comfort_high_c"),
    *("violated_share", "discomfort_degree_hours"),
)
_CHARGES = "demand_charge_usd", "fixed_charge_usd"
_ADDED = {**dict.fromkeys(_CHARGES, 0.0), "zone_min_c": np.nan, "zone_max_c": np.nan}  # and their values in format 1
_KEYS = (*_STORED, *_ADDED, "net_cost_usd", "paid_mileage_price", "power_mw", "excess_c", "violation_c")


@dataclass(frozen=True)
class Moment:
    """One aggregator's interval, and its row of the ledger."""

    start_s: int
    row: dict[str, float]


@dataclass(frozen=True)
class Timeline:
    """One aggregator's ledger. Each column has a value per step, which is NaN where the ledger has none."""

    edges_s: Floats
    mean: dict[str, Floats]
    total: dict[str, Floats]
    low: dict[str, Floats]
    high: dict[str, Floats]
    worst_scored: Moment | None
    least_comfortable: Moment

    @property
    def step_s(self) -> int:
        return int(self.edges_s[1] - self.edges_s[0])

    @property
    def middles_s(self) -> Floats:
        return (self.edges_s[:-1] + self.edges_s[1:]) / 2

    def extremes(self, key: str) -> Floats:
        return np.stack([self.low[key], self.high[key]])

    def daily_usd(self) -> Floats:
        """Each local day's energy cost less credits. The other charges belong to a month, and to no day."""
        days = [to_local(int(middle_s)).toordinal() for middle_s in self.middles_s]
        cost_usd = self.total["net_cost_usd"] - sum(self.total[key] for key in _CHARGES)
        return np.bincount(np.subtract(days, days[0]), cost_usd).astype(float)


class _Worst:
    """Each aggregator's row with the highest rank so far. The earliest wins a tie."""

    def __init__(self) -> None:
        self.moments: dict[int, Moment] = {}
        self._ranks: dict[int, tuple[float, float]] = {}

    def add(self, rows: dict[str, Floats], starts_s: np.ndarray, owner: np.ndarray, rank: Floats, then: Floats) -> None:
        order = np.lexsort((-then, -rank))
        order = order[np.isfinite(rank[order])]
        for at in order[np.unique(owner[order], return_index=True)[1]]:
            if (rank[at], then[at]) > self._ranks.get(owner[at], (-np.inf, 0)):
                self._ranks[owner[at]] = rank[at], then[at]
                self.moments[owner[at]] = Moment(int(starts_s[at]), {key: float(rows[key][at]) for key in rows})


def read_timelines(results: Results) -> list[Timeline]:
    """One for each aggregator, in the summary's order."""
    path, names = results.folder / "ledger.parquet", list(results.summary["aggregators"])
    interval_s = results.manifest["rules"]["interval_s"]
    if not (span_s := -(-count_rows(path) // len(names)) * interval_s):
        raise InputError(f"{path}: is missing or damaged (it has no rows)")
    least_s = max(span_s / min(_MOST_STEPS, _MOST_STEPS_IN_ALL // len(names)), interval_s)
    step_s = next(int(hours * HOUR_S) for hours in _STEPS_H if hours * HOUR_S >= least_s)
    shape = len(names), -(-span_s // step_s), len(_KEYS)
    total, count, low, high = np.zeros(shape), np.zeros(shape), np.full(shape, np.nan), np.full(shape, np.nan)
    scores, comfort, first_s = _Worst(), _Worst(), 0

    for batch in batches(path, (*_STORED, *_ADDED)):
        starts_s, owner = times_s(batch), owners(batch, names)
        first_s = first_s or int(starts_s.min())
        keys = *_STORED, *(key for key in _ADDED if key in batch.column_names)
        rows = {key: batch[key].to_numpy(zero_copy_only=False) for key in keys}
        rows = _with_derived({key: np.full(len(batch), value) for key, value in _ADDED.items()} | rows, interval_s)
        values, places = np.column_stack([rows[key] for key in _KEYS]), (owner, (starts_s - first_s) // step_s)
        if places[1].max() >= shape[1]:
            raise InputError(f"{path}: is missing or damaged (some intervals have no rows)")
        np.add.at(total, places, np.nan_to_num(values))
        np.add.at(count, places, np.isfinite(values))
        np.fmin.at(low, places, values)
        np.fmax.at(high, places, values)
        scores.add(rows, starts_s, owner, -rows["score"].round(6), rows["awarded_mw"])
        comfort.add(rows, starts_s, owner, rows["discomfort_degree_hours"], rows["excess_c"])

    summed_usd = [one["energy_cost_usd"] for one in results.summary["aggregators"].values()]
    if not np.allclose(total[:, :, _KEYS.index("energy_cost_usd")].sum(axis=1), summed_usd):
        raise InputError(f"{path}: is missing or damaged (it does not add up to summary.json)")
    edges_s = first_s + np.minimum(np.arange(shape[1] + 1.0) * step_s, span_s)
    tables = total / np.where(count, count, np.nan), total, low, high

    def timeline(at: int) -> Timeline:
        means, totals, lows, highs = (dict(zip(_KEYS, table[at].T, strict=True)) for table in tables)
        return Timeline(edges_s, means, totals, lows, highs, scores.moments.get(at), comfort.moments[at])

    return [timeline(at) for at in range(len(names))]


def _with_derived(rows: dict[str, Floats], interval_s: int) -> dict[str, Floats]:
    over_c, under_c = rows["temp_max_c"] - rows["comfort_high_c"], rows["comfort_low_c"] - rows["temp_min_c"]
    furthest_c = np.where(over_c >= under_c, rows["temp_max_c"], rows["temp_min_c"])
    bill_usd = rows["energy_cost_usd"] + rows["demand_charge_usd"] + rows["fixed_charge_usd"]
    return rows | {
        "net_cost_usd": bill_usd - rows["capability_credit_usd"] - rows["mileage_credit_usd"],
        "paid_mileage_price": rows["mileage_price"] * rows["mileage_ratio"],
        "power_mw": rows["energy_mwh"] * HOUR_S / interval_s,
        "excess_c": np.maximum(over_c, under_c),
        "violation_c": np.where(rows["violated_share"] > 0, furthest_c, np.nan),
    }
