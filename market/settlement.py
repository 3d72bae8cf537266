"""What regulation pays."""

import numpy as np

from market.arrays import Floats
from market.rules import Rules
from market.timebase import HOUR_S, PERIOD_S


def mileage(signal: Floats) -> float:
    """The sum of a signal's absolute steps."""
    return float(np.abs(signal[1:] - signal[:-1]).sum())


def mileage_ratio(rules: Rules, mileage_per_h: float, reference_per_h: float) -> float:
    """Mileage over its reference: RegA's in that hour under `regd`, its own long average under `single-signal`."""
    return mileage_per_h / max(reference_per_h, rules.least_rega_mileage)


def paid_score(rules: Rules, score: Floats) -> Floats:
    return np.where(score >= rules.least_paid_score, score, 0.0)


def credits_usd(
    rules: Rules, awarded_mw: float, score: Floats, capability_price: Floats, mileage_price: Floats, ratio: float
) -> tuple[float, float]:
    """Capability and mileage credit. Scores and prices ($/MW per hour) come by the five minutes."""
    paid_mwh = awarded_mw * paid_score(rules, score) * PERIOD_S / HOUR_S
    return float((paid_mwh * capability_price).sum()), float((paid_mwh * mileage_price).sum() * ratio)
