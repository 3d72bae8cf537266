"""Runs on this machine's cores."""

import queue
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from sim.study.job import Job
from sim.study.worker import Worker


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
    try:
        for future in as_completed([threads.submit(perform, job) for job in jobs]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()
