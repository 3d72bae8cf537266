"""A trained agent as an ordinary strategy."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from agents.belief.observation import Observation, Offer
from sim.learning.features import COMFORT_USD_PER_DEGREE_HOUR, Features, Vector, to_offer


class PolicyStrategy:
    """Bids with `policy`, a function from an environment's observation to its action.

    The observation holds past rewards, so give the comfort price that the agent was trained with.
    """

    def __init__(
        self, policy: Callable[[Vector], ArrayLike], *, comfort_usd_per_degree_hour: float = COMFORT_USD_PER_DEGREE_HOUR
    ) -> None:
        self._policy, self._features = policy, Features(comfort_usd_per_degree_hour)

    def offer(self, observation: Observation) -> Offer:
        self._features.reward(observation.settled_cost_usd, observation.settled_discomfort_degree_hours)
        return to_offer(self._policy(self._features.vector(observation)), observation)

    def get_state(self) -> list[float]:
        return [self._features.total_reward, *self._features.rewards]

    def set_state(self, state: list[float]) -> None:
        self._features.total_reward = state[0]
        self._features.rewards.extend(state[1:])
