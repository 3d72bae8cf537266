"""What the log's energy balance says of the envelope: heat that came in and was not stored went outdoors.

This needs no fast response, and a thermostat does not bias it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import stdtrit

from optimizer.arrays import Floats, Ints
from optimizer.thermal.fitting.inputs import Kept
from optimizer.thermal.fitting.intervals import Figure
from optimizer.thermal.fitting.log import Log
from optimizer.thermal.model import ThermalModel

_LEAST_SPARE_DAYS = 2
_LEAST_DIFFERENCE_C = 3.0  # between indoors and outdoors, for the mean balance to bound anything
_USUAL_STORE = ThermalModel.of((1.0, 1.0), (24.0, 3.0))  # only its shape counts: light air, and a mass 8 hours behind


@dataclass(frozen=True)
class Balance:
    by_days: Figure | None
    """The conductance as the slope of a day's heat against its weather. None with too few days, or all alike."""
    limits_mw_per_c: tuple[float, float]
    """The conductances that the days allow, without a negative heat load if they allow that too."""
    mean_lost_mw: float
    mean_warmer_c: float

    @classmethod
    def of(cls, log: Log, model: ThermalModel | None, weekends: bool) -> "Balance":
        """Without a model, the size of the store is estimated too."""
        stretches, day = [_terms(log, rows, model, weekends) for rows in log.stretches], log.rows_in(24)
        days = [each[len(each) % day :].reshape(-1, day, each.shape[1]).mean(axis=1) for each in stretches]
        by_days = _slope(np.vstack(days))
        low, high = (by_days.low, by_days.high) if by_days else (-np.inf, np.inf)
        lost_mw, warmer_c = np.vstack(stretches)[:, :2].mean(axis=0)
        if abs(warmer_c) > _LEAST_DIFFERENCE_C and max(low, 0) < (without_load := float(lost_mw / warmer_c)) < high:
            low, high = (without_load, high) if warmer_c > 0 else (low, without_load)
        return cls(by_days, (low, high) if high > 0 else (-np.inf, np.inf), lost_mw, warmer_c)

    def nearest(self, conductance_mw_per_c: float) -> Kept:
        allowed = float(np.clip(conductance_mw_per_c, *self.limits_mw_per_c))
        return Kept(allowed, bool(allowed * self.mean_warmer_c >= self.mean_lost_mw - 1e-9 * abs(self.mean_lost_mw)))


def _terms(log: Log, rows: Ints, model: ThermalModel | None, weekends: bool) -> Floats:
    """(row, term): the plant's heat that was not stored, and what explains it: first the air's excess over outdoors."""
    air_c, rows = log.indoor_c[rows], rows[:-1]
    stored_mw = 0.0 if model is None else np.diff(_stored_mwh(model, air_c, log.step_h)) / log.step_h
    terms = [log.heat_mw[rows] - stored_mw, (air_c[:-1] + air_c[1:]) / 2 - log.outdoor_c[rows], np.ones(len(rows))]
    terms += [log.weekend[rows].astype(float)] if weekends else []
    terms += [np.diff(_stored_mwh(_USUAL_STORE, air_c, log.step_h))] if model is None else []
    terms += [] if log.sun_w_per_m2 is None else [log.sun_w_per_m2[rows]]
    return np.column_stack(terms)


def _slope(days: Floats) -> Figure | None:
    lost_mw, causes = days[:, 0], days[:, 1:]
    causes = causes[:, : max(2, len(causes) - _LEAST_SPARE_DAYS)]
    if (spare := len(causes) - causes.shape[1]) < _LEAST_SPARE_DAYS or np.ptp(causes[:, 0]) < 0.5:
        return None
    inverse = np.linalg.pinv(causes)
    errors_mw = lost_mw - causes @ inverse @ lost_mw
    margin = stdtrit(spare, 0.975) * np.sqrt(errors_mw @ errors_mw / spare) * np.linalg.norm(inverse[0])
    value = float(inverse[0] @ lost_mw)
    return Figure(value, value - margin, value + margin)


def _stored_mwh(model: ThermalModel, air_c: Floats, step_h: float) -> Floats:
    capacities, links = model.capacity_mwh_per_c[0], model.conductance_mw_per_c[0]
    air_c = air_c - air_c[: round(6 / step_h)].mean()  # where the masses begin
    stored_mwh = capacities[0] * air_c
    for capacity, kept in zip(capacities[1:], np.exp(-step_h * links / capacities)[1:], strict=True):
        stored_mwh += capacity * lfilter([(1 - kept) / 2] * 2, [1, -kept], air_c)
    return stored_mwh
