"""An observation in the optimizer's terms, in which every plant cools: a heated building has its signs turned."""

import numpy as np

from agents.belief.observation import Observation
from market.arrays import Bools, Floats
from optimizer.solvers.problem import Problems
from optimizer.thermal.limits import TOLERANCE_C


def turned(heating: Bools, values: Floats) -> Floats:
    return np.where(heating, -values, values)


def turned_limits(heating: Bools, low_c: Floats, high_c: Floats) -> tuple[Floats, Floats]:
    if not np.count_nonzero(heating):
        return low_c, high_c
    return np.where(heating, -high_c, low_c), np.where(heating, -low_c, high_c)


def to_problems(observation: Observation, mean_signal: float = 0.0) -> Problems:
    buildings, forecast, heating = observation.buildings, observation.forecast, observation.buildings.heating
    low_c, high_c = turned_limits(heating, forecast.comfort_low_c[0], forecast.comfort_high_c[0])
    end_low_c, end_high_c = turned_limits(heating, observation.end_low_c, observation.end_high_c)
    # An offer may ride a limit, and what rounding then puts beyond it must not count against the next.
    start_c = turned(heating[:, None], observation.modelled_start_c)
    within_c = np.minimum(np.maximum(start_c[:, 0], low_c), high_c)
    start_c[:, 0] = np.where(np.abs(start_c[:, 0] - within_c) < TOLERANCE_C / 2, within_c, start_c[:, 0])
    # Where several intervals are committed, the one capacity that would add as much variance stands for them.
    weights = observation.committed_h[:, None] / max(sum(observation.committed_h.tolist()), 1e-12)
    energy_price = np.full(len(buildings), (observation.bill or forecast).energy_price[0])
    return Problems(
        thermal=buildings.thermal,
        cop=forecast.cop[0],
        power_min_mw=buildings.power_min_mw,
        power_max_mw=buildings.power_max_mw,
        low_c=low_c,
        high_c=high_c,
        end_low_c=end_low_c,
        end_high_c=end_high_c,
        outdoor_c=turned(heating, forecast.outdoor_c[0]),
        heat_load_mw=turned(heating, forecast.heat_load_mw[0]),
        start_c=start_c,
        regulating_min_mw=buildings.regulating_min_mw,
        inset_c=np.zeros((len(buildings), 1)),
        error_std_c=np.zeros((len(buildings), 1)),
        start_std_c=observation.start_std_c,
        outdoor_std_c=observation.outdoor_std_c,
        committed_mw=np.sqrt((weights * observation.committed_regulation_mw**2).sum(axis=0)),
        regulation_max_mw=forecast.regulation_max_mw[0],
        energy_price=energy_price,
        revenue_per_mw=forecast.revenue_per_mw[0] + energy_price * mean_signal,
    )
