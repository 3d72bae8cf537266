"""Rows that say how long they are: by their end, by a duration, or by both times in one cell."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Bools, Floats
from market.timebase import DAY_S, HOUR_S
from sim.errors import InputError
from sim.inputs.series.steps import usual_step_s
from sim.inputs.tables.table import Table, as_text
from sim.inputs.times.columns import marks_end, time_form
from sim.inputs.times.timeline import Timeline
from sim.inputs.times.wall import read_clock_s, read_wall_s

_DURATIONS = ("duration", "interval_length", "interval_duration", "duration_s", "duration_min", "duration_minutes")
_PERIOD = r"^(.*\d:\d\d.*?)[ \x{a0}](?:to|-|\x{2013})[ \x{a0}](.*\d:\d\d.*)$"


def with_periods_split(table: Table) -> Table:
    """Cells such as `2024-07-15 13:00 to 2024-07-15 13:15` as a column of starts and one of ends."""
    for column in table.columns[:5]:
        if _are_periods(table.cells[column][:1]).any():
            # Each day may have a title of its own.
            blank = np.logical_and.reduce([_are_empty(table, other) for other in table.columns if other != column])
            table = table.where(~blank | _are_periods(table.cells[column]))
            starts, ends = (pc.replace_substring_regex(table.cells[column], _PERIOD, part) for part in (r"\1", r"\2"))
            return table.with_column(column, starts).with_column(f"{column} end", ends)
    return table


def _are_periods(cells: pa.Array) -> Bools:
    return pc.match_substring_regex(as_text(cells), _PERIOD).to_numpy(zero_copy_only=False)


def _are_empty(table: Table, column: str) -> Bools:
    return pc.equal(as_text(table.cells[column]), "").to_numpy(zero_copy_only=False)


def with_stated_lengths(timeline: Timeline) -> Timeline:
    """The lengths count only if most of them are the step between the rows, which also shows their unit."""
    distinct_s = np.unique(timeline.times_s)
    if len(distinct_s) < 2 or (step_s := usual_step_s(distinct_s)) > HOUR_S:
        return timeline
    for lengths_s in _candidates_s(timeline):
        if not np.isnan(lengths_s).any() and lengths_s.min() >= 1 and abs(np.median(lengths_s) - step_s) <= step_s / 10:
            return replace(timeline, stated_s=np.round(lengths_s).astype(np.int64))
    return timeline


def _candidates_s(timeline: Timeline) -> list[Floats]:
    table, found = replace(timeline.table, notes=[]), []
    ends = [column for column in table.columns if marks_end(column) and column not in timeline.columns]
    for column in [column for column in ends if time_form(table, column) in ("stamp", "clock")][:1]:
        with suppress(InputError):
            is_clock = time_form(table, column) == "clock"
            ends_s = read_clock_s(table, column) if is_clock else read_wall_s(table, [column], "month-first")[0]
            # Zones and clock changes differ by whole hours, and no row is longer than one.
            lengths_s = (ends_s % DAY_S - timeline.times_s - 1) % HOUR_S + 1
            for short_s in (1, 60):  # some rows end at 13:14:59, and some at 13:14
                lengths_s = np.where((lengths_s + short_s) % 300 == 0, lengths_s + short_s, lengths_s)
            found.append(lengths_s)
    for column in filter(table.holds_numbers, table.find(_DURATIONS)[:1]):
        with suppress(InputError):
            found += [table.numbers(column) * unit_s for unit_s in (1, 60, HOUR_S)]
    return found
