"""Runs on this machine's cores."""

import queue
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from sim.study.job import Job
from sim.study.worker import Worker

_WAKE_S = 0.2  # on Windows, Ctrl-C cannot interrupt a wait, and is noticed only when that ends


def run_locally(jobs: Sequence[Job], count: int) -> Generator[tuple[Job, str | None]]:
    """Yield each job as it ends, with its error if it has one."""
    workers = [Worker() for _ in range(min(count, len(jobs)))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def perform(job: Job) -> tuple[Job, str | None]:
        worker = idle.get()
        try:
            return job, worker.perform(job)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    ended: queue.SimpleQueue[Future[tuple[Job, str | None]]] = queue.SimpleQueue()
    try:
        for job in jobs:
            threads.submit(perform, job).add_done_callback(ended.put)
        for _ in jobs:
            yield _next(ended).result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


def _next(ended: "queue.SimpleQueue[Future[tuple[Job, str | None]]]") -> Future[tuple[Job, str | None]]:
    while True:
        with suppress(queue.Empty):
            return ended.get(timeout=_WAKE_S)
