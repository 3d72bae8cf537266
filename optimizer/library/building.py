"""One building, under the names that a scenario gives its keys."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.library import checks
from optimizer.margins.response import Response
from optimizer.thermal.model import ThermalModel

_MASS_KEYS = "heat_capacity_mwh_per_c", "conductance_mw_per_c"


@dataclass(frozen=True, kw_only=True)
class Building:
    """Indoor air that loses heat outdoors, perhaps a `second_mass` behind it, and a plant that cools or heats it."""

    heat_capacity_mwh_per_c: float
    conductance_mw_per_c: float
    cop: float
    power_max_mw: float
    comfort_c: Sequence[float]
    power_min_mw: float = 0.0
    mode: str = "cooling"
    second_mass: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        for name in (*_MASS_KEYS, "cop", "power_max_mw"):
            checks.positive(name, getattr(self, name))
        checks.number("power_min_mw", self.power_min_mw, 0, self.power_max_mw)
        checks.one_of("mode", self.mode, ("cooling", "heating"))
        if np.shape(self.comfort_c) != (2,):
            raise ValueError(f"comfort_c must be the lowest and the highest temperature, not {self.comfort_c!r:.60}")
        checks.number("the lower limit in comfort_c", self.comfort_c[0])
        checks.number("the upper limit in comfort_c", self.comfort_c[1], self.comfort_c[0])
        if self.second_mass is not None:
            if not isinstance(self.second_mass, Mapping) or set(self.second_mass) != set(_MASS_KEYS):
                raise ValueError(f"second_mass must be a dict with the keys {' and '.join(_MASS_KEYS)}")
            for name in _MASS_KEYS:
                checks.positive(f"{name} of second_mass", self.second_mass[name])


def thermal_model(building: Building) -> ThermalModel:
    masses = [vars(building)] if building.second_mass is None else [vars(building), building.second_mass]
    return ThermalModel.of(*((mass[_MASS_KEYS[0]], mass[_MASS_KEYS[1]]) for mass in masses))


def response(building: Building) -> Response:
    return Response.of(thermal_model(building))[0]


def warming_scale(building: Building) -> float:
    """What turns the signal's samples into degC per MW."""
    return building.cop / building.heat_capacity_mwh_per_c
