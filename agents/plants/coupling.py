"""The running outside zones of one aggregator: each minute they take the plants' heat, and return temperatures."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agents.errors import ZoneError
from agents.plants.truth import Plants
from agents.plants.zones.process import ZoneProcess
from agents.plants.zones.protocol import STEP_S, Reading, Supply
from market.arrays import Floats
from market.timebase import SAMPLE_S, local_text

STEP_SAMPLES = STEP_S // SAMPLE_S
_SAME_C = 1e-3


@dataclass
class _Running:
    """One building's zone."""

    who: str
    process: ZoneProcess
    missed: Sequence[Supply] | None  # what a new process needs to reach the run's start
    readings: list[Reading]  # from the interval's start
    steps: list[Supply] = field(default_factory=list)  # likewise
    heat_per_total: float = 0.0


class Coupling:
    """Every request goes to all zones before any reply is awaited, so that they work side by side.

    A minute's work is done on plain lists, since arrays would cost as much as a small model's step.
    """

    def __init__(self, owner: str, plants: Plants, start_s: int, resources: ExitStack) -> None:
        assert plants.origins is not None
        self.rows, self._weather = np.flatnonzero(plants.outside), plants.portfolio.weather
        self._start_s = self._began_s = start_s  # of the run, and of the running interval
        self._past_mw = [np.empty((0, len(self.rows)))]  # (minute, zone) of the intervals before it
        self._sent, self._zones = 0, list[_Running]()
        for row, origin in zip(self.rows, plants.origins[self.rows], strict=True):
            who = f"the zone of building {plants.portfolio.buildings.names[row]!r} of aggregator {owner!r}"
            resources.enter_context(origin.held())
            try:
                process, missed = origin.open()
            except ZoneError as error:
                raise ZoneError(f"{who} cannot be started: {error}") from None
            resources.callback(process.close)
            self._zones.append(_Running(who, process, missed, [origin.reading]))

    def _readings(self, zone: _Running) -> list[Reading]:
        try:
            return zone.process.readings()
        except ZoneError as error:
            last_s = self._began_s + STEP_S * (len(zone.readings) - 1)
            raise ZoneError(f"{zone.who} failed after {local_text(last_s)}: {error}") from None

    @property
    def temps_c(self) -> list[float]:
        return [zone.readings[-1][0] for zone in self._zones]

    def send_past(self) -> None:
        """Have each zone catch up: a new process with the step test, and a resumed one with the run so far."""
        past_mw = np.concatenate(self._past_mw)
        outdoor_c = self._weather.sample(self._start_s, STEP_S, len(past_mw)).tolist() if len(past_mw) else []
        for zone, heats_mw in zip(self._zones, past_mw.T.tolist(), strict=True):
            if zone.missed is not None:
                self._readings(zone)
            zone.missed = [*(zone.missed or ()), *zip(heats_mw, outdoor_c, strict=True)]
            if zone.missed:
                zone.process.supply(zone.missed)

    def await_past(self) -> None:
        for zone, before_c in zip(self._zones, self.temps_c, strict=True):
            readings: list[Reading] = []
            while len(readings) < len(zone.missed or ()):
                readings += self._readings(zone)
            zone.missed = None
            if self._began_s > self._start_s and abs(readings[-1][0] - before_c) > _SAME_C:
                raise ZoneError(
                    f"{zone.who} came to {readings[-1][0]:.3f} degC, not {before_c:.3f}, when given the same heat "
                    "again, so the run cannot be resumed; seed whatever is random in it, and start anew"
                )

    def begin_interval(self, start_s: int, interval_s: int, heat_per_mw: Floats) -> None:
        self._past_mw.append(self._interval_mw())
        self._began_s, self._sent = start_s, 0
        self._outdoor_c = self._weather.sample(start_s, STEP_S, interval_s // STEP_S).tolist()
        for zone, factor in zip(self._zones, heat_per_mw[self.rows].tolist(), strict=True):
            zone.readings, zone.steps, zone.heat_per_total = zone.readings[-1:], [], factor / STEP_SAMPLES

    def _interval_mw(self) -> Floats:
        return np.array([[heat_mw for heat_mw, _ in zone.steps] for zone in self._zones], dtype=float).T

    def add_step(self, totals_mw: Iterable[float]) -> None:
        """Note a minute that has passed, given each plant's power summed over its samples."""
        for zone, total_mw in zip(self._zones, totals_mw, strict=True):
            zone.steps.append((total_mw * zone.heat_per_total, self._outdoor_c[len(zone.steps)]))

    def send(self) -> None:
        """Set the zones to work on the minutes that they have not had."""
        if self._sent < (count := len(self._zones[0].steps)):
            for zone in self._zones:
                zone.process.supply(zone.steps[self._sent :])
            self._sent = count

    def receive(self) -> None:
        for zone in self._zones:
            while len(zone.readings) <= self._sent:
                zone.readings += self._readings(zone)

    def interval_c(self) -> Floats:
        """The indoor, coldest and warmest temperature by (minute, zone), from the interval's start."""
        return np.array([zone.readings for zone in self._zones]).T

    def get_state(self) -> dict[str, Any]:
        """No zone need be able to save its state, because the same heat brings it to the same state again."""
        self._past_mw = [np.concatenate(self._past_mw)]
        heat_mw = np.concatenate([*self._past_mw, self._interval_mw()])
        return {"heat_mw": heat_mw, "readings": [zone.readings[-1] for zone in self._zones]}

    def set_state(self, state: dict[str, Any]) -> None:
        self._past_mw = [state["heat_mw"]]
        for zone, reading in zip(self._zones, state["readings"], strict=True):
            zone.readings = [reading]


def between_readings(temps_c: Floats) -> Floats:
    """(sample, zone): the temperature after each sample, on straight lines between readings by (minute, zone)."""
    shares = np.arange(1, STEP_SAMPLES + 1)[:, None] / STEP_SAMPLES
    return ((1 - shares) * temps_c[:-1, None] + shares * temps_c[1:, None]).reshape(-1, temps_c.shape[1])
