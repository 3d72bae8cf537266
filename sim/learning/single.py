"""One aggregator as a Gymnasium environment."""

from typing import Any

import gymnasium
from numpy.typing import ArrayLike

from sim.engine.simulation import Simulation
from sim.errors import InputError
from sim.learning.episodes import Days, Episodes, ScenarioSource
from sim.learning.features import Vector


class RegulationEnv(gymnasium.Env[Vector, ArrayLike]):
    def __init__(
        self, scenario: ScenarioSource, aggregator: str | None, comfort_usd: float, start_between: Days | None
    ) -> None:
        self._episodes = Episodes(scenario, None if aggregator is None else [aggregator], comfort_usd, start_between)
        self._name, *others = self._episodes.names
        if others:
            raise InputError(f"name the aggregator that learns: one of {', '.join(self._episodes.names)}")
        self.observation_space = self._episodes.observation_spaces[self._name]
        self.action_space = self._episodes.action_spaces[self._name]

    @property
    def simulation(self) -> Simulation | None:
        """That of the latest episode."""
        return self._episodes.simulation

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        turn = self._episodes.begin(seed, options, self.np_random)
        return turn.observations[self._name], turn.infos[self._name]

    def step(self, action: ArrayLike) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        name, turn = self._name, self._episodes.step({self._name: action})
        return turn.observations[name], turn.rewards[name], self._episodes.done, False, turn.infos[name]

    def close(self) -> None:
        self._episodes.close()
