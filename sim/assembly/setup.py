"""Putting a scenario's parts together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from agents.belief.observation import Strategy
from agents.belief.observer import Observer
from agents.belief.price_board import PriceBoard, PriceForecast
from agents.bidder import Bidder
from agents.plants.meter import EntryTest
from agents.plants.truth import Plants
from agents.portfolio import Portfolio, select
from market.arrays import Floats, Ints
from market.draws import stream_seed
from market.operator.auction import BenefitsCurve, Bid
from market.operator.auctioneer import Auctioneer, AuctionTerms
from market.operator.qualification import entry_wave
from market.rules import Rules
from market.series import Series
from market.timebase import HOUR_S, PERIOD_S, SAMPLE_S
from market.world import World
from sim.assembly import emulated
from sim.assembly.commissioning import Zones
from sim.assembly.portfolios import build_plants, listed_buildings
from sim.assembly.signals import open_history, open_signal, require_history
from sim.assembly.sources import DailyProfile, Sources
from sim.assembly.strategies import build_strategy, check_protocol
from sim.assembly.zones import explain_missing_epw
from sim.errors import InputError
from sim.inputs.paths import matching_paths
from sim.inputs.recordings import read_wave
from sim.scenario import strategy as sections
from sim.scenario.building import MAX_BUILDINGS, Building
from sim.scenario.files import FileSource
from sim.scenario.market import Auction, RegulationPrices
from sim.scenario.models import EnergyPriceModel, RegulationPriceModel, WeatherModel
from sim.scenario.schema import Aggregator, Scenario

MAX_TRACED = 200
_NOT_LEARNING = sections.Thermostat, sections.Oracle


@dataclass(frozen=True)
class Participant:
    """An aggregator, ready to bid."""

    spec: Aggregator
    strategy_name: str
    built_in: bool
    bidder: Bidder
    plants: Plants
    meter_key: int
    given: bool = False  # its strategy is an object that was passed in

    @property
    def portfolio(self) -> Portfolio:
        return self.plants.portfolio

    @property
    def sells_regulation(self) -> bool:
        return not (self.built_in and self.strategy_name == "thermostat")

    @property
    def self_contained(self) -> bool:
        """Whether it needs neither a user's strategy nor an outside zone."""
        return self.built_in and not self.plants.outside.any()

    def price_forecast(self, board: PriceBoard, now_s: int, start_s: int, count: int) -> PriceForecast:
        perfect = self.spec.price_forecast == "perfect"
        return board.foresee(start_s, count) if perfect else board.forecast(now_s, start_s, count)

    def signal_history(self, world: World, now_s: int) -> Floats:
        refit = self.spec.refit
        return world.rolling_history(now_s, refit.every_days, refit.window_days) if refit else world.history

    def entry_test(self, world: World, wave: Floats, now_s: int) -> EntryTest:
        """At the most that it may offer in the run."""
        intervals = (world.end_s - world.start_s) // world.rules.interval_s
        test_mw = self.portfolio.buildings.capacity_max_mw.sum() or world.rules.step_mw
        if self.bidder.day_ahead_profile is not None:
            test_mw = self.bidder.day_ahead_mw(world.start_s, intervals).max() or test_mw
        return EntryTest(world.rules, self.plants, wave, test_mw, self.meter_key, now_s)


@dataclass(frozen=True)
class Setup:
    scenario: Scenario
    sources: Sources
    world: World
    auctioneer: Auctioneer | None
    wave: Floats
    participants: list[Participant]
    zones: Zones

    @property
    def held_intervals(self) -> int:
        """How many of the first intervals have no gate, and so no offer."""
        return max(math.ceil(self.world.rules.lead_s / self.world.rules.interval_s), 1)


def assemble(scenario: Scenario, strategies: Mapping[str, Strategy] | None = None, mirror: Path | None = None) -> Setup:
    """`strategies` replace those of the aggregators that they name."""
    sources, rules, strategies = Sources(scenario, mirror), scenario.market.rules.resolve(), strategies or {}
    if unknown := strategies.keys() - (names := [spec.name for spec in scenario.aggregators]):
        raise InputError(f"strategies: no aggregator is named {min(unknown)!r}; there are {', '.join(names)}")
    listed = [listed_buildings(spec, sources) for spec in scenario.aggregators]
    if (total := sum(building.count for specs in listed for building in specs)) > MAX_BUILDINGS:
        raise InputError(f"aggregators: {total:,} buildings in all, and the limit is {MAX_BUILDINGS:,}; lower `count`")
    if (traced := sum(building.trace for specs in listed for building in specs)) > MAX_TRACED:
        raise InputError(f"aggregators: {traced:,} buildings have `trace: true`, and the limit is {MAX_TRACED}")
    for spec, specs in zip(scenario.aggregators, listed, strict=True):
        if isinstance(spec.strategy, sections.Oracle) and spec.name not in strategies:
            _refuse_outside_zones(spec.name, specs)
    zones = Zones.of(dict(zip(names, listed, strict=True)), sources)

    world, auctioneer = _open_market(sources, rules)
    if isinstance(scenario.weather, WeatherModel):
        sources.note_model("weather", scenario.weather)
        weather = emulated.weather_series(scenario.weather, stream_seed(scenario.seed, "weather"))
    else:
        explain_missing_epw(scenario.weather, sources.local_path)
        weather = sources.series("weather", scenario.weather, "weather")
    zones.prepare(sources, weather)
    try:
        participants = []
        for spec, specs in zip(scenario.aggregators, listed, strict=True):
            plants = build_plants(
                spec.name, zones.described(spec.name, specs), sources, weather, zones.origins(spec.name)
            )
            participants.append(_enrol(spec, plants, strategies.get(spec.name), world, sources))
        return Setup(scenario, sources, world, auctioneer, _open_wave(sources), participants, zones)
    except BaseException:
        zones.close()
        raise


def _refuse_outside_zones(owner: str, specs: Sequence[Building]) -> None:
    if outside := next((spec.name for spec in specs if spec.actual.zone_key), None):
        raise InputError(
            f"aggregators.{owner}.strategy: the oracle plans on the true building's equations, and {outside!r} has an "
            "outside zone, whose equations regsim does not know; choose another strategy"
        )


def _enrol(spec: Aggregator, plants: Plants, given: Strategy | None, world: World, sources: Sources) -> Participant:
    key, seed, section = f"aggregators.{spec.name}", sources.scenario.seed, spec.strategy
    portfolio = plants.portfolio
    strategy = build_strategy(section, f"{key}.strategy", portfolio, world, sources) if given is None else given
    check_protocol(strategy, f"{key}.strategy")
    built_in = given is None and not isinstance(section, sections.UserStrategy)
    name = section.name if built_in else type(strategy).__name__
    label = f"strategy {name} of aggregator {spec.name!r}"
    if built_in and not isinstance(section, _NOT_LEARNING):
        require_history(world.history, world.rules, label)
    errors = spec.forecast_error
    observer = Observer(world.rules, portfolio, errors.outdoor_c, errors.heat_load_share, stream_seed(seed, "forecast"))
    observer.auction = sources.scenario.market.auction is not None
    profile = None if spec.day_ahead_mw is None else sources.series("power", spec.day_ahead_mw, f"{key}.day_ahead_mw")
    bidder = Bidder(label, strategy, observer, profile)
    return Participant(spec, name, built_in, bidder, plants, stream_seed(seed, "meter", spec.name), given is not None)


def without_regulation(participant: Participant, rows: Ints, given: Strategy | None, setup: Setup) -> Participant:
    """Some of its buildings, with a strategy that starts afresh and a day-ahead offer of 0."""
    section = participant.spec.strategy
    if isinstance(section, sections.P2):
        section = section.model_copy(update={"solver": "direct"})  # the same offers, far sooner
    spec = participant.spec.model_copy(update={"day_ahead_mw": None, "strategy": section})
    twin = _enrol(spec, select(participant.plants, rows), given, setup.world, setup.sources)
    return replace(twin, bidder=replace(twin.bidder, day_ahead_profile=DailyProfile(np.zeros(1))))


def _open_market(sources: Sources, rules: Rules) -> tuple[World, Auctioneer | None]:
    scenario, market = sources.scenario, sources.scenario.market
    signal = open_signal(sources, rules)
    history = open_history(sources, signal)
    if isinstance(market.energy_price, EnergyPriceModel):
        sources.note_model("market.energy_price", market.energy_price)
        energy = emulated.energy_price_series(market.energy_price, stream_seed(scenario.seed, "energy_price"))
    else:
        energy = sources.series("energy_price", market.energy_price, "market.energy_price")

    auctioneer = None
    if market.auction is None:
        regulation = _regulation_prices(sources)
    else:
        given = _regulation_prices(sources) if market.auction.follow_prices else None
        auctioneer = Auctioneer(rules, _terms(market.auction), given, scenario.seed)
        if given and not auctioneer.can_follow_prices:
            raise InputError(
                "market.auction.supply: on its own it falls short of the requirement or clears at 0, so it cannot be "
                "scaled to market.regulation_price; add priced blocks, or set `follow_prices: false`"
            )
        regulation = auctioneer.prices_alone()

    day_ahead = None
    if market.day_ahead_price is not None:
        day_ahead = sources.series("day_ahead_price", market.day_ahead_price, "market.day_ahead_price")
    rega = sources.series("rega_mileage", market.rega_mileage, "market.rega_mileage") if rules.name == "regd" else None
    world = World(rules, scenario.start_s, scenario.end_s, signal, history, (energy, *regulation), day_ahead, rega)
    return world, auctioneer


def _terms(spec: Auction) -> AuctionTerms:
    supply = [Bid(block.mw, block.price_usd_per_mw, resource=block.resource) for block in spec.supply]
    curve = BenefitsCurve(spec.benefit_first, spec.benefit_zero_mw)
    return AuctionTerms(supply, spec.mileage_share, curve, spec.shortage_price_usd_per_mw)


def _regulation_prices(sources: Sources) -> tuple[Series, Series]:
    key, source = "market.regulation_price", sources.scenario.market.regulation_price
    if isinstance(source, RegulationPriceModel):
        sources.note_model(key, source)
        # The energy price's seed, so that they tend to spike together.
        return emulated.regulation_price_series(source, stream_seed(sources.scenario.seed, "energy_price"))
    if isinstance(source, FileSource):
        capability, mileage = sources.recording("regulation_price", source, key).series
        return capability, mileage
    if isinstance(source, RegulationPrices):
        capability = sources.series("capability_price", source.capability, f"{key}.capability")
        return capability, sources.series("mileage_price", source.mileage, f"{key}.mileage")
    return sources.series("capability_price", source, key), DailyProfile(np.zeros(1))


def _open_wave(sources: Sources) -> Floats:
    key, source = "market.qualification.test_wave", sources.scenario.market.qualification.test_wave
    if source is None:
        return entry_wave()
    wave = read_wave(sources.locate(source), key=key)
    minutes = len(wave) * SAMPLE_S / 60
    if not 2 * PERIOD_S <= len(wave) * SAMPLE_S <= 2 * HOUR_S or not np.ptp(wave):
        raise InputError(f"{key}: a test wave moves, and lasts 10 to 120 minutes; this one lasts {minutes:g}")
    description = {"kind": "test wave", "span": f"{minutes:.0f} minutes"}
    sources.note_files(key, matching_paths(sources.local_path(source.file)), description, [])
    return wave[: len(wave) - len(wave) % (PERIOD_S // SAMPLE_S)]  # PJM's has one more row, for its last moment
