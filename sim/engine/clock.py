"""The SimPy clock. It decides when things happen; the model does them."""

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


def run_clock(
    model: RegulationModel, from_s: int, tick_s: int | None, between_intervals: Callable[[int], None]
) -> None:
    """Run from an interval's start to the end. `between_intervals` is called when the model's state can be saved."""
    world, rules = model.world, model.world.rules
    clock = simpy.Environment(initial_time=from_s + _Turn.SAVE / 8)
    starts_s = range(world.start_s, world.end_s, rules.interval_s)

    def at(turn: _Turn, times_s: Iterable[int], action: Callable[[int], None]) -> None:
        def process() -> Process:
            for time_s in times_s:
                if time_s + turn / 8 > clock.now:
                    yield clock.timeout(time_s + turn / 8 - clock.now)
                    action(time_s)

        clock.process(process())

    def issue_signal() -> Process:
        """Hand over the signal in blocks that reach up to the next event."""
        yield clock.timeout(from_s + _Turn.SIGNAL / 8 - clock.now)
        while (now_s := int(clock.now)) < world.end_s:
            block_s = min(int(clock.peek()) - now_s, tick_s or rules.interval_s)
            model.follow_signal(block_s)
            yield clock.timeout(block_s)

    ends_s = range(world.start_s + rules.interval_s, world.end_s + 1, rules.interval_s)
    at(_Turn.END_INTERVAL, ends_s, model.end_interval)
    at(_Turn.SAVE, ends_s[:-1], between_intervals)
    at(_Turn.SETTLE, (min(end_s + rules.score_reach_s, world.end_s) for end_s in ends_s), model.settle)
    at(_Turn.DAY_AHEAD, _deadlines_s(world.start_s, world.end_s, rules.day_ahead_deadline_s), model.plan_tomorrow)
    at(_Turn.GATE, (start_s - rules.lead_s for start_s in starts_s[model.held_intervals :]), model.close_gate)
    at(_Turn.BEGIN_INTERVAL, starts_s, model.begin_interval)
    clock.process(issue_signal())
    clock.run()


def _deadlines_s(start_s: int, end_s: int, deadline_s: int) -> Generator[int, None, None]:
    """The day-ahead deadline of every day that another of the run's days follows."""
    day = to_local(start_s).date()
    while local_midnight_s(day + timedelta(days=1)) < end_s:
        yield int((datetime.combine(day, time(), ZONE) + timedelta(seconds=deadline_s)).timestamp())
        day += timedelta(days=1)
