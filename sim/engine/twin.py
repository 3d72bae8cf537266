"""What regulation is worth: each aggregator's twin bids with the same strategy, and may sell none."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from agents.belief.observation import Strategy
from agents.errors import StrategyError, ZoneError
from market.arrays import Floats
from sim.assembly.setup import Participant, Setup, without_regulation
from sim.engine.books import Books, close_books
from sim.engine.clock import Clock
from sim.engine.model import RegulationModel
from sim.engine.sampling import Sample, sample_by_size
from sim.errors import InputError

# Where the scenario does not say, a twin has so many buildings that it covers about this many days of a building.
_BUILDING_DAYS, _FEWEST, _MOST = 2000, 12, 50
_ON_REQUEST = "{}, which runs a second time only if the scenario sets `twin_buildings`"


def _ignore(_: object) -> None:
    """A twin stores nothing."""


@dataclass(frozen=True)
class Worth:
    """`figures` go into the summary. `each_usd` is NaN for a building that has no twin."""

    figures: dict[str, Any]
    each_usd: Floats | float = np.nan


@dataclass
class Twins:
    """Made before the run, while the strategies that were passed in have seen nothing."""

    setup: Setup
    control: list[str]
    _copies: dict[str, Strategy] = field(default_factory=dict)
    _refusals: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for participant in self.setup.participants:
            name = participant.spec.name
            if refusal := self._refusal(participant):
                self._refusals[name] = refusal
            elif participant.given:
                try:
                    self._copies[name] = copy.deepcopy(participant.bidder.strategy)
                except Exception as error:  # it is the user's object
                    self._refusals[name] = f"its strategy cannot be copied ({error})"

    def _refusal(self, participant: Participant) -> str | None:
        """A user's code may write files or keep records, and an outside zone is slow, so neither runs twice unasked."""
        asked = self.setup.scenario.twin_buildings
        if asked == 0:
            return "`twin_buildings` is 0"
        if participant.spec.name in self.control:
            return "its offers came through `Simulation.step`"
        if asked is None and not participant.built_in:
            return _ON_REQUEST.format("its strategy is your own code")
        if asked is None and participant.plants.outside.any():
            return _ON_REQUEST.format("it has an outside zone")
        return None

    @property
    def expected(self) -> list[int]:
        """The positions of the aggregators that will need a twin, as far as is known before the run."""
        participants = enumerate(self.setup.participants)
        return [at for at, one in participants if one.sells_regulation and one.spec.name not in self._refusals]

    def worth(self, books: list[Books], offered: list[bool], mean_price: float, done: dict[int, Books]) -> list[Worth]:
        """For each aggregator. One that has `offered` no regulation is its own twin. Those `done` need no run."""
        participants, twins = self.setup.participants, dict(done)
        found: dict[int, Worth] = {}
        for at, participant in enumerate(participants):
            if not offered[at]:
                found[at] = _compare(
                    books[at], books[at], sample_by_size(participant.portfolio, len(participant.plants))
                )
            elif participant.spec.name in self._refusals:
                found[at] = unknown(self._refusals[participant.spec.name])
        wanted = [at for at in range(len(participants)) if at not in found and at not in done]
        # Those that may fail run alone. The others share one pass through the signal.
        safe = [at for at in wanted if participants[at].self_contained]
        for group in filter(None, [safe, *([at] for at in wanted if at not in safe)]):
            try:
                twins |= self.run(group, lambda: mean_price)
            except (StrategyError, ZoneError, InputError) as error:
                found |= dict.fromkeys(group, unknown(f"its twin stopped: {error}"))
        return [found.get(at) or _compare(own, twins[at], self._sample(at)) for at, own in enumerate(books)]

    def _sample(self, at: int) -> Sample:
        scenario = self.setup.scenario
        most = scenario.twin_buildings or min(max(_BUILDING_DAYS // scenario.days, _FEWEST), _MOST)
        return sample_by_size(self.setup.participants[at].portfolio, most)

    def run(
        self, group: list[int], mean_price: Callable[[], float], between_intervals: Callable[[int], None] = _ignore
    ) -> dict[int, Books]:
        """The twins of the aggregators at these positions. `mean_price` is asked for only at the end."""
        participants = {at: self.setup.participants[at] for at in group}
        twins = [
            without_regulation(one, self._sample(at).rows, self._copies.get(one.spec.name), self.setup)
            for at, one in participants.items()
        ]
        scenario = self.setup.scenario.model_copy(update={"aggregators": [one.spec for one in twins], "tick_s": None})
        model = RegulationModel(replace(self.setup, scenario=scenario, participants=twins, auctioneer=None), _ignore)
        try:
            model.open()
            clock = Clock(model, model.world.start_s, between_intervals)
            while (gate_s := clock.run_to_gate()) is not None:
                seen = model.open_gate(gate_s)
                model.close_gate(gate_s, {one.name: one.bidder.offer(seen[one.name]) for one in model.aggregators})
            return dict(zip(group, close_books(model, mean_price()), strict=True))
        finally:
            model.release()


def unknown(reason: str) -> Worth:
    keys = "regulation_worth_usd", "regulation_worth_error_usd", "regulation_demand_usd", "peak_without_regulation_mw"
    return Worth(dict.fromkeys(keys) | {"twin_buildings": 0, "no_twin": reason})


def _compare(own: Books, twin: Books, sample: Sample) -> Worth:
    """Every building's credits are known, so a sample has only to tell what they cost."""
    each_usd = np.full(len(own.stored_heat_usd), np.nan)
    each_usd[sample.rows] = twin.adjusted_cost_usd - own.adjusted_cost_usd[sample.rows]
    spent_usd = own.log.credit_usd[sample.rows] - each_usd[sample.rows]
    figures = {
        "regulation_worth_usd": float(own.log.credit_usd.sum()) - sample.total(spent_usd),
        "regulation_worth_error_usd": sample.error(spent_usd),
        "regulation_demand_usd": sample.total(own.log.demand_charge_usd[sample.rows] - twin.log.demand_charge_usd),
        "peak_without_regulation_mw": twin.tally["fleet_peak_mw"] if len(sample.rows) == len(each_usd) else None,
    }
    return Worth(figures | {"twin_buildings": len(sample.rows), "no_twin": None}, each_usd)
