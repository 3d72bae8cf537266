"""What a bidder makes of its buildings' readings."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from agents.portfolio import Buildings, Conditions, Readings
from agents.schedule import Schedule
from market.arrays import Bools, Floats
from market.timebase import PERIOD_S
from optimizer.thermal.filter import Estimate, Filter

_SIGNAL_BLOCKS = 30  # means of so many parts of an interval are plenty to tell its end temperature


class Tracker:
    """Keeps the estimate of the masses and of the unlogged heat, and what the latest finished interval showed."""

    def __init__(self, buildings: Buildings, interval_h: float) -> None:
        self._thermal, self._interval_h, size = buildings.thermal, interval_h, len(buildings)
        self._filter = Filter(buildings.thermal)
        self.estimate: Estimate | None = None
        self.until_s: int | None = None  # the end of the latest reading
        self._none = Readings(0, np.empty((0, size)), np.empty((0, size)), np.empty((0, size), dtype=bool))
        self._unseen: list[Readings] = []  # by the strategy
        self._interval_start_c: Floats | None = None
        self.forget_interval()

    def forget_interval(self) -> None:
        """As if none had finished."""
        size = len(self._thermal.envelope_mw_per_c)
        self.last = {"signal": np.empty(0), "violated": np.zeros(size, dtype=bool), "model_error_c": np.zeros(size)}

    def record(self, readings: Readings, outdoor_c: Floats, heat_mw: Floats) -> None:
        """Take in readings that follow the last, with the weather and the known heat of each five minutes."""
        estimate = self.estimate or Estimate.at_rest(self._thermal, np.full(len(heat_mw.T), np.nan))
        self.estimate = self._filter.update(estimate, readings.temp_c, outdoor_c, heat_mw)
        self.until_s = readings.start_s + len(heat_mw) * PERIOD_S
        self._unseen.append(readings)

    def now(self, temp_c: Floats) -> tuple[Floats, Floats]:
        """The masses' temperatures, with the air's as it is read, and the unlogged heat."""
        estimate = self.estimate or Estimate.at_rest(self._thermal, temp_c)
        masses_c = estimate.masses_c.copy()
        masses_c[:, 0] = temp_c
        if masses_c.shape[1] > 1:  # a building that has had no reading is taken to be at rest
            np.copyto(masses_c, masses_c[:, :1], where=np.isnan(masses_c))
        return masses_c, estimate.unlogged_heat_mw.copy()

    def take_unseen(self) -> Readings:
        parts, self._unseen = self._unseen or [self._none], []
        if len(parts) == 1:
            return parts[0]
        columns = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("power_mw", "temp_c", "heating")
        )
        return Readings(parts[0].start_s, *columns)

    def begin_interval(self, temp_c: Floats) -> None:
        self.estimate = self.estimate or Estimate.at_rest(self._thermal, temp_c)
        self._interval_start_c = self.now(temp_c)[0]

    def review(self, believed: Conditions, schedule: Schedule, signal: Floats, end_c: Floats, violated: Bools) -> None:
        """Set the interval that has finished beside what the model gives for its signal, which may be empty."""
        power_mw = schedule.baseline_mw
        if len(signal):
            sums = np.add.reduce(signal.reshape(_SIGNAL_BLOCKS, -1), axis=1)
            power_mw = power_mw - schedule.regulation_mw * (sums * (_SIGNAL_BLOCKS / len(signal)) @ self._block_weights)
        steady_c = believed.steady_c(self._thermal, 0, power_mw)
        start_c = self.now(end_c)[0] if self._interval_start_c is None else self._interval_start_c
        modelled_c = self._thermal.advance(start_c, steady_c, self._interval_h)[:, 0]
        self.last = {"signal": signal, "violated": violated, "model_error_c": end_c - modelled_c}

    @cached_property
    def _block_weights(self) -> Floats:
        """(block, building): each part's share in what an interval's power does to the air by its end."""
        left_h = np.linspace(self._interval_h, 0, _SIGNAL_BLOCKS + 1)
        reach = np.array([self._thermal.reach(hours)[:, 0] for hours in left_h])
        return -np.diff(reach, axis=0) / reach[0]

    def get_state(self) -> dict[str, Any]:
        estimate, unseen = self.estimate and asdict(self.estimate), [asdict(part) for part in self._unseen]
        kept = {"last": self.last, "until_s": self.until_s, "interval_start_c": self._interval_start_c}
        return kept | {"estimate": estimate, "unseen": unseen}

    def set_state(self, state: dict[str, Any]) -> None:
        self.last, self.until_s, self._interval_start_c = state["last"], state["until_s"], state.get("interval_start_c")
        self.estimate = state["estimate"] and Estimate(**state["estimate"])
        self._unseen = [Readings(**part) for part in state["unseen"]]
