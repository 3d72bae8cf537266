"""regsim's handle on a zone's process.

The process is a plain subprocess, which a worker of Dask or Gymnasium may start where it may not use multiprocessing.
"""

import os
import pickle
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import weakref
from contextlib import ExitStack, suppress
from typing import IO, Any

from agents.errors import ZoneError
from agents.plants.zones.protocol import Reading, Span, Supply, Zone
from agents.plants.zones.step_test import StepTest

CAN_COPY = sys.platform == "linux"  # macOS does not promise that a forked process works, and Windows cannot fork
_POLITE_S = 2.0
# The zone's process finds its modules where this one does.
_PROGRAM = "import sys; sys.path[:] = sys.argv[4:]; from agents.plants.zones.host import main; main()"


class ZoneProcess:
    """A request and its reply are separate calls, so that several zones can work at once."""

    def __init__(self, requests: IO[bytes], replies: IO[bytes], resources: ExitStack) -> None:
        self._requests, self._replies = requests, replies
        self._process: subprocess.Popen[bytes] | None = None
        self._handover: socket.socket | None = None
        self.close = weakref.finalize(self, _release, resources, os.getpid())

    @classmethod
    def start(cls, zone: Zone, span: Span, test: StepTest | None = None) -> "ZoneProcess":
        """The first reply is the finished test, if one is given. The next is a list of the one reading then."""
        with ExitStack() as resources, ExitStack() as passed:
            folder = tempfile.mkdtemp(prefix="regsim-zone-")
            resources.callback(shutil.rmtree, folder, ignore_errors=True)
            handover, far_end = None, []
            if CAN_COPY and zone.can_be_copied:
                handover, theirs = socket.socketpair()
                resources.enter_context(handover)
                far_end = [passed.enter_context(theirs).fileno()]
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, folder, str(os.getpid()), str(max(far_end, default=-1)), *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=far_end,
                start_new_session=True,  # Ctrl-C is for regsim, which then closes the zone
            )
            assert process.stdin and process.stdout
            resources.callback(_reap, process)
            resources.callback(_dismiss, process.stdin, process.stdout)
            started = cls(process.stdin, process.stdout, resources.pop_all())
        started._process, started._handover = process, handover
        started._send((zone, span, test))
        return started

    @property
    def can_be_copied(self) -> bool:
        return self._handover is not None

    def copy(self) -> "ZoneProcess":
        """A second zone in the same state, which lasts as long as this one at most."""
        assert self._handover
        (their_requests, requests), (replies, their_replies) = os.pipe(), os.pipe()
        resources, pipes = ExitStack(), (os.fdopen(requests, "wb"), os.fdopen(replies, "rb"))
        resources.callback(_dismiss, *pipes)
        copy = ZoneProcess(*pipes, resources)
        with suppress(OSError):  # the missing reply tells of it
            socket.send_fds(self._handover, [b"."], [their_requests, their_replies])
        os.close(their_requests)
        os.close(their_replies)
        self._send("copy")
        copy.reply()
        return copy

    def supply(self, steps: list[Supply]) -> None:
        self._send(steps)

    def readings(self) -> list[Reading]:
        """One for the end of each step of the oldest open request; or fewer, if the next reply is an error."""
        return self.reply()

    def _send(self, request: object) -> None:
        with suppress(OSError):  # the missing reply tells of it
            self._requests.write(pickle.dumps(request))
            self._requests.flush()

    def reply(self) -> Any:
        try:
            reply = pickle.load(self._replies)
        except (EOFError, pickle.UnpicklingError):
            raise ZoneError(f"its process died{self._how()}") from None
        if isinstance(reply, ZoneError):
            raise reply
        return reply

    def _how(self) -> str:
        self.close()
        if self._process is None:
            return ""
        status = self._process.returncode
        return f" with exit status {status}" if status >= 0 else f" of signal {-status} ({signal.strsignal(-status)})"


def _release(resources: ExitStack, owner: int) -> None:
    if os.getpid() == owner:  # a forked worker holds copies of the handles, and the zones are not its own
        resources.close()


def _dismiss(requests: IO[bytes], replies: IO[bytes]) -> None:
    """Ask the process to end, and give it a moment to do so."""
    with suppress(OSError), requests:
        requests.write(pickle.dumps(None))
    with replies:
        if os.name == "posix":
            waiting = select.poll()
            waiting.register(replies, select.POLLHUP)
            waiting.poll(1000 * _POLITE_S)


def _reap(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        with suppress(subprocess.TimeoutExpired):
            process.wait(_POLITE_S)
        process.kill()
    else:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)  # its copies too, and whatever else it started
    process.wait()
