"""The page's tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from sim.report.chart import short_labels
from sim.report.entries import Entry, Estimate
from sim.report.palette import Look
from sim.report.wording import decimal, degrees, percent, price, usd, whole_percent
from sim.results.verdicts import BROKEN

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 500
_LONGEST_DETAIL = 16
NONE = "\N{EN DASH}"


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
    breaks: Sequence[int] = ()  # the rows that begin a group

    @property
    def shown(self) -> Sequence[Sequence[Cell]]:
        return self.rows[:_MOST_ROWS]


class Column(NamedTuple):
    title: str
    spell: Callable[[float], str]


_COLUMNS = {
    "saving_usd": Column("Saving", usd),
    "saving_regulation_usd": Column("Saved by regulation", usd),
    "saving_shifting_usd": Column("Saved by shifting energy", usd),
    "saving_demand_usd": Column("Saved in demand charge", usd),
    "regulation_worth_usd": Column("Worth of regulation", usd),
    "net_cost_usd": Column("Net cost", usd),
    "stored_heat_usd": Column("Stored heat", usd),
    "adjusted_cost_usd": Column("Cost with stored heat", usd),
    "gain_share": Column("Share of possible gain", whole_percent),
    "violation_interval_share": Column("Intervals violated", percent),
    "occupied_violation_share": Column("In occupied hours", percent),
    "worst_building_violation_share": Column("In the worst building", percent),
    "worst_zone_violation_share": Column("In the worst zone", percent),
    "violation_time_share": Column("Time outside", percent),
    "promised_risk": Column("Promise", percent),
    "energy_cost_usd": Column("Energy cost", usd),
    "demand_charge_usd": Column("Demand charge", usd),
    "fixed_charge_usd": Column("Fixed charges", usd),
    "capability_credit_usd": Column("Capability credit", usd),
    "mileage_credit_usd": Column("Mileage credit", usd),
    "peak_mw": Column("Peak, MW", decimal),
    "mean_awarded_mw": Column("Mean award, MW", decimal),
    "mean_score": Column("Mean score", decimal),
    "mean_regulation_price": Column("Price per MW and hour", price),
    "credit_usd_per_offered_mwh": Column("Credit per MW offered and hour", price),
}
_MONEY = "saving_usd", "regulation_worth_usd", "net_cost_usd", "gain_share"
_WORSE = "occupied_violation_share", "worst_building_violation_share", "worst_zone_violation_share"
_PRICES = "mean_regulation_price", "credit_usd_per_offered_mwh"
_ITEMS = (
    *("energy_cost_usd", "demand_charge_usd", "fixed_charge_usd", "capability_credit_usd", "mileage_credit_usd"),
    *("net_cost_usd", "stored_heat_usd", "saving_usd", "saving_regulation_usd", "saving_shifting_usd"),
    *("saving_demand_usd", "regulation_worth_usd"),
)
_WITH_RANGES = *_MONEY, "violation_interval_share"
_PAIRED = "adjusted_cost_usd", "net_cost_usd", "gain_share", "violation_interval_share", "peak_mw", "mean_awarded_mw"
_MEANINGS = {
    "saving_usd": "The saving is against the first aggregator. It counts stored heat: what it would cost to bring the "
    "buildings back to the temperatures at which they began.",
    "regulation_worth_usd": "The worth of regulation is what the same strategy would have cost without it, less what "
    "it cost.",
    "net_cost_usd": "Net cost is the bill less the credits for regulation.",
    "gain_share": "The possible gain runs from the cheapest schedule without regulation (0%) to the cheapest with it "
    "(100%), both planned with full knowledge of the future.",
    "violation_interval_share": "An interval is violated if a building passes a comfort limit at any moment of it.",
    "occupied_violation_share": "Occupied hours are those in which a building has its narrowest comfort band.",
    "worst_zone_violation_share": "Comfort is judged on the mean of a building's zones; the worst zone's share counts "
    "the intervals in which any one of them passed a limit.",
    "promised_risk": "A promise is kept, or broken, if the whole 95% confidence interval of the figure that it is "
    "about lies under it, or over it.",
    "peak_mw": "The peak is the plants' highest quarter of an hour.",
}


def plain_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], *, folded: bool = False) -> Table:
    return Table(title, header, [[Cell(text) for text in row] for row in rows], folded=folded)


def summary_table(entries: Sequence[Entry], ranges: str, *, auction: bool = False) -> Table:
    """`ranges` says what the small print under a figure is. An `auction` shows prices too."""
    worse = [key for key in _WORSE if any(abs(one[key] - one["violation_interval_share"]) > 1e-9 for one in entries)]
    promise = ["promised_risk"] * any(entry.promised_risk is not None for entry in entries)
    market = *(_PRICES if auction else ["peak_mw"]), "mean_awarded_mw", "mean_score"
    keys = [*_present(entries, _MONEY), "violation_interval_share", *promise, *worse, *_present(entries, market)]
    note = " ".join([*(_MEANINGS[key] for key in keys if key in _MEANINGS), ranges])
    return Table("", ["Aggregator", *(_COLUMNS[key].title for key in keys)], _rows(entries, keys, _WITH_RANGES), note)


def money_table(entries: Sequence[Entry]) -> Table:
    keys = [key for key in _ITEMS if key == "net_cost_usd" or any(abs(entry[key]) > 0 for entry in entries)]
    note = (
        "Stored heat is what it would cost to bring the buildings back to the temperatures at which they began, and is "
        "negative where cooling or warmth was left in store. It is no part of the net cost, but counts in the saving."
    )
    header = ["Aggregator", *(_COLUMNS[key].title for key in keys)]
    return Table("The money, item by item", header, _rows(entries, keys, ()), note * ("stored_heat_usd" in keys))


def bills_table(bills: "pd.DataFrame") -> Table:
    """Each aggregator's months, summed over its buildings."""
    titles = {"energy_usd": "Energy", "demand_usd": "Demand charge", "fixed_usd": "Fixed charges", "total": "Bill"}
    sums = bills.groupby(["aggregator", "month"], sort=False)[list(titles)[:-1]].sum()
    sums["total"] = sums.sum(axis=1)
    largest_usd = sums["total"].abs().max()
    rows = [
        [Cell(name), Cell(month), *(Cell(usd(value, largest_usd), key=key) for key, value in row.items())]
        for (name, month), row in sums.to_dict("index").items()
    ]
    note = "Summed over the buildings, before credits, and for the days of each month that the run covers."
    return Table(
        "The bills, month by month", ["Aggregator", "Month", *titles.values()], rows, note, folded=len(rows) > 8
    )


def paired_table(differences: Sequence[Entry]) -> Table:
    largest_usd, keys = _largest_usd(differences), _present(differences, _PAIRED)
    rows = [
        [Cell(one.name, look=one.look), *(Cell(*spelled(one, key, largest_usd), key) for key in keys)]
        for one in differences
    ]
    header = ["Difference", *(_COLUMNS[key].title for key in keys)]
    return Table("The differences in figures", header, rows, "Shares differ in percentage points.", folded=True)


def spelled(entry: Entry, key: str, beside_usd: float) -> tuple[str, str]:
    """A figure and its range."""
    (mean, low, high), spell = entry.figures.get(key, Estimate()), _COLUMNS[key].spell
    spell = partial(usd, beside_usd=beside_usd) if spell is usd else spell
    if mean is None:
        return NONE, ""
    return spell(mean), "" if low is None or high is None or low == high else f"{spell(low)} to {spell(high)}"


def _name(entry: Entry) -> Cell:
    named = entry.strategy in (entry.aggregator, *entry.settings.values())
    details = ["" if named else entry.strategy, entry.case, "with foresight" if entry.foresight else ""]
    return Cell(entry.aggregator, ", ".join(filter(None, details)), look=entry.look)


def _largest_usd(entries: Sequence[Entry]) -> float:
    return max((abs(entry[key]) for entry in entries for key in ("net_cost_usd", "energy_cost_usd")), default=0.0)


def _present(entries: Sequence[Entry], keys: Sequence[str]) -> list[str]:
    return [key for key in keys if any(entry.has(key) for entry in entries)]


def _rows(entries: Sequence[Entry], keys: Sequence[str], with_ranges: Sequence[str]) -> list[list[Cell]]:
    largest_usd = _largest_usd(entries)

    def cell(entry: Entry, key: str) -> Cell:
        if key == "promised_risk":
            return _promise(entry)
        text, reach = spelled(entry, key, largest_usd)
        if key == "worst_building_violation_share":
            name = short_labels([entry.worst_building or ""], _LONGEST_DETAIL)[0] * (entry["buildings"] > 1)
            return Cell(text, name, key, alarming=entry["buildings_over_promise"] > 0)
        if key == "worst_zone_violation_share" and entry[key] > 0:
            return Cell(text, f"up to {degrees(entry['worst_zone_excess_c'])}", key)
        return Cell(text, reach * (key in with_ranges), key)

    return [[_name(entry), *(cell(entry, key) for key in keys)] for entry in entries]


def _promise(entry: Entry) -> Cell:
    if entry.promised_risk is None:
        return Cell(NONE, key="promise")
    whole = "the time" if entry.promised_key == "violation_time_share" else "intervals"
    beside = f"{percent(entry[entry.promised_key])} against {100 * entry.promised_risk:.3g}% of {whole}"
    return Cell(entry.verdict or NONE, beside, "promise", alarming=entry.verdict == BROKEN)
