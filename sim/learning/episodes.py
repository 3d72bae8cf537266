"""What the two kinds of environment share: a new simulation for each episode, stepped with flat vectors."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike
from pydantic import TypeAdapter, ValidationError

from agents.errors import StrategyError
from sim.assembly.portfolios import listed_buildings
from sim.assembly.sources import Sources
from sim.engine.simulation import Simulation
from sim.errors import InputError
from sim.learning.features import BOUND, Features, Vector, checked_comfort_price, observation_size, to_offer
from sim.scenario.loading import load_scenario
from sim.scenario.schema import Scenario, Seed, Start

ScenarioSource = Scenario | str | os.PathLike[str]
Days = Sequence[date | str]

_CLOSING_FIGURES = (
    "net_cost_usd",
    "mean_awarded_mw",
    "violation_interval_share",
    "discomfort_degree_hours",
)
_SEED, _START = TypeAdapter(Seed), TypeAdapter(Start)


class Turn(NamedTuple):
    """By aggregator."""

    observations: dict[str, Vector]
    rewards: dict[str, float]
    infos: dict[str, dict[str, Any]]


class Episodes:
    def __init__(
        self, scenario: ScenarioSource, names: Sequence[str] | None, comfort_usd: float, start_between: Days | None
    ) -> None:
        """`names` are the aggregators that learn; None means all."""
        scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        specs = {spec.name: spec for spec in scenario.aggregators}
        self.names = list(dict.fromkeys(specs if names is None else names))
        if not self.names or not specs.keys() >= set(self.names):
            raise InputError(f"choose among the aggregators {', '.join(specs)}, not {self.names}")
        self._comfort_usd = checked_comfort_price(comfort_usd)
        self._first_day, self._last_day = _day_span(start_between or (scenario.start, scenario.start))
        # The others matter only as rivals in an auction, and an episode has no use for a report's comparisons.
        rivals = scenario.market.auction is not None
        taking_part = tuple(spec for name, spec in specs.items() if rivals or name in self.names)
        no_comparisons = {"yardstick_buildings": 0, "twin_buildings": 0}
        self._scenario = scenario.model_copy(update={"aggregators": taking_part, **no_comparisons})
        sources = Sources(scenario)
        sizes = {name: sum(one.count for one in listed_buildings(specs[name], sources)) for name in self.names}
        self.observation_spaces = {name: Box(-BOUND, BOUND, (observation_size(size),)) for name, size in sizes.items()}
        self.action_spaces = {name: Box(-1.0, 1.0, (2 * size,)) for name, size in sizes.items()}
        self.simulation: Simulation | None = None

    @property
    def done(self) -> bool:
        return self.simulation is None or self.simulation.done

    def begin(self, seed: int | None, options: Mapping[str, Any] | None, generator: np.random.Generator) -> Turn:
        """Without a seed, the scenario's is drawn from `generator`, as the first day is."""
        start = self._first_day + timedelta(days=int(generator.integers((self._last_day - self._first_day).days + 1)))
        start = _checked(_START, "start", (options or {}).get("start", start))
        seed = int(generator.integers(2**63)) if seed is None else _checked(_SEED, "seed", int(seed))
        scenario = self._scenario.model_copy(update={"seed": seed, "start": start})
        # The last episode ends only once the next has begun, so that an outside zone is not commissioned again.
        with self.simulation or nullcontext():
            self.simulation = Simulation(scenario, self.names)
        self._features = {name: Features(self._comfort_usd) for name in self.names}
        self._seen = self.simulation.observations
        infos = {name: {"seed": seed, "start": start.isoformat()} for name in self.names}
        return Turn(self._vectors(), dict.fromkeys(self.names, 0.0), infos)

    def step(self, actions: Mapping[str, ArrayLike]) -> Turn:
        if (simulation := self.simulation) is None or simulation.done:
            raise InputError("no episode is running; call `reset` first")
        if actions.keys() != self._seen.keys():
            raise StrategyError(f"`step` takes an action for each of {self.names}, and got {list(actions)}")
        simulation.step({name: to_offer(actions[name], seen) for name, seen in self._seen.items()})
        self._seen = simulation.observations or self._seen  # no gate follows the last interval
        rewards, infos = {}, {}
        for name, seen in self._seen.items():
            info = {"net_cost_usd": seen.settled_cost_usd}
            info["discomfort_degree_hours"] = seen.settled_discomfort_degree_hours
            if simulation.done:
                info = {key: simulation.summary["aggregators"][name][key] for key in _CLOSING_FIGURES}
            rewards[name] = self._features[name].reward(info["net_cost_usd"], info["discomfort_degree_hours"])
            infos[name] = info
        return Turn(self._vectors(), rewards, infos)

    def _vectors(self) -> dict[str, Vector]:
        return {name: self._features[name].vector(seen) for name, seen in self._seen.items()}

    def close(self) -> None:
        if self.simulation:
            self.simulation.close()


def _day_span(days: Days) -> tuple[date, date]:
    if isinstance(days, str | date) or len(days) != 2:
        raise InputError(f"start_between takes a first and a last day, not {days!r}")
    first, last = (_checked(_START, "start_between", day) for day in days)
    if last < first:
        raise InputError(f"start_between: the last day, {last}, is before the first, {first}")
    return first, last


def _checked(kind: TypeAdapter[Any], name: str, value: Any) -> Any:
    try:
        return kind.validate_python(value)
    except ValidationError as error:
        raise InputError(f"{name}: {value!r} will not do. {error.errors()[0]['msg']}") from None
