"""The thermal model: indoor air that loses heat outdoors, and any number of masses that trade heat with the air.

All heat enters the air. Every mass therefore settles at the same temperature, and on the way there the differences
from it fade as a sum of exponentials, one mode for each mass.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from optimizer.arrays import Floats


@dataclass(frozen=True)
class ThermalModel:
    """Arrays are (building, mass), and so are temperatures. Mass 0 is the air.

    The air's conductance is to outdoors, and each other mass's is to the air. A building with fewer masses than its
    neighbours has a conductance of 0 in their places.
    """

    capacity_mwh_per_c: Floats
    conductance_mw_per_c: Floats

    @classmethod
    def of(cls, *masses: tuple[ArrayLike, ArrayLike]) -> "ThermalModel":
        """From the (capacity, conductance) of the air and of each mass. A mass that no building has is left out."""
        present = [mass for mass in masses if np.any(mass[1])]
        capacity, conductance = (np.column_stack(np.broadcast_arrays(*side)) for side in zip(*present, strict=True))
        return cls(np.where(conductance > 0, capacity, 1.0), conductance.astype(float))

    @property
    def masses(self) -> int:
        return self.capacity_mwh_per_c.shape[1]

    @property
    def envelope_mw_per_c(self) -> Floats:
        return self.conductance_mw_per_c[:, 0]

    @cached_property
    def _modes(self) -> tuple[Floats, Floats]:
        """Each mode's rate, and its shape over (building, mass, mode), scaled so that the shapes are orthonormal."""
        links, roots = self.conductance_mw_per_c, np.sqrt(self.capacity_mwh_per_c)
        if self.masses == 1:
            return links / self.capacity_mwh_per_c, np.ones((len(links), 1, 1))
        flows = links[:, :, None] * np.eye(self.masses)
        flows[:, 0, 1:] = flows[:, 1:, 0] = -links[:, 1:]
        flows[:, 0, 0] = links.sum(axis=1)
        rates, shapes = np.linalg.eigh(flows / roots[:, :, None] / roots[:, None, :])
        return rates, shapes

    @property
    def rates_per_h(self) -> Floats:
        """(building, mode), slowest first. An absent mass gives a mode of rate 0, which the air has no share in."""
        return self._modes[0]

    @property
    def air_shares(self) -> Floats:
        """(building, mode). A MWh of heat leaves the air `sum(share * exp(-rate * hours)) / air's capacity` warmer."""
        return self._modes[1][:, 0] ** 2

    def mode_parts(self) -> Floats:
        """(building, mass, mass, mode): `kept(hours)` is the sum of these, each times `exp(-rate * hours)`."""
        shapes, roots = self._modes[1], np.sqrt(self.capacity_mwh_per_c)[:, :, None]
        return (shapes / roots)[:, :, None] * (shapes * roots)[:, None]

    def kept(self, hours: float) -> Floats:
        """(building, mass, mass): what becomes of the differences from the steady temperature."""
        if hours not in self._kept:
            self._kept[hours] = (self.mode_parts() * np.exp(-hours * self.rates_per_h)[:, None, None]).sum(axis=3)
        return self._kept[hours]

    @cached_property
    def _kept(self) -> dict[float, Floats]:
        return {}

    def reach(self, hours: float) -> Floats:
        """(building, mass): the share of a change in the steady temperature that has arrived after some time."""
        return 1 - self.kept(hours).sum(axis=2)

    def steady_c(self, outdoor_c: Floats | float, heat_mw: Floats | float) -> Floats:
        """Where each building settles. Buildings are the last axis."""
        return outdoor_c + heat_mw / self.envelope_mw_per_c

    def advance(self, temps_c: Floats, steady_c: Floats, hours: float) -> Floats:
        """The temperatures after some time under constant weather and heat."""
        return steady_c[:, None] + np.einsum("bij,bj->bi", self.kept(hours), temps_c - steady_c[:, None])

    def steady_for(self, temps_c: Floats, air_end_c: Floats, hours: float) -> Floats:
        """The steady temperature under which the air arrives at `air_end_c`."""
        return (air_end_c - np.einsum("bj,bj->b", self.kept(hours)[:, 0], temps_c)) / self.reach(hours)[:, 0]

    def path(self, building: int, steady_c: Floats, step_h: float) -> Floats:
        """(mass, ..., step): one building's temperatures, from 0, after each step of a changing steady temperature."""
        from optimizer.thermal.lag import lagged  # numba is slow to import, and a strategy's own file needs none

        fading = np.exp(-step_h * self.rates_per_h[building])
        rows = np.array(steady_c, dtype=float, order="C").reshape(-1, steady_c.shape[-1])
        modes = np.stack([lagged(rows, kept).reshape(steady_c.shape) for kept in fading])
        return np.tensordot(self.mode_parts()[building].sum(axis=1), modes, axes=1)
