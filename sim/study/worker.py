"""A process that does one run after another, so that a run which crashes takes nothing else with it.

It is started by `subprocess` because Dask's workers may not start children through `multiprocessing`.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from typing import IO, TYPE_CHECKING, cast

if TYPE_CHECKING:
    from sim.study.job import Job

# A study fills the cores with runs, so more threads within a run would only compete with them.
_ONE_THREAD = dict.fromkeys(
    (
        "REGSIM_THREADS",
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "RAYON_NUM_THREADS",
    ),
    "1",
)


class Worker:
    """The near end of such a process. The first job starts it, and so does the first after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed, self._starting = False, threading.Lock()

    def perform(self, job: "Job") -> str | None:
        """Returns why the run failed, if it did."""
        process = self._living_process()
        jobs, answers = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
        try:
            pickle.dump(job, jobs)
            jobs.flush()
            return pickle.load(answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return _cause_of_death(_end(process))

    def _living_process(self) -> "subprocess.Popen[bytes]":
        with self._starting:
            if self._closed:
                raise RuntimeError("the worker is closed")
            if self._process is None or self._process.poll() is not None:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    # Ctrl-C is for the study, which then closes its workers. The second line says so on Windows.
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            return self._process

    def close(self) -> None:
        """End the process at once, from any thread. A run that it was doing can be resumed."""
        with self._starting:
            self._closed = True
        if self._process:
            self._process.kill()
            _end(self._process)


def _end(process: "subprocess.Popen[bytes]") -> int:
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"its worker process died, with exit status {status}"
    hint = "; if memory ran out, use fewer workers" if -status == signal.SIGKILL else ""
    return f"its worker process died of signal {-status} ({signal.strsignal(-status)}){hint}"


def _serve() -> None:
    # The pipes move aside, so that a user's strategy that prints or reads cannot disturb them.
    source, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    from sim.study.job import perform

    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(source))
        finally:  # The pipe closes however the study ends, kill -9 included, and no run may outlive it.
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    with ExitStack() as zones:
        while True:
            pickle.dump(perform(jobs.get(), zones), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
