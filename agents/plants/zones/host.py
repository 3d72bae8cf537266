"""The program in a zone's process. It answers the requests of `process.ZoneProcess`."""

import math
import os
import pickle
import shutil
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from agents.errors import ZoneError
from agents.plants.zones.protocol import Closed, Reading, Supply
from agents.plants.zones.step_test import StepTest
from agents.user_code import describe_exception

_WATCH_S = 0.2
_PLAUSIBLE_C = -100, 150
_HINT = "; check the units of its temperature and of its heat, and that power_max_mw suits its size and any `scale`"


class Link:
    """The zone's end of the pipes, which it sees as its plant."""

    def __init__(self, folder: Path, parent: int, handover: int) -> None:
        """`handover` is a socket over which the pipes for a copy arrive."""
        self._folder: Path | None = folder
        self._handover = handover
        self._supplies: list[Supply] = []
        self._readings: list[Reading] = []
        self.test: StepTest | None = None  # it runs here, so that several run side by side
        self._connect(os.dup(0), os.dup(1), parent)
        # A zone may read or print, and must not disturb the exchange.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def _connect(self, requests: int, replies: int, parent: int) -> None:
        self._requests, self._replies = os.fdopen(requests, "rb"), os.fdopen(replies, "wb")
        threading.Thread(target=self._watch, args=(parent,), daemon=True).start()

    def _watch(self, parent: int) -> None:
        """A busy zone would not notice from its pipes that regsim was killed. Windows keeps no such record."""
        while os.name == "nt" or os.getppid() == parent:
            time.sleep(_WATCH_S)
        self.leave()

    def receive(self) -> Any:
        try:
            request = pickle.load(self._requests)
        except (EOFError, pickle.UnpicklingError):
            request = None
        if request is None:
            raise Closed
        return request

    def send(self, reply: object) -> None:
        try:
            self._replies.write(pickle.dumps(reply))
            self._replies.flush()
        except OSError:
            raise Closed from None

    def exchange(self, reading: Reading) -> Supply:
        if not _PLAUSIBLE_C[0] < reading[0] < _PLAUSIBLE_C[1]:
            hint = _HINT if math.isfinite(reading[0]) else ""
            raise ZoneError(f"it gave an indoor temperature of {reading[0]:g} degC{hint}".replace("nan degC", "NaN"))
        if self.test:
            if supply := self.test.supply(reading[0]):
                return supply
            self.send(self.test)
            self.test = None
        self._readings.append(reading)
        if not self._supplies:
            self.send(self._readings)
            while (request := self.receive()) == "copy":
                self._copy()
            self._readings, self._supplies = [], request[::-1]
        return self._supplies.pop()

    def fail(self, cause: str) -> None:
        if self._readings:  # they tell when it happened
            self.send(self._readings)
        self.send(ZoneError(cause))

    def _copy(self) -> None:
        with socket.socket(fileno=os.dup(self._handover)) as handover:
            requests, replies = socket.recv_fds(handover, 1, 2)[1]
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that a copy that has ended leaves no entry behind
        original = os.getpid()
        if os.fork():
            os.close(requests)
            os.close(replies)
        else:
            self._requests.close()
            self._replies.close()
            self._folder = None  # it is the original's to remove
            _reopen_files_being_read()
            self._connect(requests, replies, original)
            self.send(os.getpid())

    def leave(self) -> NoReturn:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        if self._folder and sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)  # its copies too, and whatever the zone has started
        os._exit(0)  # a thread that the zone started must not keep the process alive


def _reopen_files_being_read() -> None:
    """After a fork, two processes share one position in each open file, such as the weather."""
    import fcntl  # Windows lacks it

    for link in list(Path("/proc/self/fd").iterdir()):
        if link.is_file() and fcntl.fcntl(int(link.name), fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            shared, own = int(link.name), os.open(link, os.O_RDONLY)
            os.lseek(own, os.lseek(shared, 0, os.SEEK_CUR), os.SEEK_SET)
            os.dup2(own, shared)
            os.close(own)


def main() -> None:
    folder = Path(sys.argv[1])
    link = Link(folder, int(sys.argv[2]), int(sys.argv[3]))
    with suppress(Closed):
        try:
            zone, span, link.test = link.receive()
            zone.run(span, link, folder)
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, ZoneError) else describe_exception(error)
            link.fail(cause)
    link.leave()
