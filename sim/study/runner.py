"""A whole study: whatever its folder still lacks is run, and then all of it is summed up."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from agents.threads import core_count
from sim.results.files import locked
from sim.results.overwriting import open_stage, recover, replace_results, stage_of
from sim.study.folder import Outcomes, claim, holds, stored_names, write_record
from sim.study.job import Job
from sim.study.local import run_locally
from sim.study.plan import Plan, Run

Performer = Callable[[list[Job]], Generator[tuple[Job, str | None]]]  # yields each job as it ends, with its error


@dataclass(frozen=True)
class StudyResults:
    folder: Path
    summary: dict[str, Any]
    kept: int  # runs that were complete before
    failures: list[tuple[Run, str]]
    spared: Path | None = None  # holds the study that this one has not replaced, since runs failed


def run_study(
    plan: Plan,
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> StudyResults:
    """With `overwrite`, the study that is there stays until every run of this one that can be done is complete."""
    perform = _performer(workers, scheduler)
    with locked(folder):
        recover(folder)
        if overwrite and (old := stored_names(folder)):
            open_stage(folder, old)
        elif not holds(stage_of(folder), plan.runs):
            return _complete(plan, folder, perform, progress)
        with locked(stage_of(folder)):
            results = _complete(plan, stage_of(folder), perform, progress)
        if any(not run.case.error for run, _ in results.failures):
            return replace(results, spared=folder)
        replace_results(folder, stored_names(folder), "then repeat the command without --overwrite")
        return replace(results, folder=folder)


def _complete(plan: Plan, folder: Path, perform: Performer, progress: Callable[[int, int], None]) -> StudyResults:
    kept = claim(folder, plan)
    outcomes: dict[str, str | None] = {run.folder: run.case.error for run in plan.runs if run.case.error}
    outcomes |= dict.fromkeys(run.folder for run in kept)
    write_record(folder, plan, outcomes)
    missing = [run for run in plan.runs if run.folder not in outcomes]
    jobs = [Job(run.scenario, run.case.hashes, run.folder, str(folder.absolute())) for run in missing]
    progress(len(outcomes), len(plan.runs))
    try:
        if jobs:
            with closing(perform(jobs)) as ended:
                for job, error in ended:
                    outcomes[job.name] = error
                    progress(len(outcomes), len(plan.runs))
    finally:  # after Ctrl-C or a lost cluster too, what is complete can be read
        summary = _sum_up(folder, plan, outcomes)
    failures = [(run, error) for run in plan.runs if (error := outcomes[run.folder])]
    return StudyResults(folder, summary, len(kept), failures)


def _performer(workers: int | None, scheduler: str | None) -> Performer:
    """Without Dask a cluster is refused here, before the folder is touched."""
    if not scheduler:
        return lambda jobs: run_locally(jobs, workers or core_count())
    from sim.study.cluster import run_on_cluster

    return lambda jobs: run_on_cluster(jobs, scheduler, workers)


def _sum_up(folder: Path, plan: Plan, outcomes: Outcomes) -> dict[str, Any]:
    write_record(folder, plan, outcomes)
    # Imported only now, so that the workers start first.
    from sim.report import write_study_report
    from sim.study.closing import write_tables

    complete = [run for run in plan.runs if outcomes.get(run.folder, "pending") is None]
    summary = write_tables(folder, plan, complete)
    if complete:
        write_study_report(folder)
    return summary
