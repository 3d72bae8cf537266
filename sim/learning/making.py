"""The public way to the environments, which works without their libraries far enough to say what is missing."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from sim.errors import InputError
from sim.learning.features import COMFORT_USD_PER_DEGREE_HOUR

if TYPE_CHECKING:
    from sim.learning.episodes import Days, ScenarioSource
    from sim.learning.parallel import ParallelRegulationEnv
    from sim.learning.single import RegulationEnv


def make_env(
    scenario: "ScenarioSource",
    aggregator: str | None = None,
    comfort_usd_per_degree_hour: float = COMFORT_USD_PER_DEGREE_HOUR,
    *,
    start_between: "Days | None" = None,
) -> "RegulationEnv":
    """A Gymnasium environment in which an agent bids for one aggregator, an interval at each step.

    `start_between` gives a first and a last day, between which each episode's start is drawn.
    """
    _require("gymnasium")
    from gymnasium.envs.registration import EnvSpec

    from sim.learning.single import RegulationEnv

    arguments = scenario, aggregator, comfort_usd_per_degree_hour, start_between
    env = RegulationEnv(*arguments)
    keywords = dict(zip(("scenario", "aggregator", "comfort_usd", "start_between"), arguments, strict=True))
    env.spec = EnvSpec("regsim/Regulation-v0", f"{RegulationEnv.__module__}:RegulationEnv", kwargs=keywords)
    return env


def make_parallel_env(
    scenario: "ScenarioSource",
    aggregators: Sequence[str] | None = None,
    comfort_usd_per_degree_hour: float = COMFORT_USD_PER_DEGREE_HOUR,
    *,
    start_between: "Days | None" = None,
) -> "ParallelRegulationEnv":
    """A PettingZoo parallel environment with an agent for each aggregator named, or for all."""
    _require("gymnasium", "pettingzoo")
    from sim.learning.parallel import ParallelRegulationEnv

    names = [aggregators] if isinstance(aggregators, str) else aggregators
    return ParallelRegulationEnv(scenario, names, comfort_usd_per_degree_hour, start_between)


def _require(*libraries: str) -> None:
    if missing := [library for library in libraries if not find_spec(library)]:
        raise InputError(f"an environment needs {' and '.join(missing)}; run `pip install 'hvac-regsim[rl]'`")
