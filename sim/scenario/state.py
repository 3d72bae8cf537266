"""The state file of `regsim bid`: where real buildings stand, and what prices are expected."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from market.timebase import ZONE
from sim.scenario.base import Name, NonNegative, Number, Section, Share
from sim.scenario.building import Indoor
from sim.scenario.files import FileSource
from sim.scenario.schema import refuse_twins
from sim.scenario.sources import File, one_of

_MOST_VALUES = 2000


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | Mapping) else [value]


def _with_zone(value: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(str(value).strip().replace("/", "-"))
    except ValueError:
        raise ValueError(f"must be a time such as 2024-07-15 13:00, not {str(value)[:40]!r}") from None
    if not 1991 <= moment.year <= 2089:
        raise ValueError("must lie between the years 1991 and 2089")
    if (
        moment.tzinfo is None
        and moment.replace(tzinfo=ZONE).utcoffset() != moment.replace(tzinfo=ZONE, fold=1).utcoffset()
    ):
        raise ValueError(f"{moment} falls in a clock change; add its offset, -04:00 or -05:00")
    return moment if moment.tzinfo else moment.replace(tzinfo=ZONE)


_BY_INTERVAL = Field(min_length=1, max_length=_MOST_VALUES), BeforeValidator(_as_list)
Prices = Annotated[tuple[Annotated[Number, Field(ge=-10_000, le=100_000)], ...], *_BY_INTERVAL]
Outdoors = Annotated[tuple[Annotated[Number, Field(ge=-60, le=60)], ...], *_BY_INTERVAL]
Amounts = Annotated[tuple[NonNegative, ...], *_BY_INTERVAL]


class BuildingState(Section):
    """One building, now."""

    name: Name
    """Its name in the scenario."""
    temp_c: Indoor | None = None
    """Its indoor temperature, in degC. Left out: the latest of `readings`."""
    baseline_mw: Amounts | None = None
    """Its committed baseline: one number, or one for each interval from the running one until the one on offer."""
    regulation_mw: Amounts | None = None
    """Its awarded capacity in the same intervals. Left out: 0 beside a `baseline_mw`, and otherwise as remembered."""
    setpoint_c: Indoor | None = None
    """What its thermostat holds in those intervals, if no baseline is given or remembered. Left out: `temp_c`."""
    violated: bool | None = None
    """Whether it has left its comfort limits since the last gate. Left out: as the readings show."""
    peak_mw: Amounts | None = None
    """Its whole meter's highest demand in this calendar month: one number, or that of all hours and then that of each
    demand period. Left out: as the readings and the memory show."""


BuildingStates = Annotated[tuple[BuildingState, ...], Field(min_length=1), Tag("<profile>")]


class State(Section):
    """What is known at the moment of bidding. A price is one number, or one for each interval."""

    time: Annotated[datetime, BeforeValidator(_with_zone)]
    """Now, in America/New_York unless it has an offset. The offer is for the first interval whose gate is open."""
    aggregator: Name | None = None
    """Which of the scenario's aggregators bids, where it has several."""
    buildings: Annotated[BuildingStates | File, one_of("a list of buildings, or {file: PATH} for a table")] | None = (
        None
    )
    """The state of that aggregator's buildings: a list, or `{file: PATH}` for a table with a row for each."""
    readings: FileSource | None = None
    """`{file: PATH}`: a table of the buildings' recent temperatures and power."""
    signal: FileSource | None = None
    """`{file: PATH}`: the regulation signal of the last hours, with its dates and times."""
    energy_price: Prices
    """Expected, in $/MWh: one number, or one for each interval (60 or 30 minutes) from the one on offer."""
    capability_price: Prices
    """Likewise, in $/MW per hour."""
    mileage_price: Prices = (0.0,)
    """Likewise, in $/MW per hour."""
    mileage_ratio: Annotated[NonNegative, Field(le=1000)] | None = None
    """Expected. Left out: 5 under `regd`, and 1 under `single-signal`."""
    expected_score: Share | None = None
    """Left out: what the scenario's buildings score in the entry test."""
    day_ahead_mw: Amounts | None = None
    """The aggregator's day-ahead offer, listed like a price. Left out: the scenario's."""
    outdoor_c: Outdoors | None = None
    """One number, or a list from the running interval onwards. Left out: the scenario's `weather`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.buildings, tuple):
            refuse_twins((building.name for building in self.buildings), "buildings")
        return self
