"""A learning agent's episode on one building, reset and closing included, against the plain design's physics alone."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import baseline
from benchmarks.measuring import Row, seconds
from market.timebase import DAY_S, SAMPLE_S
from sim import load_scenario, make_env
from sim.learning.single import RegulationEnv

_ACTION = np.array([-0.2, 0.5])  # sells in every interval, so that each is scored and settled
_ROUNDS = 10


def _play(env: RegulationEnv) -> None:
    env.reset()
    while not env.step(_ACTION)[2]:
        pass


def measure() -> Iterator[Row]:
    for days, span in (7, "a week"), (1, "a day"):
        env = make_env(load_scenario("summer", {"days": days}), "fixed")
        env.reset(seed=0)
        rounds = [(seconds(partial(_play, env)), 1 / baseline.steps_per_s(1)) for _ in range(_ROUNDS)]
        episode_s, plain_step_s = np.min(rounds, axis=0)
        yield Row(f"An episode of {span}", 1000 * episode_s, "ms")
        plain_s = plain_step_s * days * DAY_S / SAMPLE_S
        yield Row("  plain Mesa's physics alone for one building, over that", plain_s / episode_s, "times", at_least=3)
