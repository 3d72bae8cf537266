"""Whether `mixture` offers that were fitted on the emulator keep their risk on other samples."""

import numpy as np

from market.arrays import Floats
from market.timebase import HOUR_S
from optimizer.margins.compression import compress
from optimizer.margins.methods import Margin, MarginSettings, fit_margin
from optimizer.margins.response import Response
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.problem import Problems
from optimizer.thermal.model import ThermalModel
from sim.tools.fit_signal.signal_statistics import CONDUCTANCE_MW_PER_C, COP, HEAT_CAPACITY_MWH_PER_C, WINDOWS

RISKS = 0.01, 0.05, 0.1, 0.2
# Start temperatures, and a heat load in MW at which selling more regulation presses the building against that limit.
CASES = {"warm": ((27.0, 27.3, 27.6), 5.0), "cold": ((23.0, 22.7, 22.4), 1.5)}

_LOW_C, _HIGH_C, _OUTDOOR_C = 22.0, 28.0, 33.0
_DECAY_PER_H = CONDUCTANCE_MW_PER_C / HEAT_CAPACITY_MWH_PER_C


def learn(hours: Floats) -> Margin:
    """As a bidder in a run does. `dataclasses.replace` sets another risk."""
    samples = compress(hours.ravel(), Response.single(_DECAY_PER_H), interval_s=HOUR_S, lead_s=HOUR_S, windows=WINDOWS)
    return fit_margin(samples, MarginSettings("mixture"), risk=RISKS[0], seed=0)


def violation_shares(margin: Margin, limit: str, warming_c: Floats) -> Floats:
    """For each start temperature near a limit, the share of hours that break the offer's most broken constraint."""
    starts_c, heat_load_mw = np.array(CASES[limit][0]), CASES[limit][1]
    offers = solve_direct(_problems(starts_c, heat_load_mw), margin)
    if not offers.feasible.all():
        raise ValueError(f"there is no offer near the {limit} limit")
    settles_c = _OUTDOOR_C + (heat_load_mw - COP * offers.baseline_mw) / CONDUCTANCE_MW_PER_C
    kept = np.exp(-_DECAY_PER_H * np.linspace(0, 1, WINDOWS + 1))
    drift_c = np.outer(starts_c - settles_c, kept) + settles_c[:, None]
    swing_c = offers.regulation_mw[:, None] * warming_c[:, None, :]  # by hour, start and column
    too_warm = np.maximum(drift_c[:, :-1], drift_c[:, 1:]) + swing_c[..., :WINDOWS] > _HIGH_C
    too_cold = np.minimum(drift_c[:, :-1], drift_c[:, 1:]) + swing_c[..., WINDOWS:] < _LOW_C
    return np.concatenate([too_warm, too_cold], axis=2).mean(axis=0).max(axis=1)


def _problems(starts_c: Floats, heat_load_mw: float) -> Problems:
    """The paper's building. What is not given is zero, so that the signal is all that is uncertain."""
    return Problems.of(
        ThermalModel.of((HEAT_CAPACITY_MWH_PER_C, CONDUCTANCE_MW_PER_C)),
        cop=COP,
        power_max_mw=2.0,
        low_c=_LOW_C,
        high_c=_HIGH_C,
        outdoor_c=_OUTDOOR_C,
        heat_load_mw=heat_load_mw,
        start_c=starts_c,
        energy_price=30.0,
        revenue_per_mw=60.0,
    )
