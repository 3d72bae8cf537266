"""A strategy of one's own. In a scenario: `strategy: {name: night_cooling.py:NightCooling, reserve_c: 1.0}`."""

import numpy as np

from agents import Observation, Offer


class NightCooling:
    """Cools deeply while energy is cheap, and sells the capacity that the comfort band has room for."""

    def __init__(self, reserve_c: float = 1.0) -> None:
        self.reserve_c = reserve_c

    def offer(self, observation: Observation) -> Offer:
        buildings, forecast = observation.buildings, observation.forecast
        low_c, high_c = forecast.comfort_low_c[0], forecast.comfort_high_c[0]

        # Row 0 of a forecast is the interval on offer, and the others are the day that follows it.
        net_price = forecast.energy_price - forecast.revenue_per_mw
        cheap = net_price[0] <= np.median(net_price)
        baseline_mw = observation.baseline_for(low_c + self.reserve_c if cheap else high_c - self.reserve_c)

        # Leave room for a signal that averages 0.4 for a whole hour.
        room_c = np.minimum(observation.start_temp_c - low_c, high_c - observation.start_temp_c)
        comfortable_mw = room_c.clip(0, self.reserve_c) * buildings.heat_capacity_mwh_per_c / forecast.cop[0] / 0.4
        possible_mw = np.minimum(baseline_mw - buildings.power_min_mw, buildings.power_max_mw - baseline_mw)
        return Offer(baseline_mw, np.minimum(comfortable_mw, possible_mw))
