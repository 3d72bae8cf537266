"""The building of the paper's Table I, and the day that we chose for it: the paper gives its own only as pictures."""

import numpy as np
import pandas as pd

from optimizer.margins.response import Response
from optimizer.solvers.problem import Problems
from optimizer.thermal.model import ThermalModel
from sim.tools.fit_signal.signal_statistics import CONDUCTANCE_MW_PER_C, COP, HEAT_CAPACITY_MWH_PER_C

HOURS = 24
POWER_MAX_MW = 2.0
LOW_C, HIGH_C = 22.0, 28.0
START_STD_C = 0.05
THERMAL = ThermalModel.of((HEAT_CAPACITY_MWH_PER_C, CONDUCTANCE_MW_PER_C))
RESPONSE = Response.of(THERMAL)[0]
WARMING_SCALE = COP / HEAT_CAPACITY_MWH_PER_C  # turns the optimizer's warming into degC per MW

# A summer day, every third hour from midnight. The building is cooled ahead at night, and left to warm while energy is
# dear, so both limits come into play. No start is so near a limit that a method has no offer.
_EVERY_THIRD_HOUR = {
    "outdoor_c": (27, 26, 26, 30, 33, 35, 33, 29),
    "heat_load_mw": (2, 2, 2, 3.5, 4.5, 4.5, 4, 2.5),
    "start_c": (24, 22.6, 22.6, 23.5, 26, 27.4, 27.4, 26),
    "energy_price": (25, 20, 25, 35, 45, 60, 50, 35),
    "capability_price": (20, 15, 25, 25, 30, 40, 35, 25),
    "mileage_price": (1, 1, 1.5, 1, 1, 1.5, 1.5, 1),
}


def day() -> pd.DataFrame:
    """Weather, load, expected start temperature and prices for each hour."""
    hours = np.arange(HOURS)
    columns = {name: np.interp(hours, hours[::3], values, period=HOURS) for name, values in _EVERY_THIRD_HOUR.items()}
    return pd.DataFrame({"hour": hours} | columns)


def day_problems(mileage: float) -> Problems:
    """One problem for each hour. As in the paper, the mileage price is paid on the raw mean mileage."""
    hourly = day()
    return Problems.of(
        THERMAL,
        cop=COP,
        power_max_mw=POWER_MAX_MW,
        low_c=LOW_C,
        high_c=HIGH_C,
        outdoor_c=hourly.outdoor_c,
        heat_load_mw=hourly.heat_load_mw,
        start_c=hourly.start_c,
        start_std_c=START_STD_C,
        regulation_max_mw=POWER_MAX_MW / 2,
        energy_price=hourly.energy_price,
        revenue_per_mw=hourly.capability_price + mileage * hourly.mileage_price,
    )
