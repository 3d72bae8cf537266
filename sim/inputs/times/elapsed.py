"""Times that count from the start of a file."""

import re

import numpy as np

from market.timebase import DAY_S, HOUR_S
from sim.inputs.tables.table import Table, first
from sim.inputs.times.moments import without_footer
from sim.inputs.times.timeline import UNDATED, Timeline
from sim.text.wording import name_key, quoted

_NAME = re.compile(r"(?:elapsed(?:time)?|(?:sim|simulation)?time|t|(?=sec))(?:in)?(?P<unit>[a-z]*)")
_UNITS = (
    dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), ("seconds", 1))
    | dict.fromkeys(("min", "minutes"), ("minutes", 60))
    | dict.fromkeys(("h", "hr", "hours"), ("hours", HOUR_S))
    | dict.fromkeys(("d", "days"), ("days", DAY_S))
)


def elapsed_column(table: Table) -> str | None:
    """The column that is named like `time`, `time_s` or `Elapsed (h)`."""
    # Ts, Th, Td and Tmin are temperatures.
    named = [
        column for column in table.columns if _unit(column) and not re.fullmatch("T[a-zA-Z]+(?<!(?i:ime))", column)
    ]
    return min(named, key=lambda column: len(name_key(column)) < 4, default=None)


def _unit(column: str) -> tuple[str, int] | None:
    found = _NAME.fullmatch(name_key(column))
    return _UNITS.get(found["unit"]) if found else None


def read_elapsed(table: Table, column: str) -> Timeline:
    table = without_footer(table, column)
    if not table.holds_numbers(column):
        raise table.error("holds no times that can be read; write them like 2024-01-31 13:00:02", column)
    unit, unit_s = _unit(column) or _UNITS[""]
    elapsed_s = table.numbers(column) * unit_s
    if (wrong := ~((elapsed_s >= 0) & (elapsed_s < 1e8))).any():
        raise table.error(f"is no time, nor {unit} from the start; correct it", column, first(wrong))
    if len(table) > 1 and 0 < np.median(np.diff(elapsed_s)) < 1:
        raise table.error("has rows under a second apart; if it counts hours, call it time_h", column)
    table.notes.append(f"Took {quoted(column)} as the time from the start, in {unit}.")
    times_s = np.round(elapsed_s).astype(np.int64)
    return Timeline(table, times_s, [column], UNDATED, closing=table.options.stamps == "end")
