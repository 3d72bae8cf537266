"""Asking a strategy, and checking what it answers."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from agents.belief.observation import DayAheadObservation, Observation, Offer
from agents.errors import StrategyError
from agents.schedule import Schedule
from market.arrays import Bools, Floats
from market.timebase import local_text

_SLACK = 1e-6  # of the power limit: a solver's answer may pass a limit by its tolerance


class _InvalidAnswerError(Exception):
    pass


def checked_offer(make: Callable[[], Offer], observation: Observation, who: str) -> Schedule:
    """A valid schedule, whose total capacity is cut to the day-ahead offer where it is higher."""
    when = f"the interval from {local_text(int(observation.start.timestamp()))}"
    return guarded(lambda: _to_schedule(make(), observation), who, when)


def ask_for_day_ahead(plan: Callable[[DayAheadObservation], Any], observation: DayAheadObservation, who: str) -> Floats:
    def answer() -> Floats:
        planned_mw = _as_array(plan(observation), len(observation.hours), "the day-ahead plan", "hour")
        if not (np.isfinite(planned_mw) & (planned_mw >= 0)).all():
            raise _InvalidAnswerError("the day-ahead plan must be finite, and 0 or more")
        return planned_mw

    return guarded(answer, who, f"the day from {local_text(int(observation.hours[0].timestamp()))}")


def guarded(answer: Callable[[], Any], who: str, when: str) -> Any:
    """Call a strategy's code, and turn whatever goes wrong in it into a `StrategyError`."""
    try:
        return answer()
    except _InvalidAnswerError as error:
        raise StrategyError(f"{who} made an invalid offer for {when}: {error}") from None
    except (Exception, SystemExit) as error:
        raise StrategyError(f"{who} failed on {when}: {describe_exception(error)}") from error


def describe_exception(error: BaseException) -> str:
    """An exception in one line, with the deepest place outside regsim and the installed libraries."""
    ours = tuple(str(Path(__file__).parents[1] / package) for package in ("agents", "market", "optimizer", "sim"))
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [at for at in frames if not at.filename.startswith((*ours, "<")) and "site-packages" not in at.filename]
    place = f" ({theirs[-1].filename}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


def _as_array(values: Any, count: int, what: str, each: str) -> Floats:
    try:
        return np.broadcast_to(np.asarray(values, dtype=float), count).copy()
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

    def refuse(faulty: Bools, cause: str) -> None:
        if faulty.any():
            row = int(faulty.argmax())
            raise _InvalidAnswerError(
                f"building {buildings.names[row]!r} has baseline {baseline_mw[row]:g} MW and regulation "
                f"{regulation_mw[row]:g} MW, {cause.format(least_mw[row], most_mw[row])}"
            )

    refuse(~(np.isfinite(baseline_mw) & np.isfinite(regulation_mw)), "and both must be finite numbers, not NaN")
    refuse(regulation_mw < -_SLACK * most_mw, "and regulation cannot be negative")
    room_mw = np.minimum(baseline_mw - least_mw, most_mw - baseline_mw)
    refuse(regulation_mw > room_mw + _SLACK * most_mw, "which goes beyond its plant's {:g} to {:g} MW")

    regulation_mw = np.clip(regulation_mw, 0, buildings.power_range_mw / 2)
    baseline_mw = np.clip(baseline_mw, least_mw + regulation_mw, most_mw - regulation_mw)
    day_ahead_mw = observation.forecast.regulation_max_mw[0].sum()
    if regulation_mw.sum() > day_ahead_mw:
        regulation_mw *= day_ahead_mw / regulation_mw.sum()
    return Schedule(baseline_mw, regulation_mw, fallback != 0)
