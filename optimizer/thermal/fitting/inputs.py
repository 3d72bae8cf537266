"""What moves the steady temperature, and what is known beforehand of each input's weight.

Three inputs are not in the bidder's model. They are fitted so that their effect is not laid on the others: the sun;
the weather that is still on its way through the walls; and the change in the plant's heat to the next row, which
tells whether a long row's heat came early or late in it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from optimizer.arrays import Floats
from optimizer.thermal.fitting.log import LoadShape, Log

HEAT, SUN, IN_WALLS, LATE_HEAT, LOADS = range(5)
"""Places among the weights. The heat's is one over the envelope's conductance."""
_WALLS_H = 4.0
_LOAD_STEP_C = 30.0
"""From one hour to the next. It is loose, and only settles the hours that the log lacks."""
_FIRM = 1e3
_LOAD_BASES = {"constant": np.ones((48, 1)), "by hour": np.tile(np.eye(24), (2, 1)), "weekends apart": np.eye(48)}


@dataclass(frozen=True)
class Kept:
    """What a fit must keep to."""

    envelope_mw_per_c: float
    load_adds_heat: bool


@dataclass(frozen=True)
class Inputs:
    """A pull is a row over 1 and the weights, whose sum should come out as 0, give or take 1."""

    log: Log
    load_shape: LoadShape
    kept: Kept | None

    @cached_property
    def values(self) -> Floats:
        """(input, row): the weather, whose weight is 1, and then those that have a weight to fit."""
        log, left = self.log, np.exp(-self.log.step_h / _WALLS_H)
        sun_kw_per_m2 = np.zeros_like(log.heat_mw) if log.sun_w_per_m2 is None else log.sun_w_per_m2 / 1000
        known = np.flatnonzero(np.isfinite(log.outdoor_c))
        weather_c = np.interp(np.arange(len(log.heat_mw)), known, log.outdoor_c[known] - log.outdoor_c[known[0]])
        in_walls_c = lfilter([1 - left], [1, -left], weather_c) - weather_c
        late_mw = np.nan_to_num(np.diff(log.heat_mw, append=np.nan))
        loads = _LOAD_BASES[self.load_shape][log.load_slots].T
        return np.vstack([log.outdoor_c, log.heat_mw, sun_kw_per_m2, in_walls_c, late_mw, loads])

    @cached_property
    def loads_c(self) -> Floats:
        """(slot, weight): the bidder's heat load. Of the sun and the walls it knows only each hour's mean."""
        rows, loads_c = self.log.rows, np.pad(_LOAD_BASES[self.load_shape], ((0, 0), (LOADS, 0)))
        hours = self.log.hour_of_week[rows] % 24
        for place in (SUN,) if self.load_shape == "constant" else (SUN, IN_WALLS):
            sums = np.bincount(hours, self.values[1 + place, rows], 24)
            loads_c[:, place] = np.tile(sums / np.maximum(np.bincount(hours, None, 24), 1), 2)
        return loads_c

    @cached_property
    def mean_load_c(self) -> Floats:
        """What each weight adds to the log's mean heat load."""
        return np.bincount(self.log.load_slots[self.log.rows], None, 48) @ self.loads_c / len(self.log.rows)

    @cached_property
    def pulls(self) -> Floats:
        basis = _LOAD_BASES[self.load_shape].reshape(2, 24, -1)
        steps = np.unique((basis - np.roll(basis, 1, axis=1)).reshape(48, -1), axis=0) / _LOAD_STEP_C
        pulls = np.pad(steps, ((0, 2), (1 + LOADS, 0)))
        pulls[-2, [0, 1 + IN_WALLS]] = -1, 2  # the walls' share of the envelope is a half, give or take a half
        if self.kept:
            pulls[-1, [0, 1 + HEAT]] = -_FIRM, _FIRM * self.kept.envelope_mw_per_c
        return pulls

    @cached_property
    def pulls_from_below(self) -> Floats:
        """These act only on a negative sum.

        The sun adds heat; the walls' share lies between 0 and 1; and heat that follows a reading in
        the opposite sense is a thermostat's answer to it, not its cause.
        """
        one, *weights = np.eye(len(self.values))
        late = weights[LATE_HEAT] * np.std(self.log.heat_mw[self.log.rows])
        load = np.r_[0, self.mean_load_c] * bool(self.kept and self.kept.load_adds_heat)
        return _FIRM * np.array([load, weights[SUN], weights[IN_WALLS], one - weights[IN_WALLS], late])
