"""Strategies that optimise nothing."""

from dataclasses import dataclass

import numpy as np

from agents.belief.observation import Observation, Offer
from agents.strategies.base import Stateless


@dataclass
class Thermostat(Stateless):
    setpoint_c: float | None = None

    def offer(self, observation: Observation) -> Offer:
        setpoint_c = observation.buildings.initial_c if self.setpoint_c is None else self.setpoint_c
        return Offer(observation.baseline_for(np.clip(setpoint_c, observation.end_low_c, observation.end_high_c)), 0)


@dataclass
class FixedShare(Thermostat):
    """The capacity comes first: the thermostat's power is moved as far as the capacity needs room."""

    share: float = 0.25

    def offer(self, observation: Observation) -> Offer:
        buildings = observation.buildings
        regulation_mw = np.minimum(self.share * buildings.power_range_mw, observation.forecast.regulation_max_mw[0])
        limits_mw = buildings.power_min_mw + regulation_mw, buildings.power_max_mw - regulation_mw
        return Offer(np.clip(super().offer(observation).baseline_mw, *limits_mw), regulation_mw)
