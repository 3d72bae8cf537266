"""From a trend log to a fit, or to the reason why it gives no model that predicts."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optimizer.thermal.fitting.choice import Fit, UnfitError, check, fit
from optimizer.thermal.fitting.envelope import warms
from optimizer.thermal.fitting.log import Log
from sim.assembly.fit_remarks import STEP_TEST
from sim.assembly.fitted import log_from
from sim.errors import InputError
from sim.inputs.formats.trend import Trend

Mode = Literal["cooling", "heating", "both"]

_NOTICEABLE_SHARE = 0.02  # of a plant's heat, for it to count as working that way
_USELESS_C = 0.5
_UNKNOWN_FACTOR = 2.7  # within which the plant's effect still differs from none


@dataclass(frozen=True)
class BuildingFit:
    fit: Fit
    mode: Mode
    cop: float


def fit_building(trend: Trend, cop: float, mode: Mode | None = None) -> BuildingFit:
    """`mode` says what a power, or a heat without a sign, does. Left out, the log tells."""
    outdoor_c = (trend.outdoor_c + np.r_[trend.outdoor_c[1:], trend.outdoor_c[-1:]]) / 2
    heat_mw = trend.power_mw * (1.0 if trend.is_heat else cop)
    log = replace(
        log_from(trend.start_s, trend.step_s, trend.indoor_c, outdoor_c, heat_mw), sun_w_per_m2=trend.sun_w_per_m2
    )
    if not trend.dated:
        log = replace(log, hour_of_week=log.hour_of_week % 24)
    signed: Mode | None
    try:
        check(log)
        if trend.has_modes:
            signed = _mode_by_sign(log) or "heating"
            if mode and mode != signed:
                raise InputError(f"{trend.name}: its column of modes says {signed}, not {mode}; leave --mode out")
        elif not (trend.is_heat and (signed := _mode_by_sign(log))):
            signed = mode or ("heating" if warms(log) else "cooling")
            log = replace(log, heat_mw=heat_mw if signed == "heating" else -heat_mw)
        found = fit(log)
        _check_prediction(found)
    except UnfitError as error:
        raise InputError(
            f"{trend.name}: this log cannot identify the model: {error}; check the columns, or {STEP_TEST}"
        ) from None
    return BuildingFit(found, signed, cop)


def _mode_by_sign(log: Log) -> Mode | None:
    """None for a heat that is never negative, which may be a meter's count of cooling."""
    heat_mw = log.heat_mw[log.rows]
    cooling = -heat_mw[heat_mw < 0].sum() / np.abs(heat_mw).sum()
    return None if cooling < _NOTICEABLE_SHARE else "both" if cooling < 1 - _NOTICEABLE_SHARE else "cooling"


def _check_prediction(found: Fit) -> None:
    error_c, unchanged_c = found.held_out.errors_c[1], found.held_out.no_change_errors_c[1]
    balanced = found.balance is not None and found.balance.low > 0
    known = balanced or found.figures["conductance_mw_per_c"].within(_UNKNOWN_FACTOR)
    acts = found.plant_tested or found.stamped_late or known
    if error_c > _USELESS_C and (error_c >= unchanged_c or not acts):
        raise UnfitError(
            f"the best one errs by {error_c:.2f} degC two hours ahead, where 'no change' errs by {unchanged_c:.2f}"
            + ", and the plant shows no clear effect" * (not acts)
        )
