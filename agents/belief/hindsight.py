"""Setting each gate's forecast beside the readings that follow it.

A forecast is followed through the power that the plant really drew, so what is left is the error of the model, of the
weather and of the heat load. It is kept in parts, so that a correction can weigh each of them.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numba import njit

from agents.belief.observation import Observation
from market.arrays import Bools, Floats, Ints
from market.timebase import PERIOD_S
from optimizer.thermal.filter import FADING_H, READING_H
from optimizer.thermal.model import ThermalModel

# The parts of a forecast: the air's whole change without the unlogged heat, what the plant adds to it, what the
# plant's movement around its mean adds, what the unlogged heat adds, and what one more degree outdoors would.
CHANGE, PLANT, SIGNAL, UNLOGGED, BIAS, PARTS = range(6)
_FADING = math.exp(-READING_H / FADING_H)


class Outcomes(NamedTuple):
    """Arrays are (building, reading of a forecast). NaN where a gap is in the way."""

    parts_c: Floats  # with a last axis of parts
    error_c: Floats  # of the forecast as the model made it
    held: Bools  # a thermostat has acted since the gate, so the power is the error's effect too
    ahead: Ints  # by reading alone: five-minute periods since the gate, from 0


@dataclass
class Hindsight:
    """The forecasts that are still running, by (gate, building), and what the latest gate expected by period."""

    gate_s: int
    ages: Ints
    parts_c: Floats  # (gate, building, part, mass)
    origin_c: Floats
    unlogged_c: Floats
    held: Bools
    idle_c: Floats
    gain_c_per_mw: Floats  # of either sign's size
    on_thermostat: Bools

    @classmethod
    def opened(cls, observation: Observation, reach: int, earlier: Self | None) -> Self:
        """With this gate's forecast added. Each is followed for `reach` periods."""
        thermal, size = observation.buildings.thermal, len(observation.buildings)
        parts_c = np.zeros((1, size, PARTS, thermal.masses))
        parts_c[0, :, CHANGE] = observation.masses_c
        unlogged_c = observation.unlogged_heat_mw / thermal.envelope_mw_per_c
        running = [
            np.zeros(1, int),
            parts_c,
            observation.temp_c[None].copy(),
            unlogged_c[None],
            np.zeros((1, size), bool),
        ]
        if earlier is not None:
            kept = earlier.ages < reach
            older = earlier.ages, earlier.parts_c, earlier.origin_c, earlier.unlogged_c, earlier.held
            running = [np.concatenate([old[kept], new]) for old, new in zip(older, running, strict=True)]
        rows = np.searchsorted(np.cumsum(observation.committed_h), (np.arange(reach) + 0.5) * READING_H)
        fixed, offered = observation.committed_forecast, observation.forecast
        outdoor_c, load_mw, cop = (
            np.concatenate([getattr(fixed, name), getattr(offered, name)[:1]])
            for name in ("outdoor_c", "heat_load_mw", "cop")
        )
        held = np.concatenate([observation.committed_on_thermostat, np.zeros((1, size), bool)])
        expected = thermal.steady_c(outdoor_c[:, None], load_mw), cop / thermal.envelope_mw_per_c, held
        return cls(int(observation.time.timestamp()), *running, *(values[rows] for values in expected))

    def follow(self, observation: Observation, thermal: ThermalModel) -> Outcomes | None:
        """Take in the readings since the gate. Without readings that begin at it, every forecast is given up."""
        readings, reach = observation.readings, len(self.idle_c)
        count = min(len(readings.temp_c), reach)
        if not count or abs(readings.start_s - self.gate_s) >= PERIOD_S:
            self.ages = self.ages + reach
            return None
        plant_c = (np.where(readings.heating, 1, -1) * readings.power_mw)[:count] * self.gain_c_per_mw[:count]
        drives_c = np.zeros((PARTS, *plant_c.shape))
        drives_c[CHANGE], drives_c[PLANT], drives_c[BIAS] = self.idle_c[:count] + plant_c, plant_c, 1.0
        drives_c[SIGNAL] = plant_c - plant_c.mean(axis=0)
        gates, periods = np.nonzero(self.ages[:, None] + np.arange(count) < reach)
        parts_c = _advance(self.parts_c, self.unlogged_c, thermal.kept(READING_H).copy(), drives_c)[:, gates, periods]
        error_c = readings.temp_c[periods].T - parts_c[..., CHANGE] - parts_c[..., UNLOGGED]
        parts_c[..., CHANGE] -= self.origin_c[gates].T
        held = self.held[:, None] | np.logical_or.accumulate(self.on_thermostat[:count])
        outcomes = Outcomes(parts_c, error_c, held[gates, periods].T, self.ages[gates] + periods)
        elapsed = round((observation.time.timestamp() - self.gate_s) / PERIOD_S)
        self.ages, self.held = self.ages + (count if elapsed == count else reach), held[:, -1]
        return outcomes


@njit(cache=True, nogil=True)
def _advance(parts_c: Floats, unlogged_c: Floats, kept: Floats, drives_c: Floats) -> Floats:
    """Move the first two arrays on in place. Returns the air's parts by (building, gate, period, part)."""
    gates, size, _, masses = parts_c.shape
    air_c, gaps_c = np.empty((size, gates, drives_c.shape[1], PARTS)), np.empty(masses)
    for row in range(size):
        for gate in range(gates):
            for period in range(drives_c.shape[1]):
                unlogged_c[gate, row] *= _FADING
                for part in range(PARTS):
                    steady_c = (
                        unlogged_c[gate, row] / math.sqrt(_FADING) if part == UNLOGGED else drives_c[part, period, row]
                    )
                    for mass in range(masses):
                        gaps_c[mass] = parts_c[gate, row, part, mass] - steady_c
                    for mass in range(masses):
                        parts_c[gate, row, part, mass] = steady_c
                        for other in range(masses):
                            parts_c[gate, row, part, mass] += kept[row, mass, other] * gaps_c[other]
                    air_c[row, gate, period, part] = parts_c[gate, row, part, 0]
    return air_c
