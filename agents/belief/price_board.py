"""The prices that bidders have seen, and the forecasts that follow from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.belief.price_forecast import HISTORY_DAYS, forecast_prices, with_day_ahead
from market.arrays import Floats
from market.calendar import grid_s, wall_clock_s
from market.rules import Rules
from market.series import Series, sample_or_repeat
from market.timebase import DAY_S, HOUR_S, PERIOD_S

# Until a first price has been seen: PJM's means of 2016 for energy, capability and mileage.
_PRIOR_PRICES = np.array([27.6, 13.9, 1.6])
PRIOR_MILEAGE = {"regd": (5.0, 30.0), "single-signal": (1.0, 10.0)}  # the ratio, and the mileage per hour
_MILEAGE_MEMORY_H = 168
_DAY_AHEAD_POSTED_S = 13 * HOUR_S + 30 * 60


@dataclass(frozen=True)
class PriceForecast:
    """Expected prices, by interval."""

    energy: Floats
    capability: Floats
    mileage: Floats
    mileage_ratio: float

    def revenue_per_mw(self, score: float) -> Floats:
        return score * (self.capability + self.mileage_ratio * self.mileage)


class PriceBoard:
    def __init__(
        self, rules: Rules, series: tuple[Series, Series, Series], day_ahead: Series | None, start_s: int
    ) -> None:
        """`series` are the energy, capability and mileage prices. The board opens with their past."""
        self._rules, self._series, self._day_ahead = rules, series, day_ahead
        self._per_day = DAY_S // rules.interval_s
        count = HISTORY_DAYS * self._per_day
        self._past = np.stack([self._means(one, start_s - count * rules.interval_s, count) for one in series])
        self._end_s = start_s
        self._ratio, self.mileage_per_h = PRIOR_MILEAGE[rules.name]
        self._weight = 1.0

    def _means(self, series: Series, start_s: int, count: int, *, repeat: bool = False) -> Floats:
        periods = count * self._rules.periods
        values = (
            sample_or_repeat(series, start_s, PERIOD_S, periods)
            if repeat
            else series.sample(start_s, PERIOD_S, periods)
        )
        return values.reshape(count, -1).mean(axis=1)

    def post(
        self, energy: float, capability: float, mileage: float, mileage_ratio: float, mileage_per_h: float
    ) -> None:
        """Add the interval that has just ended."""
        self._past = np.concatenate([self._past[:, 1:], [[energy], [capability], [mileage]]], axis=1)
        self._end_s += self._rules.interval_s
        if self._rules.name == "regd" and self._end_s % HOUR_S:
            return  # RegA's mileage is hourly, and not known until its hour has ended
        self._weight = min(self._weight + 1, _MILEAGE_MEMORY_H / self._rules.interval_h)
        self._ratio += (mileage_ratio - self._ratio) / self._weight
        self.mileage_per_h += (mileage_per_h - self.mileage_per_h) / self._weight

    def forecast(self, now_s: int, start_s: int, count: int) -> PriceForecast:
        """From what is known at `now_s`, for `count` intervals from `start_s`."""
        interval_s, past = self._rules.interval_s, self._past.copy()
        for row, series in enumerate(self._series):
            # An hourly price is not final until its hour has ended, whatever the intervals' length.
            if unfinished := self._end_s % min(series.step_s, HOUR_S) // interval_s:
                past[row, -unfinished:] = np.nan
        ahead = grid_s((start_s - self._end_s) // interval_s, 1, count)
        energy, capability, mileage = forecast_prices(past, ahead, self._per_day, _PRIOR_PRICES)
        if self._day_ahead is not None:
            posted = self._means(self._day_ahead, start_s, count)
            last_day = (wall_clock_s(np.array([now_s])) - _DAY_AHEAD_POSTED_S) // DAY_S + 1
            posted[wall_clock_s(grid_s(start_s, interval_s, count)) // DAY_S > last_day] = np.nan
            gaps = past[0, -4:] - self._means(self._day_ahead, self._end_s - 4 * interval_s, 4)
            latest_gap = next((gap for gap in gaps[::-1] if not np.isnan(gap)), 0.0)
            energy = with_day_ahead(energy, posted, latest_gap, (ahead + 1.0) * self._rules.interval_h)
        return PriceForecast(energy, capability, mileage, self._ratio)

    def foresee(self, start_s: int, count: int) -> PriceForecast:
        """The true prices, for a bidder that the user has given foresight."""
        energy, capability, mileage = (self._means(series, start_s, count, repeat=True) for series in self._series)
        return PriceForecast(energy, capability, mileage, self._ratio)

    def get_state(self) -> dict[str, Any]:
        return {"past": self._past, "end_s": self._end_s, "mileage": [self._ratio, self.mileage_per_h, self._weight]}

    def set_state(self, state: dict[str, Any]) -> None:
        self._past, self._end_s = state["past"], state["end_s"]
        self._ratio, self.mileage_per_h, self._weight = state["mileage"]
