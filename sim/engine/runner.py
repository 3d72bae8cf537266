"""One run, from a scenario to its folder of results."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from agents.belief.observation import Strategy
from agents.errors import StrategyError
from market.timebase import DAY_S
from sim.assembly.setup import Setup, assemble
from sim.engine.clock import run_clock
from sim.engine.closing import write_summary
from sim.engine.model import RegulationModel
from sim.errors import InputError
from sim.report import write_run_report
from sim.results.files import locked
from sim.results.folders import default_folder
from sim.results.manifest import describe_run
from sim.results.reading import Results, load_results
from sim.results.store import Store
from sim.scenario.document import to_yaml
from sim.scenario.loading import load_scenario
from sim.scenario.schema import Scenario

Progress = Callable[[int, int], None]

# What a run holds before it saves. A large fleet therefore saves several times a day, and one building weekly.
_MOST_BUILDING_ROWS = 60_000
_MOST_TRACE_DAYS = 7


def run(
    scenario: Scenario | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    strategies: Mapping[str, Strategy] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Run a scenario in closed loop, and store its results in `out` or else in a new folder under `results`.

    `strategies` gives objects that replace the strategies of the aggregators named. `progress` is called with the
    intervals done and their total.
    """
    if resume and overwrite:
        raise InputError("--resume continues a run and --overwrite discards it; choose one")
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    setup = assemble(scenario, strategies)
    folder = default_folder(scenario.name, latest=resume or overwrite) if out is None else Path(out)
    return execute(setup, folder, resume=resume, overwrite=overwrite, progress=progress)


def execute(
    setup: Setup,
    folder: Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    picture: bool = True,
) -> Results:
    portfolios = {participant.spec.name: participant.portfolio for participant in setup.participants}
    store, manifest = Store(folder, portfolios, traces=setup.scenario.traces), describe_run(setup)
    with locked(folder):
        if store.claim(manifest, resume=resume, overwrite=overwrite):
            return load_results(folder)
        model = RegulationModel(setup, store.add)
        try:
            _simulate(model, store, to_yaml(manifest["scenario"]), progress or (lambda done, total: None))
            write_summary(folder, model)
            write_run_report(load_results(folder), picture=picture)
            store.close(manifest, "complete")
        except StrategyError as error:
            model.settle_early()
            store.flush()
            if store.parts:
                write_summary(folder, model, stopped_by=str(error))
                write_run_report(load_results(folder), picture=picture)
            store.close(manifest, "stopped")
            raise StrategyError(f"{error}. The results so far are in {folder}") from error.__cause__
        finally:
            model.release()
    return load_results(folder)


def _intervals_per_part(model: RegulationModel) -> int:
    buildings = sum(len(agent.buildings) for agent in model.aggregators)
    traces = sum(1 + int(agent.portfolio.traced.sum()) for agent in model.aggregators)
    days = max(min(_MOST_TRACE_DAYS // traces, model.setup.scenario.days // 5), 1)
    return min(days * DAY_S // model.world.rules.interval_s, max(_MOST_BUILDING_ROWS // buildings, 1))


def _simulate(model: RegulationModel, store: Store, scenario_text: str, progress: Progress) -> None:
    world, interval_s = model.world, model.world.rules.interval_s
    total = (world.end_s - world.start_s) // interval_s
    per_part = _intervals_per_part(model)
    # A strategy that cannot say what it remembers is replayed from the start, which comes to the same.
    saves_state = all(hasattr(agent.bidder.strategy, "get_state") for agent in model.aggregators)

    def save(now_s: int) -> None:
        store.flush()
        if saves_state:
            store.save({"time_s": now_s, "model": model.get_state()})

    def between_intervals(now_s: int) -> None:
        done = (now_s - world.start_s) // interval_s
        if done % per_part == 0:
            save(now_s)
        progress(done, total)

    if state := store.restore(scenario_text, usable=saves_state):
        model.set_state(state["model"])
    else:
        model.open()
    from_s = state["time_s"] if state else world.start_s
    progress((from_s - world.start_s) // interval_s, total)
    if from_s < world.end_s:
        run_clock(model, from_s, model.setup.scenario.tick_s, between_intervals)
        save(world.end_s)
    progress(total, total)
