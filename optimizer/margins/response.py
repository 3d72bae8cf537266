"""How the indoor air answers heat: a thermal model's impulse response, which is a sum of fading exponentials."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import exprel

from optimizer.arrays import Bools, Floats, Ints
from optimizer.thermal.model import ThermalModel

# RegD forgets its value in about three minutes. Only ratios between similar responses rest on this.
_SIGNAL_RATE_PER_H = 20.0


@dataclass(frozen=True)
class Response:
    """Arrays are (..., mode), and results (..., time). Divided by the air's heat capacity, results are in degC."""

    rates_per_h: Floats
    shares: Floats

    @classmethod
    def of(cls, thermal: ThermalModel) -> Self:
        return cls(thermal.rates_per_h, thermal.air_shares)

    @classmethod
    def single(cls, decay_per_h: float) -> Self:
        """Of one mass, whose conductance over its heat capacity is `decay_per_h`."""
        return cls(np.array([decay_per_h], dtype=float), np.ones(1))

    def __getitem__(self, rows: int | Ints) -> Self:
        return type(self)(self.rates_per_h[rows], self.shares[rows])

    @property
    def is_single(self) -> Bools:
        return self.shares.max(axis=-1) > 1 - 1e-12

    def fading(self, hours: Floats) -> Floats:
        """(..., mode, time): the share of each mode that is left."""
        return np.exp(-self.rates_per_h[..., None] * hours)

    def impulse(self, hours: Floats) -> Floats:
        """The warming that is left of one MWh."""
        return (self.shares[..., None] * self.fading(hours)).sum(axis=-2)

    def step(self, hours: Floats) -> Floats:
        """The warming under one MW."""
        return hours * (self.shares[..., None] * exprel(-self.rates_per_h[..., None] * hours)).sum(axis=-2)

    def step_left(self, lasted_h: float, hours: Floats) -> Floats:
        """The share that is left of the warming by a steady heat, some time after it has ended."""
        parts = self.shares * exprel(-self.rates_per_h * lasted_h)
        return (parts[..., None] * self.fading(hours)).sum(axis=-2) / parts.sum(axis=-1, keepdims=True)

    def swing(self, hours: Floats) -> Floats:
        """In proportion to the standard deviation of the warming by a signal like RegD."""
        rates, weights = self._pairs()
        return np.sqrt(hours * (weights[..., None] * exprel(-rates[..., None] * hours)).sum(axis=-2))

    def swing_left(self, lasted_h: float, hours: Floats) -> Floats:
        """The share that is left of that standard deviation, some time after the signal has ended."""
        rates, weights = self._pairs()
        return np.sqrt(Response(rates, weights).step_left(lasted_h, hours))

    def _pairs(self) -> tuple[Floats, Floats]:
        """A variance has a term for each pair of modes: their joint rate, and its weight."""
        first, second = np.indices(2 * self.shares.shape[-1:]).reshape(2, -1)
        passed = 1 / (self.rates_per_h + _SIGNAL_RATE_PER_H)
        weights = self.shares[..., first] * self.shares[..., second] * (passed[..., first] + passed[..., second])
        return self.rates_per_h[..., first] + self.rates_per_h[..., second], weights
