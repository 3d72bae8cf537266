"""An outside zone as it stands when the run begins, from which any number of buildings start."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from agents.plants.zones.process import ZoneProcess
from agents.plants.zones.protocol import Reading, Span, Supply, Zone
from agents.plants.zones.step_test import StepTest


class Origin:
    """It keeps the process that has warmed up and run the step test, for as long as anyone holds it.

    Each building gets a copy of that process. Where there can be no copy, the first building gets the process itself,
    and each further one a new process, which is given the test's heat again.
    """

    def __init__(self, zone: Zone, span: Span, test: StepTest | None) -> None:
        """The zone sets to work at once, and `wait` waits for it."""
        self.test, self._zone, self._span = test, zone, span
        self._waiting: ZoneProcess | None = ZoneProcess.start(zone, span, test)
        self._lock, self._holders = threading.RLock(), 0
        self.reading: Reading

    def wait(self) -> None:
        assert self._waiting
        if self.test:
            self.test = self._waiting.reply()
        self.reading = self._waiting.readings()[-1]

    @property
    def is_held(self) -> bool:
        return self._holders > 0

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if self._waiting and not self._holders:
                    self._waiting.close()
                    self._waiting = None

    def open(self) -> tuple[ZoneProcess, Sequence[Supply] | None]:
        """A process of the caller's own. If it is a new one, also the steps that bring it to the run's start."""
        with self._lock:
            if self._waiting and self._waiting.can_be_copied:
                return self._waiting.copy(), None
            process, self._waiting = self._waiting, None
        if process:
            return process, None
        return ZoneProcess.start(self._zone, self._span), self.test.supplies() if self.test else []
