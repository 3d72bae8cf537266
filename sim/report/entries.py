"""What a page compares: a run's aggregators, or each aggregator in each case of a study."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from market.arrays import Floats
from sim.report.chart import short_labels
from sim.report.palette import Look, looks
from sim.results.reading import Results

# Their `risk` is the chance of being past a limit at any one moment. Any other is read as a share of intervals.
_PROMISING_BY_MOMENT = "p2", "mixture", "gaussian", "moment", "wasserstein", "robust"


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

    def __getitem__(self, key: str) -> float:
        """A figure's mean, or NaN where there is none."""
        mean = self.figures.get(key, Estimate()).mean
        return np.nan if mean is None else mean

    @property
    def promises_by_moment(self) -> bool:
        return self.strategy in _PROMISING_BY_MOMENT

    @property
    def promised_key(self) -> str:
        """The figure to hold against its promise."""
        return "violation_time_share" if self.promises_by_moment else "violation_interval_share"

    @property
    def exceeds_promise(self) -> bool:
        return self.promised_risk is not None and self[self.promised_key] > self.promised_risk

    @property
    def excess_may_be_chance(self) -> bool:
        low = self.figures[self.promised_key].low
        return low is not None and self.promised_risk is not None and low <= self.promised_risk


def run_entries(results: Results) -> list[Entry]:
    aggregators = results.summary["aggregators"]
    styles = looks(one["strategy"] for one in aggregators.values())
    entries = []
    for (name, one), label, look in zip(aggregators.items(), short_labels(list(aggregators)), styles, strict=True):
        figures = {key: Estimate(value) for key, value in one.items() if type(value) in (int, float)}
        risk = Estimate(one["violation_interval_share"], one["risk_low"], one["risk_high"])
        figures["violation_interval_share"] = risk
        entries.append(Entry(name, label, look, figures, name, one["strategy"], one["foresight"], one["promised_risk"]))
    return entries


def estimates(entries: Sequence[Entry], key: str, factor: float = 1.0) -> tuple[Floats, Floats | None]:
    """The means, and the rows of low and high if any entry has them."""
    table = factor * np.array([entry.figures.get(key, Estimate()) for entry in entries], dtype=float).T
    return table[0], table[1:] if np.isfinite(table[1:]).any() else None
