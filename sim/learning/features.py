"""An observation as a flat vector, and a flat action as an offer. docs/research.md lists the entries."""

import math
from collections import deque
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agents.belief.observation import Observation, Offer
from agents.errors import StrategyError
from market.arrays import Floats, mean
from market.timebase import ZONE
from sim.errors import InputError

Vector = NDArray[np.float32]

COMFORT_USD_PER_DEGREE_HOUR = 100.0
BOUND = 10.0  # every entry is cut to this, either way
_LEADS_H = np.array([0, 1, 2, 4, 8, 12, 18])
_BAND_LEAD_H = 4
_REWARDS = 4
_SHARED = 3 + _REWARDS + 2 + 3 * len(_LEADS_H)
_EACH = 16
_USUAL_PRICE = 50.0  # $/MWh


def observation_size(buildings: int) -> int:
    return _SHARED + _EACH * buildings


class Features:
    """Follows one aggregator through one run, since the vector holds its latest rewards."""

    def __init__(self, comfort_usd_per_degree_hour: float) -> None:
        self._comfort_usd = checked_comfort_price(comfort_usd_per_degree_hour)
        self.total_reward = 0.0
        self.rewards = deque([0.0] * _REWARDS, maxlen=_REWARDS)

    def reward(self, net_cost_usd: float, discomfort_degree_hours: float) -> float:
        """What has been settled since the last call, given the totals so far."""
        total = -net_cost_usd - self._comfort_usd * discomfort_degree_hours
        reward, self.total_reward = total - self.total_reward, total
        self.rewards.appendleft(reward)
        return reward

    def vector(self, seen: Observation) -> Vector:
        forecast, start = seen.forecast, seen.start.astimezone(ZONE)
        rows = (_LEADS_H / seen.interval_h).astype(int)
        angle = 2 * math.pi * (start.hour + start.minute / 60) / 24
        usual_usd = _USUAL_PRICE * seen.interval_h * float(seen.buildings.power_max_mw.sum())
        scalars = (
            math.sin(angle),
            math.cos(angle),
            float(start.weekday() >= 5),
            *[math.asinh(reward / usual_usd) for reward in self.rewards],
            seen.last_awarded_mw / seen.last_offered_mw if seen.last_offered_mw else 0.0,
            mean(seen.last_signal) if len(seen.last_signal) else 0.0,
        )
        parts = (
            scalars,
            np.arcsinh(forecast.energy_price[rows] / _USUAL_PRICE),
            np.arcsinh(forecast.revenue_per_mw[rows] / _USUAL_PRICE),
            forecast.outdoor_c[rows] / 15 - 1,
            _of_buildings(seen).T.ravel(),
        )
        return np.minimum(np.maximum(np.concatenate(parts, dtype=np.float32), -BOUND), BOUND)


def _of_buildings(seen: Observation) -> Floats:
    """By (entry, building): temperatures in halves of the narrowest band from its middle, powers in the plant's own."""
    buildings, forecast, later = seen.buildings, seen.forecast, int(_BAND_LEAD_H / seen.interval_h)
    low_c, high_c = buildings.narrowest_c.T
    temps_c = (
        seen.temp_c,
        seen.start_temp_c,
        seen.start_masses_c[:, -1],
        seen.end_low_c,
        seen.end_high_c,
        forecast.comfort_low_c[later],
        forecast.comfort_high_c[later],
    )
    committed = len(seen.committed_h) > 0
    powers_mw = (
        seen.baseline_for(seen.start_temp_c),
        forecast.heat_load_mw[0] / forecast.cop[0],
        forecast.heat_load_mw[later] / forecast.cop[0],
        seen.unlogged_heat_mw / forecast.cop[0],
        seen.committed_baseline_mw[-1] if committed else 0 * low_c,
        seen.committed_regulation_mw[-1] if committed else 0 * low_c,
        forecast.regulation_max_mw[0],
        _free_power_mw(seen),
    )
    in_band = (2 * np.array(temps_c) - low_c - high_c) / np.maximum(high_c - low_c, 0.5)
    return np.concatenate([in_band, np.array(powers_mw) / buildings.power_max_mw, buildings.heating[None]])


def _free_power_mw(seen: Observation) -> Floats:
    """The most that each plant can draw in the interval without raising a peak that is charged for."""
    most_mw, bill = seen.buildings.power_max_mw, seen.bill
    if bill is None:
        return most_mw
    charged = bill.demand_applies[0] & (bill.demand_usd_per_mw > 0)
    return np.minimum(np.where(charged, bill.peak_mw - bill.other_load_mw[0], np.inf).min(axis=0), most_mw)


def to_offer(action: ArrayLike, seen: Observation) -> Offer:
    """Two numbers from -1 to 1 for each building: its baseline, and how much of the room around that is sold."""
    buildings = seen.buildings
    try:
        pairs = np.asarray(action, dtype=float).reshape(len(buildings), 2)
    except (TypeError, ValueError):
        raise StrategyError(f"an action is {2 * len(buildings)} numbers, two for each building") from None
    if np.isnan(pairs).any():
        raise StrategyError("an action holds NaN; each of its numbers must lie from -1 to 1")
    power_share, sold_share = (pairs.clip(-1, 1).T + 1) / 2
    baseline_mw = buildings.power_min_mw + power_share * buildings.power_range_mw
    room_mw = np.minimum(baseline_mw - buildings.regulating_min_mw, buildings.power_max_mw - baseline_mw)
    return Offer(baseline_mw, sold_share * np.minimum(np.maximum(room_mw, 0), seen.forecast.regulation_max_mw[0]))


def checked_comfort_price(usd_per_degree_hour: float) -> float:
    if not isinstance(usd_per_degree_hour, Real) or not 0 <= usd_per_degree_hour < math.inf:
        raise InputError(f"comfort_usd_per_degree_hour must be a number, 0 or more, not {usd_per_degree_hour!r}")
    return float(usd_per_degree_hour)
