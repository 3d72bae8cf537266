"""A metered response to the signal, for scoring."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from market.arrays import Floats
from market.timebase import SAMPLE_S, local_text
from sim.inputs.series.grid import GapRule, to_grid
from sim.inputs.series.readings import put_in_order
from sim.inputs.series.repairs import told
from sim.inputs.tables.opening import read_table
from sim.inputs.tables.options import DateOrder, Options
from sim.inputs.tables.table import Table
from sim.inputs.times.moments import read_times
from sim.inputs.values.measures import read_values
from sim.text.wording import duration, listed, quoted

_RULE = GapRule(longest_s=60, coarsest_s=10)
_NAMES = {"signal_mw": ("signal", "regulation_signal"), "response_mw": ("response", "regulation_response")}
_AWARD = "award_mw", "awarded_mw", "award"


@dataclass(frozen=True)
class Meter:
    """The requested and the delivered regulation, a value each 2 s from `start_s`."""

    start_s: int
    signal_mw: Floats
    response_mw: Floats
    repairs: list[str]
    award_mw: Floats | None = None


def read_meter(path: Path, *, timezone: str | None = None, date_order: DateOrder | None = None) -> Meter:
    """Read a table of `time, signal_mw, response_mw`, and perhaps `award_mw`. Messages ask for a command's flags."""
    options = Options(timezone=timezone, date_order=date_order, flags=("--timezone", "--date-order"))
    table = read_table(path, options, lambda table: all(map(table.find, _NAMES.values())))
    columns = [_column(table, name) for name in _NAMES] + table.find(_AWARD)[:1]
    timeline = read_times(table)
    values = np.array([_read_mw(timeline.table, column) for column in columns])
    values[:, np.isnan(values).any(axis=0)] = np.nan  # a held signal against a moving response would cost score
    readings = put_in_order(timeline.readings(list(values), "meter", columns, "MW"))
    grids = [to_grid(readings.times_s, row, _RULE, table.name) for row in readings.values]
    signal, notes, gaps = grids[0]
    if (missing := np.isnan(signal.values)).any():
        index = int(missing.argmax())
        raise table.error(
            f"has a gap of {duration(int(missing[index:].argmin()) * signal.step_s)} from "
            f"{local_text(signal.first_s + index * signal.step_s)}, and only gaps of up to {duration(_RULE.longest_s)} "
            "are bridged; score the parts before and after it as separate files"
        )
    if signal.step_s > SAMPLE_S:
        notes.append(f"The rows are {duration(signal.step_s)} apart, and each holds until the next.")
    count = (signal.end_s - signal.first_s) // SAMPLE_S
    signal_mw, response_mw, *award_mw = (grid.sample(signal.first_s, SAMPLE_S, count) for grid, *_ in grids)
    return Meter(
        signal.first_s, signal_mw, response_mw, readings.notes + notes + told(readings.repairs + gaps), *award_mw
    )


def _column(table: Table, name: str) -> str:
    found = table.find([name, *_NAMES[name]])
    if len(found) != 1:
        raise table.error(
            f"needs one column called {name}, and has {listed(table.columns)}; "
            "name them time, signal_mw and response_mw"
        )
    return found[0]


def _read_mw(table: Table, column: str) -> Floats:
    values, unit = read_values(table, column, ["power"])
    if unit is None:
        table.notes.append(f"The column {quoted(column)} has no unit, and was taken as MW.")
    return unit.convert(values) if unit else values
