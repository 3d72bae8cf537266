"""PJM's two rule sets. docs/market.md says which numbers are established and which are our choice."""

from dataclasses import dataclass, replace
from typing import Literal

from market.timebase import HOUR_S, PERIOD_S, SAMPLE_S

RuleName = Literal["regd", "single-signal"]


@dataclass(frozen=True)
class Rules:
    name: RuleName
    interval_s: int
    lead_s: int
    requirement_ramp_mw: float
    requirement_other_mw: float
    entry_tests: int
    day_ahead_deadline_s: int = 14 * HOUR_S + 15 * 60  # by the local clock, the day before
    step_mw: float = 0.1
    least_paid_score: float = 0.25
    flat_signal_std: float = 0.01
    least_rega_mileage: float = 0.1
    mileage_average_days: int = 30
    entry_score: float = 0.75
    disqualifying_score: float = 0.40
    historic_hours: int = 100
    demand_share: float = 0.25
    least_pricing_benefit: float = 0.1

    @property
    def interval_h(self) -> float:
        return self.interval_s / HOUR_S

    @property
    def samples(self) -> int:
        """Signal values in an interval."""
        return self.interval_s // SAMPLE_S

    @property
    def periods(self) -> int:
        """Five-minute periods in an interval."""
        return self.interval_s // PERIOD_S

    @property
    def score_reach_s(self) -> int:
        """How far past an interval's end its score looks."""
        return 2 * PERIOD_S if self.name == "regd" else 10


REGD = Rules("regd", HOUR_S, lead_s=HOUR_S, requirement_ramp_mw=800, requirement_other_mw=525, entry_tests=3)
SINGLE_SIGNAL = replace(
    REGD,
    name="single-signal",
    interval_s=30 * 60,
    lead_s=35 * 60,
    requirement_ramp_mw=750,
    requirement_other_mw=550,
    entry_tests=2,
)
RULE_SETS = {rules.name: rules for rules in (REGD, SINGLE_SIGNAL)}
