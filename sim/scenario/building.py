"""A building in a scenario."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from optimizer.thermal.limits import MAX_DELAY_S, TIME_CONSTANT_LIMITS_H
from sim.scenario.base import ANY_CASE, Name, NonNegative, Number, Positive, Section, Whole
from sim.scenario.sources import Source
from sim.scenario.tariff import TariffKeys
from sim.scenario.week import WeekHours
from sim.scenario.zones import EnergyPlus, Fmu, PythonClass

MAX_BUILDINGS = 200_000
ZONE_KEYS = "energyplus", "fmu", "python"
_THERMAL_KEYS = "heat_capacity_mwh_per_c", "conductance_mw_per_c", "heat_load_mw"

Indoor = Annotated[Number, Field(ge=-40, le=50)]
Factor = Annotated[Number, Field(ge=0.1, le=10)]

# The largest capacities of chillers and fans follow published trials. All else is an assumption.
_PRESET_KEYS = "delay_s", "lag_s", "ramp_mw_per_min", "min_load_share", "regulation_max_share"
EQUIPMENT = {  # the ramp is a share of power_max_mw
    "chiller": (10, 30.0, 0.3, 0.2, 0.25),
    "fan": (2, 10.0, 1.0, 0.1, 0.15),
    "heat-pump": (4, 15.0, 0.6, 0.25, 0.3),
}


def _check_band(band: tuple[float, float]) -> None:
    if band[0] >= band[1]:
        raise ValueError(f"comfort_c must be [low, high] with low below high, not {list(band)}")


class ComfortPeriod(WeekHours):
    """Hours of the week with comfort limits of their own."""

    comfort_c: tuple[Indoor, Indoor]
    """The limits in these hours."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_band(self.comfort_c)
        return self


class SecondMass(Section):
    """Walls and furniture that trade heat with the air, which makes the building 2R2C."""

    heat_capacity_mwh_per_c: Positive
    """The mass's heat capacity, on top of the building's."""
    conductance_mw_per_c: Positive
    """Between the mass and the indoor air."""


class Actual(Section):
    """How the true building differs from the model that its bidder holds."""

    heat_capacity_factor: Factor = 1.0
    """True heat capacity over modelled."""
    conductance_factor: Factor = 1.0
    """True conductance over modelled."""
    cop_factor: Factor = 1.0
    """True COP over modelled."""
    heat_load_noise: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """Standard deviation of the true heat load, as a share of the given one, drawn anew each interval."""
    second_mass: SecondMass | None = None
    """The true mass behind the air. Left out: the building's own `second_mass`, if it has one."""
    energyplus: EnergyPlus | None = None
    """The true zone is an EnergyPlus model. This and the next two keys each give an outside zone."""
    fmu: Fmu | None = None
    """The true zone is an FMI co-simulation unit."""
    python: PythonClass | None = None
    """`path/to/file.py:ClassName`. The true zone is an object of that class, whose code is run."""

    @property
    def zone_key(self) -> str | None:
        """The key that gives an outside zone, if one does."""
        return next((key for key in ZONE_KEYS if getattr(self, key)), None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        changed = self.model_dump(exclude_defaults=True).keys() - {"cop_factor", self.zone_key}
        if self.zone_key and changed:
            raise ValueError(f"{min(changed)} cannot go with {self.zone_key}, which is the true zone; remove one")
        return self


def _thermal_keys_are_optional(schema: dict[str, Any]) -> None:
    schema["required"] = [key for key in schema["required"] if key not in _THERMAL_KEYS]


class Building(Section):
    """One building, or `count` similar ones.

    With an outside zone, the heat capacity, the conductance and the heat load may be left out, and are then fitted.
    """

    model_config = ConfigDict(json_schema_extra=_thermal_keys_are_optional)

    name: Name
    """Unique within its aggregator. With `count`, the buildings are `name-1`, `name-2` and so on."""
    heat_capacity_mwh_per_c: Positive | None
    """Heat that warms the building by one degree."""
    conductance_mw_per_c: Positive | None
    """Heat flow through the envelope per degree between outdoors and indoors."""
    second_mass: SecondMass | None = None
    """A mass behind the air that the bidder knows of. `heat_capacity_mwh_per_c` is then the air's alone."""
    cop: Annotated[Number, Field(gt=0, le=30)]
    """Heat moved per unit of electricity."""
    power_min_mw: NonNegative = 0.0
    """The plant's least electric power."""
    power_max_mw: Annotated[Number, Field(gt=0, le=1000)]
    """The plant's greatest electric power."""
    comfort_c: tuple[Indoor, Indoor]
    """`[low, high]` limits of the indoor temperature."""
    initial_c: Indoor
    """Indoor temperature at the start, within the comfort limits or at most 10 degrees outside."""
    heat_load_mw: Source | None
    """Heat from people, equipment and sun: a source."""
    weekend_heat_load_mw: Source | None = None
    """The same on Saturdays and Sundays. Left out: `heat_load_mw`."""
    model_error_c: Annotated[Number, Field(gt=0, le=50)] | None = None
    """How far this model's forecasts err two hours ahead (root mean square), as `fit building` measures it."""
    count: Annotated[Whole, Field(ge=1, le=MAX_BUILDINGS)] = 1
    """How many such buildings there are."""
    spread: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    """Each one's capacities, conductances, COP, power limits and heat load are drawn evenly within this share."""
    mode: Annotated[Literal["cooling", "heating", "both"], ANY_CASE] = "cooling"
    """What the plant does. With `both` it heats and cools, one or the other in an interval."""
    cop_slope_per_c: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """COP lost per degree of harsher weather than `cop_rated_c`: hotter when cooling, colder when heating."""
    cop_rated_c: Annotated[Number, Field(ge=-40, le=50)] | None = None
    """The outdoor temperature at which `cop` holds. Left out: 35 for cooling, 8.3 for heating."""
    comfort_schedule: tuple[ComfortPeriod, ...] = ()
    """Hours with other limits than `comfort_c`. A later entry wins over an earlier one."""
    equipment: Annotated[Literal["chiller", "fan", "heat-pump"], ANY_CASE] | None = None
    """Assumed values for the next five keys. Those that are given win."""
    min_load_share: Annotated[Number, Field(ge=0, le=0.9)] = 0.0
    """Below this share of `power_max_mw` the plant cycles: it keeps its mean power, and cannot follow the signal."""
    regulation_max_share: Annotated[Number, Field(ge=0, le=0.5)] = 0.5
    """The largest capacity that the plant may offer, as a share of `power_max_mw`."""
    delay_s: Annotated[Whole, Field(ge=0, le=MAX_DELAY_S, multiple_of=2)] = 0
    """How late the plant sees the signal, in whole 2-second samples."""
    lag_s: Annotated[Number, Field(ge=0, le=3600)] = 0.0
    """Time constant of the plant's first-order response."""
    ramp_mw_per_min: Positive | None = None
    """The fastest change of power. Left out: no limit."""
    meter_noise_mw: NonNegative = 0.0
    """Standard deviation of each 2-second meter reading. It lowers the score, and leaves the energy bill alone."""
    comfort_guard: bool = False
    """Stop following the signal near a comfort limit, and pass the shortfall to the buildings that have room."""
    tariff: TariffKeys | None = None
    """What the utility charges for the building's meter. Left out: the plant's energy costs the real-time price."""
    other_load_mw: Source = 0.0
    """The rest of the meter, such as lights and computers: a source. It is billed only under a `tariff`."""
    actual: Actual = Actual()
    """How the true building differs from this description, which is all that the bidder knows."""
    commission_days: Annotated[Whole, Field(ge=0, le=366)] = 14
    """How long an outside zone's step test lasts before the run. There is none if the thermal keys are given."""
    trace: bool = False
    """Keep this building's 2-second power and temperature in traces.parquet (with `count`, the first one's)."""

    @property
    def needs_commissioning(self) -> bool:
        return self.heat_load_mw is None

    @model_validator(mode="before")
    @classmethod
    def _without_thermal_keys(cls, keys: Any) -> Any:
        actual = keys.get("actual") if isinstance(keys, dict) else None
        given = vars(actual) if isinstance(actual, Actual) else actual
        # An unknown key may be a misspelt zone, and gets its own message.
        others = [key for key in given if given[key] is not None] if isinstance(given, dict) else []
        outside = any(key in ZONE_KEYS or key not in Actual.model_fields for key in others)
        return dict.fromkeys(_THERMAL_KEYS) | keys if outside else keys

    @model_validator(mode="before")
    @classmethod
    def _with_equipment(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or (kind := str(keys.get("equipment")).lower()) not in EQUIPMENT:
            return keys
        preset = dict(zip(_PRESET_KEYS, EQUIPMENT[kind], strict=True))
        with suppress(TypeError, ValueError):  # a bad power gets its own message
            preset["ramp_mw_per_min"] *= max(float(keys.get("power_max_mw", 1)), 1e-9)
        return keys | {key: value for key, value in preset.items() if keys.get(key) is None}

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_band(self.comfort_c)
        if self.power_min_mw >= self.power_max_mw:
            raise ValueError(f"power_min_mw ({self.power_min_mw:g}) must be below power_max_mw ({self.power_max_mw:g})")
        if not self.comfort_c[0] - 10 <= self.initial_c <= self.comfort_c[1] + 10:
            raise ValueError(f"initial_c ({self.initial_c:g}) is far outside comfort_c {list(self.comfort_c)}")
        if self.actual.zone_key and self.spread:
            raise ValueError("spread cannot vary an outside zone; list the buildings that differ")
        if self.heat_capacity_mwh_per_c is None or self.conductance_mw_per_c is None or self.heat_load_mw is None:
            return self._check_commissioning()
        hours = self.heat_capacity_mwh_per_c / self.conductance_mw_per_c
        least_h, most_h = TIME_CONSTANT_LIMITS_H
        if not least_h <= round(hours, 9) <= most_h:
            raise ValueError(
                f"heat_capacity_mwh_per_c / conductance_mw_per_c gives a time constant of {hours:.6g} h, and a "
                f"building's lies between {least_h:g} and {most_h:g} h; check that both are in MW, not kW"
            )
        return self

    def _check_commissioning(self) -> Self:
        missing = [key for key in _THERMAL_KEYS if getattr(self, key) is None]
        if not self.actual.zone_key:
            raise ValueError(f"{missing[0]} is empty; only a building with an outside zone can do without it")
        fitted = *_THERMAL_KEYS, "second_mass", "weekend_heat_load_mw", "model_error_c"
        if given := [key for key in fitted if getattr(self, key) is not None]:
            raise ValueError(f"has {given[0]} but no {missing[0]}; give the whole model, or leave it to commissioning")
        if not self.commission_days:
            raise ValueError(f"with commission_days of 0, no model is fitted; give {', '.join(missing)}")
        return self
