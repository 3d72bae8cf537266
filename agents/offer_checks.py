"""Asking a strategy, and checking what it answers."""

from collections.abc import Callable
from datetime import datetime
from numbers import Real
from typing import Any

import numpy as np

from agents.belief.observation import DayAheadObservation, Observation, Offer
from agents.errors import StrategyError
from agents.schedule import Schedule
from agents.user_code import describe_exception
from market.arrays import Bools, Floats
from market.timebase import local_text

_SLACK = 1e-6  # of the power limit: a solver's answer may pass a limit by its tolerance
_HIGHEST_PRICE = 100_000


class _InvalidAnswerError(Exception):
    pass


def checked_offer(make: Callable[[], Offer], observation: Observation, who: str) -> Schedule:
    """A valid schedule, whose capacities are cut to the day-ahead offer and to what the equipment allows."""
    return guarded(lambda: _to_schedule(make(), observation), who, "the interval from {}", observation.start)


def ask_for_day_ahead(plan: Callable[[DayAheadObservation], Any], observation: DayAheadObservation, who: str) -> Floats:
    def answer() -> Floats:
        planned_mw = _as_array(plan(observation), len(observation.hours), "the day-ahead plan", "hour")
        if not (np.isfinite(planned_mw) & (planned_mw >= 0)).all():
            raise _InvalidAnswerError("the day-ahead plan must be finite, and 0 or more")
        return planned_mw

    return guarded(answer, who, "the day from {}", observation.hours[0])


def guarded(answer: Callable[[], Any], who: str, when: str, time: datetime | None = None) -> Any:
    """Call a strategy's code, and turn whatever goes wrong in it into a `StrategyError`. `time` fills in `when`."""
    try:
        return answer()
    except (Exception, SystemExit) as error:
        when = when.format(local_text(int(time.timestamp()))) if time else when
        if isinstance(error, _InvalidAnswerError):
            raise StrategyError(f"{who} made an invalid offer for {when}: {error}") from None
        raise StrategyError(f"{who} failed on {when}: {describe_exception(error)}") from error


def _as_array(values: Any, count: int, what: str, each: str) -> Floats:
    try:
        array = np.array(values, dtype=float)
        return array if array.shape == (count,) else array.reshape(1).repeat(count)
    except (TypeError, ValueError):
        raise _InvalidAnswerError(f"{what} must be a number, or one for each {each} ({count})") from None


def _to_schedule(offer: Offer, observation: Observation) -> Schedule:
    if not isinstance(offer, Offer):
        raise _InvalidAnswerError(f"it must be an agents.Offer, not {type(offer).__name__}")
    buildings = observation.buildings
    baseline_mw, regulation_mw, fallback = (
        _as_array(getattr(offer, field), len(buildings), field, "building")
        for field in ("baseline_mw", "regulation_mw", "fallback")
    )
    least_mw, most_mw = buildings.power_min_mw, buildings.power_max_mw
    slack_mw = _SLACK * most_mw

    def refuse(faulty: Bools, cause: str) -> None:
        if np.count_nonzero(faulty):
            row = int(faulty.argmax())
            raise _InvalidAnswerError(
                f"building {buildings.names[row]!r} has baseline {baseline_mw[row]:g} MW and regulation "
                f"{regulation_mw[row]:g} MW, {cause.format(least_mw[row], most_mw[row])}"
            )

    refuse(~(np.isfinite(baseline_mw) & np.isfinite(regulation_mw)), "and both must be finite numbers, not NaN")
    refuse(regulation_mw < -slack_mw, "and regulation cannot be negative")
    room_mw = np.minimum(baseline_mw - least_mw, most_mw - baseline_mw)
    refuse(regulation_mw > room_mw + slack_mw, "which goes beyond its plant's {:g} to {:g} MW")

    setpoint_c, deadband_c, limit_mw = (
        _as_array(getattr(offer, field), len(buildings), field, "building")
        for field in ("setpoint_c", "deadband_c", "power_limit_mw")
    )
    refuse(
        (np.abs(setpoint_c) > 100) | ~(deadband_c >= 0) | (deadband_c > 100),
        "and a set point or deadband that is no temperature",
    )
    refuse(~np.isnan(setpoint_c) & (regulation_mw > 0), "but a building on its thermostat cannot follow the signal")
    refuse(~(limit_mw >= baseline_mw - slack_mw), "and power_limit_mw must be the baseline or more")
    uncleared_mw = None
    if offer.uncleared_baseline_mw is not None:
        uncleared_mw = _as_array(offer.uncleared_baseline_mw, len(buildings), "uncleared_baseline_mw", "building")
        within_mw = np.clip(uncleared_mw, least_mw, most_mw)
        refuse(
            ~(np.abs(uncleared_mw - within_mw) <= slack_mw),
            "and an uncleared baseline beyond its plant's {:g} to {:g} MW",
        )
        uncleared_mw = np.minimum(within_mw, limit_mw)

    regulation_mw = np.minimum(np.maximum(regulation_mw, 0), buildings.capacity_max_mw)
    baseline_mw = np.minimum(np.maximum(baseline_mw, least_mw + regulation_mw), most_mw - regulation_mw)
    day_ahead_mw = observation.forecast.regulation_max_mw[0].sum()
    if regulation_mw.sum() > day_ahead_mw:
        regulation_mw *= day_ahead_mw / regulation_mw.sum()
    controls = buildings.heating, setpoint_c, deadband_c, np.maximum(limit_mw, baseline_mw)
    return Schedule(baseline_mw, regulation_mw, fallback != 0, *controls, uncleared_mw, _price(offer, observation))


def _price(offer: Offer, observation: Observation) -> float | None:
    if (price := offer.capability_price) is None:
        return None
    if not observation.auction:
        raise _InvalidAnswerError("it has a capability_price, which needs `market.auction: {}` in the scenario")
    if not isinstance(price, Real) or not 0 <= price <= _HIGHEST_PRICE:
        raise _InvalidAnswerError(f"capability_price must be one number from 0 to {_HIGHEST_PRICE:,}, not {price!r}")
    return float(price)
