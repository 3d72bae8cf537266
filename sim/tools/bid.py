"""The next offer for real buildings, made by the bidder that the simulation uses."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from agents.belief.price_board import PRIOR_MILEAGE, PriceForecast
from agents.bidder import Bidder
from agents.schedule import Schedule
from market.arrays import Floats
from market.awards import round_down_mw
from market.calendar import grid_s
from market.operator.qualification import after_tests
from market.timebase import local_text, to_utc
from optimizer.solvers.problem import LIMITS
from sim.assembly.notes import notes_on_rules
from sim.assembly.setup import Participant, Setup
from sim.errors import InputError
from sim.scenario.models import WeatherModel
from sim.scenario.state import BuildingState, State


@dataclass(frozen=True)
class _Listed:
    """Values by interval, of which the last one holds on."""

    first_s: int
    step_s: int
    values: tuple[float, ...]

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        return np.take(self.values, (grid_s(start_s, step_s, count) - self.first_s) // self.step_s, mode="clip")


def next_offer(setup: Setup, state: State) -> dict[str, Any]:
    """The offer as plain data. A fault of the state raises an `InputError` that begins with its key."""
    participant, world, rules = _choose(setup, state.aggregator), setup.world, setup.world.rules
    now_s = int(state.time.timestamp())
    running_s, start_s = (
        now_s - now_s % rules.interval_s,
        now_s + rules.lead_s + -(now_s + rules.lead_s) % rules.interval_s,
    )
    fixed_s = range(running_s, start_s, rules.interval_s)
    states = _in_order(participant, state)
    committed, temp_c = _committed(participant, states, fixed_s), np.array([one.temp_c for one in states])

    notes = notes_on_rules(rules, now_s)
    bidder = _bidder(setup, participant, state, running_s, notes)
    market = _market(bidder, state, start_s, notes)
    energy_price, revenue_per_mw, _ = market
    conditions = bidder.observer.conditions(running_s, len(fixed_s) + len(energy_price))
    if np.isnan(conditions.outdoor_c).any():
        raise InputError(f"outdoor_c: is needed, since the scenario's weather does not reach {local_text(now_s)}")
    if np.isnan(conditions.heat_load_mw).any():
        raise InputError(f"time: a heat_load_mw file of the scenario does not reach {local_text(now_s)}")

    history = participant.signal_history(world, min(max(now_s, world.start_s), world.end_s))
    schedule = bidder.offer(bidder.observer.observe(now_s, temp_c, committed, market, history))
    offered_mw = float(schedule.regulation_mw.sum())
    awarded_mw = round_down_mw(rules, offered_mw)
    if offered_mw > 0 and not awarded_mw:
        notes.append(f"The offer is below the least award, {rules.step_mw:g} MW.")
    revenue_usd = (
        schedule.awarded(awarded_mw, participant.portfolio.buildings).regulation_mw
        * revenue_per_mw[0]
        * rules.interval_h
    )
    columns = {
        "name": participant.portfolio.buildings.names,
        "baseline_mw": schedule.baseline_mw.tolist(),
        "regulation_mw": schedule.regulation_mw.tolist(),
        "expected_revenue_usd": revenue_usd.tolist(),
        "expected_energy_cost_usd": (schedule.baseline_mw * energy_price[0] * rules.interval_h).tolist(),
        "binding": _binding(participant, schedule),
        "fallback": schedule.fallback.tolist(),
    }
    return {
        "aggregator": participant.spec.name,
        "strategy": participant.strategy_name,
        "start": to_utc(start_s).isoformat(),
        "gate_closure": to_utc(start_s - rules.lead_s).isoformat(),
        "offered_mw": offered_mw,
        "awarded_mw": awarded_mw,
        "expected_score": bidder.expected_score,
        "expected_revenue_usd": float(revenue_usd.sum()),
        "buildings": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "notes": notes,
    }


def _choose(setup: Setup, name: str | None) -> Participant:
    by_name = {participant.spec.name: participant for participant in setup.participants}
    if name is None and len(by_name) == 1:
        (name,) = by_name
    if name not in by_name:
        raise InputError(f"aggregator: must name one of the scenario's: {', '.join(by_name)}")
    if by_name[name].built_in and by_name[name].strategy_name == "oracle":
        raise InputError(f"aggregator: {name!r} uses the oracle, which needs the future; choose another strategy")
    return by_name[name]


def _in_order(participant: Participant, state: State) -> list[BuildingState]:
    names, given = participant.portfolio.buildings.names, {one.name: one for one in state.buildings}
    if unknown := given.keys() - set(names):
        raise InputError(f"buildings: {participant.spec.name} has no {min(unknown)!r}; it has {', '.join(names[:10])}")
    if missing := [name for name in names if name not in given]:
        raise InputError(f"buildings: {missing[0]!r} is missing; list every building of {participant.spec.name}")
    return [given[name] for name in names]


def _committed(participant: Participant, states: list[BuildingState], fixed_s: range) -> list[Schedule]:
    buildings, amounts_mw = participant.portfolio.buildings, np.empty((2, len(fixed_s), len(states)))
    for row, one in enumerate(states):
        for side, key in enumerate(("baseline_mw", "regulation_mw")):
            if len(values := getattr(one, key)) not in (1, len(fixed_s)):
                raise InputError(
                    f"buildings.{one.name}.{key}: has {len(values)} values; give one, or one for each committed "
                    f"interval: {', '.join(map(local_text, fixed_s)) or 'there is none'} "
                    "(a gate that closes now is still open)"
                )
            amounts_mw[side, :, row] = values
        # A plant may be off, whatever its least power, and committed figures are often rounded.
        if (amounts_mw[:, :, row].sum(axis=0) > 1.01 * buildings.power_max_mw[row]).any():
            raise InputError(
                f"buildings.{one.name}: baseline_mw and regulation_mw add up to more than its power_max_mw, "
                f"{buildings.power_max_mw[row]:g}; check that they are in MW"
            )
    fallback = np.zeros(len(states), dtype=bool)
    return [Schedule(baseline_mw, regulation_mw, fallback) for baseline_mw, regulation_mw in amounts_mw.swapaxes(0, 1)]


def _bidder(setup: Setup, participant: Participant, state: State, running_s: int, notes: list[str]) -> Bidder:
    rules, portfolio, score = setup.world.rules, participant.portfolio, state.expected_score
    if state.outdoor_c is not None:
        portfolio = replace(portfolio, weather=_Listed(running_s, rules.interval_s, state.outdoor_c))
    elif isinstance(setup.scenario.weather, WeatherModel):
        notes.append("The weather is emulated; give the real forecast as outdoor_c in the state file.")
    if score is None:
        tests = after_tests(rules, participant.entry_test(setup.world, setup.wave, setup.world.start_s).scores())
        score = tests.historic_score
        if not tests.qualified:
            notes.append(
                f"These plants would fail the entry test, scoring {score:.2f} where {rules.entry_score:g} is needed."
            )
    # A real forecast brings its own errors: the margins allow for them, and none is added.
    observer = replace(participant.bidder.observer, portfolio=portfolio, adds_errors=False)
    return replace(participant.bidder, observer=observer, expected_score=score)


def _market(bidder: Bidder, state: State, start_s: int, notes: list[str]) -> Floats:
    """As far ahead as the strategy looks and every list of prices reaches."""
    rules, lists = bidder.observer.rules, (state.energy_price, state.capability_price, state.mileage_price)
    count = min([bidder.horizon, *(len(values) for values in lists if len(values) > 1)])
    if any(len(values) > 1 for values in lists):
        span = f"{local_text(start_s)} to {local_text(start_s + count * rules.interval_s)}"
        more = f" The strategy would plan for {bidder.horizon * rules.interval_h:g} hours." * (count < bidder.horizon)
        notes.append(f"A listed price holds for {rules.interval_s // 60} minutes; those from {span} were used.{more}")
    energy, capability, mileage = (np.resize(values, count) for values in lists)
    ratio = PRIOR_MILEAGE[rules.name][0] if state.mileage_ratio is None else state.mileage_ratio
    if state.day_ahead_mw is not None:
        bidder = replace(bidder, day_ahead_profile=_Listed(start_s, rules.interval_s, state.day_ahead_mw))
    return bidder.market(start_s, PriceForecast(energy, capability, mileage, ratio))


def _binding(participant: Participant, schedule: Schedule) -> list[str | None]:
    """What keeps each capacity from being larger, where the strategy can say."""
    limits = getattr(participant.bidder.strategy, "binding", None) if participant.built_in else None
    return [
        "no feasible offer" if fallback else None if limits is None else LIMITS[limits[row]]
        for row, fallback in enumerate(schedule.fallback)
    ]
