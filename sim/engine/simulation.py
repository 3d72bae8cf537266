"""The engine, which stops at each gate for whoever drives it."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Self

import pandas as pd

from agents.belief.observation import Observation, Offer, Strategy
from agents.building import BuildingAgent
from agents.errors import StrategyError, ZoneError
from agents.offer_checks import checked_offer
from sim import errors
from sim.assembly.setup import Setup, assemble
from sim.engine.clock import Clock
from sim.engine.closing import Closing
from sim.engine.comparisons import ComparingProcess
from sim.engine.listeners import InFolder, InMemory
from sim.engine.model import RegulationModel
from sim.engine.twin import Twins
from sim.errors import InputError
from sim.results.files import locked
from sim.results.reading import load_results
from sim.scenario.loading import load_scenario
from sim.scenario.schema import Scenario

Progress = Callable[[int, int], None]


class Caller:
    """Stands for the strategy of an aggregator whose offers come through `Simulation.step`."""

    def offer(self, observation: Observation) -> Offer:
        raise TypeError("its offers are passed to `Simulation.step`")

    def get_state(self) -> None:
        """What the caller remembers is the caller's to keep."""

    def set_state(self, state: None) -> None:
        """There is nothing to restore."""


class Simulation:
    """A scenario in closed loop, one gate at a time.

    The offers of the aggregators in `control` are passed to `step`, and the others bid for themselves. `strategies`,
    `resume`, `overwrite` and `progress` are as for `run`. Nothing is written unless `out` names a folder.
    """

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str],
        control: Iterable[str] = (),
        *,
        out: str | os.PathLike[str] | None = None,
        strategies: Mapping[str, Strategy] | None = None,
        resume: bool = False,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> None:
        scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        control = [control] if isinstance(control, str) else list(control)
        if unknown := set(control) - set(names := [spec.name for spec in scenario.aggregators]):
            raise InputError(f"control: no aggregator is named {min(unknown)!r}; there are {', '.join(names)}")
        setup = assemble(scenario, {**{name: Caller() for name in control}, **(strategies or {})})
        self._open(setup, control, None if out is None else Path(out), write_report, resume, overwrite, progress)

    @classmethod
    def of(
        cls,
        setup: Setup,
        folder: Path | None = None,
        *,
        report: Callable[[Path], None] | None = None,
        resume: bool = False,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> Self:
        """Internal: the engine for parts that are already assembled."""
        simulation = cls.__new__(cls)
        simulation._open(setup, [], folder, report, resume, overwrite, progress)
        return simulation

    def _open(
        self,
        setup: Setup,
        control: list[str],
        folder: Path | None,
        report: Callable[[Path], None] | None,
        resume: bool,
        overwrite: bool,
        progress: Progress | None,
    ) -> None:
        self._control, self._progress = control, progress
        self._held = ExitStack()
        self._gate_s: int | None = None
        self._seen: dict[str, Observation] = {}
        self._results: tuple[pd.DataFrame | None, dict[str, Any] | None] = None, None
        self._keeper: InMemory | InFolder = InMemory()
        self._held.callback(setup.zones.close)
        with self._stopping_on_error():
            if resume and overwrite:
                raise InputError("--resume continues a run and --overwrite discards it; choose one")
            if folder is not None:
                self._keeper = InFolder(setup, folder, report)
                self._held.enter_context(locked(folder))
                if self._keeper.claim(resume=resume, overwrite=overwrite):
                    stored = load_results(folder)
                    self._results = stored.ledger, stored.summary
                    self.close()
                    return
            self._twins = Twins(setup, control)
            self._beside = ComparingProcess(self._twins)
            self._held.callback(self._beside.close)
            self._model = model = RegulationModel(setup, self._keeper.settled)
            self._held.callback(model.release)
            if state := self._keeper.restore():
                model.set_state(state["model"])
            else:
                model.open()
            from_s = state["time_s"] if state else setup.world.start_s
            self._show_progress(from_s)
            self._clock = Clock(model, from_s, self._between_intervals) if from_s < setup.world.end_s else None
            self._run_to_gate()

    @property
    def done(self) -> bool:
        """Whether the run has ended, or has been closed."""
        return self._gate_s is None

    @property
    def observations(self) -> dict[str, Observation]:
        """What each controlled aggregator knows at the open gate. Empty once the run is done."""
        return {} if self.done else {name: self._seen[name] for name in self._control}

    @property
    def buildings(self) -> dict[str, list[BuildingAgent]]:
        """Each aggregator's true buildings, to watch until the simulation is closed."""
        return {agent.name: agent.buildings for agent in getattr(getattr(self, "_model", None), "aggregators", [])}

    @property
    def ledger(self) -> pd.DataFrame:
        return self._result(0)

    @property
    def summary(self) -> dict[str, Any]:
        return self._result(1)

    def _result(self, which: int) -> Any:
        if self._results[which] is None:
            raise InputError("the simulation has not reached its end; call `step` until `done`")
        return self._results[which]

    def step(self, offers: Mapping[str, Offer] | None = None) -> None:
        """Close the gate, and run to the next. A bad offer raises `StrategyError` and changes nothing."""
        if self._gate_s is None:
            raise InputError("the simulation is done, or closed; make a new one")
        offers = {} if offers is None else offers
        if not isinstance(offers, Mapping) or offers.keys() != set(self._control):
            given = list(offers) if isinstance(offers, Mapping) else f"a bare {type(offers).__name__}"
            raise StrategyError(f"`step` takes a dict with an offer for each of {self._control}, and got {given}")
        schedules = {
            name: checked_offer(partial(offers.__getitem__, name), self._seen[name], f"aggregator {name!r}")
            for name in self._control
        }
        with self._stopping_on_error():
            for agent in self._model.aggregators:
                if agent.name not in schedules:
                    schedules[agent.name] = agent.bidder.offer(self._seen[agent.name])
            self._model.close_gate(self._gate_s, schedules)
            self._run_to_gate()

    def _run_to_gate(self) -> None:
        self._gate_s, self._seen = self._clock.run_to_gate() if self._clock else None, {}
        if self._gate_s is not None:
            self._seen = self._model.open_gate(self._gate_s)
            return
        if self._clock:
            self._between_intervals(self._model.world.end_s)
        self._end(None)

    def _between_intervals(self, now_s: int) -> None:
        self._keeper.between_intervals(self._model, now_s)
        self._show_progress(now_s)

    def _show_progress(self, now_s: int) -> None:
        if self._progress:
            world = self._model.world
            self._progress(*((time_s - world.start_s) // world.rules.interval_s for time_s in (now_s, world.end_s)))

    def _end(self, stopped_by: str | None) -> None:
        ledger = self._keeper.ledger()
        closing = None if ledger is None else Closing(self._model, self._twins, self._beside, ledger, stopped_by)
        self._results = ledger, closing.summary if closing else None
        self._keeper.ended(closing)

    @contextmanager
    def _stopping_on_error(self) -> Iterator[None]:
        """Any error ends the run. One from the user's code or building leaves the results so far."""
        with ExitStack() as on_error:
            on_error.callback(self.close)
            try:
                yield
            except (StrategyError, ZoneError) as error:
                if hasattr(self, "_model"):
                    self._model.settle_early()
                    self._end(str(error))
                kept = f". {self._keeper.whereabouts()}" if isinstance(self._keeper, InFolder) else ""
                kind = StrategyError if isinstance(error, StrategyError) else errors.ZoneError
                raise kind(f"{error}{kept}") from error.__cause__
            on_error.pop_all()

    def close(self) -> None:
        """Release everything. A folder that is left before the end can be resumed."""
        self._gate_s, self._seen, self._clock = None, {}, None
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def write_report(folder: Path) -> None:
    from sim.report import write_run_report  # a simulation without a folder needs none of its libraries

    write_run_report(load_results(folder), picture=True)
