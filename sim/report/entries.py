"""What a page compares: a run's aggregators, or each aggregator in each case of a study."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from market.arrays import Floats
from sim.report.chart import short_labels
from sim.report.palette import Look, looks
from sim.results.alike import alike_groups
from sim.results.reading import Results
from sim.results.verdicts import pool, promise_verdict, promised_key

_SAMPLED = {"gain_share": "gain_share_error", "regulation_worth_usd": "regulation_worth_error_usd"}


class Estimate(NamedTuple):
    mean: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Entry:
    name: str
    label: str  # the name, fit for a chart
    look: Look
    figures: dict[str, Estimate]  # by summary.json's keys
    aggregator: str = ""
    strategy: str = ""
    foresight: bool = False
    promised_risk: float | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # of a study's grid
    case: str = ""  # those settings in words
    worst_building: str | None = None

    def __getitem__(self, key: str) -> float:
        """A figure's mean, or NaN where there is none."""
        mean = self.figures.get(key, Estimate()).mean
        return np.nan if mean is None else mean

    def has(self, key: str) -> bool:
        return not np.isnan(self[key])

    def least(self, key: str) -> float:
        """The low end of a figure's confidence interval, or else the figure."""
        low = self.figures.get(key, Estimate()).low
        return self[key] if low is None else low

    @property
    def cost_usd(self) -> float:
        """What it is ranked by: the net cost with stored heat, which format 1 did not keep."""
        return self["adjusted_cost_usd" if self.has("adjusted_cost_usd") else "net_cost_usd"]

    @property
    def promised_key(self) -> str:
        """The figure to hold against its promise."""
        return promised_key(self.strategy)

    @property
    def verdict(self) -> str | None:
        return promise_verdict(self.promised_risk, *self.figures[self.promised_key][1:])


def run_entries(results: Results) -> list[Entry]:
    aggregators = results.summary["aggregators"]
    styles, labels = looks(one["strategy"] for one in aggregators.values()), short_labels(list(aggregators))
    first, groups = next(iter(aggregators.values())), alike_groups(results.manifest["scenario"])
    entries = []
    for at, (name, one) in enumerate(aggregators.items()):
        figures = {key: Estimate(value) for key, value in one.items() if type(value) in (int, float)}
        figures |= {key: Estimate(**pooled) for key, pooled in pool([one]).items()}
        for key, error_key in _SAMPLED.items():
            if error := one.get(error_key):
                figures[key] = Estimate(one[key], one[key] - error, one[key] + error)
        if "saving_usd" not in one and at and not groups[at]:  # format 1
            figures["saving_usd"] = Estimate(first["net_cost_usd"] - one["net_cost_usd"])
        about = name, one["strategy"], one["foresight"], one["promised_risk"]
        entries.append(Entry(name, labels[at], styles[at], figures, *about, worst_building=one.get("worst_building")))
    return entries


def estimates(entries: Sequence[Entry], key: str, factor: float = 1.0) -> tuple[Floats, Floats | None]:
    """The means, and the rows of low and high if any entry has them."""
    table = factor * np.array([entry.figures.get(key, Estimate()) for entry in entries], dtype=float).T
    return table[0], table[1:] if np.isfinite(table[1:]).any() else None
