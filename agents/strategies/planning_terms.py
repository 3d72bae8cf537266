"""An observation in the planner's terms, with what has been learnt of the signal and of the forecasts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from agents.belief.correction import Correction
from agents.belief.observation import Observation
from agents.portfolio import Buildings
from agents.strategies.caution import Caution, swing
from agents.strategies.learning import Learner
from market.arrays import Floats, Ints
from market.timebase import HOUR_S, SAMPLE_S
from optimizer.margins.response import Response
from optimizer.planning.offers import Opening
from optimizer.planning.swings import Swings
from optimizer.planning.terms import AIR, MASS, STEADY, Fleet, Horizon
from optimizer.thermal.filter import FADING_H, mean_fading

_PEAK_SHARE = 0.6  # a demand window's mean signal is seldom lower; where it is, the plant holds back
_HELD_INSET_C, _HELD_ERROR_SHARE = 0.15, 0.25  # a thermostat's inset, and what the error's margin adds to it
_BASELINE_STEP_SHARE = 0.3  # of the power range: the change of baseline that a slow plant is expected to be late for
_TAIL = 0.05  # real errors have heavier tails than a Gaussian's, so their margin grows faster
_SPEED_SAMPLES = 43_200


@dataclass(frozen=True)
class Groundwork:
    """What changes only with the signal's history. Arrays are by building."""

    classes: list[tuple[Ints, Swings]]
    chances: Floats
    carried: Floats
    history_swing: float
    mean_signal: float
    air_paths: Floats
    mass_paths: Floats
    late_c: Floats  # by (building, window): what a late change of baseline does, per degree of gain
    following_max_mw: Floats  # the capacity at which the signal's mean speed takes the whole ramp limit

    @classmethod
    def of(cls, observation: Observation, learner: Learner) -> Self:
        buildings, thermal = observation.buildings, observation.buildings.thermal
        responses, decay_per_h = Response.of(thermal), thermal.envelope_mw_per_c / thermal.capacity_mwh_per_c[:, 0]
        classes, (chances, carried) = [], np.empty((2, len(buildings)))
        for group in learner.classes:
            swings = Swings.of(group.margin, group.samples, responses[group.rows], decay_per_h[group.rows])
            chances[group.rows], carried[group.rows] = swings.chances, swings.carried
            classes.append((group.rows, swings))
        hours = learner.classes[0].margin.hours
        paths = np.zeros((len(buildings), len(hours) - 1, 2, 3))
        for window, ahead_h in enumerate(hours[1:].tolist()):
            paths[:, window, : thermal.masses, : thermal.masses] = thermal.kept(ahead_h)
            paths[:, window, : thermal.masses, STEADY] = thermal.reach(ahead_h)
        # A usual change of baseline shows at once in light air. Heavy air keeps the trace of the largest possible one.
        usual_c = _late_mwh(buildings, _BASELINE_STEP_SHARE) * responses.impulse(hours[:-1])
        late_c = decay_per_h[:, None] * np.maximum(usual_c, _late_mwh(buildings, 1.0) * responses.impulse(hours[-1:]))
        moves = np.nan_to_num(np.abs(np.diff(observation.signal_history[-_SPEED_SAMPLES:])))
        following_max_mw = buildings.ramp_mw_per_min / max(moves.mean() * 60 / SAMPLE_S, 1e-9)
        signal = swing(learner.classes[0].samples), learner.mean_signal
        return cls(
            classes, chances, carried, *signal, paths[:, :, AIR], paths[:, -1, MASS].copy(), late_c, following_max_mw
        )


def _late_mwh(buildings: Buildings, share: float) -> Floats:
    """(building, 1): the energy by which a slow plant misses a step of this share of its range."""
    step_mw = share * buildings.power_range_mw
    late_s = buildings.delay_s + buildings.lag_s + 30 * step_mw / buildings.ramp_mw_per_min
    return (step_mw * late_s / HOUR_S)[:, None]


def planning_terms(
    observation: Observation, groundwork: Groundwork, correction: Correction, caution: Caution, risk: float
) -> tuple[Fleet, Horizon, Opening]:
    buildings, forecast, hours = observation.buildings, observation.forecast, observation.interval_h
    thermal, envelope, pace = buildings.thermal, buildings.conductance_mw_per_c, correction.pace
    levels, harshness = caution.levels(risk, groundwork.chances), caution.harshness(groundwork.history_swing)
    deviations = levels * (1 + _TAIL * levels)

    # The air makes `pace` times the model's change, so the paths are stretched and all that drives them is divided.
    air_paths = groundwork.air_paths * pace[:, None, None]
    air_paths[:, :, AIR] += 1 - pace[:, None]
    ahead_h = observation.committed_h.sum() + hours * np.arange(len(forecast.outdoor_c))
    unlogged_c = np.outer(mean_fading(hours) * np.exp(-ahead_h / FADING_H), observation.unlogged_heat_mw / envelope)
    idle_c = thermal.steady_c(forecast.outdoor_c[:, None], forecast.heat_load_mw)
    modelled_gain = forecast.heat_per_mw(slice(None)) / envelope
    energy_price = np.broadcast_to(
        observation.bill.energy_price if observation.bill else forecast.energy_price[:, None], idle_c.shape
    )
    horizon = Horizon(
        idle_c=idle_c + (correction.unlogged * unlogged_c + correction.bias_c) / pace,
        gain_c_per_mw=modelled_gain * (correction.plant / pace),
        low_c=forecast.comfort_low_c,
        high_c=forecast.comfort_high_c,
        error_c=np.maximum(deviations * correction.errors_c(observation), 1e-6),
        regulation_max_mw=np.minimum(forecast.regulation_max_mw, groundwork.following_max_mw),
        power_limit_mw=np.broadcast_to(buildings.power_max_mw, idle_c.shape),
        energy_usd_per_mw=energy_price * hours,
        revenue_usd_per_mw=(forecast.revenue_per_mw[:, None] + energy_price * groundwork.mean_signal) * hours,
    )
    horizon = Horizon(*map(_plain, horizon))

    swings = np.empty((len(buildings), 2, air_paths.shape[1], 3))
    for rows, theirs in groundwork.classes:
        swings[rows] = theirs.at(levels[rows])
    signal_scale = harshness * correction.signal * pace / correction.plant
    late_shares = groundwork.late_c * np.abs(correction.plant * modelled_gain[0] / horizon.error_c[0])[:, None]
    free_c, start_c = _free_c(observation, groundwork, correction, idle_c[0], unlogged_c[0])
    # Where several intervals are committed, the one capacity that would add as much variance stands for them.
    committed_mw2 = observation.committed_h @ observation.committed_regulation_mw**2
    # Stored heat is worth the power that would take it away, or make it, less what leaks out in an interval.
    usd_per_mwh = _unwanted(buildings, horizon) * energy_price.mean(axis=0)
    usd_per_mwh /= np.abs(horizon.gain_c_per_mw).mean(axis=0) * envelope
    stored_mwh_per_c = np.zeros((len(buildings), 2))
    stored_mwh_per_c[:, : thermal.masses] = thermal.capacity_mwh_per_c * (thermal.conductance_mw_per_c > 0)
    stored_mwh_per_c[:, AIR] /= pace
    stored_mwh_per_c *= np.exp(-hours * envelope / stored_mwh_per_c.sum(axis=1))[:, None]
    fleet = Fleet(
        power_min_mw=_plain(buildings.power_min_mw),
        power_max_mw=_plain(buildings.power_max_mw),
        regulating_min_mw=_plain(buildings.regulating_min_mw),
        changes_over=np.array(buildings.changes_over),
        committed_mw=np.sqrt(committed_mw2 / max(observation.committed_h.sum(), 1e-12)),
        start_c=start_c,
        held_inset_c=_HELD_INSET_C * (1 + caution.owed) + _HELD_ERROR_SHARE * horizon.error_c[0],
        air_paths=_plain(air_paths),
        mass_paths=groundwork.mass_paths,
        error_shares=_plain(np.hypot(correction.error_shares(air_paths.shape[1], hours), late_shares)),
        swings=swings * signal_scale[:, None, None, None] ** 2,
        carried=groundwork.carried * signal_scale,
        stored_usd_per_c=usd_per_mwh[:, None] * stored_mwh_per_c,
        peak_share=_PEAK_SHARE,
    )
    return fleet, horizon, Opening(_plain(free_c), _plain(observation.temp_c), 1 / (1 + levels * correction.doubt))


def _unwanted(buildings: Buildings, horizon: Horizon) -> Floats:
    """1 where the plant will have to remove stored heat, -1 where it would have to make it, and 0 in mild weather."""
    low_c, high_c = buildings.narrowest_c.T
    warmth = (2 * horizon.idle_c.mean(axis=0) - low_c - high_c) / np.maximum(high_c - low_c, 1e-6)
    heats, cools = buildings.changes_over | buildings.heating, buildings.changes_over | ~buildings.heating
    return np.clip(warmth, -1.0 * heats, 1.0 * cools)


def _free_c(
    observation: Observation, groundwork: Groundwork, correction: Correction, idle_c: Floats, unlogged_c: Floats
) -> tuple[Floats, Floats]:
    """The corrected air at each window's end if the plant stops at the start, and the AIR and MASS at that start."""
    thermal, fixed = observation.buildings.thermal, observation.committed_forecast
    plant_c = np.zeros_like(observation.masses_c)
    for row, hours in enumerate(observation.committed_h.tolist()):
        steady_c = fixed.heat_per_mw(row) * observation.committed_baseline_mw[row] / thermal.envelope_mw_per_c
        plant_c = thermal.advance(plant_c, steady_c, hours)
    pace, now_c = correction.pace[:, None], observation.temp_c[:, None]
    start_c = now_c + pace * (observation.modelled_start_c - now_c) + (correction.plant[:, None] - pace) * plant_c
    start_c += correction.unlogged[:, None] * (observation.start_masses_c - observation.modelled_start_c)
    start_c += correction.bias_c[:, None] * thermal.reach(float(observation.committed_h.sum()))
    origin_c = now_c
    if (held := observation.committed_on_thermostat[-1:].T).any():  # it will have made up for the model's errors
        origin_c = np.where(held, observation.start_masses_c[:, :1], now_c)
        start_c = np.where(held, origin_c + pace * (observation.start_masses_c - origin_c), start_c)
    steady_c = origin_c[:, 0] + correction.pace * (idle_c - origin_c[:, 0]) + correction.unlogged * unlogged_c
    drivers_c = np.column_stack([start_c[:, 0], start_c[:, -1], steady_c + correction.bias_c])
    free_c = (groundwork.air_paths @ drivers_c[:, :, None])[..., 0]
    return free_c, np.column_stack([start_c[:, 0], observation.start_masses_c[:, -1]])


def _plain(values: Floats) -> Floats:
    """A copy of the one array type that the planner is compiled for."""
    return np.array(values, dtype=np.float64, order="C")
