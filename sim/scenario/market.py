"""The market in a scenario."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from market.rules import RULE_SETS, RuleName, Rules
from sim.scenario.base import ANY_CASE, DIGITS, NonNegative, Number, Positive, Section, Share, Whole
from sim.scenario.files import FileSource
from sim.scenario.models import EnergyPriceModel, RegulationPriceModel, SignalModel, SingleSignalPriceModel
from sim.scenario.sources import Constant, File, Profile, Source, one_of, source_form

ANY_SOURCE = "a number, a list of 24 values, {model: NAME} or {file: PATH}"
HistoryDays = Annotated[Whole, Field(ge=2, le=366)]
Price = Annotated[NonNegative, Field(le=100_000)]


class RuleSet(Section):
    """A rule set, with any of its numbers changed. What is left out keeps the rule set's value."""

    name: Annotated[RuleName, ANY_CASE] = "regd"
    """`regd` held until 2025-09-30, and `single-signal` since."""
    interval_min: Annotated[Literal[15, 20, 30, 60], DIGITS] | None = None
    """Length of an assignment."""
    lead_min: Annotated[Whole, Field(ge=0, le=180)] | None = None
    """How long before delivery the MW are fixed."""
    day_ahead_deadline_h: Annotated[Number, Field(ge=0, le=21)] | None = None
    """When tomorrow's offers are due, by the local clock: 14.25 is 14:15."""
    step_mw: Annotated[Number, Field(ge=1e-6, le=10)] | None = None
    """Awards are whole multiples of this."""
    requirement_ramp_mw: Positive | None = None
    """The requirement in ramp hours."""
    requirement_other_mw: Positive | None = None
    """The requirement in the other hours."""
    least_paid_score: Share | None = None
    """Five minutes that score less earn nothing."""
    flat_signal_std: Annotated[Number, Field(ge=1e-6, le=1)] | None = None
    """A signal with a smaller standard deviation is scored by its slope."""
    least_rega_mileage: Positive | None = None
    """Floor of the mileage ratio's denominator."""
    mileage_average_days: Annotated[Whole, Field(ge=1, le=90)] | None = None
    """Days in the average that is the denominator under `single-signal`."""
    entry_tests: Annotated[Whole, Field(ge=1, le=10)] | None = None
    """How many tests qualify a resource."""
    entry_score: Share | None = None
    """The score that each test needs."""
    disqualifying_score: Share | None = None
    """A lower historic score disqualifies."""
    historic_hours: Annotated[Whole, Field(ge=1, le=1000)] | None = None
    """Hours operated that make up the historic score."""
    demand_share: Share | None = None
    """The share of the requirement that demand resources may fill."""
    least_pricing_benefit: Annotated[Number, Field(gt=0, le=1)] | None = None
    """A smaller benefits factor sets no price."""

    def resolve(self) -> Rules:
        changes = self.model_dump(exclude_none=True)
        for stem, unit, seconds in (("interval", "min", 60), ("lead", "min", 60), ("day_ahead_deadline", "h", 3600)):
            if f"{stem}_{unit}" in changes:
                changes[f"{stem}_s"] = round(changes.pop(f"{stem}_{unit}") * seconds / 60) * 60
        return replace(RULE_SETS[self.name], **changes)


class SupplyBlock(Section):
    """Other resources that offer at one price."""

    mw: Positive
    """Their MW, times their historic score."""
    price_usd_per_mw: Price = 0.0
    """Their offer per hour, with mileage and opportunity cost. 0 is self-scheduled."""
    resource: Literal["slow", "fast", "demand"] = "slow"
    """Under `regd`, `slow` follows RegA and the others RegD. `demand` counts against the cap on demand resources."""


def _blocks(resource: Literal["slow", "fast", "demand"], *blocks: tuple[float, float]) -> list[SupplyBlock]:
    return [SupplyBlock(mw=mw, price_usd_per_mw=price, resource=resource) for mw, price in blocks]


# Quantities follow PJM's results of April 2023 and August 2024; prices are set to clear near that August's means.
DEFAULT_SUPPLY = (
    *_blocks("demand", (40, 0), (45, 4)),
    *_blocks("fast", (60, 0), (30, 10), (30, 18)),
    *_blocks("slow", (105, 0), *((10, round(17 * 1.025**step, 1)) for step in range(60)), (100, 150), (100, 400)),
)


class Auction(Section):
    """Regulation prices from clearing the aggregators' offers against other resources."""

    supply: Annotated[tuple[SupplyBlock, ...], Field(max_length=200)] = DEFAULT_SUPPLY
    """The other resources. Left out: a curve shaped on PJM's results."""
    follow_prices: bool = True
    """Scale their offers in each interval so that, without aggregators, they clear at `market.regulation_price`."""
    mileage_share: Share = 0.025
    """The part of their offers that is for mileage, with `follow_prices: false`."""
    shortage_price_usd_per_mw: Annotated[Positive, Field(le=100_000)] = 3000.0
    """The price when the requirement cannot be met."""
    benefit_first: Annotated[Number, Field(ge=1, le=10)] = 2.9
    """The benefits factor of the first MW of RegD."""
    benefit_zero_mw: Positive = 300.0
    """The MW of RegD at which the factor reaches zero."""


class Qualification(Section):
    """The entry test, disqualification and re-entry."""

    enforce: bool = True
    """`false` logs the tests and the historic score, but keeps nobody out."""
    test_wave: FileSource | None = None
    """The test signal. Left out: regsim's own 40-minute wave."""
    retest_days: Annotated[Whole, Field(ge=1, le=366)] = 7
    """How long an aggregator that is out waits for new tests."""


class HistoryModel(SignalModel):
    """An emulated signal to learn from."""

    days: HistoryDays = 90
    """How many days of it."""


class HistoryFile(FileSource):
    """A recorded signal to learn from."""

    days: HistoryDays = 90
    """The most days to use, counted back from its end or from where the replay begins."""


class RegulationPrices(Section):
    """The two regulation prices from separate sources."""

    capability: Source
    """The capability price, $/MW per hour."""
    mileage: Source = 0.0
    """The mileage price, $/MW per hour."""


def _name_the_rules(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


def _regulation_form(value: Any) -> str | None:
    model = value.get("model") if isinstance(value, dict) else getattr(value, "model", None)
    return "<single-signal>" if model == "single-signal" else source_form(value)


SignalSource = Annotated[Constant | Profile | File | Annotated[SignalModel, Tag("<model>")], one_of(ANY_SOURCE)]
HistorySource = Annotated[
    Constant | Profile | Annotated[HistoryFile, Tag("<file>")] | Annotated[HistoryModel, Tag("<model>")],
    one_of(ANY_SOURCE),
]
EnergySource = Annotated[Constant | Profile | File | Annotated[EnergyPriceModel, Tag("<model>")], one_of(ANY_SOURCE)]
RegulationSource = Annotated[
    Constant
    | Profile
    | File
    | Annotated[RegulationPriceModel, Tag("<model>")]
    | Annotated[SingleSignalPriceModel, Tag("<single-signal>")]
    | Annotated[RegulationPrices, Tag("<pair>")],
    Discriminator(_regulation_form, custom_error_type="source", custom_error_message=f"must be {ANY_SOURCE}"),
]


class Market(Section):
    """PJM: its rules, its signal and its prices."""

    rules: Annotated[RuleSet, BeforeValidator(_name_the_rules, json_schema_input_type=RuleSet | RuleName)] = RuleSet()
    """`regd`, `single-signal`, or a mapping that changes some of their numbers."""
    signal: SignalSource | None = None
    """The regulation signal. Left out: the emulator for the rule set."""
    signal_history: HistorySource | None = None
    """The signal that bidders learn from. Left out: up to 90 days of `signal` before the start."""
    energy_price: EnergySource = EnergyPriceModel(model="seasonal")
    """The real-time energy price, $/MWh."""
    day_ahead_price: Source | None = None
    """The day-ahead energy price, which sharpens forecasts from 13:30 on the day before. Nothing is settled at it."""
    regulation_price: RegulationSource = RegulationPriceModel(model="seasonal")
    """Capability and mileage prices. A number or a list is the capability price, with nothing paid for mileage.
    Left out: the prices of 2016, whatever the rules. `{model: single-signal}` gives today's."""
    rega_mileage: Source = 6.0
    """RegA's mileage per hour, for the mileage ratio under `regd`."""
    auction: Auction | None = None
    """`{}` clears an auction with the default supply. Left out: aggregators take prices as given."""
    qualification: Qualification = Qualification()
    """The entry test and the historic score."""
