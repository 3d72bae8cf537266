"""Aggregators, buildings and strategies. The names in `__all__` are public: they are what a strategy is written with."""

from agents.observation import Buildings, DayAheadObservation, Forecast, Observation, Offer, Strategy

__all__ = ["Buildings", "DayAheadObservation", "Forecast", "Observation", "Offer", "Strategy"]
