"""How a site's local controls are tuned. They know the building's description and its readings, and nothing else.

The thermostat adds a proportional and an integral term to the planned baseline. The comfort guard estimates, from the
power and from how the temperature moves, the power that would hold it still, and allows only powers that near a limit
gently. Both stay stable where the true air is ten times lighter than described.
"""

from dataclasses import dataclass

import numpy as np

from agents.plants.truth import Plants
from agents.schedule import Schedule
from market.arrays import Bools, Floats
from market.timebase import HOUR_S

_QUICKEST_THERMOSTAT_S = 120
_QUICKEST_GUARD_S = 30
_QUICKEST_LIMITER_S = 20
_READINGS_PER_RESPONSE = 3
_SURPRISE_SHARE = 0.11  # a sudden load of 30% of the plant's heat, of which a guard lets 1/e through for its time


@dataclass(frozen=True)
class Tuning:
    thermostat_mw_per_c: Floats
    thermostat_reset_s: Floats
    guard_s: Floats
    guard_inset_c: Floats
    limiter_s: Floats
    warming_c_per_mw_s: Floats

    @classmethod
    def of(cls, plants: Plants) -> "Tuning":
        buildings = plants.portfolio.buildings
        warming = plants.portfolio.rated_cop / buildings.heat_capacity_mwh_per_c / HOUR_S
        # A loop that closes over four of its plant's time constants is critically damped.
        turning_s = 4 * buildings.lag_s + 60 * buildings.power_range_mw / buildings.ramp_mw_per_min
        turning_s = np.maximum(turning_s, _READINGS_PER_RESPONSE * plants.reading_s)
        # The proportional band has a least width, since a one-mass description can overstate the air many times.
        band_c = 0.5 + plants.reading_s / 24
        thermostat_s = np.maximum(turning_s, _QUICKEST_THERMOSTAT_S)
        mw_per_c = np.minimum(1 / (warming * thermostat_s), buildings.power_range_mw / band_c)
        reset_s = np.maximum(np.minimum(4 / (warming * mw_per_c), HOUR_S), 4 * thermostat_s)
        guard_s = np.maximum(turning_s, _QUICKEST_GUARD_S)
        inset_c = _SURPRISE_SHARE * buildings.power_range_mw * warming * guard_s
        return cls(mw_per_c, reset_s, guard_s, inset_c, np.maximum(turning_s, _QUICKEST_LIMITER_S), warming)


def choose_modes(
    schedule: Schedule, planned: Bools, changes_over: Bools, temp_c: Floats, trim_mw: Floats, tuning: Tuning
) -> Bools:
    """Whether each plant heats. One that is on its thermostat changes over as the readings ask.

    `trim_mw` is the thermostat's integral term, positive towards heating.
    """
    asked_mw = np.where(planned, 1, -1) * schedule.baseline_mw + trim_mw
    asked_mw = asked_mw + tuning.thermostat_mw_per_c * (schedule.setpoint_c - temp_c)
    return np.where(changes_over & schedule.on_thermostat & (np.abs(asked_mw) > 1e-9), asked_mw > 0, planned)


def first_reference_c(heating: Bools, goal_c: Floats, last_goal_c: Floats, temp_c: Floats, limit_c: Floats) -> Floats:
    """Where a thermostat's reference begins, on its way to the goal by the interval's end.

    A goal that asks for more work is approached from the present temperature, so that the power has no spike. No
    reference lies beyond `limit_c`, the comfort limit that the plant works against, unless the goal does.
    """
    sign = np.where(heating, -1, 1)
    furthest_c = np.fmin(sign * last_goal_c, np.minimum(sign * temp_c, sign * limit_c))
    return sign * np.maximum(furthest_c, sign * goal_c)
