"""The rows of one pricing node, weather station or logged point, in a table that holds several."""

import re
from collections.abc import Collection

import numpy as np

from market.arrays import Bools
from sim.inputs.tables.table import Table
from sim.inputs.times.columns import time_columns
from sim.inputs.times.moments import without_footer
from sim.text.wording import listed, name_key, quoted

_NAMES = (
    *("pnode_name", "location_name", "node_name", "node", "location", "station", "locale", "area"),
    *("station_name", "point_name", "point"),
)
_IDS = ("pnode_id", "location_id", "node_id", "station_id", "bldg_id")


def node_columns(table: Table) -> list[str]:
    return table.find(_NAMES)[:1] + table.find(_IDS)[:1]


def label_is(table: Table, column: str, wanted: Collection[str]) -> Bools:
    """Which rows hold one of these labels, in any case and spacing."""
    texts, codes = table.labels(column)
    keys = {name_key(label) for label in wanted}
    return np.array([_label_key(text) in keys for text in texts], bool)[codes]


def _label_key(text: str) -> str:
    return name_key(re.sub(r"^(\d+)[.,]0+$", r"\1", text))


def one_node(table: Table) -> tuple[Table, dict[str, str]]:
    """The rows of the node (or station) that is meant, and its name for the description."""
    columns = node_columns(table)
    for when in time_columns(table)[:1] if columns else ():
        table = without_footer(table, when)  # a row of totals is no node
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
        raise table.error(f"holds {len(nodes):,} nodes: {listed(nodes)}; {table.options.ask('node')} to one")
    names = [nodes[0] for column in columns if (nodes := _nodes(table, column))]
    return table, {"node": ", id ".join(names)} if names else {}


def _nodes(table: Table, column: str) -> list[str]:
    texts = [text for text in table.labels(column)[0] if text]
    return sorted({_label_key(text): text for text in reversed(texts)}.values())
