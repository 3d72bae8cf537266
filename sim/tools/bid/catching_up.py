"""Showing the bidder what has happened since its last call, as a simulated aggregator does while it runs."""

from dataclasses import replace

import numpy as np

from agents.belief.observer import Observer
from agents.portfolio import Readings
from agents.schedule import Schedule
from market.arrays import Floats
from market.calendar import grid_s
from market.series import Series
from market.timebase import PERIOD_S, SAMPLE_S, local_text
from optimizer.thermal.limits import TOLERANCE_C
from sim.inputs.formats.site import LONGEST_S
from sim.text.wording import listed
from sim.tools.bid.present import FRESH_S, Present


def catch_up(
    observer: Observer,
    present: Present,
    since_s: int,
    committed: dict[int, Schedule],
    signal: Series | None,
    notes: list[str],
) -> None:
    """`since_s` is the time of the last call, or 0."""
    tracker, interval_s = observer.tracker, observer.rules.interval_s
    readings = _new_readings(observer, present, committed, notes)
    end_s = readings.start_s + len(readings.temp_c) * PERIOD_S
    violated = np.zeros(len(present.temp_c), bool)
    tracker.forget_interval()
    for start_s in range(readings.start_s - readings.start_s % interval_s, end_s, interval_s):
        first = max(start_s - readings.start_s, 0) // PERIOD_S
        rows = slice(first, (start_s + interval_s - readings.start_s) // PERIOD_S)
        part = Readings(
            readings.start_s + first * PERIOD_S, readings.power_mw[rows], readings.temp_c[rows], readings.heating[rows]
        )
        observer.record(part)
        believed, finished = observer.conditions(start_s, 1), start_s + interval_s <= end_s
        outside_c = np.fmax(believed.comfort_low_c - part.temp_c, part.temp_c - believed.comfort_high_c)
        # Hours that a first call's readings reach back to were not this bidder's doing.
        violated |= (outside_c > TOLERANCE_C).any(axis=0) & bool(since_s)
        if finished and (schedule := committed.get(start_s)):
            believed = observer.portfolio.in_mode(believed, 0, part.heating[-1])
            followed = _signal_of(signal, start_s, interval_s, notes)
            tracker.review(believed, _as_run(schedule, part, followed), followed, part.temp_c[-1], violated)
        if finished:
            tracker.begin_interval(part.temp_c[-1])
    violated = np.where(np.isnan(told := present.given("violated")), violated, told > 0)
    tracker.last |= {"violated": violated, "model_error_c": np.nan_to_num(tracker.last["model_error_c"])}


def standpoint(
    observer: Observer, present: Present, committed: dict[int, Schedule], start_s: int, notes: list[str]
) -> tuple[int, list[Schedule]]:
    """The moment from which the bidder looks ahead, and the schedules from there until the interval on offer.

    Where the readings lag, it is their end: only a forecast from there can be set beside the next call's readings.
    """
    interval_s, seen_s = observer.rules.interval_s, observer.tracker.until_s or present.now_s
    if present.now_s - seen_s < PERIOD_S:
        seen_s = present.now_s
    elif not np.isnan(present.given("temp_c")).all():
        notes.append(
            f"The readings end at {local_text(seen_s)}, before the state's temp_c, so the bidder cannot learn from "
            "this forecast's errors. Leave temp_c out, or give readings up to the state's time."
        )
        seen_s = present.now_s
    elif seen_s - seen_s % interval_s not in committed:
        seen_s = present.now_s
    return seen_s, [committed[at_s] for at_s in range(seen_s - seen_s % interval_s, start_s, interval_s)]


def _new_readings(observer: Observer, present: Present, committed: dict[int, Schedule], notes: list[str]) -> Readings:
    """Those that the filter has not had. Without a fresh log, the temperatures now and the baselines stand in."""
    log, buildings, interval_s = present.log, observer.portfolio.buildings, observer.rules.interval_s
    end_s = present.now_s - present.now_s % PERIOD_S
    log_end_s = log.start_s + len(log.temp_c) * PERIOD_S if log else 0
    if fresh := log_end_s >= present.now_s - FRESH_S:
        end_s = log_end_s
    start_s = max(observer.tracker.until_s or (log.start_s if log else end_s - PERIOD_S), end_s - LONGEST_S)
    times_s = grid_s(start_s, PERIOD_S, max(end_s - start_s, 0) // PERIOD_S)
    power_mw, temp_c, heating = np.full((3, len(times_s), len(buildings)), np.nan)
    if log:
        logged = (times_s >= log.start_s) & (times_s < log_end_s)
        rows = (times_s[logged] - log.start_s) // PERIOD_S
        power_mw[logged], temp_c[logged], heating[logged] = log.power_mw[rows], log.temp_c[rows], log.heating[rows]
        if (lacking := np.isnan(power_mw).sum(axis=0) * PERIOD_S > FRESH_S).any():
            notes.append(
                f"The readings lack some of the power of {listed(np.array(buildings.names)[lacking], 3)} since "
                f"{local_text(start_s)}."
            )
    if not fresh and len(times_s):
        temp_c[-1] = present.temp_c
        for row in np.flatnonzero(times_s >= log_end_s) if observer.tracker.until_s else ():
            if schedule := committed.get(times_s[row] - times_s[row] % interval_s):
                power_mw[row] = np.where(schedule.on_thermostat, np.nan, schedule.baseline_mw)
                heating[row] = schedule.heating
        if observer.tracker.until_s:
            notes.append("Without fresh `readings`, each plant is taken to have drawn its baseline.")
    power_mw[np.isnan(heating) & buildings.changes_over & (power_mw > 0)] = np.nan
    return Readings(start_s, power_mw, temp_c, np.where(buildings.changes_over, heating > 0.5, buildings.heating))


def _signal_of(signal: Series | None, start_s: int, interval_s: int, notes: list[str]) -> Floats:
    values = signal.sample(start_s, SAMPLE_S, interval_s // SAMPLE_S) if signal else np.empty(0)
    if np.isnan(values).any():
        notes.append(f"The signal does not cover the interval from {local_text(start_s)}, and was left out there.")
        return np.empty(0)
    return values


def _as_run(schedule: Schedule, readings: Readings, signal: Floats) -> Schedule:
    """The meter tells what a thermostat did, and what an unknown signal came to."""
    metered = schedule.on_thermostat | (len(signal) == 0)
    return replace(schedule, baseline_mw=np.where(metered, readings.power_mw.mean(axis=0), schedule.baseline_mw))
