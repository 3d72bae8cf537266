"""What a run ends with, from its ledger and its last state: the summary, and the tables by building."""

from functools import cached_property
from typing import Any

import pandas as pd

from market.arrays import Floats
from sim.assembly.notes import foresight, notes_on
from sim.assembly.setup import Participant
from sim.engine.books import Books, close_books
from sim.engine.comparisons import ComparingProcess, Comparisons
from sim.engine.findings import notes_on_results
from sim.engine.model import RegulationModel
from sim.engine.per_building import bills_table, building_table
from sim.engine.twin import Twins, unknown
from sim.engine.yardstick import solve_yardsticks
from sim.results import FORMAT
from sim.results.alike import alike_groups, counterparts
from sim.results.manifest import resolved
from sim.results.reading import BILLS, PER_BUILDING
from sim.results.summary import summarise
from sim.results.verdicts import Figures, beyond_chance, pool, promise_verdict, promised_key, split_saving

_NO_YARDSTICK = dict.fromkeys(
    ("gain_share", "gain_share_error", "yardstick_buildings", "best_without_regulation_usd", "best_with_regulation_usd")
)


class Closing:
    """A run that was `stopped_by` an error gets the figures of the intervals so far, and no comparisons."""

    def __init__(
        self,
        model: RegulationModel,
        twins: Twins,
        beside: ComparingProcess,
        ledger: pd.DataFrame,
        stopped_by: str | None,
    ) -> None:
        self._model, self.ledger, self._stopped_by = model, ledger, stopped_by
        setup, mean_price = model.setup, float(ledger["energy_price"].mean())
        self._books, several = close_books(model, mean_price), len(setup.participants) > 1
        self._scenario = resolved(setup.scenario) if several else {}
        self._groups = alike_groups(self._scenario) if several else [0]
        self._figures = [
            summarise(ledger[ledger["aggregator"] == agent.name] if several else ledger, model.world.rules.interval_h)
            for agent in model.aggregators
        ]
        offered = [one["mean_offered_mw"] > 0 for one in self._figures]
        stopped = [unknown("the run stopped early")] * len(offered)
        self._done = Comparisons() if stopped_by else beside.finish(mean_price)
        self._worth = stopped if stopped_by else twins.worth(self._books, offered, mean_price, self._done.twins)

    @cached_property
    def summary(self) -> dict[str, Any]:
        model, setup, stopped_by = self._model, self._model.setup, self._stopped_by
        gains = [_NO_YARDSTICK] * len(setup.participants)
        if not stopped_by and (yardsticks := self._done.yardsticks or solve_yardsticks(setup)):
            gains = [
                one.figures(agent.logs.net_cost_usd) for one, agent in zip(yardsticks, model.aggregators, strict=True)
            ]

        aggregators: dict[str, dict[str, Any]] = {}
        for at, (participant, books) in enumerate(zip(setup.participants, self._books, strict=True)):
            figures = _describe(participant) | self._figures[at] | self._worth[at].figures | gains[at]
            figures |= _from_books(participant, books, figures)
            pooled = pool([figures])[promised_key(participant.strategy_name)]
            figures["promise"] = promise_verdict(figures["promised_risk"], pooled["low"], pooled["high"])
            first = next(iter(aggregators.values()), None) if self._groups[at] == 0 else None
            aggregators[participant.spec.name] = figures | split_saving(figures, first)

        notes = notes_on(setup) + ([f"The run stopped early: {stopped_by}"] if stopped_by else [])
        notes += notes_on_results(setup.participants, self._books, list(aggregators.values()), self._groups)
        if setup.auctioneer and (short := self.ledger.loc[self.ledger["shortage_mw"] > 0, "time"].nunique()):
            notes.append(
                f"The auction fell short of the requirement in {short} intervals, which had the shortage price."
            )
        summary = {"format": FORMAT, "name": setup.scenario.name, "complete": not stopped_by}
        return summary | {"aggregators": aggregators, "notes": notes, "qualification": model.registrar.events}

    def tables(self) -> dict[str, pd.DataFrame]:
        """By the name of their file."""
        model = self._model
        parts = [
            building_table(model.setup, at, books, self._savings_usd(at), worth.each_usd)
            for at, (books, worth) in enumerate(zip(self._books, self._worth, strict=True))
        ]
        bills = [table for agent in model.aggregators if (table := bills_table(agent)) is not None]
        return {PER_BUILDING: pd.concat(parts)} | ({BILLS: pd.concat(bills)} if bills else {})

    def _savings_usd(self, at: int) -> Floats | float:
        """Each building's, against its like under the first aggregator."""
        if not at or self._groups[at]:
            return float("nan")
        return self._books[0].adjusted_cost_usd[counterparts(self._scenario, at)] - self._books[at].adjusted_cost_usd


def _describe(participant: Participant) -> dict[str, Any]:
    section, strategy = participant.spec.strategy, participant.bidder.strategy
    promises = participant.strategy_name not in ("thermostat", "fixed", "oracle")
    risk = getattr(section if participant.built_in else strategy, "risk", None) if promises else None
    return {
        "strategy": participant.strategy_name,
        "solver": getattr(strategy, "solver", None) if participant.built_in else None,
        "foresight": foresight(participant) is not None,
        "buildings": len(participant.portfolio.buildings),
        "promised_risk": float(risk) if isinstance(risk, float) and 0 <= risk <= 1 else None,
    }


def _from_books(participant: Participant, books: Books, figures: Figures) -> dict[str, Any]:
    log, tally, shares = books.log, books.tally, books.violation_share
    stored_usd, occupied = float(books.stored_heat_usd.sum()), tally["occupied"].sum()
    names, outside = participant.portfolio.buildings.names, int(participant.plants.outside.sum())
    return {
        "stored_heat_usd": stored_usd,
        "adjusted_cost_usd": figures["net_cost_usd"] + stored_usd,
        "peak_mw": tally["fleet_peak_mw"],
        "worst_building": names[shares.argmax()] if shares.any() else None,
        "worst_building_violation_share": float(shares.max()),
        "buildings_over_promise": _over_promise(books, figures),
        "worst_excess_c": float(tally["excess_c"].max()),
        "outside_zones": outside,
        "worst_zone_violation_share": float(tally["room_violated"].sum() / log.intervals.sum()) if outside else None,
        "worst_zone_excess_c": float(tally["room_excess_c"].max()) if outside else None,
        "occupied_violation_share": float(tally["occupied_violated"].sum() / occupied) if occupied else None,
        "occupied_share": float(occupied / log.intervals.sum()),
        **dict(zip(("response_share", "response_correlation"), tally.response(), strict=True)),
    }


def _over_promise(books: Books, figures: Figures) -> int | None:
    """How many buildings have broken the promise beyond doubt."""
    if figures["promised_risk"] is None:
        return None
    by_moment = promised_key(figures["strategy"]) == "violation_time_share"
    shares: Floats = books.time_share if by_moment else books.violation_share
    return int((shares > beyond_chance(figures["promised_risk"], figures["risk_trials"], len(shares))).sum())
