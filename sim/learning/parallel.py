"""Several aggregators as a PettingZoo parallel environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike
from pettingzoo import ParallelEnv

from sim.engine.simulation import Simulation
from sim.learning.episodes import Days, Episodes, ScenarioSource
from sim.learning.features import Vector

Infos = dict[str, dict[str, Any]]


class ParallelRegulationEnv(ParallelEnv):
    def __init__(
        self, scenario: ScenarioSource, names: Sequence[str] | None, comfort_usd: float, start_between: Days | None
    ) -> None:
        self._episodes = Episodes(scenario, names, comfort_usd, start_between)
        self._generator = np.random.default_rng()
        self.metadata, self.render_mode = {"name": "regsim_v0", "render_modes": []}, None
        self.possible_agents = self._episodes.names
        self.agents: list[str] = []

    @property
    def simulation(self) -> Simulation | None:
        """That of the latest episode."""
        return self._episodes.simulation

    def observation_space(self, agent: str) -> Box:
        return self._episodes.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self._episodes.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[dict[str, Vector], Infos]:
        if seed is not None:
            self._generator = np.random.default_rng(seed)
        turn = self._episodes.begin(seed, options, self._generator)
        self.agents = list(self.possible_agents)
        return turn.observations, turn.infos

    def step(
        self, actions: dict[str, ArrayLike]
    ) -> tuple[dict[str, Vector], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        turn, names = self._episodes.step(actions), self.agents
        if done := self._episodes.done:
            self.agents = []
        return turn.observations, turn.rewards, dict.fromkeys(names, done), dict.fromkeys(names, False), turn.infos

    def close(self) -> None:
        self._episodes.close()
