"""A whole scenario."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from market.timebase import local_midnight_s
from sim.scenario.base import Day, Name, Number, Section, Share, Whole
from sim.scenario.building import Building
from sim.scenario.market import ANY_SOURCE, HistoryDays, Market, Price
from sim.scenario.models import WeatherModel
from sim.scenario.sources import Constant, File, Profile, Source, one_of
from sim.scenario.strategy import Lookahead, StrategyChoice

MAX_DAYS = 3660
MAX_AGGREGATORS = 100

Seed = Annotated[Whole, Field(ge=0, lt=2**63)]
Start = Annotated[Day, Field(ge=date(1991, 1, 1), le=date(2089, 12, 31))]
WeatherSource = Annotated[Constant | Profile | File | Annotated[WeatherModel, Tag("<model>")], one_of(ANY_SOURCE)]
BuildingList = Annotated[tuple[Building, ...], Field(min_length=1), Tag("<profile>")]


def refuse_twins(names: Iterable[str], what: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{count} {what} are named {name!r}; give each a name of its own")


class ForecastError(Section):
    """Standard deviations of the bidder's errors, drawn anew for each interval."""

    outdoor_c: Annotated[Number, Field(ge=0, le=10)] = 0.0
    """Of the outdoor temperature."""
    heat_load_share: Share = 0.0
    """Of each building's heat load, as a share of it."""


class Refit(Section):
    """Refitting the signal's model as the run goes."""

    every_days: Annotated[Whole, Field(ge=1)] = 7
    """How often."""
    window_days: HistoryDays = 30
    """On how many of the latest days, reaching into `market.signal_history` where the run is shorter."""


class OfferPrice(Section):
    """What an aggregator asks in the auction."""

    capability_usd_per_mw: Price = 0.0
    """Per MW and hour."""
    mileage_usd_per_mw: Price = 0.0
    """Per MW of movement."""


class Aggregator(Section):
    """A market participant and its buildings."""

    name: Name
    """Its name in the results, and in `--set`."""
    strategy: StrategyChoice
    """How it bids: a name, or `{name: ..., risk: ...}`."""
    buildings: Annotated[BuildingList | File, one_of("a list of buildings, or {file: PATH} for a portfolio")]
    """A list of buildings, or `{file: PATH}` for a portfolio with a row per building."""
    price_forecast: Literal["history", "perfect"] = "history"
    """`history` uses past prices only. `perfect` is foresight, and the results say so."""
    forecast_error: ForecastError = ForecastError()
    """Errors in its forecasts of weather and heat load."""
    refit: Refit | None = None
    """`{}` refits weekly. Left out: the signal's model is fitted once."""
    day_ahead_mw: Source | None = None
    """Its day-ahead offer, which caps each later one. Left out: the strategy's plan, or half the power range."""
    offer_price: OfferPrice = OfferPrice()
    """Its price in `market.auction`. Left out: it self-schedules."""


class Scenario(Section):
    """One closed-loop run."""

    name: Name
    """Names the run, and its folder under `results`. Left out: the file's name."""
    start: Start
    """The first day, a date in America/New_York."""
    days: Annotated[Whole, Field(ge=1, le=MAX_DAYS)]
    """How many local days to run."""
    seed: Seed = 0
    """Fixes everything that is random."""
    market: Market = Market()
    """Rules, signal and prices."""
    weather: WeatherSource = WeatherModel(model="seasonal")
    """The outdoor temperature, degC."""
    aggregators: Annotated[tuple[Aggregator, ...], Field(min_length=1, max_length=MAX_AGGREGATORS)]
    """They run side by side, on the same signal, prices and weather."""
    tick_s: Annotated[Whole, Field(ge=2, multiple_of=2)] | None = None
    """The longest block of signal that the clock hands over. The results do not depend on it."""
    traces: bool = True
    """Write traces.parquet, which takes up to half a megabyte per aggregator and day."""
    yardstick_buildings: Annotated[Whole, Field(ge=0, le=10_000)] = 20
    """On at most how many buildings of each aggregator the share of the possible gain is measured. 0 skips it."""
    twin_buildings: Annotated[Whole, Field(ge=0, le=100_000)] | None = None
    """On at most how many buildings of each aggregator its strategy runs again without regulation, to tell what
    regulation is worth. 0 skips it. Left out: 12 to 50, by the run's length, and none for your own code or an outside
    zone."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_twins((aggregator.name for aggregator in self.aggregators), "aggregators")
        for aggregator in self.aggregators:
            if self.market.auction is None and aggregator.offer_price != OfferPrice():
                raise ValueError(
                    f"aggregator {aggregator.name!r} has an offer_price, which needs `market.auction: {{}}`"
                )
            strategy = aggregator.strategy
            if self.market.auction is None and isinstance(strategy, Lookahead) and strategy.price:
                raise ValueError(f"aggregator {aggregator.name!r} has a `price`, which needs `market.auction: {{}}`")
        return self

    @property
    def start_s(self) -> int:
        return local_midnight_s(self.start)

    @property
    def end_s(self) -> int:
        return local_midnight_s(self.start + timedelta(days=self.days))
