"""How often offers would pass a comfort limit, on hours of signal that their margins were not fitted to."""

import numpy as np
from scipy.special import ndtr

from optimizer.margins.methods import MarginSettings, fit_margin
from optimizer.solvers.constraints import boundaries
from optimizer.solvers.problem import Problems, Solutions
from sim.tools.reproduce.day import HOURS
from sim.tools.reproduce.samples import Samples


def worst_violations(problems: Problems, offers: Solutions, samples: Samples) -> dict[str, float]:
    """The largest probability that one hour's offer breaks one compressed constraint, which bounds any one moment's.

    The start temperature's Gaussian error is integrated exactly. Hours of one day are alike, so the standard error is
    taken over whole days.
    """
    # Any margin with the samples' windows will do, since only the room and the noise are wanted.
    at = boundaries(problems, fit_margin(samples.for_optimizer(), MarginSettings("robust"), risk=0.5, seed=0))
    cooled_c = at.cooling_c_per_mw * offers.baseline_mw[:, None]
    sides = {"warm": (samples.high_c, at.warm_room_c + cooled_c), "cold": (-samples.low_c, at.cold_room_c - cooled_c)}
    window, end = np.indices((samples.windows, 2)).reshape(2, -1)
    worst = {}
    for side, (towards_c, room_c) in sides.items():
        by_hour = []
        for hour, regulation_mw in enumerate(offers.regulation_mw):
            excess_c = regulation_mw * towards_c[:, window] - room_c[hour, window + end]
            chances = ndtr(excess_c / at.noise_c[hour, window + end])
            by_hour.append(chances[:, chances.mean(axis=0).argmax()].copy())
        worst[side] = by_hour[np.mean(by_hour, axis=1).argmax()]
    overall = max(worst.values(), key=np.mean)
    daily = np.bincount(np.arange(len(overall)) // HOURS, overall - overall.mean())
    return {
        "max_violation": float(overall.mean()),
        "violation_std_error": float(np.linalg.norm(daily) / len(overall)),
        **{f"{side}_violation": float(chances.mean()) for side, chances in worst.items()},
    }
