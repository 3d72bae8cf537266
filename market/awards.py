"""Awards come in whole steps."""

import math

from market.rules import Rules

_SOLVER_SLACK = 1e-7  # of a step: 0.3 / 0.1 is 2.9999999999999996, and must still be three steps


def round_down_mw(rules: Rules, offered_mw: float) -> float:
    return round(math.floor(offered_mw / rules.step_mw + _SOLVER_SLACK) * rules.step_mw, 9)
