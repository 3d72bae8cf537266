"""Which column of a table holds the wanted quantity."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from sim.errors import InputError
from sim.inputs.tables.table import Table, bare_name
from sim.inputs.tables.units import Dimension, split_unit
from sim.inputs.times.columns import time_form
from sim.inputs.values.nodes import node_columns
from sim.text.wording import listed, name_key

_BOOKKEEPING = re.compile(
    r"|index|unnamed\d*|row|year|month|day|hour|minute|weekday|voltage|versionnbr|version|rowiscurrent|isapproved"
    r"|lat|lon|latitude|longitude|elevation|number|expver|upgrade"
)
_LABEL = re.compile(r"\b(id|code|source|status|quality|qc|flags?|reliability)$")


def words(column: str) -> str:
    """A column's name as words in lower case, without its unit: `RTU1_OaTemp (°F)` is `rtu 1 oa temp`."""
    breaks = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=\D)|(?<=\D)(?=\d)|[\W_]+"
    return " ".join(re.sub(breaks, " ", bare_name(column)).casefold().split())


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
        found = [column for column in measured_columns(table, dimensions) if column not in others]
        found = [column for column in found if split_unit(column)[1]] or found
    if len(found) != 1:
        raise undecided(table, what, found)
    return found[0]


def measured_columns(table: Table, dimensions: Sequence[Dimension]) -> list[str]:
    """The columns of numbers that are no times, labels or codes, and whose unit, if they name one, is of this kind."""
    nodes, units = node_columns(table), {column: split_unit(column)[1] for column in table.columns}
    return [
        column
        for column, unit in units.items()
        if column not in nodes and (unit is None or unit.dimension in dimensions) and _could_hold_values(table, column)
    ]


def undecided(table: Table, what: str, candidates: list[str]) -> InputError:
    """The refusal where no column stands out. It names no favourite, since people paste what a message suggests."""
    mend = table.options.ask("column")
    if candidates:
        return table.error(f"{what} could be in {listed(candidates, 30)}; {mend} to the one that is meant")
    if empty := [column for column in table.columns if not table.sample(column)]:
        return table.error(f"no column holds {what}, and {listed(empty)} has no values; export it again, or {mend}")
    return table.error(
        f"no column holds {what} (it has {listed(table.columns)}); check that this is the right file, or {mend}"
    )


def _could_hold_values(table: Table, column: str) -> bool:
    if _BOOKKEEPING.fullmatch(name_key(column)) or _LABEL.search(words(column)):
        return False
    if not table.holds_numbers(column) or time_form(table, column):
        return False
    counts_rows = column == "column 1" and len(table.columns) > 1 and (np.diff(table.numbers(column)) == 1).all()
    return not counts_rows
