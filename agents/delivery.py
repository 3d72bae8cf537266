"""An aggregator's interval on its way from the gate to the books."""

from dataclasses import dataclass

from agents.plants.section import Comfort
from agents.schedule import Schedule
from market.arrays import Floats
from market.score import Score
from market.world import MarketInterval


@dataclass(frozen=True)
class Commitment:
    """An interval that is fixed."""

    schedule: Schedule
    offered_mw: float = 0.0
    awarded_mw: float = 0.0
    day_ahead_mw: float = 0.0


@dataclass(frozen=True)
class Delivery:
    """An interval that has run."""

    start_s: int
    commitment: Commitment
    comfort: Comfort
    energy_mwh: Floats
    energy_cost_usd: Floats  # under a tariff, that of the whole meter
    outdoor_c: float
    heat_load_mw: Floats
    low_c: Floats
    high_c: Floats
    temp_start_c: Floats
    temp_end_c: Floats
    signal: Floats
    power_mw: Floats  # of all buildings together, each 2 s
    basepoint_mw: Floats  # what that would have been at a signal of 0
    mean_temp_c: Floats
    traces: Floats  # (traced building, power and temperature, sample)
    demand_charge_usd: Floats | float = 0.0  # like the next, by how much the bills so far have risen
    fixed_charge_usd: Floats | float = 0.0
    metered_mw: Floats | None = None  # (five minutes, building); a checkpoint of format 1 has none


@dataclass(frozen=True)
class Settled:
    """An interval that is scored and paid."""

    aggregator: str
    delivery: Delivery
    market: MarketInterval
    score: Score | None
    capability_credit_usd: float
    mileage_credit_usd: float
    credit_shares: Floats
    historic_score: float | None
