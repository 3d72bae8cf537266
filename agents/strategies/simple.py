"""Strategies that optimise nothing."""

from dataclasses import dataclass

import numpy as np

from agents.belief.observation import Observation, Offer
from agents.strategies.base import Stateless
from market.arrays import Floats

_INSET_C = 0.25  # how far inside a comfort limit a set point is put, where the limit overrules the wanted one


@dataclass
class Thermostat(Stateless):
    """Leaves every building to its local thermostat."""

    setpoint_c: float | None = None
    setback: bool = False

    starts_on_thermostat = True

    def offer(self, observation: Observation) -> Offer:
        low_c, high_c = self._goals_c(observation, _INSET_C)
        baseline_mw = observation.baseline_for(np.where(observation.buildings.heating, low_c, high_c))
        return Offer(baseline_mw, 0, setpoint_c=(low_c + high_c) / 2, deadband_c=high_c - low_c)

    def _goals_c(self, observation: Observation, inset_c: float) -> Floats:
        """What to heat to, and what to cool to. A setback moves each as far as its limit has widened."""
        buildings, forecast = observation.buildings, observation.forecast
        wanted_c = np.tile(buildings.initial_c, (2, 1)) if self.setpoint_c is None else self.setpoint_c
        widened_c = np.stack([forecast.comfort_low_c[0], forecast.comfort_high_c[0]]) - buildings.narrowest_c.T
        goals_c, low_c, high_c = wanted_c + self.setback * widened_c, observation.end_low_c, observation.end_high_c
        inside_c = np.minimum(inset_c, np.abs(high_c - low_c) / 4)
        goals_c = np.where(goals_c > high_c, high_c - inside_c, np.where(goals_c < low_c, low_c + inside_c, goals_c))
        return np.sort(goals_c, axis=0)


@dataclass
class FixedShare(Thermostat):
    """The capacity comes first: the power that would hold the set point is moved as far as the capacity needs room."""

    share: float = 0.25

    starts_on_thermostat = False

    def offer(self, observation: Observation) -> Offer:
        buildings = observation.buildings
        regulation_mw = np.minimum(self.share * buildings.power_range_mw, observation.forecast.regulation_max_mw[0])
        least_mw = np.where(regulation_mw > 0, buildings.regulating_min_mw, buildings.power_min_mw)
        holding_mw = observation.baseline_for(np.where(buildings.heating, *self._goals_c(observation, 0.0)))
        baseline_mw = np.clip(holding_mw, least_mw + regulation_mw, buildings.power_max_mw - regulation_mw)
        return Offer(baseline_mw, regulation_mw, uncleared_baseline_mw=holding_mw if observation.auction else None)
