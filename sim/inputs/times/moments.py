"""The moment of each row of a table with dates."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np
import pyarrow as pa

from market.arrays import Bools, Floats, Ints
from market.timebase import DAY_S, HOUR_S
from sim.inputs.series.typical import in_leap_year_s, is_spliced
from sim.inputs.series.zones import standard_offset_s, to_utc_s
from sim.inputs.tables.table import Table, as_text, first
from sim.inputs.times.clocks import Clock, choose_zone, says_ending
from sim.inputs.times.columns import marks_end, time_columns
from sim.inputs.times.dates import fixed_zone
from sim.inputs.times.timeline import Timeline
from sim.inputs.times.wall import read_wall_s
from sim.text.wording import counted, listed, quoted

_MAX_FOOTER_ROWS = 10
_PLAIN = Clock()


def read_times(table: Table, clock: Clock = _PLAIN) -> Timeline:
    columns = time_columns(table)
    if not columns:
        raise table.error(
            f"no column holds dates and times (it has {listed(table.columns)}); add one with the likes of "
            "2024-01-31 13:00"
        )
    table = without_footer(table, columns[0])
    exact_s, offsets_s = read_wall_s(table, columns, clock.date_order)
    wall_s, closing, ends_days = _read_ends(table, columns, np.round(exact_s).astype(np.int64), clock)
    one_offset = np.isnan(offsets_s).all() or np.ptp(offsets_s) == 0
    if clock.typical or (clock.typical is None and one_offset and is_spliced(wall_s, closing=ends_days)):
        if not np.isnan(offsets_s[0]):
            clock = replace(clock, zone=fixed_zone(offsets_s[0]))
        return typical_timeline(table, in_leap_year_s(wall_s, closing=ends_days), columns, clock, closing=closing)
    times_s, zone = localise(table, columns, wall_s, offsets_s, clock, closing=ends_days)
    return Timeline(table, times_s, columns, zone, closing=closing)


def typical_timeline(table: Table, times_s: Ints, columns: list[str], clock: Clock, *, closing: bool) -> Timeline:
    """`times_s` count from New Year of a leap year."""
    zone, label = choose_zone(table, columns, replace(clock, typical=True))
    return Timeline(table, times_s, columns, label, closing=closing, typical_offset_s=standard_offset_s(zone))


def _read_ends(table: Table, columns: list[str], wall_s: Ints, clock: Clock) -> tuple[Ints, bool, bool]:
    """The clock's readings, whether they close their rows, and whether midnight is the end of a day."""
    column = columns[min(len(columns), 4) - 1]
    if len(columns) > 1 and table.holds_numbers(column):
        hours = table.numbers(column)
        ends_days = bool(hours.min() > 0 and (hours.max() == 24 or marks_end(column)))
        if ends_days and (wall_s // 60 % 60).any() | (table.numbers(columns[-1]).max() == 60):
            # Minutes count within the hour that is named by its end.
            closing = table.options.stamps == "end" or table.numbers(columns[-1]).min() > 0
            return wall_s - HOUR_S, bool(closing and not clock.instants), bool(closing)
    else:
        midnights = as_text(table.cells[column].filter(pa.array(wall_s % DAY_S == 0))).to_pylist()
        ends_days = bool(midnights) and all("24:00" in text for text in midnights)
    shown = marks_end(column) or ((ends_days or says_ending(table)) and not clock.instants)
    if shown and not clock.closing and not table.options.stamps:
        table.notes.append(f"Took {quoted(column)} as the end of each row's interval.")
    closing = table.options.stamps == "end" if table.options.stamps else shown or clock.closing
    return wall_s, closing, ends_days or closing or clock.ends_days


def localise(
    table: Table, columns: list[str], wall_s: Ints, offsets_s: Floats, clock: Clock, *, closing: bool
) -> tuple[Ints, str]:
    """The moments of a clock's readings, and its zone as `regsim check` shows it."""
    naive = np.isnan(offsets_s)
    times_s = wall_s - np.nan_to_num(offsets_s).astype(np.int64)
    if not naive.any():
        if table.options.timezone:
            table.notes.append("The times carry their own zone, so the given timezone was not used.")
        return times_s, "given with each time"
    zone, label = choose_zone(table, columns, clock)
    times_s[naive], skipped = (_ends_to_utc_s if closing else to_utc_s)(wall_s[naive], zone)
    if skipped.any():
        raise table.error(
            f"this time does not exist in {zone}, whose clocks skip that hour, so the file may keep UTC, or a standard "
            f"time such as EST all year; find out which, and {table.options.ask('timezone')}",
            columns[0],
            int(np.flatnonzero(naive)[first(skipped)]),
        )
    return times_s, label


def _ends_to_utc_s(wall_s: Ints, zone: tzinfo) -> tuple[Ints, Bools]:
    """An interval that ends at a clock change is named by the old clock in some files, and by the new in others."""
    before_s, skipped = to_utc_s(wall_s - 1, zone)
    return min(
        (before_s + 1, skipped),
        to_utc_s(wall_s, zone),
        key=lambda found: (found[1].sum(), len(wall_s) - len(np.unique(found[0]))),
    )


def without_footer(table: Table, column: str) -> Table:
    """Leave out totals and remarks: the last few rows, if they have no digit where the others have their time."""
    tail = as_text(table.cells[column][-_MAX_FOOTER_ROWS:]).to_pylist()
    count = next(
        (index for index, text in enumerate(reversed(tail)) if re.match(r"(\w+,? ){0,2}\d+[-/.:, \d]|\d", text)), 0
    )
    if count:
        table.notes.append(
            f"Left out {counted(count, 'row')} without a time below the data, from row {table.rows[-count]}."
        )
    return table.where(np.arange(len(table)) < len(table) - count)
