"""Aggregators, buildings and strategies. The names in `__all__` are public: strategies are written with them."""

from agents.belief.observation import Buildings, DayAheadObservation, Forecast, Observation, Offer, Strategy

__all__ = ["Buildings", "DayAheadObservation", "Forecast", "Observation", "Offer", "Strategy"]
