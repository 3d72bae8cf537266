"""Runs on a Dask cluster."""

import hashlib
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.inputs.tables.raw import read_bytes
from sim.results.files import locked, replacing
from sim.results.overwriting import remove_all
from sim.study.inputs import changed_meanwhile
from sim.study.job import Job
from sim.study.remote import Files, hold, perform_remotely
from sim.text.terminal import say
from sim.version import __version__

try:
    from distributed import Client, Future, KilledWorker, as_completed
    from distributed.comm import get_address_host_port
except ImportError:
    raise InputError("--scheduler needs Dask; install it with `pip install 'hvac-regsim[dask]'`") from None

_CONNECT_S = 10
_MOST_AT_ONCE = 2000


def run_on_cluster(jobs: Sequence[Job], address: str, most: int | None) -> Generator[tuple[Job, str | None]]:
    """Yield each job once its results are stored here, with its error if it has one. `most` go at a time."""
    with _connect(address) as client:
        if not client.nthreads():
            say(f"The scheduler has no workers yet; waiting for `dask worker {address}`.", stderr=True)
        hashes = {path: digest for job in jobs for path, digest in job.hashes.items()}
        inputs = {path: _send(client, path, digest) for path, digest in hashes.items()}
        waiting = iter(jobs)
        running: dict[Future, Job] = {}
        ending = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(waiting, count):
                future = client.submit(perform_remotely, job, __version__, *map(inputs.get, job.hashes), pure=False)
                running[future] = job
                ending.add(future)

        submit(most or _MOST_AT_ONCE)
        for future in ending:
            job, (error, files) = running.pop(future), _fetch(future, address)
            future.release()
            submit(1)
            _store(files, job.folder)
            yield job, error


def _connect(address: str) -> Any:
    try:
        get_address_host_port(address)  # a Client made with a malformed address hangs when it is collected
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: cannot connect ({str(error)[:200]}); give the address that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786"
        ) from error


def _send(client: Any, path: str, digest: str) -> Future:
    content = read_bytes(Path(path))
    if hashlib.sha256(content).hexdigest() != digest:
        raise changed_meanwhile(path)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(hold, content, key=f"input-{digest}")


def _fetch(future: Future, address: str) -> tuple[str | None, Files]:
    try:
        return future.result()
    except KilledWorker:
        return "every Dask worker that took it up died; if memory ran out, set `traces: false`", {}
    except Exception as error:
        if isinstance(error, CancelledError) or future.status != "error":
            raise InputError(
                f"--scheduler {address}: the connection was lost; the same command continues the study"
            ) from error
        return f"its Dask worker failed with {type(error).__name__}: {error}", {}


def _store(files: Files, folder: Path) -> None:
    """run.json comes last, so a folder that has it is whole."""
    if not files:
        return
    remove_all(folder.parent, [folder.name])
    with locked(folder):
        for name in sorted(files, key=lambda name: name == "run.json"):
            try:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"{folder / name}: cannot be written: {error.strerror}") from error
            with replacing(folder / name) as file:
                file.write(files[name])
