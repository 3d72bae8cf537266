"""A long run's twins and yardsticks need nothing from it, so a second process works them out while it goes on."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass, field

from agents.threads import thread_count
from sim.assembly.setup import assemble
from sim.engine.books import Books
from sim.engine.twin import Twins
from sim.engine.yardstick import Yardstick, solve_yardsticks

LEAST_INTERVALS = 2000  # a shorter run would gain less than the process takes to start
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from sim.engine.comparisons import main; main()"


@dataclass(frozen=True)
class Comparisons:
    """What has been worked out already. The run itself does whatever is missing, with the same results."""

    twins: dict[int, Books] = field(default_factory=dict)  # by the aggregator's position
    yardsticks: list[Yardstick] | None = None


class ComparingProcess:
    def __init__(self, twins: Twins) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if _worth_a_process(twins):
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,  # the run meets any error again, and reports it
                    env=os.environ | {"REGSIM_THREADS": "1"},
                )
                assert self._process.stdin
                self._process.stdin.write(pickle.dumps((os.getpid(), twins.setup.scenario)))
                self._process.stdin.flush()

    def finish(self, mean_price: float) -> Comparisons:
        """Wait for the process. It values the twins' stored heat at the run's `mean_price`."""
        if self._process is None:
            return Comparisons()
        reply, _ = self._process.communicate(pickle.dumps(mean_price))
        return Comparisons() if self._process.returncode else pickle.loads(reply)

    def close(self) -> None:
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()
            self._process = None


def _worth_a_process(twins: Twins) -> bool:
    """The process assembles the scenario anew, which must neither run a user's code nor start an outside zone."""
    setup, world = twins.setup, twins.setup.world
    return (
        thread_count() > 1
        and world.end_s - world.start_s >= LEAST_INTERVALS * world.rules.interval_s
        and bool(twins.expected or setup.scenario.yardstick_buildings)
        and all(one.self_contained for one in setup.participants)
    )


def main() -> None:
    parent, scenario = pickle.load(sys.stdin.buffer)
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # a solver may print

        def leave_if_orphaned(_: object) -> None:
            if os.name == "posix" and os.getppid() != parent:
                sys.exit(1)

        setup = assemble(scenario)
        yardsticks, twins = solve_yardsticks(setup), Twins(setup, [])
        books = {}
        if expected := twins.expected:
            books = twins.run(expected, lambda: pickle.load(sys.stdin.buffer), leave_if_orphaned)
        pickle.dump(Comparisons(books, yardsticks), reply)
