"""`regsim run`."""

from typing import Annotated

import typer

from sim.cli.importing import lasting
from sim.cli.options import OutOption, OverwriteOption, ScenarioArgument, SetOption
from sim.text.terminal import progress_bar, say


def command(
    scenario: ScenarioArgument,
    out: OutOption = None,
    settings: SetOption = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue a run that was interrupted.")] = False,
    overwrite: OverwriteOption = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out report.html and overview.png.")] = False,
) -> None:
    """Run a scenario in closed loop."""
    with lasting():
        from sim.scenario.loading import load_scenario
        from sim.scenario.settings import parse_settings

        loaded = load_scenario(scenario, parse_settings(settings or []))  # a slip is refused before the long imports

        from sim.cli.closing_table import show_results
        from sim.engine.runner import run

    try:
        with progress_bar(loaded.name) as progress:
            results = run(loaded, out, resume=resume, overwrite=overwrite, progress=progress, report=not no_report)
    except KeyboardInterrupt:
        instead = " in place of --overwrite" * overwrite
        say(f"Interrupted. The same command with --resume{instead} continues the run.", stderr=True)
        raise typer.Exit(130) from None
    show_results(results)
