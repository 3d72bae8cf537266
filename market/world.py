"""What is true of the market, as pure functions of time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from market.arrays import Floats, mean
from market.rules import Rules
from market.series import Series
from market.settlement import mileage, mileage_ratio
from market.timebase import DAY_S, HOUR_S, PERIOD_S, SAMPLE_S

_DAY_SAMPLES = DAY_S // SAMPLE_S


@dataclass(frozen=True)
class MarketInterval:
    """Prices are by the five minutes. The regulation prices are those that hold without the aggregators."""

    signal: Floats
    energy_price: Floats
    capability_price: Floats
    mileage_price: Floats
    mileage: float
    mileage_ratio: float
    shortage_mw: float = 0.0


@dataclass(frozen=True)
class MarketFuture:
    """The market as it will be, by interval, for a plant that follows the signal exactly."""

    signal: Floats  # (interval, sample)
    energy_price: Floats  # (interval, five minutes)
    credit_usd_per_mw: Floats


@dataclass
class World:
    rules: Rules
    start_s: int
    end_s: int
    signal: Series
    read_history: Callable[[], Floats]
    prices: tuple[Series, Series, Series]  # energy, capability and mileage
    day_ahead_price: Series | None
    rega_mileage: Series | None  # None under `single-signal`

    def __post_init__(self) -> None:
        self._day_mileage: dict[int, float] = {}
        self._average_mileage: dict[int, float | None] = {}  # by day; the twin and the yardstick read it again
        self._windows: dict[tuple[int, int], tuple[int, Floats]] = {}

    @cached_property
    def history(self) -> Floats:
        return self.read_history()

    def interval(self, start_s: int) -> MarketInterval:
        rules = self.rules
        signal = self.signal.sample(start_s, SAMPLE_S, rules.samples)
        energy, capability, performance = (series.sample(start_s, PERIOD_S, rules.periods) for series in self.prices)
        moved = mileage(signal)
        per_h = moved / rules.interval_h
        ratio = mileage_ratio(rules, per_h, self._reference_mileage_per_h(start_s, per_h))
        return MarketInterval(signal, energy, capability, performance, moved, ratio)

    def _reference_mileage_per_h(self, start_s: int, own_per_h: float) -> float:
        if self.rega_mileage is not None:
            return mean(self.rega_mileage.sample(start_s, PERIOD_S, self.rules.periods))
        today = (start_s - self.start_s) // DAY_S
        if today not in self._average_mileage:
            days = range(today - self.rules.mileage_average_days, today)
            self._day_mileage = {day: self._day_mileage.get(day) or self._mileage_per_h(day) for day in days}
            known = [value for value in self._day_mileage.values() if not math.isnan(value)]
            self._average_mileage[today] = sum(known) / len(known) if known else None
        return own_per_h if (average := self._average_mileage[today]) is None else average

    def _mileage_per_h(self, day: int) -> float:
        """Of one day, counted from the run's start; NaN where the history does not reach."""
        steps = np.abs(np.diff(self._signal_until(self.start_s + (day + 1) * DAY_S, _DAY_SAMPLES)))
        steps = steps[~np.isnan(steps)]
        return float(steps.mean()) * HOUR_S / SAMPLE_S if len(steps) else np.nan

    def _signal_until(self, end_s: int, samples: int) -> Floats:
        """The history followed by the run's signal: its last values before `end_s`, or as many as there are."""
        end = (end_s - self.start_s) // SAMPLE_S
        first = max(end - samples, 0)
        run = self.signal.sample(self.start_s + first * SAMPLE_S, SAMPLE_S, end - first) if end > 0 else np.empty(0)
        if len(run) == samples:
            return run
        size = len(self.history)
        return np.concatenate([self.history[max(size + end - samples, 0) : max(size + min(end, 0), 0)], run])

    def rolling_history(self, now_s: int, every_days: int, window_days: int) -> Floats:
        """The window as of the latest refit. It is the same array until the next."""
        refit_s = now_s - (now_s - self.start_s) % (every_days * DAY_S)
        if refit_s == self.start_s:
            return self.history
        if self._windows.get((every_days, window_days), (None,))[0] != refit_s:
            self._windows[every_days, window_days] = refit_s, self._signal_until(refit_s, window_days * _DAY_SAMPLES)
        return self._windows[every_days, window_days][1]

    def foresee(self, start_s: int, count: int) -> MarketFuture:
        """What energy will cost and a MW of capacity earn, in `count` intervals or all that are left."""
        interval_s = self.rules.interval_s
        intervals = [self.interval(at_s) for at_s in range(start_s, self.end_s, interval_s)[:count]]
        signal, energy, capability, performance, ratio = (
            np.array([getattr(interval, name) for interval in intervals])
            for name in ("signal", "energy_price", "capability_price", "mileage_price", "mileage_ratio")
        )
        earned = capability + ratio[:, None] * performance
        return MarketFuture(signal, energy, earned.mean(axis=1) * self.rules.interval_h)
