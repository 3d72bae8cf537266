"""Figures over the seeds, with their confidence intervals, and differences paired by seed.

Violations are rare and come in clusters, so a few seeds say little about their spread. Their counts are pooled instead.
"""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scipy.special import stdtrit

from sim.results.verdicts import DESCRIPTIVE, Figures, pool

BySeed = Mapping[int, Figures]
Estimate = dict[str, float | None]

_WITHIN_0_AND_1 = {"mean_score", "fallback_share"}
_OF_THE_WORST = "worst_building_violation_share", "worst_zone_violation_share"


def estimate(values: Sequence[float], least: float = -math.inf, most: float = math.inf) -> Estimate:
    """The mean, with Student's 95% interval for it, cut to the range that the values can have."""
    if len(values) < 2:
        return {"mean": values[0] if values else None, "low": None, "high": None}
    mean = statistics.fmean(values)
    reach = float(stdtrit(len(values) - 1, 0.975)) * statistics.stdev(values) / math.sqrt(len(values))
    return {"mean": mean, "low": max(mean - reach, least), "high": min(mean + reach, most)}


def means(runs: BySeed) -> dict[str, Estimate]:
    """A figure that some runs lack, such as the score of one without awards, is taken over the others."""
    distinct = _distinct(runs)
    return {
        key: estimate(
            [figures[key] for figures in distinct if figures.get(key) is not None],
            *((0.0, 1.0) if key in _WITHIN_0_AND_1 else ()),
        )
        for key in _outcomes(distinct)
    } | _pooled(distinct)


def differences(runs: BySeed, reference: BySeed) -> dict[str, Estimate]:
    """`runs` less `reference`, on the seeds that both have. What a seed does to both cancels."""
    seeds = [seed for seed in runs if seed in reference]
    ours, theirs = ({seed: side[seed] for seed in seeds} for side in (runs, reference))
    pairs = [(ours[seed], theirs[seed]) for seed in (seeds[:1] if _alike(ours) and _alike(theirs) else seeds)]
    found = {
        key: estimate([one[key] - other[key] for one, other in pairs if None not in (one.get(key), other.get(key))])
        for key in _outcomes(runs.values())
    }
    if ours == theirs:  # the case changed nothing, and the difference is surely 0
        return found
    shares, others = _pooled(_distinct(ours)), _pooled(_distinct(theirs))
    return found | {key: _newcombe(shares[key], others[key]) for key in shares if key in others}


def _pooled(runs: Sequence[Figures]) -> dict[str, Any]:
    """Each run's worst building counts as one building, whose intervals are pooled like all buildings'."""
    overall = "violation_interval_share"
    worst = {
        key: pool([{**run, overall: run[key]} for run in runs])[overall]
        for key in _OF_THE_WORST
        if all(run.get(key) is not None for run in runs)
    }
    return pool(runs) | worst


def _newcombe(one: Mapping[str, float], other: Mapping[str, float]) -> Estimate:
    """Newcombe's interval for the difference of two shares, from Wilson's for each. With shared seeds it is wide."""
    mean = one["mean"] - other["mean"]
    below = math.hypot(one["mean"] - one["low"], other["high"] - other["mean"])
    above = math.hypot(one["high"] - one["mean"], other["mean"] - other["low"])
    return {"mean": mean, "low": mean - below, "high": mean + above}


def _distinct(runs: BySeed) -> list[Figures]:
    return list(runs.values())[: 1 if _alike(runs) else None]


def _alike(runs: BySeed) -> bool:
    """Runs that the seed did not change are one run, and give no interval."""
    first, *others = runs.values()
    return all(other == first for other in others)


def _outcomes(runs: Iterable[Figures]) -> list[str]:
    return list(dict.fromkeys(key for figures in runs for key in figures if key not in DESCRIPTIVE))
