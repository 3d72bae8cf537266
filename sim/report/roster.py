"""The tables of buildings and of their bills. The page holds their columns as data, and shows a few rows at a time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from market.arrays import Floats
from sim.report.tables import NONE, Cell, Table
from sim.report.wording import signed
from sim.results.reading import BILLS, PER_BUILDING, Results

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 50_000  # at about 40 bytes each
_SHOWN = 20
# A column's title, the factor from the stored figure, and its decimals. None is for dollars.
_Wanted = dict[str, tuple[str, int, int | None]]
_COLUMNS: _Wanted = {
    "plant_kw": ("Plant, kW", 1, 0),
    "saving_usd": ("Saving, $", 1, None),
    "saving_usd_per_kw": ("Saving, $ per kW", 1, 2),
    "regulation_worth_usd": ("Worth of regulation, $", 1, None),
    "energy_cost_usd": ("Energy cost, $", 1, None),
    "demand_charge_usd": ("Demand charge, $", 1, None),
    "fixed_charge_usd": ("Fixed charges, $", 1, None),
    "credit_usd": ("Credits, $", 1, None),
    "credit_usd_per_kw": ("Credits, $ per kW", 1, 2),
    "net_cost_usd": ("Net cost, $", 1, None),
    "peak_mw": ("Plant's peak, kW", 1000, 0),
    "violation_interval_share": ("Intervals violated, %", 100, 1),
    "occupied_violation_share": ("In occupied hours, %", 100, 1),
    "worst_zone_violation_share": ("In the worst zone, %", 100, 1),
    "worst_excess_c": ("Furthest outside, °C", 1, 2),
    "score": ("Score as paid", 1, 2),
    "equipment_score": ("Score of its equipment", 1, 2),
}
_BILL_COLUMNS: _Wanted = {
    "total_usd": ("Bill, $", 1, None),
    "energy_usd": ("Energy, $", 1, None),
    "demand_usd": ("Demand charge, $", 1, None),
    "fixed_usd": ("Fixed charges, $", 1, None),
    "energy_mwh": ("Energy, kWh", 1000, 0),
    "peak_mw": ("Meter's peak, kW", 1000, 0),
    "days": ("Days", 1, 0),
}
_NOTE = (
    "Dollars per kW are per kW of plant. PJM scores an aggregator as a whole, so the score as paid is the "
    "aggregator's, over the intervals in which the building took part. The score of its equipment is what its plant "
    f"would get in the entry test on its own. {PER_BUILDING} has every row, and more columns."
)
_BILL_NOTE = f"Bills are before credits, and for the days that the run covers. {BILLS} has every row."


class Column(NamedTuple):
    title: str
    decimals: int
    values: Floats


@dataclass(frozen=True)
class Roster:
    title: str
    names: list[str]
    details: list[str]  # in small print below each name
    columns: dict[str, Column]
    note: str

    @property
    def first_rows(self) -> Table:
        def cell(key: str, column: Column, row: int) -> Cell:
            value = column.values[row]
            return Cell(NONE if np.isnan(value) else signed(f"{value:,.{column.decimals}f}"), key=key)

        rows = [
            [Cell(name, self.details[row]), *(cell(key, column, row) for key, column in self.columns.items())]
            for row, name in enumerate(self.names[:_SHOWN])
        ]
        return Table("", ["Building", *(column.title for column in self.columns.values())], rows, self.note)

    @property
    def data(self) -> dict[str, object]:
        """For the page's script."""
        rounded = [(one.values.round(one.decimals), one.decimals) for one in self.columns.values()]
        columns = [[[None if one != one else one for one in values.tolist()], decimals] for values, decimals in rounded]
        return {"names": self.names, "details": self.details, "columns": columns, "shown": _SHOWN}


def read_rosters(results: Results, lead: str) -> list[Roster]:
    """The rows of the aggregator `lead` come first, and its least comfortable buildings first among them."""
    rosters = []
    if (table := results.per_building) is not None:
        table = table.sort_values("violation_interval_share", ascending=False, kind="stable")
        table["credit_usd"] = table["capability_credit_usd"] + table["mileage_credit_usd"]
        if table["occupied_violation_share"].equals(table["violation_interval_share"]):
            table["occupied_violation_share"] = np.nan
        rosters.append(
            _roster("Money, peak and comfort", table.assign(detail=table["aggregator"]), lead, _COLUMNS, _NOTE)
        )
    if (table := results.bills) is not None:
        table = table.assign(detail=table["aggregator"] + ", " + table["month"])
        rosters.append(_roster("Monthly bills", table, lead, _BILL_COLUMNS, _BILL_NOTE))
    return rosters


def _roster(title: str, whole: "pd.DataFrame", lead: str, wanted: _Wanted, note: str) -> Roster:
    table = whole.iloc[np.argsort(whole["aggregator"].to_numpy() != lead, kind="stable")[:_MOST_ROWS]]
    values = {key: table[key].to_numpy(float) for key in wanted}
    dollars = np.abs([values[key] for key, (*_, decimals) in wanted.items() if decimals is None])
    cents = 2 * int(np.median(np.nanmax(dollars, axis=0)) < 100)
    columns = {
        key: Column(name, cents if decimals is None else decimals, factor * values[key])
        for key, (name, factor, decimals) in wanted.items()
        if np.nan_to_num(values[key]).any() or key in ("violation_interval_share", "total_usd")
    }
    cut = f"The page holds the first {_MOST_ROWS:,} of {len(whole):,} rows. " * (len(whole) > _MOST_ROWS)
    return Roster(title, table["building"].tolist(), table["detail"].tolist(), columns, cut + note)
