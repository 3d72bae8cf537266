"""From a log to the thermal keys of a building, for `regsim fit building` and for commissioning alike."""

from typing import Any

import numpy as np

from market.arrays import Floats
from market.calendar import grid_s, hour_of_week
from market.timebase import HOUR_S
from optimizer.thermal.fitting.choice import Fit
from optimizer.thermal.fitting.log import Log


def log_from(start_s: int, step_s: int, indoor_c: Floats, outdoor_c: Floats, heat_mw: Floats) -> Log:
    """`indoor_c` is read as each row begins. Weather and the plant's heat, negative when it cools, are its means."""
    return Log(step_s / HOUR_S, indoor_c, outdoor_c, heat_mw, hour_of_week(grid_s(start_s, step_s, len(indoor_c))))


def thermal_keys(fit: Fit) -> dict[str, Any]:
    """As a scenario has them, to four digits."""
    masses = zip(fit.model.capacity_mwh_per_c[0], fit.model.conductance_mw_per_c[0], strict=True)
    air, *behind = ({"heat_capacity_mwh_per_c": _rounded(c), "conductance_mw_per_c": _rounded(g)} for c, g in masses)
    weekday, weekend = ([_rounded(load_mw) for load_mw in day] for day in fit.loads_mw.reshape(2, 24))
    keys: dict[str, Any] = air | ({"second_mass": behind[0]} if behind else {})
    keys["heat_load_mw"] = weekday[0] if np.ptp(weekday) == 0 else weekday
    if fit.load_shape == "weekends apart":
        keys["weekend_heat_load_mw"] = weekend
    if not np.isnan(error_c := fit.held_out.errors_c[1]):
        keys["model_error_c"] = max(round(float(error_c), 3), 0.001)
    return keys


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
