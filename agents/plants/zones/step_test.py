"""The step test: a controller that moves an unknown building about within its comfort band.

Set points that last for hours show the slow masses. Power that jumps at random each five minutes shows the air, and
tells the controller how strongly the building answers, which it cannot know beforehand.
"""

import math
from dataclasses import dataclass

import numpy as np

from agents.plants.zones.protocol import Supply
from market.arrays import Floats
from market.timebase import HOUR_S, PERIOD_S

_HOLDS_H = 0.5, 1, 2, 3, 4, 6, 9
_SETTLING_H = 12  # at `initial_c` before the run, so that the slow masses begin near it too
_QUIET_PERIODS = 6  # without jumps, at the very end
_JUMP_C = 0.25  # what a jump should move the air by in one period
_JUMP_SHARES = 0.02, 0.2  # the least and greatest jump, as shares of the plant's range
_CLOSED_SHARE = 0.6  # of the gap to the set point, in one period
_RESET_SHARE = 0.25


@dataclass(frozen=True)
class Site:
    """Plant, comfort and weather, with a row for each five minutes of the test."""

    outdoor_c: Floats  # for each of its steps
    band_c: Floats
    limits_mw: Floats  # the least and the most heat
    cop: Floats  # of cooling and heating, as the user gave it. The log's heat is reckoned with it
    cop_factor: float  # the zone gets so many times that heat
    initial_c: float


class StepTest:
    """The same test for every seed, so that runs which differ only in their seed can share it."""

    def __init__(self, site: Site) -> None:
        self.site, self._steps, periods = site, 0, len(site.outdoor_c)
        lots = np.random.default_rng(0)
        holds = (lots.choice(_HOLDS_H, periods) * HOUR_S // PERIOD_S).astype(int)
        # High and low in turn, so that every step is a large one.
        levels = 0.5 + lots.uniform(0.1, 0.35, periods) * (-1) ** np.arange(periods)
        self._levels = np.repeat(levels, holds)[: periods - min(_SETTLING_H * HOUR_S // PERIOD_S, periods // 6)]
        self._jumps = np.random.default_rng(1).choice([-1.0, 1.0], periods)
        self._jumps[-_QUIET_PERIODS:] = 0
        self.temps_c: list[float] = []  # as each period begins
        self.heats_mw: list[float] = []
        self._usual_mw = self._bends_c2 = self._changes_mw2 = 0.0

    def supply(self, indoor_c: float) -> Supply | None:
        """For the next step, given the reading now; None once the test is over."""
        period, step = divmod(self._steps, self.site.outdoor_c.shape[1])
        if period == len(self.site.outdoor_c):
            return None
        if step == 0:
            self._decide(indoor_c, self.site.band_c[period].tolist(), *self.site.limits_mw[period].tolist())
        self._steps += 1
        return self.site.cop_factor * self.heats_mw[-1], self.site.outdoor_c.item(period, step)

    def supplies(self) -> list[Supply]:
        """All that a finished test has supplied."""
        heats_mw = np.repeat(self.site.cop_factor * np.array(self.heats_mw), self.site.outdoor_c.shape[1])
        return list(zip(heats_mw.tolist(), self.site.outdoor_c.ravel().tolist(), strict=True))

    @property
    def powers_mw(self) -> Floats:
        heats_mw = np.array(self.heats_mw)
        return np.abs(heats_mw) / np.where(heats_mw > 0, self.site.cop[:, 1], self.site.cop[:, 0])

    def _decide(self, indoor_c: float, band_c: list[float], least_mw: float, most_mw: float) -> None:
        period = len(self.heats_mw)
        self.temps_c.append(indoor_c)
        mw_per_c, range_mw = self._learn(most_mw - least_mw), most_mw - least_mw
        setpoint_c = self.site.initial_c
        if period < len(self._levels):
            setpoint_c = band_c[0] + self._levels[period] * (band_c[1] - band_c[0])
        jump_c = min(_JUMP_C, (band_c[1] - band_c[0]) / 16)
        jump_mw = self._jumps[period] * range_mw * np.clip(jump_c * mw_per_c / range_mw, *_JUMP_SHARES)
        steering_mw = min(max(self._usual_mw + _CLOSED_SHARE * mw_per_c * (setpoint_c - indoor_c), least_mw), most_mw)
        self._usual_mw += _RESET_SHARE * (steering_mw - self._usual_mw)
        self.heats_mw.append(float(min(max(steering_mw + jump_mw, least_mw), most_mw)))

    def _learn(self, range_mw: float) -> float:
        """The heat that moves the air by a degree in a period, from how its path bends when the heat changes.

        Whatever else bends the path makes this smaller, and so the controller gentler.
        """
        if len(self.heats_mw) >= 2:
            self._bends_c2 += (self.temps_c[-1] - 2 * self.temps_c[-2] + self.temps_c[-3]) ** 2
            self._changes_mw2 += (self.heats_mw[-1] - self.heats_mw[-2]) ** 2
        if not (self._bends_c2 and self._changes_mw2):
            return range_mw / 20  # as for very light air
        return min(math.sqrt(self._changes_mw2 / self._bends_c2), range_mw)
