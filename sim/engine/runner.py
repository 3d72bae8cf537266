"""One run, from a scenario to its folder of results."""

import os
from collections.abc import Mapping
from pathlib import Path

from agents.belief.observation import Strategy
from sim.assembly.setup import Setup, assemble
from sim.engine.simulation import Progress, Simulation, write_report
from sim.results.folders import default_folder
from sim.results.reading import Results, load_results
from sim.scenario.loading import load_scenario
from sim.scenario.schema import Scenario


def run(
    scenario: Scenario | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    strategies: Mapping[str, Strategy] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    report: bool = True,
) -> Results:
    """Run a scenario in closed loop, and store its results in `out` or else in a new folder under `results`.

    `strategies` gives objects that replace the strategies of the aggregators named. `progress` is called with the
    intervals done and their total. `report=False` leaves out report.html and overview.png.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    setup = assemble(scenario, strategies)
    folder = default_folder(scenario.name, latest=resume or overwrite) if out is None else Path(out)
    return execute(setup, folder, resume=resume, overwrite=overwrite, progress=progress, report=report)


def execute(
    setup: Setup,
    folder: Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    report: bool,
) -> Results:
    write = write_report if report else None
    with Simulation.of(setup, folder, report=write, resume=resume, overwrite=overwrite, progress=progress) as engine:
        while not engine.done:
            engine.step()
    return load_results(folder)
