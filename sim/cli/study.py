"""`regsim study`."""

from typing import Annotated

import typer

from sim.cli.options import OutOption, OverwriteOption
from sim.errors import InputError
from sim.text.terminal import progress_bar, say

MAX_WORKERS = 1024


def command(
    study: Annotated[str, typer.Argument(help="A study file, or a bundled name such as benchmark.")],
    out: OutOption = None,
    strategies: Annotated[
        list[str] | None,
        typer.Option(
            "--strategy",
            metavar="FILE.py:CLASS",
            help="Compare this strategy too, on the first aggregator's buildings.",
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_WORKERS, metavar="N", help="How many runs go at a time. Left out: one per core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster, such as tcp://127.0.0.1:8786.")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Run a scenario for many seeds and settings. Started again, it does only what is missing."""
    from sim.results.folders import default_folder
    from sim.study.plan import plan_study

    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler: is empty; give the scheduler's address, or leave the option out")
    plan = plan_study(study, strategies or ())
    folder = out or default_folder(plan.study.name, latest=True)

    from sim.study.runner import run_study
    from sim.study.table import show_study

    try:
        with progress_bar(plan.study.name) as progress:
            results = run_study(
                plan, folder, workers=workers, scheduler=scheduler, overwrite=overwrite, progress=progress
            )
    except KeyboardInterrupt:
        say(f"Interrupted. The same command{' without --overwrite' * overwrite} continues the study.", stderr=True)
        raise typer.Exit(130) from None
    show_study(plan, results)
    if results.failures:
        raise typer.Exit(1 if results.summary["cases"] else 2)
