"""The fleet's kernel, with lag, ramp limit and comfort accounting, against the plain design."""

import os
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

from agents.plants.fleet import Fleet
from agents.schedule import Schedule
from benchmarks import baseline
from benchmarks.measuring import Row, seconds
from benchmarks.scenarios import fleet_settings
from sim import load_scenario
from sim.assembly.setup import assemble

_BUILDINGS = 10_000


def measure() -> Iterator[Row]:
    plain = baseline.steps_per_s()
    yield Row("Baseline: Mesa agents stepped by SimPy, physics only", plain / 1e6, "million steps/s")
    setup = assemble(load_scenario("summer", fleet_settings("fixed", _BUILDINGS, 1)))
    world = setup.world
    fleet, market = Fleet([setup.participants[0].plants], world.rules.samples), world.interval(world.start_s)
    schedule = Schedule(np.full(_BUILDINGS, 0.7), np.full(_BUILDINGS, 0.5), np.zeros(_BUILDINGS, dtype=bool))
    fleet.sections[0].begin_interval(world.start_s, world.rules.interval_s, schedule)

    def hour() -> None:
        fleet.begin_interval()
        fleet.advance(market.signal)

    speeds = []
    for threads in ("1", "2"):
        with patch.dict(os.environ, REGSIM_THREADS=threads):
            speeds.append(_BUILDINGS * world.rules.samples / seconds(hour, repeats=30))
    yield Row("Kernel, 10,000 buildings, one core", speeds[0] / 1e6, "million steps/s")
    yield Row("  over the baseline", speeds[0] / plain, "times", at_least=300)
    yield Row("  two cores over one", speeds[1] / speeds[0], "times", at_least=1)
