"""Means over seeds, with their confidence intervals, and differences paired by seed."""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scipy.special import stdtrit

from sim.results.verdicts import DESCRIPTIVE

Figures = Mapping[str, Any]  # one aggregator's part of a run's summary.json
BySeed = Mapping[int, Figures]
Estimate = dict[str, float | None]

_WITHIN_0_AND_1 = {"mean_score", "violation_time_share", "violation_interval_share", "fallback_share"}


def estimate(values: Sequence[float], least: float = -math.inf, most: float = math.inf) -> Estimate:
    """The mean, with Student's 95% interval for it, cut to the range that the values can have."""
    if len(values) < 2:
        return {"mean": values[0] if values else None, "low": None, "high": None}
    mean = statistics.fmean(values)
    reach = float(stdtrit(len(values) - 1, 0.975)) * statistics.stdev(values) / math.sqrt(len(values))
    return {"mean": mean, "low": max(mean - reach, least), "high": min(mean + reach, most)}


def means(runs: BySeed) -> dict[str, Estimate]:
    """A figure that some runs lack, such as the score of one without awards, is taken over the others."""
    if _alike(runs):
        runs = dict([next(iter(runs.items()))])
    return {
        key: estimate(
            [figures[key] for figures in runs.values() if figures.get(key) is not None],
            *((0.0, 1.0) if key in _WITHIN_0_AND_1 else ()),
        )
        for key in _outcomes(runs.values())
    }


def differences(runs: BySeed, reference: BySeed) -> dict[str, Estimate]:
    """`runs` less `reference`, on the seeds that both have. What a seed does to both cancels."""
    pairs = [(figures, reference[seed]) for seed, figures in runs.items() if seed in reference]
    if _alike(runs) and _alike(reference):
        pairs = pairs[:1]
    return {
        key: estimate([one[key] - other[key] for one, other in pairs if None not in (one.get(key), other.get(key))])
        for key in _outcomes(runs.values())
    }


def _alike(runs: BySeed) -> bool:
    """Runs that the seed did not change are one run, and give no interval."""
    first, *others = runs.values()
    return all(other == first for other in others)


def _outcomes(runs: Iterable[Figures]) -> list[str]:
    return list(dict.fromkeys(key for figures in runs for key in figures if key not in DESCRIPTIVE))
