"""A run on a Dask worker, which shares no disk with the user: files come in as bytes, and go out as bytes."""

import tempfile
import threading
from dataclasses import replace
from pathlib import Path

from sim.inputs.mirror import mirrored
from sim.study.job import Job
from sim.study.worker import Worker
from sim.version import __version__

Files = dict[str, bytes]

_per_thread = threading.local()


def hold(content: bytes) -> bytes:
    """An input file as a task. Unlike scattered data, the scheduler can make it again when a worker is lost."""
    return content


def perform_remotely(job: Job, wanted_release: str, *contents: bytes) -> tuple[str | None, Files]:
    """`contents` are the files of `job.hashes`. Returns the run's error, if any, and the files of its folder."""
    from distributed import get_worker

    if __version__ != wanted_release:
        return f"its Dask worker has regsim {__version__}; install {wanted_release} there, as on this machine", {}
    if not hasattr(_per_thread, "worker"):
        _per_thread.worker = Worker()
    with tempfile.TemporaryDirectory(prefix="regsim-", dir=get_worker().local_directory) as scratch:
        mirror, folder = Path(scratch, "inputs"), Path(scratch, job.name)
        for path, content in zip(job.hashes, contents, strict=True):
            copy = mirrored(mirror, path)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        error = _per_thread.worker.perform(replace(job, home=scratch, mirror=str(mirror)))
        written = [path for path in folder.rglob("[!.]*") if path.is_file()]
        return error, {path.relative_to(folder).as_posix(): path.read_bytes() for path in written}
