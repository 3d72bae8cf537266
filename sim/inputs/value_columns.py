"""Which rows and which column of a table hold the wanted quantity, and in which unit."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from market.arrays import Bools, Floats, Ints
from market.timebase import HOUR_S
from sim.inputs.series.grid import usual_step_s
from sim.inputs.tables.table import Table, first
from sim.inputs.tables.units import Dimension, Unit, parse_unit, split_unit, unit_names
from sim.inputs.times.columns import time_form
from sim.text.wording import counted, listed, name_key, quoted

_NODE_NAMES = ("pnode_name", "location_name", "node_name", "node", "location", "station", "locale", "area")
_NODE_IDS = ("pnode_id", "location_id", "node_id")
_BOOKKEEPING = re.compile(
    r"|index|unnamed\d*|id|row|year|month|day|hour|minute|weekday|voltage|versionnbr|version|rowiscurrent|isapproved"
    r"|latitude|longitude|elevation|status|quality|flag"
)


def value_column(
    table: Table, what: str, names: Sequence[str], *, others: Collection[str] = (), dimensions: Sequence[Dimension] = ()
) -> str:
    """The column that the user names; else the one with a known name; else the only one that could be meant.

    `others` are columns that are known to hold something else.
    """
    if table.options.column is not None:
        return table.column(table.options.column)
    found = [column for column in table.find(names) if table.sample(column) or len(table.find(names)) == 1]
    if not found:
        taken = {*others, *table.find(_NODE_IDS), *table.find(_NODE_NAMES)}
        found = [column for column in table.columns if column not in taken and _could_hold_values(table, column)]
        units = {column: split_unit(column)[1] for column in found}
        found = [column for column, unit in units.items() if unit is None or unit.dimension in dimensions]
        found = [column for column in found if units[column]] or found
        if not found and (empty := [column for column in table.columns if not table.sample(column)]):
            raise table.error(f"no column holds {what}, and {listed(empty)} has no values; export it again")
    if len(found) == 1:
        return found[0]
    if found:
        raise table.error(f"{what} could be in {listed(found)}; {table.options.ask('column', quoted(found[0]))}")
    raise table.error(
        f"no column holds {what} (it has {listed(table.columns)}); check that this is the right file, or "
        f"{table.options.ask('column', 'NAME')}"
    )


def _could_hold_values(table: Table, column: str) -> bool:
    if _BOOKKEEPING.fullmatch(name_key(column)) or not table.holds_numbers(column) or time_form(table, column):
        return False
    counts_rows = column == "column 1" and len(table.columns) > 1 and (np.diff(table.numbers(column)) == 1).all()
    return not counts_rows


def label_is(table: Table, column: str, wanted: Collection[str]) -> Bools:
    """Which rows hold one of these labels, in any case and spacing."""
    texts, codes = table.labels(column)
    keys = {name_key(label) for label in wanted}
    return np.array([_label_key(text) in keys for text in texts], bool)[codes]


def _label_key(text: str) -> str:
    return name_key(re.sub(r"^(\d+)[.,]0+$", r"\1", text))


def one_node(table: Table) -> tuple[Table, dict[str, str]]:
    """The rows of the node (or station) that is meant, and its name for the description."""
    columns = table.find(_NODE_NAMES)[:1] + table.find(_NODE_IDS)[:1]
    node = table.options.node
    if node is not None:
        if not columns:
            raise table.error(f"has no column of nodes in which to find {quoted(node)}; leave `node` out")
        chosen = np.logical_or.reduce([label_is(table, column, [node]) for column in columns])
        if not chosen.any():
            nodes = _nodes(table, columns[0]) or _nodes(table, columns[-1])
            raise table.error(f"has no node {quoted(node)}; set `node` to one of {listed(nodes)}")
        table = table.where(chosen)
    if not columns:
        return table, {}
    # Ids tell nodes apart: several buses can share a name.
    if len(_nodes(table, columns[-1])) > 1:
        nodes = next(nodes for column in columns if len(nodes := _nodes(table, column)) > 1)
        raise table.error(f"holds {len(nodes):,} nodes: {listed(nodes)}; {table.options.ask('node', nodes[0])}")
    names = [nodes[0] for column in columns if (nodes := _nodes(table, column))]
    return table, {"node": ", id ".join(names)} if names else {}


def _nodes(table: Table, column: str) -> list[str]:
    texts = [text for text in table.labels(column)[0] if text]
    return sorted({_label_key(text): text for text in reversed(texts)}.values())


def read_values(table: Table, column: str, dimensions: Sequence[Dimension]) -> tuple[Floats, Unit | None]:
    """A column's numbers as they stand, and their unit if the user or the file gives one."""
    values, stated = table.measurements(column)
    if np.isnan(values).all():
        raise table.error("has no values; check that this is the right file and column", column)
    if re.search(" [A-Z]$|^.$", column) and "temperature" not in dimensions:
        stated = None  # Building C, Wing W
    unit = stated
    if table.options.unit is not None:
        unit = parse_unit(table.options.unit)
        if unit is None or unit.dimension not in dimensions:
            known = f"use one of {unit_names(*dimensions)}" if dimensions else "leave it out"
            raise table.error(f"the unit {quoted(table.options.unit)} does not suit this quantity; {known}", column)
        if stated and stated != unit:
            table.notes.append(f"Read {quoted(column)} in {unit.name} as told, although the file says {stated.name}.")
    elif stated and stated.dimension not in dimensions:
        mend = table.options.ask("column", "NAME")
        raise table.error(f"is in {stated.name}, which does not suit this quantity; {mend}", column)
    elif not stated and (remark := re.search(r"[(\[](.*(?:/|btu|wh?\b|therm).*?)[)\]]", column, re.IGNORECASE)):
        mend = table.options.ask("unit", "UNIT")
        raise table.error(f"the unit {quoted(remark[1])} is unknown; {mend} (one of {unit_names(*dimensions)})", column)
    return values, unit


def to_mw(table: Table, column: str, values: Floats, unit: Unit, times_s: Ints) -> Floats:
    """Power from readings of power, or of the energy in each row's interval."""
    if unit.dimension == "power":
        return unit.convert(values)
    distinct_s, rows = np.unique(times_s[~np.isnan(values)], return_index=True)
    known = values[~np.isnan(values)][rows]
    if len(known) > 24 and (np.diff(known) >= 0).all() and len(np.unique(known)) > len(known) / 4:
        raise table.error(
            "only ever rises, like a meter's register; give the power, or the energy of each interval", column
        )
    return unit.convert(values) * HOUR_S / (usual_step_s(distinct_s) if len(distinct_s) > 1 else HOUR_S)


def check_range(table: Table, column: str, values: Floats, limits: tuple[float, float], unit: str, mend: str) -> None:
    """Refuse values that no real recording of the quantity has."""
    wrong = (values < limits[0]) | (values > limits[1])
    if wrong.any():
        raise table.error(
            f"{values[first(wrong)]:g} {unit} is implausible ({counted(int(wrong.sum()), 'value')} outside "
            f"{limits[0]:g} to {limits[1]:g}); {mend}, or empty the cell if it marks a missing value",
            column,
            first(wrong),
        )
