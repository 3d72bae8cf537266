"""Prices and mileage: PJM's Data Miner feeds, gridstatus's exports of them, and plain tables."""

import re
from dataclasses import dataclass, replace

import numpy as np

from market.arrays import Floats
from sim.inputs.series.readings import Readings
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import DOLLARS, Dimension
from sim.inputs.times.columns import time_columns
from sim.inputs.times.moments import Timeline, read_times, without_footer
from sim.inputs.value_columns import check_range, label_is, one_node, read_values, value_column
from sim.text.wording import counted, listed, name_key, quoted


@dataclass(frozen=True)
class Quantity:
    what: str
    names: tuple[str, ...]
    """Its columns' names, the best first."""
    limits: tuple[float, float]
    dimensions: tuple[Dimension, ...] = ("price",)


@dataclass(frozen=True)
class Feed:
    """One of Data Miner's."""

    name: str
    holds: str
    quantities: tuple[Quantity, ...]


_LMP = ("lmp", "total_lmp", "energy_price", "price")
_LMP_LIMITS = (-2500.0, 20_000.0)
_REAL_TIME = Quantity("the energy price", ("total_lmp_rt", *_LMP, "total_lmp_da"), _LMP_LIMITS)
_DAY_AHEAD = Quantity("the day-ahead price", ("total_lmp_da", "day_ahead_price", *_LMP, "total_lmp_rt"), _LMP_LIMITS)
_CAPABILITY = Quantity(
    "the capability price",
    (
        *("reg_ccp", "rmccp", "capability_clearing_price", "regulation_capability_clearing_price"),
        *("capability_price", "capability"),
    ),
    (0.0, 20_000.0),
)
_MILEAGE = Quantity(
    "the mileage price",
    (
        *("reg_pcp", "rmpcp", "performance_clearing_price", "regulation_performance_clearing_price"),
        *("mileage_clearing_price", "mileage_price", "performance_price", "mileage"),
    ),
    (0.0, 20_000.0),
)
_REGA = Quantity("RegA's hourly mileage", ("rega_hourly", "rega_mileage", "rega", "mileage"), (0.0, 500.0), ())
QUANTITIES = {
    "energy_price": (_REAL_TIME,),
    "day_ahead_price": (_DAY_AHEAD,),
    "regulation_price": (_CAPABILITY, _MILEAGE),
    "capability_price": (_CAPABILITY,),
    "mileage_price": (_MILEAGE,),
    "rega_mileage": (_REGA,),
}

_LMPS = (_REAL_TIME, _DAY_AHEAD)
_FEEDS = {
    "rega_hourly": Feed("reg_market_results", "mileage and no prices", (_REGA,)),
    "reg_ccp": Feed("reserve_market_results", "regulation prices", (_CAPABILITY, _MILEAGE)),
    "rmccp": Feed("reg_zone_prelim_bill", "regulation prices", (_CAPABILITY, _MILEAGE)),
    "capability_clearing_price": Feed("reg_prices", "regulation prices", (_CAPABILITY, _MILEAGE)),
    "congestion_price_rt": Feed("rt_hrl_lmps", "energy prices", _LMPS),
    "congestion_price_da": Feed("da_hrl_lmps", "energy prices", _LMPS),
}
"""By a column that gives each away."""
_PARTS_OF_PRICES = re.compile(
    r"(systemenergyprice|congestionprice|marginallossprice)(rt|da)|congestion|loss|mcp(capped)?"
)


def read_prices(table: Table, kind: str) -> Readings:
    quantities = QUANTITIES[kind]
    if feed := recognise_feed(table):
        _check_feed(table, feed, quantities[0])
    columns = _price_columns(table, quantities)
    if when := time_columns(table):
        table = without_footer(table, when[0])
    table, node = one_node(_one_market(_current_rows(table), kind))
    timeline = _latest_versions(read_times(table))
    read = [
        _read_quantity(timeline.table, column, quantity) for column, quantity in zip(columns, quantities, strict=True)
    ]
    values, units = zip(*read, strict=True)
    if (kind, name_key(columns[0])) in (("energy_price", "totallmpda"), ("day_ahead_price", "totallmprt")):
        market = "day-ahead" if kind == "energy_price" else "real-time"
        table.notes.append(f"These are {market} prices, and stand in for the other market's.")
    if timeline.columns[0] in table.find(["datetime_beginning_utc", "datetime_beginning_ept"]):
        origin = f"PJM Data Miner {feed.name if feed else 'feed'}"
    else:
        origin = "gridstatus export" if table.find(["interval_start", "interval_start_utc"]) else timeline.kind
    found = timeline.readings(values, origin, columns, units[0])
    return replace(found, description=found.description | node)


def recognise_feed(table: Table) -> Feed | None:
    return next((feed for column, feed in _FEEDS.items() if table.find([column])), None)


def _check_feed(table: Table, feed: Feed, wanted: Quantity) -> None:
    if wanted not in feed.quantities and table.options.column is None and not table.find(wanted.names):
        sources = " or ".join(other.name for other in _FEEDS.values() if wanted in other.quantities)
        raise table.error(f"is PJM's {feed.name}, which holds {feed.holds}; for {wanted.what} download {sources}")


def _price_columns(table: Table, quantities: tuple[Quantity, ...]) -> list[str]:
    if len(quantities) == 1:
        known = {name_key(name) for group in QUANTITIES.values() for quantity in group for name in quantity.names}
        known -= {"price", "mileage"}
        others = [
            name for name in table.columns if _PARTS_OF_PRICES.fullmatch(name_key(name)) or name_key(name) in known
        ]
        wanted = quantities[0]
        return [value_column(table, wanted.what, wanted.names, others=others, dimensions=wanted.dimensions)]
    found = [table.find(quantity.names) for quantity in quantities]
    if table.options.column is not None or any(len(columns) != 1 for columns in found):
        cause = "one `column` cannot name both prices" if table.options.column else "two columns of prices are needed"
        raise table.error(
            f"{cause}, such as reg_ccp and reg_pcp (it has {listed(table.columns)}); name them apart, as "
            "{capability: {file: ..., column: ...}, mileage: {file: ..., column: ...}}"
        )
    return [columns[0] for columns in found]


def _current_rows(table: Table) -> Table:
    for column in table.find(["row_is_current"])[:1]:
        superseded = label_is(table, column, ["false", "f", "0", "no", "n", "falsch", "faux", "falso"])
        if superseded.all():
            raise table.error("every row is superseded; download the rows whose row_is_current is true", column)
        if superseded.any():
            table.notes.append(f"Left out {counted(int(superseded.sum()), 'superseded row')}.")
        table = table.where(~superseded)
    return table


def _one_market(table: Table, kind: str) -> Table:
    """Leave out the other reserve products, and the other of the day-ahead and real-time markets."""
    for column in table.find(["service", "service_type", "ancillary_service"])[:1]:
        services = [name for name in table.labels(column)[0] if name_key(name).endswith(("reg", "regulation"))]
        regulation = label_is(table, column, services)
        if not regulation.any():
            raise table.error(f"has no rows for REG, only {listed(table.labels(column)[0])}; download those", column)
        table = table.where(regulation)
    for column in table.find(["market"])[:1]:
        prefix = "dayahead" if kind == "day_ahead_price" else "realtime"
        wanted = [market for market in table.labels(column)[0] if name_key(market).startswith(prefix)]
        if wanted:
            table = table.where(label_is(table, column, wanted))
    return table


def _latest_versions(timeline: Timeline) -> Timeline:
    """Where no column says which row is current, the highest version of each interval is."""
    table = timeline.table
    columns = table.find(["version_nbr"])
    if not columns or len(np.unique(timeline.times_s)) == len(table):
        return timeline
    versions = np.nan_to_num(table.numbers(columns[0]))
    moments, codes = np.unique(timeline.times_s, return_inverse=True)
    latest = np.zeros(len(moments))
    np.maximum.at(latest, codes, versions)
    keep = versions == latest[codes]
    if not keep.all():
        table.notes.append(f"Left out {counted(int((~keep).sum()), 'row')} for which there is a later version.")
    return replace(timeline, table=table.where(keep), times_s=timeline.times_s[keep])


def _read_quantity(table: Table, column: str, quantity: Quantity) -> tuple[Floats, str]:
    values, unit = read_values(table, column, quantity.dimensions)
    if not quantity.dimensions:
        check_range(table, column, values, quantity.limits, "per hour", table.options.ask("column", "NAME"))
        return values, "mileage per hour"
    from_pjm = name_key(column).startswith("totallmp")
    if unit is None and quantity.limits == _LMP_LIMITS and not from_pjm and 0 < np.nanmax(np.abs(values)) < 2:
        raise table.error(
            f"no price is over {np.nanmax(np.abs(values)):g}, which looks like $/kWh; "
            f"{table.options.ask('unit', '$/kWh', '$/MWh')}",
            column,
        )
    if unit is None and name_key(column) not in map(name_key, quantity.names):
        table.notes.append(f"Took {quoted(column)} as {quantity.what}, in $/MWh.")
    values = (unit or DOLLARS).convert(values)
    check_range(table, column, values, quantity.limits, "$/MWh", table.options.ask("unit", "UNIT"))
    return values, (unit or DOLLARS).name
