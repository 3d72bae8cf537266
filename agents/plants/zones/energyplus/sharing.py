"""How one plant's heat is shared among a building's rooms, which EnergyPlus calls zones.

Each room has a proportional-integral loop, as a damper has. All follow one set point, the one at which their demands
add up to the plant's heat. So cooling goes to the warmer rooms, and a cooling plant heats none.
"""

from collections.abc import Sequence
from operator import mul, sub

from agents.plants.zones.protocol import STEP_S

_AIR_J_PER_M3_C = 1200.0
_CLOSING_S = 180.0  # in which a loop would close a gap if the room were only air; three steps keep it stable
_RESET_SHARE = STEP_S / 600.0


class Dampers:
    """Lists of floats, because for a few dozen rooms they are quicker than arrays."""

    def __init__(self, volumes_m3: Sequence[float]) -> None:
        self._gains_w_per_c = [_AIR_J_PER_M3_C * volume_m3 / _CLOSING_S for volume_m3 in volumes_m3]
        self._total_gain = sum(self._gains_w_per_c)
        # Demands are in degrees: a room's heat over its gain. The integral term is the demand lately met, so it cannot
        # wind up.
        self._usual_c = [0.0] * len(volumes_m3)

    def hold(self, temps_c: Sequence[float], setpoint_c: float) -> list[float]:
        """Each room's heat from a plant without limits."""
        return self._deliver([setpoint_c - idle_c for idle_c in map(sub, temps_c, self._usual_c)])

    def share(self, temps_c: Sequence[float], heat_w: float) -> list[float]:
        """Each room's part of the heat."""
        gains, idles_c = self._gains_w_per_c, list(map(sub, temps_c, self._usual_c))  # set points of no demand
        weighted_w, open_gain = heat_w + sum(map(mul, gains, idles_c)), self._total_gain
        setpoint_c = weighted_w / open_gain
        if min(idles_c) < setpoint_c if heat_w < 0 else max(idles_c) > setpoint_c:
            # Close the dampers of the rooms that would get the opposite of what the plant gives, furthest first.
            for idle_c, gain in sorted(zip(idles_c, gains, strict=True), reverse=bool(heat_w >= 0))[:-1]:
                if (setpoint_c - idle_c) * heat_w > 0:
                    break
                weighted_w, open_gain = weighted_w - gain * idle_c, open_gain - gain
                setpoint_c = weighted_w / open_gain
            return self._deliver(
                [setpoint_c - idle_c if (setpoint_c - idle_c) * heat_w > 0 else 0.0 for idle_c in idles_c]
            )
        return self._deliver([setpoint_c - idle_c for idle_c in idles_c])

    def _deliver(self, demands_c: list[float]) -> list[float]:
        pairs = zip(self._usual_c, demands_c, strict=True)
        self._usual_c = [usual_c + _RESET_SHARE * (demand_c - usual_c) for usual_c, demand_c in pairs]
        return list(map(mul, self._gains_w_per_c, demands_c))
