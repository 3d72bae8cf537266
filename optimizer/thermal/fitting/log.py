"""A building's log as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from optimizer.arrays import Bools, Floats, Ints

LEAST_STRETCH_ROWS = 8
_SATURDAY_H = 120

LoadShape = Literal["constant", "by hour", "weekends apart"]
LOAD_SHAPES: tuple[LoadShape, ...] = get_args(LoadShape)


@dataclass(frozen=True)
class Log:
    """Rows at an even step that divides an hour. `indoor_c` is read as a row begins, and the rest are its means.

    NaN marks a gap.
    """

    step_h: float
    indoor_c: Floats
    outdoor_c: Floats
    heat_mw: Floats
    """The plant's, negative when it cools."""
    hour_of_week: Ints
    """By the local clock, from 0 in Monday's first hour."""
    sun_w_per_m2: Floats | None = None

    def rows_in(self, hours: float) -> int:
        return max(1, round(hours / self.step_h))

    @cached_property
    def stretches(self) -> list[Ints]:
        """The runs of rows without a gap."""
        sun = 0.0 if self.sun_w_per_m2 is None else self.sun_w_per_m2
        rows = np.flatnonzero(np.isfinite(self.indoor_c + self.outdoor_c + self.heat_mw + sun))
        return [run for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(run) >= LEAST_STRETCH_ROWS]

    @cached_property
    def rows(self) -> Ints:
        """Those of all stretches."""
        return np.concatenate([np.empty(0, np.int64), *self.stretches])

    @property
    def hours(self) -> float:
        return len(self.rows) * self.step_h

    @property
    def weekend(self) -> Bools:
        return self.hour_of_week >= _SATURDAY_H

    @property
    def load_slots(self) -> Ints:
        """Each row's place among a weekday's 24 hours and then a weekend day's."""
        return self.hour_of_week % 24 + 24 * self.weekend

    def without(self, rows: Ints) -> "Log":
        indoor_c = self.indoor_c.copy()
        indoor_c[rows] = np.nan
        return replace(self, indoor_c=indoor_c)

    def coarsened(self, step_h: float) -> "Log":
        """With rows about this long, if they are shorter."""
        each = max(rows for rows in range(1, self.rows_in(step_h) + 1) if self.rows_in(1) % rows == 0)
        end = len(self.heat_mw) // each * each

        def means(values: Floats) -> Floats:
            return values[:end].reshape(-1, each).mean(axis=1)

        sun = None if self.sun_w_per_m2 is None else means(self.sun_w_per_m2)
        hours = self.hour_of_week[each // 2 : end : each]
        return Log(self.step_h * each, self.indoor_c[:end:each], means(self.outdoor_c), means(self.heat_mw), hours, sun)

    def load_shapes(self) -> list[LoadShape]:
        """Those that the log can show. Seen once only, an hour's own load would explain all that happened in it."""
        days = np.bincount(self.load_slots[self.rows], minlength=48).reshape(2, 24) * self.step_h
        shapes: list[LoadShape] = ["constant"]
        if np.median(days.sum(axis=0)) >= 1.9:
            shapes.append("by hour")
        if np.median(days, axis=1).min() >= 1.9:
            shapes.append("weekends apart")
        return shapes
