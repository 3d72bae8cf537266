"""What the air's readings tell of the masses behind it, and of heat that nobody logged: a steady Kalman filter.

Unlogged heat enters the air and fades. It also stands for whatever the model has wrong.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.thermal.model import ThermalModel

READING_H = 5 / 60
FADING_H = 15.0
RESOLUTION_C = 1e-3
"""No sensor shows less, so a smaller surprise is rounding and teaches nothing."""
_DOUBLINGS = 16  # of the time over which the gains have settled


@dataclass(frozen=True)
class Noises:
    """Standard deviations. Heat is measured by how far it moves the air in an hour, so they suit any building.

    For the gains alone, each may be a value by building.
    """

    sensor_c: Floats | float = 0.03
    fleeting_c: Floats | float = 0.07
    """Heat into the air that is new at every moment."""
    unlogged_c: Floats | float = 0.3
    """Heat into the air that fades over `fading_h`."""
    masses_c: Floats | float = 0.1
    """How far a mass behind the air strays from the model in an hour."""
    fading_h: Floats | float = FADING_H


@dataclass(frozen=True)
class Estimate:
    masses_c: Floats
    """(building, mass), the air first."""
    unlogged_heat_mw: Floats
    missed: Ints
    """How many periods have passed without a reading of the air; negative if weather or heat went missing too."""

    @classmethod
    def at_rest(cls, model: ThermalModel, air_c: Floats) -> "Estimate":
        """With nothing else known, every mass is as warm as the air. Where that is NaN, it will be as first read."""
        masses_c = np.repeat(np.asarray(air_c, float)[:, None], model.masses, axis=1)
        return cls(masses_c, np.zeros(len(masses_c)), np.zeros(len(masses_c), np.int64))

    def unlogged_ahead_mw(self, step_h: float, steps: int) -> Floats:
        """(step, building): the mean unlogged heat in each of the coming steps."""
        return np.outer(mean_fading(step_h) * np.exp(-step_h / FADING_H * np.arange(steps)), self.unlogged_heat_mw)


def mean_fading(hours: float) -> float:
    """The share of unlogged heat that is left, on average over some time."""
    return -math.expm1(-hours / FADING_H) * FADING_H / hours


@dataclass(frozen=True)
class Filter:
    """For readings `step_h` apart. Keep one for a run: it works out its gains when they are first needed."""

    model: ThermalModel
    step_h: float = READING_H
    noises: Noises = Noises()

    def update(self, estimate: Estimate, air_c: Floats, outdoor_c: Floats, heat_mw: Floats) -> Estimate:
        """Take in readings, (period, building): the air at each period's end, and the means of weather and known heat.

        Weather is (period,). Any reading may be NaN.
        """
        return Estimate(
            *self._take_in(estimate.masses_c, estimate.unlogged_heat_mw, estimate.missed, air_c, outdoor_c, heat_mw)
        )

    @cached_property
    def _take_in(self) -> Callable[..., tuple[Floats, Floats, Ints]]:
        from optimizer.thermal.filter_kernel import take_in  # numba is slow to import, and a strategy's file needs none

        inputs = np.pad([self.model.reach(self.step_h), self.warming_c_per_mw], ((0, 0), (0, 0), (0, 1)))
        matrices = np.stack([self.transition, self.disturbance, self._settled_spread], axis=1)
        vectors = np.stack([self.gains, *inputs], axis=1)
        return partial(take_in, matrices.copy(), vectors.copy(), float(self.noises.sensor_c) ** 2, RESOLUTION_C)

    @cached_property
    def transition(self) -> Floats:
        """(building, state, state) over a step. The states are the masses and then the unlogged heat."""
        model, fades = self.model, np.reshape(self.step_h / self.noises.fading_h, (-1, 1))
        moves = np.zeros((len(model.envelope_mw_per_c), model.masses + 1, model.masses + 1))
        moves[:, :-1, :-1] = model.kept(self.step_h)
        moves[:, :-1, -1] = self.warming_c_per_mw * -np.expm1(-fades) / fades
        moves[:, -1, -1:] = np.exp(-fades)
        return moves

    @cached_property
    def warming_c_per_mw(self) -> Floats:
        """(building, mass): what heat does over a step."""
        return self.model.reach(self.step_h) / self.model.envelope_mw_per_c[:, None]

    @cached_property
    def gains(self) -> Floats:
        """(building, state): how far each state moves for a degree of surprise in the air."""
        spread = self._settled_spread[:, 0]
        return spread / (spread[:, 0] + self.noises.sensor_c**2)[:, None]

    @cached_property
    def _settled_spread(self) -> Floats:
        """The states' covariance just before a reading. SciPy's Riccati solver takes one building at a time."""
        moves, spread = self.transition.mT, self.disturbance
        identity, seen = np.eye(spread.shape[1]), np.zeros_like(spread)
        seen[:, 0, 0] = self.noises.sensor_c**-2
        for _ in range(_DOUBLINGS):
            shrink = np.linalg.inv(identity + seen @ spread)
            moves, seen, spread = (
                moves @ shrink @ moves,
                seen + moves @ shrink @ seen @ moves.mT,
                spread + moves.mT @ spread @ shrink @ moves,
            )
            if np.abs(moves[:, :-1, :-1]).max() < 1e-6:
                break
        return spread

    @cached_property
    def disturbance(self) -> Floats:
        """(building, state, state): the covariance that a step adds."""
        model, noises, warming = self.model, self.noises, self.warming_c_per_mw
        mw_per_c = model.envelope_mw_per_c / model.reach(1.0)[:, 0]
        added = np.zeros_like(self.transition)
        fleeting_c = warming * (noises.fleeting_c * mw_per_c)[:, None] / np.sqrt(self.step_h)
        added[:, :-1, :-1] = fleeting_c[:, :, None] * fleeting_c[:, None]
        behind = np.arange(1, model.masses)
        added[:, behind, behind] += (noises.masses_c**2 * self.step_h * (model.conductance_mw_per_c[:, 1:] > 0).T).T
        added[:, -1, -1] = (noises.unlogged_c * mw_per_c) ** 2 * -np.expm1(-2 * self.step_h / noises.fading_h)
        return added


def forecast_c(model: ThermalModel, estimate: Estimate, outdoor_c: Floats, heat_mw: Floats, step_h: float) -> Floats:
    """(step, building, mass): the temperatures after each step of this weather and known heat, (step, building)."""
    path_c = [estimate.masses_c]
    for outside_c, all_mw in zip(outdoor_c, heat_mw + estimate.unlogged_ahead_mw(step_h, len(heat_mw)), strict=True):
        path_c.append(model.advance(path_c[-1], model.steady_c(outside_c, all_mw), step_h))
    return np.array(path_c[1:])
