"""From a trend log to a building's parameters, their uncertainty, and the error on data that the fit has not seen."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

import numpy as np
from scipy.stats import t as student

from market.arrays import Floats, Ints
from market.calendar import grid_s, hour_of_day, hour_of_week
from market.timebase import DAY_S, HOUR_S
from optimizer.thermal.held_out import held_out_errors_c
from optimizer.thermal.predictor import (
    LEAST_STRETCH_STEPS,
    SHAPE_COUNT,
    Predictor,
    Stretch,
    covariances,
    errors_c,
    fit_predictor,
)
from sim.inputs.formats.trend import Trend
from sim.text.wording import duration
from sim.tools.fit_building.verdict import (
    STEP_TEST,
    check_direction,
    check_feedback,
    check_margins,
    check_movement,
    unidentified,
)

LEAST_LOG_S = DAY_S
_WEEKEND_HOUR = 120
_LEAST_DAYS_PER_HOUR = 1.5  # seen once only, an hour's own load would explain all that happened in it
_criterion = attrgetter("criterion")

LoadShape = Literal["constant", "by hour", "by hour on weekdays"]


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class BuildingFit:
    mode: Literal["cooling", "heating"]
    heat_capacity_mwh_per_c: Estimate
    conductance_mw_per_c: Estimate
    time_constant_h: Estimate
    mean_heat_load_mw: Estimate
    heat_load_mw: Floats
    """One value, or one for each local hour."""
    load_shape: LoadShape
    logged_s: int
    held_out_error_c: float | None
    """Root mean square, `HORIZON_S` ahead, of a fit to the rest. None if no stretch is long enough."""
    no_change_error_c: float | None
    """The same for the forecast that the temperature stays as it is."""


@dataclass(frozen=True)
class _Candidate:
    """A fit with one choice of inputs: the power, then perhaps the next step's power, then the heat load's hours."""

    shape: LoadShape
    powers: int
    stretches: list[Stretch]
    predictor: Predictor
    criterion: float


def fit_building(trend: Trend, cop: float) -> BuildingFit:
    """Fit the model, or raise InputError with the reason why this log cannot identify it."""
    runs = _runs(trend)
    rows = np.concatenate(runs) if runs else np.empty(0, np.int64)
    logged_s = len(rows) * trend.step_s
    if logged_s < LEAST_LOG_S - 2 * trend.step_s:
        raise unidentified(
            trend, f"only {duration(logged_s)} of it have all three quantities", "log a day at least, and better a week"
        )
    check_movement(trend, rows)
    best = _choose_inputs(trend, runs)
    predictor = best.predictor
    warming = float(predictor.weights[: best.powers].sum())  # over a step, per MW of electricity
    if warming == 0:
        raise unidentified(trend, "the power has no effect on the temperature", STEP_TEST)
    conductance = cop * (1 - predictor.keep) / abs(warming)
    loads_mw = cop * predictor.weights[best.powers :][:24] / abs(warming)

    # How the logarithms of the three figures, and the mean load, move with the predictor's parameters.
    count = SHAPE_COUNT + len(predictor.weights)
    by_time_constant, by_warming, by_load = np.eye(count)[0], np.zeros(count), np.zeros(count)
    by_warming[SHAPE_COUNT : SHAPE_COUNT + best.powers] = 1 / warming
    by_load[SHAPE_COUNT + best.powers :][: len(loads_mw)] = cop / abs(warming) / len(loads_mw)
    step_share = trend.step_s / HOUR_S / predictor.time_constant_h
    by_conductance = -step_share * predictor.keep / (1 - predictor.keep) * by_time_constant - by_warming
    slopes = np.array(
        [by_conductance + by_time_constant, by_conductance, by_time_constant, by_load - loads_mw.mean() * by_warming]
    )
    margins = _margins(best, slopes, logged_s)
    values = (conductance * predictor.time_constant_h, conductance, predictor.time_constant_h)
    check_feedback(trend, predictor, best.stretches, best.powers, margins[0])
    check_margins(trend, rows, predictor, margins)
    check_direction(trend, rows, warming)
    capacity, conductances, time_constant = (
        Estimate(value, value / np.exp(margin), value * np.exp(margin))
        for value, margin in zip(values, margins, strict=False)
    )
    mean_load_mw = float(loads_mw.mean())
    return BuildingFit(
        "heating" if warming > 0 else "cooling",
        capacity,
        conductances,
        time_constant,
        Estimate(mean_load_mw, mean_load_mw - margins[3], mean_load_mw + margins[3]),
        loads_mw,
        best.shape,
        logged_s,
        *held_out_errors_c(best.stretches, trend.step_s),
    )


def _runs(trend: Trend) -> list[Ints]:
    """The unbroken runs of steps that have all three quantities at both ends."""
    known = ~np.isnan(trend.indoor_c + trend.outdoor_c + trend.power_mw)
    rows = np.flatnonzero(known[:-1] & known[1:])
    return [run for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(run) >= LEAST_STRETCH_STEPS]


def _fit_candidate(
    trend: Trend, runs: list[Ints], shape: LoadShape, powers: int, weather_holds: bool, like: Predictor | None = None
) -> _Candidate:
    """With `weather_holds` an outdoor reading stands for its whole step, and else it runs straight to the next."""
    stretches = []
    for run in runs:
        times_s = grid_s(trend.start_s + int(run[0]) * trend.step_s, trend.step_s, len(run))
        loads = np.ones((len(run), 1)) if shape == "constant" else np.eye(24)[hour_of_day(times_s)]
        if shape == "by hour on weekdays":
            weekend = (hour_of_week(times_s) >= _WEEKEND_HOUR)[:, None]
            loads = np.hstack([loads * ~weekend, loads * weekend])
        inputs = np.column_stack([*(trend.power_mw[run + ahead] for ahead in range(powers)), loads])
        outdoor_c = (trend.outdoor_c[run] + trend.outdoor_c[run if weather_holds else run + 1]) / 2
        stretches.append(Stretch(times_s, trend.indoor_c[run], outdoor_c, inputs))
    predictor = fit_predictor(stretches, trend.step_s, like)
    errors = errors_c(predictor, stretches)
    # Akaike's criterion. A stricter one drops a daily heat load, which then passes for the weather's effect.
    criterion = len(errors) * np.log(np.mean(errors**2) + predictor.least_error_c**2) + 2 * len(predictor.weights)
    criterion += (powers - 1 + weather_holds) * np.log(len(errors))  # another timing must be beyond doubt
    return _Candidate(shape, powers, stretches, predictor, float(criterion))


def _choose_inputs(trend: Trend, runs: list[Ints]) -> _Candidate:
    hours = hour_of_week(trend.start_s + trend.step_s * np.concatenate(runs))
    steps_seen = np.bincount(hours, minlength=168).reshape(7, 24) * trend.step_s / HOUR_S
    shapes: list[LoadShape] = ["constant"]
    if steps_seen.sum(axis=0).min() >= _LEAST_DAYS_PER_HOUR:
        shapes.append("by hour")
    if min(steps_seen[:5].sum(axis=0).min(), steps_seen[5:].sum(axis=0).min()) >= 0.5 and len(shapes) > 1:
        shapes.append("by hour on weekdays")
    return min((_choose_timing(trend, runs, shape) for shape in shapes), key=_criterion)


def _choose_timing(trend: Trend, runs: list[Ints], shape: LoadShape) -> _Candidate:
    """A log does not say which stretch of time a row's weather and power stand for."""
    usual = _fit_candidate(trend, runs, shape, 1, False)
    candidates = [usual, _fit_candidate(trend, runs, shape, 1, True, usual.predictor)]
    # A logger may stamp power at an instant or at its interval's end, and then the next row tells of this step too.
    # A thermostat that answers the next reading also links the two, but with the opposite sign.
    both = _fit_candidate(trend, runs, shape, 2, False, usual.predictor)
    if both.predictor.weights[1] * usual.predictor.weights[0] > 0:
        candidates.append(both)
    return min(candidates, key=_criterion)


def _margins(fit: _Candidate, slopes: Floats, logged_s: int) -> Floats:
    """Half the width of each figure's 95% interval, by the more cautious of two estimates."""
    times_s = np.concatenate([stretch.times_s for stretch in fit.stretches])
    groups = (times_s - times_s[0]) // min(DAY_S, logged_s // 12)
    variances = [
        np.einsum("ij,jk,ik->i", slopes, each, slopes) for each in covariances(fit.predictor, fit.stretches, groups)
    ]
    return student.ppf(0.975, len(np.unique(groups)) - 1) * np.sqrt(np.abs(variances).max(axis=0))
