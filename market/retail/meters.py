"""The meters of a fleet through a run: each one's tariff, and the load that it sees besides the plant."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import month_at, month_span_s
from market.retail.account import Account
from market.retail.tariff import Tariff
from market.series import Series
from market.timebase import DAY_S, PERIOD_S


@dataclass(frozen=True)
class Meters:
    start_s: int
    end_s: int
    tariffs: tuple[Tariff, ...]
    other_loads: tuple[Series, ...]
    tariff_of: Ints  # this and those below have a value for each building
    other_load_of: Ints
    other_load_scale: Floats

    def open_account(self) -> Account:
        return Account(self.tariffs, self.tariff_of)

    def through_month(self, time_s: int) -> Self:
        """For meters that are billed for the whole calendar month of a moment, outside any run."""
        start_s, end_s = month_span_s(month_at(time_s))
        return replace(self, start_s=start_s, end_s=end_s)

    def subset(self, rows: Ints) -> Self:
        used, tariff_of = np.unique(self.tariff_of[rows], return_inverse=True)
        loads, other_load_of = np.unique(self.other_load_of[rows], return_inverse=True)
        return replace(
            self,
            tariffs=tuple(self.tariffs[at] for at in used),
            other_loads=tuple(self.other_loads[at] for at in loads),
            tariff_of=tariff_of,
            other_load_of=other_load_of,
            other_load_scale=self.other_load_scale[rows],
        )

    def other_load_shapes(self, start_s: int, count: int) -> Floats:
        """(five minutes, distinct load). Past the end of its data, a load repeats the day before."""
        shapes = np.stack([series.sample(start_s, PERIOD_S, count) for series in self.other_loads], axis=1)
        if np.isnan(shapes).any() and start_s + count * PERIOD_S > self.end_s:
            return np.where(np.isnan(shapes), self.other_load_shapes(start_s - DAY_S, count), shapes)
        return shapes

    def other_load_mw(self, start_s: int, count: int) -> Floats:
        """(five minutes, building)."""
        return self.other_load_shapes(start_s, count).take(self.other_load_of, axis=1) * self.other_load_scale
