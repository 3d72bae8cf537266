"""Who may sell regulation: the entry test and the rolling historic score."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np

from market.arrays import Floats
from market.rules import Rules
from market.timebase import SAMPLE_S

# Minute and level of each corner of the wave: full swings, holds at both limits, and small moves, with a mean near 0.
_CORNERS = (
    (0, 0), (1, 0.5), (2, -0.3), (3.5, 1), (6, 1), (7, 0.2), (8, 0.6), (9.5, -1), (12.5, -1), (13.5, -0.2),
    (14.5, -0.7), (16, 0.4), (17, 0), (18, 0.9), (20, 0.7), (21, -0.5), (22, 0.1), (23, -0.9), (25, -0.6), (26, 0.3),
    (27, -0.2), (28.5, 1), (30.5, 1), (32, -0.4), (33, 0.2), (34.5, -1), (36.5, -0.8), (38, 0.6), (39, 0.3), (40, 0),
)  # fmt: skip


def entry_wave() -> Floats:
    """A 40-minute test signal of our own design, of about the size and mileage of PJM's."""
    minutes, levels = zip(*_CORNERS, strict=True)
    return np.interp(np.arange(0, minutes[-1] * 60, SAMPLE_S) / 60, minutes, levels)


@dataclass(frozen=True)
class Standing:
    """A resource's right to be awarded, and its scores in the intervals that count."""

    qualified: bool
    scores: tuple[float, ...]

    @cached_property
    def historic_score(self) -> float:
        return fmean(self.scores)


def after_tests(rules: Rules, test_scores: Sequence[float]) -> Standing:
    """Every test must be passed. Their mean stands in for the hours not yet operated."""
    intervals = max(round(rules.historic_hours / rules.interval_h), 1)
    return Standing(min(test_scores) >= rules.entry_score, (fmean(test_scores),) * intervals)


def after_interval(rules: Rules, standing: Standing, score: float) -> Standing:
    """Count one more interval operated. Only new tests undo a disqualification."""
    after = Standing(standing.qualified, (*standing.scores[1:], score))
    return after if after.historic_score >= rules.disqualifying_score else Standing(False, after.scores)
