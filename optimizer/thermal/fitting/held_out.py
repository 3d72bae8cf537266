"""Forecasts of each quarter of the log by a fit to the rest, made with the bidder's own filter."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.thermal.filter import Estimate, Filter, forecast_c
from optimizer.thermal.fitting.log import Log
from optimizer.thermal.fitting.search import Solution
from optimizer.thermal.model import ThermalModel

HORIZONS_H = (1, 2, 6)
_SETTLING_H = 6  # of readings, before the filter's forecasts count


@dataclass(frozen=True)
class HeldOut:
    """Forecasts from each hour, given the weather and the plant's heat that followed. NaN where a gap is in the way."""

    origins: Ints
    """The row of the last reading that each has seen."""
    forecast_c: Floats
    """(horizon, origin), for `HORIZONS_H`. So is `measured_c`."""
    measured_c: Floats
    start_c: Floats

    @property
    def errors_c(self) -> Floats:
        """The root mean square at each horizon."""
        return _rms(self.forecast_c - self.measured_c)

    @property
    def no_change_errors_c(self) -> Floats:
        return _rms(np.where(np.isnan(self.forecast_c), np.nan, self.start_c - self.measured_c))

    @property
    def score_c(self) -> float:
        """The geometric mean over the horizons that the log has room for."""
        known_c = self.errors_c[~np.isnan(self.errors_c)]
        return float(np.exp(np.log(known_c + 1e-3).mean())) if len(known_c) else np.inf


def quarters(log: Log) -> list[Ints]:
    return np.array_split(log.rows, 4)


def hold_out(log: Log, candidates: list[list[Solution]]) -> list[HeldOut]:
    """Each candidate is its fits without each of the `quarters`. To the filter, every fit is one building."""
    parts, fits = quarters(log), [fit for candidate in candidates for fit in candidate]
    model = _side_by_side([fit.model for fit in fits])
    heat_mw = log.heat_mw[:, None] + np.array([fit.loads_mw for fit in fits]).T[log.load_slots]
    origins, estimates = _track(log, model, heat_mw)
    part_of = np.searchsorted([part[-1] for part in parts], origins)
    ahead = origins + np.arange(log.rows_in(max(HORIZONS_H)))[:, None]
    ahead, beyond = np.minimum(ahead, len(heat_mw) - 2), ahead > len(heat_mw) - 2
    outdoor_c = np.where(beyond, np.nan, log.outdoor_c[ahead])
    ends = [log.rows_in(hours) - 1 for hours in HORIZONS_H]
    found = []
    for first in range(0, len(fits), len(parts)):
        own, each = first + part_of, np.arange(len(origins))
        estimate = Estimate(estimates[each, own, :-1], estimates[each, own, -1], np.zeros_like(own))
        models = ThermalModel(model.capacity_mwh_per_c[own], model.conductance_mw_per_c[own])
        air_c = forecast_c(models, estimate, outdoor_c, heat_mw[ahead, own], log.step_h)[ends, :, 0]
        found.append(HeldOut(origins, air_c, log.indoor_c[ahead[ends] + 1], log.indoor_c[origins]))
    return found


def _side_by_side(models: list[ThermalModel]) -> ThermalModel:
    capacity = np.ones((len(models), max(model.masses for model in models)))
    conductance = np.zeros_like(capacity)
    for index, model in enumerate(models):
        capacity[index, : model.masses] = model.capacity_mwh_per_c
        conductance[index, : model.masses] = model.conductance_mw_per_c
    return ThermalModel(capacity, conductance)


def _track(log: Log, model: ThermalModel, heat_mw: Floats) -> tuple[Ints, Floats]:
    """The rows an hour apart from which to forecast, and the states there, (origin, building, state)."""
    tracker, hour, count = Filter(model, log.step_h), log.rows_in(1), heat_mw.shape[1]
    air_c = np.broadcast_to(log.indoor_c[:, None], heat_mw.shape)
    last = log.rows[0]
    estimate, origins, states = Estimate.at_rest(model, air_c[last]), [], []
    for rows in log.stretches:
        for row in rows[rows % hour == 0]:
            estimate = tracker.update(estimate, air_c[last + 1 : row + 1], log.outdoor_c[last:row], heat_mw[last:row])
            last = row
            if row >= max(log.rows[0] + _SETTLING_H * hour, rows[0] + hour):
                origins.append(row)
                states.append(np.column_stack([estimate.masses_c, estimate.unlogged_heat_mw]))
    return np.array(origins, np.int64), np.reshape(states, (len(origins), count, model.masses + 1))


def _rms(errors_c: Floats) -> Floats:
    counts = (~np.isnan(errors_c)).sum(axis=1)
    return np.sqrt(np.nansum(errors_c**2, axis=1) / np.where(counts, counts, np.nan))
