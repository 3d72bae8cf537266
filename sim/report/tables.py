"""The page's tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from sim.report.entries import Entry, Estimate
from sim.report.palette import Look
from sim.report.wording import decimal, percent, price, usd, whole_percent

_MOST_ROWS = 500
_NONE = "\N{EN DASH}"


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""  # in small print below
    key: str = ""  # in summary.json, where it is a figure
    look: Look | None = None
    link: str = ""
    alarming: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    folded: bool = False

    @property
    def shown(self) -> Sequence[Sequence[Cell]]:
        return self.rows[:_MOST_ROWS]


class Column(NamedTuple):
    title: str
    spell: Callable[[float], str]


_COLUMNS = {
    "net_cost_usd": Column("Net cost", usd),
    "gain_share": Column("Share of possible gain", whole_percent),
    "violation_interval_share": Column("Intervals violated", percent),
    "violation_time_share": Column("Time outside", percent),
    "promised_risk": Column("Promised risk", percent),
    "energy_cost_usd": Column("Energy cost", usd),
    "capability_credit_usd": Column("Capability credit", usd),
    "mileage_credit_usd": Column("Mileage credit", usd),
    "mean_awarded_mw": Column("Mean award, MW", decimal),
    "mean_score": Column("Mean score", decimal),
    "mean_regulation_price": Column("Price per MW and hour", price),
    "credit_usd_per_offered_mwh": Column("Credit per MW offered and hour", price),
}
_WITH_RANGES = "net_cost_usd", "gain_share", "violation_interval_share", "violation_time_share"
_COST_PARTS = "energy_cost_usd", "capability_credit_usd", "mileage_credit_usd"
_PRICES = "mean_regulation_price", "credit_usd_per_offered_mwh"
_PAIRED = "net_cost_usd", "gain_share", "violation_interval_share", "energy_cost_usd", "mean_awarded_mw"


def plain_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], *, folded: bool = False) -> Table:
    return Table(title, header, [[Cell(text) for text in row] for row in rows], folded=folded)


def summary_table(entries: Sequence[Entry], ranges: str, *, auction: bool = False) -> Table:
    """`ranges` says what the small print under a figure is. An `auction` shows prices, not costs' parts."""
    largest_usd = _largest_usd(entries)
    keys = *_WITH_RANGES, "promised_risk", *(_PRICES if auction else _COST_PARTS), "mean_awarded_mw", "mean_score"

    def cell(entry: Entry, key: str) -> Cell:
        if key == "promised_risk":
            return _promise(entry)
        figure = _figure(entry, key, largest_usd)
        return figure if key in _WITH_RANGES else replace(figure, detail="")

    rows = [[_name(entry), *(cell(entry, key) for key in keys)] for entry in entries]
    note = (
        "Net cost is energy less both credits. The possible gain runs from the cheapest schedule without regulation "
        "(0%) to the cheapest with it (100%), both planned with full knowledge of the future. An interval is violated "
        f"if a building passes a comfort limit at any moment of it. {ranges}"
    )
    return Table("", ["Aggregator", *(_COLUMNS[key].title for key in keys)], rows, note)


def paired_table(differences: Sequence[Entry]) -> Table:
    largest_usd = _largest_usd(differences)
    rows = [
        [Cell(one.name, look=one.look), *(_figure(one, key, largest_usd) for key in _PAIRED)] for one in differences
    ]
    header = ["Difference", *(_COLUMNS[key].title for key in _PAIRED)]
    return Table("The differences in figures", header, rows, "Shares differ in percentage points.", folded=True)


def spelled(entry: Entry, key: str, beside_usd: float) -> tuple[str, str]:
    """A figure and its range."""
    (mean, low, high), spell = entry.figures.get(key, Estimate()), _COLUMNS[key].spell
    spell = partial(usd, beside_usd=beside_usd) if spell is usd else spell
    if mean is None:
        return _NONE, ""
    return spell(mean), "" if low is None or high is None or low == high else f"{spell(low)} to {spell(high)}"


def _name(entry: Entry) -> Cell:
    named = entry.strategy in (entry.aggregator, *entry.settings.values())
    details = ["" if named else entry.strategy, entry.case, "with foresight" if entry.foresight else ""]
    return Cell(entry.aggregator, ", ".join(filter(None, details)), look=entry.look)


def _largest_usd(entries: Sequence[Entry]) -> float:
    return max((abs(entry[key]) for entry in entries for key in ("net_cost_usd", "energy_cost_usd")), default=0.0)


def _figure(entry: Entry, key: str, beside_usd: float) -> Cell:
    return Cell(*spelled(entry, key, beside_usd), key, alarming=key == entry.promised_key and entry.exceeds_promise)


def _promise(entry: Entry) -> Cell:
    if entry.promised_risk is None:
        return Cell(_NONE, key="promised_risk")
    kind = "at any moment" if entry.promises_by_moment else "of intervals"
    return Cell(percent(entry.promised_risk), kind, "promised_risk")
