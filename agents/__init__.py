"""Aggregators, buildings and strategies. The names in `__all__` are public: strategies are written with them."""

from agents.belief.observation import DayAheadObservation, Forecast, Observation, Offer, Strategy
from agents.portfolio import Buildings

__all__ = ["Buildings", "DayAheadObservation", "Forecast", "Observation", "Offer", "Strategy"]
