"""A whole study: whatever its folder still lacks is run, and then all of it is summed up."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agents.threads import core_count
from sim.results.files import locked
from sim.study.folder import Outcomes, claim, write_record
from sim.study.job import Job
from sim.study.local import run_locally
from sim.study.plan import Plan, Run


@dataclass(frozen=True)
class StudyResults:
    folder: Path
    summary: dict[str, Any]
    kept: int  # runs that were complete before
    failures: list[tuple[Run, str]]


def run_study(
    plan: Plan,
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> StudyResults:
    with locked(folder):
        kept = claim(folder, plan, overwrite=overwrite)
        outcomes: dict[str, str | None] = {run.folder: run.case.error for run in plan.runs if run.case.error}
        outcomes |= dict.fromkeys(run.folder for run in kept)
        write_record(folder, plan, outcomes)
        missing = [run for run in plan.runs if run.folder not in outcomes]
        jobs = [Job(run.scenario, run.case.hashes, folder.absolute() / run.folder) for run in missing]
        progress(len(outcomes), len(plan.runs))
        try:
            with closing(_perform(jobs, workers, scheduler)) as ended:
                for job, error in ended:
                    outcomes[job.folder.name] = error
                    progress(len(outcomes), len(plan.runs))
        finally:  # after Ctrl-C or a lost cluster too, what is complete can be read
            summary = _sum_up(folder, plan, outcomes)
    failures = [(run, error) for run in plan.runs if (error := outcomes[run.folder])]
    return StudyResults(folder, summary, len(kept), failures)


def _perform(jobs: list[Job], workers: int | None, scheduler: str | None) -> Generator[tuple[Job, str | None]]:
    if jobs and scheduler:
        from sim.study.cluster import run_on_cluster

        yield from run_on_cluster(jobs, scheduler, workers)
    elif jobs:
        yield from run_locally(jobs, workers or core_count())


def _sum_up(folder: Path, plan: Plan, outcomes: Outcomes) -> dict[str, Any]:
    write_record(folder, plan, outcomes)
    # Imported only now, so that the workers start first.
    from sim.report import write_study_report
    from sim.study.closing import write_tables

    complete = [run for run in plan.runs if outcomes.get(run.folder, "pending") is None]
    summary = write_tables(folder, plan.study, complete)
    if complete:
        write_study_report(folder)
    return summary
