"""Scoring a metered response, interval by interval."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from market.arrays import Floats
from market.rules import Rules
from market.score import Score, score_response
from market.settlement import mileage, paid_score
from market.timebase import PERIOD_S, SAMPLE_S, local_text
from sim.errors import InputError
from sim.inputs.formats.meter import Meter
from sim.text.wording import counted

_MOST_OVERSHOOT = 1.5  # PJM's published signals pass 1 by up to a third
_SUSPICIOUSLY_SMALL = 0.3  # a real signal passes this share of the award within minutes
_SUSPICIOUSLY_LARGE = 10


@dataclass(frozen=True)
class ScoredInterval:
    start_s: int
    end_s: int
    score: Score
    figures: dict[str, float | None]


def score_meter(rules: Rules, meter: Meter, awarded_mw: float | None) -> tuple[list[ScoredInterval], list[str]]:
    """The score of each of the rule set's intervals that the data covers for the most part, and notes for the user."""
    award_mw = _award_mw(meter, awarded_mw)
    awarded = award_mw > 0
    signal, response = (mw * awarded / np.where(awarded, award_mw, 1) for mw in (meter.signal_mw, meter.response_mw))
    spans_s, notes = _spans_s(rules, meter)
    intervals = []
    for from_s, until_s in spans_s:
        first, end = ((time_s - meter.start_s) // SAMPLE_S for time_s in (from_s, until_s))
        if not awarded[first:end].any():
            continue
        if not awarded[first:end].all():
            raise InputError(f"award_mw is 0 in only part of the interval from {local_text(from_s)}; check --rules")
        reach = end + int(np.cumprod(awarded[end : end + rules.score_reach_s // SAMPLE_S]).sum())
        score = score_response(rules, signal[first:reach], response[first:reach], end - first)
        parts = {"score": score.total, "correlation": score.correlation, "delay": score.delay}
        parts |= {"precision": score.precision, "paid_score": paid_score(rules, score.total)}
        means = {name: None if part is None else float(part.mean()) for name, part in parts.items()}
        intervals.append(ScoredInterval(from_s, until_s, score, means | {"mileage": mileage(signal[first:end])}))
    if not intervals:
        raise InputError("award_mw is 0 in every interval, so there is nothing to score")
    if left_out := len(spans_s) - len(intervals):
        notes.append(f"Left out {counted(left_out, 'interval')} without an award.")
    if still := sum(not one.figures["mileage"] for one in intervals):
        notes.append(
            f"The signal stands still in {counted(still, 'interval')}. If the award varied, add a column award_mw."
        )
    return intervals, meter.repairs + notes + _doubts(signal, response)


def _award_mw(meter: Meter, given_mw: float | None) -> Floats:
    if meter.award_mw is None:
        if given_mw is None:
            raise InputError("has no column award_mw; give the awarded capacity with --mw")
        return np.full(len(meter.signal_mw), given_mw)
    if given_mw is not None and not np.allclose(meter.award_mw, given_mw, atol=0):
        raise InputError(f"its column award_mw is not always {given_mw:g}; leave out --mw to use the column")
    if meter.award_mw.min() < 0:
        raise InputError("award_mw is negative somewhere; an award is the same up and down, and 0 or more")
    return meter.award_mw


def _spans_s(rules: Rules, meter: Meter) -> tuple[list[tuple[int, int]], list[str]]:
    """The stretches to score, and notes on the ends that are too short."""
    length_s = len(meter.signal_mw) * SAMPLE_S
    if length_s < PERIOD_S:
        raise InputError(f"covers {length_s} s, and a score needs five minutes or more")
    end_s, first_edge_s = meter.start_s + length_s, meter.start_s - meter.start_s % rules.interval_s + rules.interval_s
    spans_s = list(pairwise([meter.start_s, *range(first_edge_s, end_s, rules.interval_s), end_s]))
    short_s = [(from_s, until_s) for from_s, until_s in spans_s if 2 * (until_s - from_s) <= rules.interval_s]
    if length_s < rules.interval_s or short_s == spans_s:
        return [(meter.start_s, end_s)], []  # such as an entry test, which keeps to no clock
    return [span for span in spans_s if span not in short_s], [
        f"The {(until_s - from_s) / 60:.3g} minutes from {local_text(from_s)} are at most half an interval, "
        "and get no score of their own."
        for from_s, until_s in short_s
    ]


def _doubts(signal: Floats, response: Floats) -> list[str]:
    peak = float(np.abs(signal).max())
    if peak > _MOST_OVERSHOOT:
        raise InputError(
            f"signal_mw reaches {peak:.4g} times the award, and the signal never asks for more than all of it; give "
            "the award in MW, and the signal without the baseline"
        )
    doubts = []
    if not _SUSPICIOUSLY_SMALL <= peak <= 1.01:
        doubts.append(f"signal_mw reaches {peak:.0%} of the award; check the award's size.")
    if (size := float(np.abs(response).mean())) > _SUSPICIOUSLY_LARGE:
        doubts.append(f"response_mw averages {size:,.0f} times the award; check that it is in MW, less the baseline.")
    if np.ptp(signal) > 0 and np.ptp(response) > 0 and np.corrcoef(signal, response)[0, 1] < -0.5:
        doubts.append("The response runs against the signal. For a load it is the baseline minus the metered power.")
    return doubts
