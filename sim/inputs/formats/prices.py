"""Prices and mileage: PJM's Data Miner feeds, gridstatus's exports of them, and plain tables."""

import re
from dataclasses import dataclass, replace

import numpy as np

from market.arrays import Floats
from sim.inputs.series.readings import Readings, put_in_order
from sim.inputs.series.repairs import COUNT
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import DOLLARS, Dimension
from sim.inputs.times.columns import time_columns
from sim.inputs.times.moments import read_times, without_footer
from sim.inputs.times.timeline import Timeline
from sim.inputs.values.columns import value_column
from sim.inputs.values.measures import check_range, read_values
from sim.inputs.values.nodes import label_is, one_node
from sim.text.wording import listed, name_key, quoted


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
_LMP_RT = ("total_lmp_rt", "lmp_rt", "rt_lmp", "real_time_price")
_LMP_DA = ("total_lmp_da", "lmp_da", "da_lmp", "day_ahead_price")
_LMP_LIMITS = (-2500.0, 20_000.0)
_REAL_TIME = Quantity("the energy price", (*_LMP_RT, *_LMP, *_LMP_DA), _LMP_LIMITS)
_DAY_AHEAD = Quantity("the day-ahead price", (*_LMP_DA, *_LMP, *_LMP_RT), _LMP_LIMITS)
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
_ANCILLARY = Feed("ancillary_services", "regulation and reserve prices", (_CAPABILITY, _MILEAGE))
_SERVICES = {
    _CAPABILITY: ("RTO Regulation Capability",),
    _MILEAGE: ("RTO Regulation Mileage", "RTO Regulation Performance"),
}
_MARKETS = {"real-time": ("realtime", "rt"), "day-ahead": ("dayahead", "da")}
"""How the labels of each begin."""
_PARTS_OF_PRICES = re.compile(
    r"(systemenergyprice|congestionprice|marginallossprice)(rt|da)|(congestion|loss)(rt|da)?|energy(rt|da)|mcp(capped)?"
)


def read_prices(table: Table, kind: str) -> Readings:
    quantities = QUANTITIES[kind]
    if feed := recognise_feed(table):
        _check_feed(table, feed, quantities[0])
    if when := time_columns(table):
        table = without_footer(table, when[0])
    if feed == _ANCILLARY and quantities[0] in feed.quantities:
        return _read_services(_current_rows(table), quantities)
    columns = _price_columns(table, quantities)
    table, about = one_node(_one_market(_current_rows(table), kind))
    timeline = _latest_versions(read_times(table))
    read = [
        _read_quantity(timeline.table, column, quantity) for column, quantity in zip(columns, quantities, strict=True)
    ]
    values, units = zip(*read, strict=True)
    if quantities[0] in _LMPS and (market := _market(table, columns[0])):
        about["market"] = market
        if (market == "day-ahead") != (kind == "day_ahead_price"):
            table.notes.append(f"These are {market} prices, and stand in for the other market's.")
    if timeline.columns[0] in table.find(["datetime_beginning_utc", "datetime_beginning_ept"]):
        origin = f"PJM Data Miner {feed.name if feed else 'feed'}"
    else:
        origin = "gridstatus export" if table.find(["interval_start", "interval_start_utc"]) else timeline.kind
    found = timeline.readings(values, origin, columns, units[0])
    return replace(found, description=found.description | about)


def recognise_feed(table: Table) -> Feed | None:
    if table.find(["ancillary_service"]) and table.find(["value"]):
        return _ANCILLARY
    return next((feed for column, feed in _FEEDS.items() if table.find([column])), None)


def _read_services(table: Table, quantities: tuple[Quantity, ...]) -> Readings:
    """A feed with a row for each service."""
    service, column, parts = table.find(["ancillary_service"])[0], table.find(["value"])[0], []
    for quantity in quantities:
        rows = replace(table.where(label_is(table, service, _SERVICES[quantity])), repaired=list(table.repaired))
        if len(rows) == 0:
            held = listed(table.labels(service)[0])
            raise table.error(f"has no rows for {_SERVICES[quantity][0]}, only {held}; download those too", service)
        timeline = _latest_versions(read_times(rows))
        values, unit = _read_quantity(timeline.table, column, replace(quantity, names=(column,)))
        kind = f"PJM Data Miner {_ANCILLARY.name}"
        parts.append(put_in_order(timeline.readings([values], kind, [service, column], unit)))
        table = replace(table, repaired=[])
    times_s = np.unique(np.concatenate([part.times_s for part in parts]))
    prices = np.full((len(parts), len(times_s)), np.nan)
    for row, part in zip(prices, parts, strict=True):
        row[np.searchsorted(times_s, part.times_s)] = part.values[0]
    return replace(parts[0], times_s=times_s, values=prices, repairs=[one for part in parts for one in part.repairs])


def _market(table: Table, column: str) -> str | None:
    """Whether the prices are real-time or day-ahead, if their column's name, a column of markets or the feed says."""
    labels = [name_key(label) for found in table.find(["market"])[:1] for label in table.labels(found)[0]]
    for market, names in (("real-time", _LMP_RT), ("day-ahead", _LMP_DA)):
        by_name = any(column in table.find([name]) for name in names)
        if by_name or any(label.startswith(_MARKETS[market]) for label in labels):
            return market
    parts = [market for market in _MARKETS if table.find([f"congestion_price_{_MARKETS[market][1]}"])]
    return parts[0] if len(parts) == 1 else None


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
        table.note_rows(f"Left out {COUNT}", "superseded row", superseded)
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
        prefixes = _MARKETS["day-ahead" if kind == "day_ahead_price" else "real-time"]
        wanted = [market for market in table.labels(column)[0] if name_key(market).startswith(prefixes)]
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
    table.note_rows(f"Left out {COUNT} for which there is a later version", "row", ~keep)
    return replace(timeline, table=table.where(keep), times_s=timeline.times_s[keep])


def _read_quantity(table: Table, column: str, quantity: Quantity) -> tuple[Floats, str]:
    values, unit = read_values(table, column, quantity.dimensions)
    if not quantity.dimensions:
        check_range(table, column, values, quantity.limits, "per hour", table.options.ask("column"))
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
    check_range(table, column, values, quantity.limits, "$/MWh", f"{table.options.ask('unit')} if it is another")
    return values, (unit or DOLLARS).name
