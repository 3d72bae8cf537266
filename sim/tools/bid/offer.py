"""The next offer, and what each building is to do about it."""

import math
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from agents.belief.observation import Observation
from agents.belief.price_board import PRIOR_MILEAGE, PriceForecast
from agents.bidder import Bidder
from agents.portfolio import Portfolio
from agents.schedule import Schedule
from market.arrays import Floats
from market.awards import round_down_mw
from market.operator.qualification import after_tests
from market.timebase import local_text, to_utc
from optimizer.solvers.problem import LIMITS
from sim.assembly.notes import notes_on_rules
from sim.assembly.setup import Participant, Setup
from sim.errors import InputError
from sim.inputs.formats.site import LONGEST_S
from sim.inputs.recordings import read_signal
from sim.scenario.models import WeatherModel
from sim.scenario.state import State
from sim.text.wording import named
from sim.tools.bid.catching_up import catch_up, standpoint
from sim.tools.bid.memory import Known, Memory
from sim.tools.bid.peaks import assume_peaks
from sim.tools.bid.present import Listed, Present


def next_offer(setup: Setup, state: State, state_name: str, memory_path: Path | None = None) -> dict[str, Any]:
    """The offer as plain data. The memory changes only once there is an offer."""
    rules, now_s = setup.world.rules, int(state.time.timestamp())
    start_s = now_s + rules.lead_s + -(now_s + rules.lead_s) % rules.interval_s
    with named(state_name):
        participant = _choose(setup, state.aggregator)
    memory = Memory(memory_path, _owner(setup, participant), start_s) if memory_path else None
    known, notes = memory.recall() if memory else Known(), notes_on_rules(rules, now_s)
    fixed_s = range(now_s - now_s % rules.interval_s, start_s, rules.interval_s)
    with named(state_name):
        present = Present.of(state, participant.portfolio.buildings, notes)
        portfolio = _portfolio(setup, participant, state, present, known, fixed_s, notes)
        committed = present.committed(portfolio, fixed_s, known.committed, notes)
        signal = read_signal(state.signal, key="signal").series[0] if state.signal else None

    # A real forecast brings its own errors: the margins allow for them, and none is added.
    observer = replace(participant.bidder.observer, portfolio=portfolio, adds_errors=False)
    bidder = replace(participant.bidder, observer=observer)
    if memory and known.bidder:
        try:
            bidder.set_state(deepcopy(known.bidder))  # which stays as it was, for a repeat of this call
        except (KeyError, TypeError):
            raise memory.damaged() from None
        observer.last_award_mw = known.offered_mw, _last_awarded_mw(known.committed | committed)
    bidder.expected_score = _expected_score(setup, participant, state, notes)
    catch_up(observer, present, known.time_s, known.committed | committed, signal, notes)
    with named(state_name):
        peaks_mw = assume_peaks(observer, present, known, notes)

    market, asked = _market(bidder, state, start_s, notes), participant.spec.offer_price
    history = partial(participant.signal_history, setup.world, min(max(now_s, setup.world.start_s), setup.world.end_s))
    asked_usd = asked.capability_usd_per_mw + asked.mileage_usd_per_mw * PRIOR_MILEAGE[rules.name][1]
    seen_s, schedules = standpoint(observer, present, known.committed | committed, start_s, notes if memory else [])
    seen = observer.observe(seen_s, present.temp_c, schedules, market, history, asked_usd)
    offer = bidder.offer(seen)
    offered_mw = float(offer.regulation_mw.sum())
    awarded_mw = round_down_mw(rules, offered_mw)
    if offered_mw > 0 and not awarded_mw:
        notes.append(f"The offer is below the least award, {rules.step_mw:g} MW.")
    awarded = offer.awarded(awarded_mw, portfolio.buildings)
    buildings = _by_building(participant, seen, offer, awarded)
    if memory:
        # The readings may not yet have reached the end of the interval before.
        recent_s = range(fixed_s.start - rules.interval_s, start_s + 1, rules.interval_s)
        outdoor_c = portfolio.weather.sample(recent_s.start, recent_s.step, len(recent_s)).tolist()
        kept = {at_s: one for at_s, one in (known.committed | committed).items() if at_s in recent_s}
        weather = dict(zip(recent_s, outdoor_c, strict=True))
        memory.keep(known, Known(now_s, bidder.get_state(), kept | {start_s: awarded}, weather, offered_mw, peaks_mw))
    return {
        "aggregator": participant.spec.name,
        "strategy": participant.strategy_name,
        "start": to_utc(start_s).isoformat(),
        "gate_closure": to_utc(start_s - rules.lead_s).isoformat(),
        "offered_mw": offered_mw,
        "awarded_mw": awarded_mw,
        "capability_price": offer.capability_price,
        "expected_score": bidder.expected_score,
        "expected_revenue_usd": sum(one["expected_revenue_usd"] for one in buildings),
        "buildings": buildings,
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


def _owner(setup: Setup, participant: Participant) -> dict[str, Any]:
    buildings = participant.portfolio.buildings
    return {
        "aggregator": participant.spec.name,
        "strategy": participant.strategy_name,
        "rule set": setup.world.rules.name,
        "length of interval": setup.world.rules.interval_s,
        "list of buildings": list(buildings.names),
        "number of masses": buildings.thermal.masses,
    }


def _portfolio(
    setup: Setup,
    participant: Participant,
    state: State,
    present: Present,
    known: Known,
    fixed_s: range,
    notes: list[str],
) -> Portfolio:
    """With the state's weather, and bills for the whole month."""
    portfolio, step_s, count = participant.portfolio, fixed_s.step, len(fixed_s) + participant.bidder.horizon
    past_s = range(fixed_s.start - LONGEST_S, fixed_s.start, step_s)
    if state.outdoor_c is None:
        ahead = portfolio.weather
        past_c = dict(zip(past_s, ahead.sample(past_s.start, step_s, len(past_s)).tolist(), strict=True))
        if isinstance(setup.scenario.weather, WeatherModel):
            notes.append("The weather is emulated; give the real forecast as outdoor_c in the state file.")
    else:
        ahead, past_c = Listed(fixed_s.start, step_s, state.outdoor_c), known.outdoor_c
        if present.log and not past_c and np.isnan(present.log.outdoor_c).all():
            notes.append("The readings have no outdoor temperature, so they tell nothing of unlogged heat.")
    weather = present.weather(ahead, {at_s: c for at_s, c in past_c.items() if at_s in past_s}, step_s, count)
    meters = portfolio.meters.through_month(fixed_s.stop) if portfolio.meters else None
    portfolio = replace(portfolio, weather=weather, meters=meters)
    conditions = portfolio.conditions(fixed_s.start, step_s, count)
    if np.isnan(conditions.outdoor_c).any():
        raise InputError(
            f"outdoor_c: is needed, since the scenario's weather does not reach {local_text(present.now_s)}"
        )
    if np.isnan(conditions.heat_load_mw).any():
        raise InputError(f"time: a heat_load_mw file of the scenario does not reach {local_text(present.now_s)}")
    if meters and np.isnan(meters.other_load_mw(fixed_s.stop, 1)).any():
        raise InputError(f"time: an other_load_mw file of the scenario does not reach {local_text(present.now_s)}")
    return portfolio


def _last_awarded_mw(committed: dict[int, Schedule]) -> float:
    return float(committed[max(committed)].regulation_mw.sum())


def _expected_score(setup: Setup, participant: Participant, state: State, notes: list[str]) -> float:
    if state.expected_score is not None:
        return state.expected_score
    rules = setup.world.rules
    tests = after_tests(rules, participant.entry_test(setup.world, setup.wave, setup.world.start_s).scores())
    if not tests.qualified:
        notes.append(
            f"These plants would fail the entry test, scoring {tests.historic_score:.2f} where "
            f"{rules.entry_score:g} is needed."
        )
    return tests.historic_score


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
        bidder = replace(bidder, day_ahead_profile=Listed(start_s, rules.interval_s, state.day_ahead_mw))
    return bidder.market(start_s, PriceForecast(energy, capability, mileage, ratio))


def _by_building(
    participant: Participant, seen: Observation, offer: Schedule, awarded: Schedule
) -> list[dict[str, Any]]:
    def or_none(values: Floats | float) -> list[float | None]:
        each = np.broadcast_to(values, offer.baseline_mw.shape)
        return [value if math.isfinite(value) else None for value in each.tolist()]

    energy_price = seen.bill.energy_price[0] if seen.bill else seen.forecast.energy_price[0]
    columns = {
        "name": seen.buildings.names,
        "mode": np.where(
            seen.buildings.heating if offer.heating is None else offer.heating, "heating", "cooling"
        ).tolist(),
        "baseline_mw": offer.baseline_mw.tolist(),
        "regulation_mw": offer.regulation_mw.tolist(),
        "awarded_mw": awarded.regulation_mw.tolist(),
        "awarded_baseline_mw": awarded.baseline_mw.tolist(),
        "uncleared_baseline_mw": offer.awarded(0.0, seen.buildings).baseline_mw.tolist(),
        "setpoint_c": or_none(offer.setpoint_c),
        "deadband_c": or_none(np.where(offer.on_thermostat, offer.deadband_c, math.nan)),
        "power_limit_mw": or_none(offer.power_limit_mw),
        "expected_revenue_usd": (awarded.regulation_mw * seen.forecast.revenue_per_mw[0] * seen.interval_h).tolist(),
        "expected_energy_cost_usd": (awarded.baseline_mw * energy_price * seen.interval_h).tolist(),
        "binding": _binding(participant, offer),
        "fallback": offer.fallback.tolist(),
        "unlogged_heat_mw": seen.unlogged_heat_mw.tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _binding(participant: Participant, schedule: Schedule) -> list[str | None]:
    """What keeps each capacity from being larger, where the strategy can say."""
    limits = getattr(participant.bidder.strategy, "binding", None) if participant.built_in else None
    return [
        "no feasible offer" if fallback else None if limits is None else LIMITS[limits[row]]
        for row, fallback in enumerate(schedule.fallback)
    ]
