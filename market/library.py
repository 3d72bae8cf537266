"""The performance score in plain arguments. Its names are public: docs/python.md describes them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from market.rules import RULE_SETS
from market.score import score_response
from market.timebase import PERIOD_S, SAMPLE_S

_MOST_SIGNAL = 1.5  # PJM's published signals pass 1 by up to a third


class PerformanceScore(NamedTuple):
    """Each from 0 to 1. `single-signal` scores the precision alone, and leaves the other two parts None."""

    score: float
    precision: float
    correlation: float | None
    delay: float | None


def performance_score(
    signal: ArrayLike, response: ArrayLike, rules: str = "regd", *, scored_s: int | None = None
) -> PerformanceScore:
    """PJM's score of a response, as the mean over its five-minute periods.

    Both are 2-second values per MW awarded, from the start of an interval. A load's response is its baseline less its
    power. Only the first `scored_s` seconds are scored; later values let the last minutes be matched with a delay.
    """
    if rules not in RULE_SETS:
        raise ValueError(f"rules must be {' or '.join(map(repr, RULE_SETS))}, not {rules!r}")
    rule_set, asked, given = RULE_SETS[rules], np.asarray(signal, dtype=float), np.asarray(response, dtype=float)
    if asked.ndim != 1 or asked.shape != given.shape:
        raise ValueError(f"signal and response must be flat and of one length, not {asked.shape} and {given.shape}")
    if not np.isfinite([asked, given]).all():
        raise ValueError("signal and response must have a number every 2 seconds; score the stretches between gaps")
    count = len(asked) if scored_s is None else int(scored_s // SAMPLE_S)
    if not PERIOD_S // SAMPLE_S <= count <= len(asked):
        raise ValueError(
            f"cannot score {count * SAMPLE_S} s of {len(asked) * SAMPLE_S}; a score takes {PERIOD_S} s or more"
        )
    if (peak := np.abs(asked).max()) > _MOST_SIGNAL:
        raise ValueError(f"the signal reaches {peak:.4g}; divide it and the response by the awarded MW")

    scores = []
    for first in range(0, count, rule_set.samples):
        end = min(first + rule_set.samples, count)
        seen = slice(first, end + rule_set.score_reach_s // SAMPLE_S)
        scores.append(score_response(rule_set, asked[seen], given[seen], end - first))

    def mean(part: str) -> float:
        return float(np.concatenate([getattr(score, part) for score in scores]).mean())

    if scores[0].correlation is None:
        return PerformanceScore(mean("total"), mean("precision"), None, None)
    return PerformanceScore(mean("total"), mean("precision"), mean("correlation"), mean("delay"))
