"""Scoring a metered response, interval by interval."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from market.rules import Rules
from market.score import Score, score_response
from market.settlement import mileage, paid_score
from market.timebase import PERIOD_S, SAMPLE_S, local_text
from sim.errors import InputError
from sim.inputs.meter import Meter

_MOST_OVERSHOOT = 1.5  # PJM's published signals pass 1 by up to a third
_SUSPICIOUSLY_SMALL = 0.1


@dataclass(frozen=True)
class ScoredInterval:
    start_s: int
    end_s: int
    score: Score
    figures: dict[str, float | None]


def score_meter(rules: Rules, meter: Meter, awarded_mw: float) -> tuple[list[ScoredInterval], list[str]]:
    """The score of each of the rule set's intervals that the data covers for the most part, and notes for the user."""
    signal, response = meter.signal_mw / awarded_mw, meter.response_mw / awarded_mw
    if len(signal) * SAMPLE_S < PERIOD_S:
        raise InputError(f"covers {len(signal) * SAMPLE_S} s, and a score needs five minutes or more")
    notes = meter.repairs + _doubts(meter, awarded_mw)
    end_s = meter.start_s + len(signal) * SAMPLE_S
    first_edge_s = meter.start_s - meter.start_s % rules.interval_s + rules.interval_s
    spans_s = list(pairwise([meter.start_s, *range(first_edge_s, end_s, rules.interval_s), end_s]))
    scored_s = [span for span in spans_s if 2 * (span[1] - span[0]) > rules.interval_s]
    if end_s - meter.start_s < rules.interval_s or not scored_s:
        scored_s = [(meter.start_s, end_s)]  # such as a qualification test, which keeps to no clock
    else:
        notes += [
            f"The {(until_s - from_s) / 60:.3g} minutes from {local_text(from_s)} are at most half an interval, "
            "and get no score of their own."
            for from_s, until_s in {spans_s[0]: None, spans_s[-1]: None}
            if (from_s, until_s) not in scored_s
        ]

    intervals = []
    for from_s, until_s in scored_s:
        first, samples = (from_s - meter.start_s) // SAMPLE_S, (until_s - from_s) // SAMPLE_S
        reach = slice(first, first + samples + rules.score_reach_s // SAMPLE_S)
        score = score_response(rules, signal[reach], response[reach], samples)
        parts = {"correlation": score.correlation, "delay": score.delay, "precision": score.precision}
        parts = {"score": score.total, **parts, "paid_score": paid_score(rules, score.total)}
        means = {name: None if part is None else float(part.mean()) for name, part in parts.items()}
        intervals.append(ScoredInterval(from_s, until_s, score, means | {"mileage": mileage(signal[reach][:samples])}))
    return intervals, notes


def _doubts(meter: Meter, awarded_mw: float) -> list[str]:
    peak_mw = float(np.abs(meter.signal_mw).max())
    if peak_mw > _MOST_OVERSHOOT * awarded_mw:
        raise InputError(
            f"signal_mw reaches {peak_mw:.4g} MW, and the signal never asks for more than the award, here "
            f"--mw {awarded_mw:g}; give the award in MW, and the signal without the baseline"
        )
    doubts = []
    if peak_mw < _SUSPICIOUSLY_SMALL * awarded_mw:
        doubts.append(f"signal_mw stays within {peak_mw:.3g} MW of zero; check that the award was {awarded_mw:g} MW.")
    moves = np.ptp(meter.signal_mw) > 0 and np.ptp(meter.response_mw) > 0
    if moves and np.corrcoef(meter.signal_mw, meter.response_mw)[0, 1] < -0.5:
        doubts.append("The response runs against the signal. For a load it is the baseline minus the metered power.")
    return doubts
