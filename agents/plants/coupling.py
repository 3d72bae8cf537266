"""The running outside zones of one aggregator: each minute they take the plants' heat, and return temperatures."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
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


class Coupling:
    """Every request goes to all zones before any reply is awaited, so that they work side by side.

    A minute's work is done on plain lists, since arrays would cost as much as a small model's step.
    """

    def __init__(self, owner: str, plants: Plants, start_s: int, resources: ExitStack) -> None:
        assert plants.origins is not None
        self.rows = np.flatnonzero(plants.outside)
        self._owner, self._names = owner, [plants.portfolio.buildings.names[row] for row in self.rows]
        self._weather, self._start_s, self._now_s = plants.portfolio.weather, start_s, start_s
        self._processes: list[ZoneProcess] = []
        self._missed: list[Sequence[Supply] | None] = []
        self._readings: list[list[Reading]] = [[origin.reading for origin in plants.origins[self.rows]]]
        self._heats_mw: list[list[float]] = []
        self._past_mw = [np.empty((0, len(self.rows)))]  # (minute, zone) of the intervals before this one
        for at, origin in enumerate(plants.origins[self.rows]):
            resources.enter_context(origin.held())
            with self._naming(at):
                process, missed = origin.open()
            resources.callback(process.close)
            self._processes.append(process)
            self._missed.append(missed)

    @contextmanager
    def _naming(self, at: int) -> Iterator[None]:
        try:
            yield
        except ZoneError as error:
            raise self._named(at, error) from None

    def _named(self, at: int, cause: object) -> ZoneError:
        who = f"the zone of building {self._names[at]!r} of aggregator {self._owner!r}"
        return ZoneError(f"{who} failed at {local_text(self._now_s)}: {cause}")

    @property
    def temps_c(self) -> list[float]:
        return [reading[0] for reading in self._readings[-1]]

    def send_past(self) -> None:
        """Have each zone catch up: a new process with the step test, and a resumed one with the run so far."""
        past_mw = self.get_state()["heat_mw"]
        outdoor_c = self._weather.sample(self._start_s, STEP_S, len(past_mw)).tolist() if len(past_mw) else []
        for at, (process, missed) in enumerate(zip(self._processes, self._missed, strict=True)):
            if missed is not None:
                with self._naming(at):
                    process.readings()
            self._missed[at] = steps = [*(missed or ()), *zip(past_mw[:, at].tolist(), outdoor_c, strict=True)]
            if steps:
                process.supply(steps)

    def await_past(self) -> None:
        for at, (process, steps) in enumerate(zip(self._processes, self._missed, strict=True)):
            with self._naming(at):
                indoor_c, before_c = process.readings()[-1][0] if steps else self.temps_c[at], self.temps_c[at]
            if abs(indoor_c - before_c) > _SAME_C and self._now_s > self._start_s:
                raise self._named(
                    at,
                    f"given the same heat again, it came to {indoor_c:.3f} degC and not {before_c:.3f}, so the run "
                    "cannot be resumed; seed whatever is random in it, and start anew",
                )
        self._missed = []

    def begin_interval(self, interval_s: int, heat_per_mw: Floats) -> None:
        self._past_mw.append(np.reshape(self._heats_mw, (-1, len(self.rows))))
        self._heats_mw, self._readings = [], self._readings[-1:]
        self._outdoor_c = self._weather.sample(self._now_s, STEP_S, interval_s // STEP_S).tolist()
        self._heat_per_total = (heat_per_mw[self.rows] / STEP_SAMPLES).tolist()

    def supply(self, totals_mw: list[float]) -> None:
        """Start a step, given each plant's power summed over its samples."""
        outdoor_c = self._outdoor_c[len(self._heats_mw)]
        heats_mw = [total_mw * factor for total_mw, factor in zip(totals_mw, self._heat_per_total, strict=True)]
        self._heats_mw.append(heats_mw)
        for process, heat_mw in zip(self._processes, heats_mw, strict=True):
            process.supply([(heat_mw, outdoor_c)])

    def receive(self) -> None:
        """Wait for the end of every step that has been supplied."""
        while len(self._readings) <= len(self._heats_mw):
            readings: list[Reading] = []
            try:
                for process in self._processes:
                    readings += process.readings()
            except ZoneError as error:
                raise self._named(len(readings), error) from None
            self._readings.append(readings)
            self._now_s += STEP_S

    def interval_c(self) -> Floats:
        """The indoor, coldest and warmest temperature by (minute, zone), from the interval's start to its end."""
        return np.moveaxis(np.array(self._readings), 2, 0)

    def get_state(self) -> dict[str, Any]:
        """No zone need be able to save its state, because the same heat brings it to the same state again."""
        self._past_mw = [np.concatenate(self._past_mw)]
        heat_mw = np.concatenate([*self._past_mw, np.reshape(self._heats_mw, (-1, len(self.rows)))])
        return {"heat_mw": heat_mw, "readings": self._readings[-1]}

    def set_state(self, state: dict[str, Any]) -> None:
        self._past_mw, self._readings = [state["heat_mw"]], [state["readings"]]
        self._now_s = self._start_s + STEP_S * len(state["heat_mw"])


def between_readings(temps_c: Floats) -> Floats:
    """(sample, zone): the temperature after each sample, on straight lines between readings by (minute, zone)."""
    shares = np.arange(1, STEP_SAMPLES + 1)[:, None] / STEP_SAMPLES
    return ((1 - shares) * temps_c[:-1, None] + shares * temps_c[1:, None]).reshape(-1, temps_c.shape[1])
