"""How one plant's heat is shared among a building's rooms, which EnergyPlus calls zones.

Each room has a proportional-integral loop, as a damper has. All follow one set point, the one at which their demands
add up to the plant's heat. So cooling goes to the warmer rooms, and a cooling plant heats none.
"""

from collections.abc import Sequence

from agents.plants.zones.protocol import STEP_S

_AIR_J_PER_M3_C = 1200.0
_CLOSING_S = 180.0  # in which a loop would close a gap if the room were only air; three steps keep it stable
_RESET_SHARE = STEP_S / 600.0


class Dampers:
    """Lists of floats, because for a few dozen rooms they are quicker than arrays."""

    def __init__(self, volumes_m3: Sequence[float]) -> None:
        self._gains_w_per_c = [_AIR_J_PER_M3_C * volume_m3 / _CLOSING_S for volume_m3 in volumes_m3]
        # The integral term is the heat lately delivered, so it cannot wind up.
        self._usual_w = [0.0] * len(volumes_m3)

    def hold(self, temps_c: Sequence[float], setpoint_c: float) -> list[float]:
        """Each room's heat from a plant without limits."""
        rooms = zip(self._usual_w, self._gains_w_per_c, temps_c, strict=True)
        return self._deliver([usual_w + gain * (setpoint_c - temp_c) for usual_w, gain, temp_c in rooms])

    def share(self, temps_c: Sequence[float], heat_w: float) -> list[float]:
        """Each room's part of the heat."""
        sign, gains = (1.0 if heat_w > 0 else -1.0), self._gains_w_per_c
        # A room's damper opens once the set point, counted in the plant's direction, passes its threshold.
        rooms = zip(self._usual_w, gains, temps_c, strict=True)
        thresholds_c = [sign * (temp_c - usual_w / gain) for usual_w, gain, temp_c in rooms]
        weighted_w, open_gain, setpoint_c = abs(heat_w), 0.0, float("inf")
        for threshold_c, gain in sorted(zip(thresholds_c, gains, strict=True)):
            if threshold_c >= setpoint_c:
                break
            weighted_w, open_gain = weighted_w + gain * threshold_c, open_gain + gain
            setpoint_c = weighted_w / open_gain
        return self._deliver(
            [
                sign * gain * (setpoint_c - threshold_c) if threshold_c < setpoint_c else 0.0
                for threshold_c, gain in zip(thresholds_c, gains, strict=True)
            ]
        )

    def _deliver(self, heats_w: list[float]) -> list[float]:
        self._usual_w = [
            usual_w + _RESET_SHARE * (heat_w - usual_w) for usual_w, heat_w in zip(self._usual_w, heats_w, strict=True)
        ]
        return heats_w
