"""Whether the plant moved the room, or only answered it.

Under a fixed set point the plant cancels whatever heat the log does not show, and so seems to achieve little; a set
point that follows the clock cannot be told from a heat load that does. A fit then finds capacities that are many times
too large and forecasts the log well with them, and a longer log only narrows the intervals around them.
"""

import numpy as np

from optimizer.thermal.fitting.held_out import HeldOut
from optimizer.thermal.fitting.log import Log

LEAST_GAIN = 1.25


def gain_from_plant(log: Log, held_out: HeldOut) -> float:
    """How many times better a model forecasts two hours ahead than a regression that is not told the plant's heat."""
    known = ~np.isnan(held_out.forecast_c[1] - held_out.measured_c[1])
    rows, start_c = held_out.origins[known], held_out.start_c[known]
    slots = {"constant": 1, "by hour": 24, "weekends apart": 48}[log.load_shapes()[-1]]
    causes = np.column_stack([start_c, log.outdoor_c[rows], np.eye(slots)[log.load_slots[rows] % slots]])
    weights, _, rank, _ = np.linalg.lstsq(causes, held_out.measured_c[1, known])
    if len(rows) <= rank:
        return 0.0
    errors_c = held_out.measured_c[1, known] - causes @ weights
    return float(np.sqrt(errors_c @ errors_c / (len(rows) - rank)) / (held_out.errors_c[1] + 1e-3))
