"""The meters of a fleet through a run: each one's tariff, and the load that it sees besides the plant."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import month_at, month_span_s
from market.retail.account import Account
from market.retail.tariff import Tariff
from market.series import Series, sample_or_repeat
from market.timebase import DAY_S, HOUR_S, PERIOD_S

_BEHIND_S, _AHEAD_S = 3 * HOUR_S, DAY_S  # a meter is read behind the interval on offer


class _Stretch:
    start_s = 0
    loads: Floats = np.empty(0)
    window_means: Floats = np.empty(0)


@dataclass(frozen=True)
class Meters:
    start_s: int
    end_s: int
    tariffs: tuple[Tariff, ...]
    other_loads: tuple[Series, ...]
    tariff_of: Ints  # this and those below have a value for each building
    other_load_of: Ints
    other_load_scale: Floats
    _stretch: _Stretch = field(default_factory=_Stretch, init=False, repr=False)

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

    def other_load_mw(self, start_s: int, count: int) -> Floats:
        """(five minutes, building)."""
        return self._shapes(start_s, count)[0].take(self.other_load_of, axis=1) * self.other_load_scale

    def other_peaks_mw(self, start_s: int, interval_s: int, count: int) -> Floats:
        """(interval, building): the other load in the highest demand window that each interval touches."""
        if not self.other_load_scale.any():
            return np.broadcast_to(0.0, (count, len(self.tariff_of)))
        means = self._shapes(start_s, count * interval_s // PERIOD_S)[1]
        peaks_mw = means.reshape(count, interval_s // PERIOD_S, -1).max(axis=1).take(self._pairs[1], axis=1)
        peaks_mw *= self.other_load_scale
        return peaks_mw

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints]:
        """The distinct pairs of a window's readings and a load, which are far fewer than buildings, and each one's."""
        readings = np.array([tariff.window_min * 60 // PERIOD_S for tariff in self.tariffs])[self.tariff_of]
        pairs, pair_of = np.unique(np.stack([readings, self.other_load_of]), axis=1, return_inverse=True)
        return pairs, pair_of.ravel()

    def _shapes(self, start_s: int, count: int) -> tuple[Floats, Floats]:
        """By five minutes: each distinct load, and each pair's mean over the window. They are read days at a time."""
        first = (start_s - self._stretch.start_s) // PERIOD_S
        if not 0 <= first <= len(self._stretch.loads) - count:
            from_s = max(start_s - _BEHIND_S, min(start_s, self.start_s)) // HOUR_S * HOUR_S
            first, hours = (start_s - from_s) // PERIOD_S, (start_s - from_s + count * PERIOD_S + _AHEAD_S) // HOUR_S
            loads = np.column_stack(
                [sample_or_repeat(load, from_s, PERIOD_S, hours * HOUR_S // PERIOD_S) for load in self.other_loads]
            )
            means = [loads[:, at].reshape(-1, width).mean(axis=1).repeat(width) for width, at in self._pairs[0].T]
            vars(self._stretch).update(start_s=from_s, loads=loads, window_means=np.column_stack(means))
        return self._stretch.loads[first : first + count], self._stretch.window_means[first : first + count]
