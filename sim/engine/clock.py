"""The SimPy clock. It decides when things happen; the model does them."""

import math
from collections.abc import Callable, Generator, Iterable
from datetime import datetime, time, timedelta
from enum import IntEnum

import simpy

from market.timebase import ZONE, local_midnight_s, to_local
from sim.engine.model import RegulationModel

Process = Generator[simpy.Event, None, None]


class _Turn(IntEnum):
    """The order of events within one second. Each has an eighth of it, so the order holds in a resumed run too."""

    END_INTERVAL = 0
    SAVE = 1
    SETTLE = 2
    DAY_AHEAD = 3
    GATE = 4
    BEGIN_INTERVAL = 5
    SIGNAL = 6


class Clock:
    def __init__(self, model: RegulationModel, from_s: int, between_intervals: Callable[[int], None]) -> None:
        """Begin at an interval's start. `between_intervals` is called when the model's state can be saved."""
        world, rules = model.world, model.world.rules
        self._simpy = simpy.Environment(initial_time=from_s + _Turn.SAVE / 8)
        self._gates_s: list[int] = []
        starts_s = range(world.start_s, world.end_s, rules.interval_s)
        ends_s = range(world.start_s + rules.interval_s, world.end_s + 1, rules.interval_s)
        for turn, times_s, action in (
            (_Turn.END_INTERVAL, ends_s, model.end_interval),
            (_Turn.SAVE, ends_s[:-1], between_intervals),
            (_Turn.SETTLE, (min(end_s + rules.score_reach_s, world.end_s) for end_s in ends_s), model.settle),
            (
                _Turn.DAY_AHEAD,
                _deadlines_s(world.start_s, world.end_s, rules.day_ahead_deadline_s),
                model.plan_tomorrow,
            ),
            (
                _Turn.GATE,
                (at_s - rules.lead_s for at_s in starts_s[model.setup.held_intervals :]),
                self._gates_s.append,
            ),
            (_Turn.BEGIN_INTERVAL, starts_s, model.begin_interval),
        ):
            self._simpy.process(self._at(turn, times_s, action))
        self._simpy.process(self._issue_signal(model, from_s))

    def run_to_gate(self) -> int | None:
        """Run until an offer is due, and return when that is; or else to the end."""
        while not self._gates_s and self._simpy.peek() < math.inf:
            self._simpy.step()
        return self._gates_s.pop() if self._gates_s else None

    def _at(self, turn: _Turn, times_s: Iterable[int], action: Callable[[int], None]) -> Process:
        for time_s in times_s:
            if time_s + turn / 8 > self._simpy.now:
                yield self._simpy.timeout(time_s + turn / 8 - self._simpy.now)
                action(time_s)

    def _issue_signal(self, model: RegulationModel, from_s: int) -> Process:
        """Hand over the signal in blocks that reach up to the next event."""
        yield self._simpy.timeout(from_s + _Turn.SIGNAL / 8 - self._simpy.now)
        while (now_s := int(self._simpy.now)) < model.world.end_s:
            block_s = min(int(self._simpy.peek()) - now_s, model.setup.scenario.tick_s or model.world.rules.interval_s)
            model.follow_signal(block_s)
            yield self._simpy.timeout(block_s)


def _deadlines_s(start_s: int, end_s: int, deadline_s: int) -> Generator[int, None, None]:
    """The day-ahead deadline of every day that another of the run's days follows."""
    day = to_local(start_s).date()
    while local_midnight_s(day + timedelta(days=1)) < end_s:
        yield int((datetime.combine(day, time(), ZONE) + timedelta(seconds=deadline_s)).timestamp())
        day += timedelta(days=1)
