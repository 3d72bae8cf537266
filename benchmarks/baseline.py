"""The plain design that speeds are compared with: a Mesa agent per building, stepped each 2 s by SimPy."""

import math
from collections.abc import Generator

import mesa
import simpy

from benchmarks.measuring import seconds
from market.timebase import HOUR_S, SAMPLE_S

_BUILDINGS = 1000


class _Building(mesa.Agent):
    """Physics only: an ideal plant and the 1R1C model."""

    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.temp_c, self.kept = 25.0, math.exp(-SAMPLE_S / HOUR_S * 0.2 / 1.75)
        self.baseline_mw, self.regulation_mw, self.idle_c, self.gain_c_per_mw = 0.8, 0.5, 45.0, 25.0

    def follow(self, signal: float) -> None:
        steady_c = self.idle_c - self.gain_c_per_mw * (self.baseline_mw - self.regulation_mw * signal)
        self.temp_c = self.kept * self.temp_c + (1 - self.kept) * steady_c


def steps_per_s(buildings: int = _BUILDINGS) -> float:
    """Building-steps per second, over an hour of signal."""
    model = mesa.Model(rng=0)
    _Building.create_agents(model, buildings)

    def issue_signal(clock: simpy.Environment) -> Generator[simpy.Event, None, None]:
        while True:
            model.agents.do("follow", math.sin(clock.now / 100))
            yield clock.timeout(SAMPLE_S)

    def hour() -> None:
        clock = simpy.Environment()
        clock.process(issue_signal(clock))
        clock.run(until=HOUR_S)

    return buildings * HOUR_S / SAMPLE_S / seconds(hour, repeats=3)
