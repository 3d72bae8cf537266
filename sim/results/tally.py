"""What an aggregator's ledger and its buildings' logs do not show: peaks, occupied hours, and how it responded."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from agents.delivery import Settled
from agents.portfolio import Portfolio
from market.arrays import Floats
from market.timebase import HOUR_S, PERIOD_S
from optimizer.thermal.limits import TOLERANCE_C

_QUARTER = 900 // PERIOD_S
_IDLE_SHARE = 0.02  # of the range of power: a plant that uses less is doing all that it can by doing nothing
_MOST_PENDING, _MOST_PENDING_ROWS = 48, 20_000
_SUMS = "occupied", "occupied_violated", "beyond_plant", "room_violated", "regulating", "score", "mileage_credit_usd"
_HIGHEST = "peak_mw", "excess_c", "room_excess_c"


class Tally:
    """Intervals are counted several at a time, which spares a small fleet most of the work."""

    def __init__(self, portfolio: Portfolio, interval_s: int) -> None:
        self._buildings, self._interval_s = portfolio.buildings, interval_s
        self._narrowest_c = np.array([np.diff(week).min() for week in portfolio.comfort_weeks_c])[
            portfolio.comfort_index
        ]
        self._pending: list[Settled] = []
        size = len(self._buildings)
        self._state: dict[str, Any] = {name: np.zeros(size) for name in (*_SUMS, *_HIGHEST)}
        self._state |= {"fleet_peak_mw": 0.0, "open_quarter_mw": np.zeros((0, size)), "moments": np.zeros(6)}
        self._state["coarse_peaks"] = False

    def __getitem__(self, name: str) -> Any:
        return self.get_state()[name]

    def add(self, settled: Settled) -> None:
        self._pending.append(settled)
        if len(self._pending) >= min(_MOST_PENDING, _MOST_PENDING_ROWS / len(self._buildings)):
            self._count_pending()

    def _count_pending(self) -> None:
        pending, self._pending = self._pending, []
        if not pending:
            return
        rows = [_columns(one) for one in pending]
        columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        metered = [one.delivery.metered_mw for one in pending]
        known = [one for one in metered if one is not None]
        self.count(columns, np.concatenate(known) if len(known) == len(metered) else None)
        if awarded := [one.delivery for one in pending if one.score]:
            signal = np.array([one.signal for one in awarded])
            response = np.array([(one.basepoint_mw - one.power_mw) / one.commitment.awarded_mw for one in awarded])
            terms = np.ones_like(signal), signal, response, signal**2, response**2, signal * response
            self._add("moments", np.column_stack([term.sum(axis=1) for term in terms]))

    def count(self, columns: Mapping[str, Floats], metered_mw: Floats | None) -> None:
        """Take (interval, building) arrays of the buildings' table, and the five-minute powers if they are known."""
        buildings, violated = self._buildings, columns["violation_s"] > 0
        mean_mw = columns["energy_mwh"] * (HOUR_S / self._interval_s)
        low_c, high_c = columns["comfort_low_c"], columns["comfort_high_c"]
        occupied = high_c - low_c <= self._narrowest_c + 1e-9
        over_c, under_c = columns["temp_max_c"] - high_c, low_c - columns["temp_min_c"]
        idle = ~buildings.changes_over & (mean_mw <= buildings.power_min_mw + _IDLE_SHARE * buildings.power_range_mw)
        regulating = columns["regulation_mw"] > 0
        self._add("occupied", occupied)
        self._add("occupied_violated", occupied & violated)
        self._add("beyond_plant", violated & idle & (np.where(buildings.heating, over_c, under_c) > 0))
        self._add("regulating", regulating)
        self._add("score", regulating * columns["score"])
        self._add("mileage_credit_usd", columns["mileage_credit_usd"])
        self._raise("excess_c", np.where(violated, np.maximum(over_c, under_c), 0.0))
        if "zone_min_c" in columns:
            excess_c = np.maximum(columns["zone_max_c"] - high_c, low_c - columns["zone_min_c"])
            self._add("room_violated", excess_c > TOLERANCE_C)
            self._raise("room_excess_c", excess_c)
        if metered_mw is None:
            metered_mw, self._state["coarse_peaks"] = mean_mw.repeat(self._interval_s // PERIOD_S, axis=0), True
        self._count_peaks(metered_mw)

    def _add(self, name: str, rows: np.ndarray) -> None:
        """One row after another, so that the sums do not depend on how many were counted at a time."""
        total = self._state[name].copy()
        for row in [rows.sum(axis=0)] if rows.dtype == bool else rows:
            total += row
        self._state[name] = total

    def _raise(self, name: str, rows: Floats) -> None:
        self._state[name] = np.maximum(self._state[name], rows.max(axis=0, initial=0))

    def _count_peaks(self, metered_mw: Floats) -> None:
        """A run begins at midnight, so its readings fall into the clock's quarters of an hour in their order."""
        state = self._state
        known_mw = np.concatenate([state["open_quarter_mw"], metered_mw])
        whole = len(known_mw) // _QUARTER * _QUARTER
        quarters_mw = known_mw[:whole].reshape(-1, _QUARTER, known_mw.shape[1]).mean(axis=1)
        state["open_quarter_mw"] = known_mw[whole:].copy()
        self._raise("peak_mw", quarters_mw)
        state["fleet_peak_mw"] = float(quarters_mw.sum(axis=1).max(initial=state["fleet_peak_mw"]))

    def response(self) -> tuple[float | None, float | None]:
        """The response's slope on the signal that asked for it, and their correlation. None if that never moved."""
        count, *sums = self["moments"].tolist()
        signal, response, signal_squared, response_squared, product = (one / (count or 1) for one in sums)
        if (asked := signal_squared - signal**2) < 1e-9:
            return None, None
        shared, given = product - signal * response, response_squared - response**2
        return shared / asked, min(shared / math.sqrt(asked * given), 1.0) if given > 1e-12 else 0.0

    def get_state(self) -> dict[str, Any]:
        self._count_pending()
        return self._state

    def set_state(self, state: dict[str, Any]) -> None:
        """Format 1 kept no tally, and gives its stored rows instead."""
        for columns in state.get("rows", ()):
            self.count(columns, None)
        self._state |= {key: value for key, value in state.items() if key != "rows"}


def _columns(one: Settled) -> dict[str, Any]:
    delivery, comfort = one.delivery, one.delivery.comfort
    return {
        "violation_s": comfort.violation_s,
        "temp_min_c": comfort.temp_min_c,
        "temp_max_c": comfort.temp_max_c,
        "comfort_low_c": delivery.low_c,
        "comfort_high_c": delivery.high_c,
        "energy_mwh": delivery.energy_mwh,
        "regulation_mw": delivery.commitment.schedule.regulation_mw,
        "mileage_credit_usd": one.credit_shares * one.mileage_credit_usd,
        "score": [one.score.total.mean() if one.score else 0.0],
    } | ({} if comfort.zone_min_c is None else {"zone_min_c": comfort.zone_min_c, "zone_max_c": comfort.zone_max_c})
