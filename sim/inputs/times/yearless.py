"""Tables without a year, in standard time: EnergyPlus output, and 8,760 hourly rows without any dates."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from market.arrays import Bools, Ints
from market.timebase import DAY_S, HOUR_S, ZONE
from sim.inputs.series.grid import usual_step_s
from sim.inputs.series.replay import LEAP_DAY
from sim.inputs.series.zones import standard_offset_s
from sim.inputs.tables.table import Table, as_text
from sim.inputs.times.columns import time_columns
from sim.inputs.times.dates import fixed_zone, parse_clock_s, parse_day, parse_zone
from sim.inputs.times.moments import Timeline, read_times, without_footer
from sim.text.wording import counted, quoted

_STAMP = re.compile(r"(\d\d?)/ ?(\d\d?)\s+(\d\d?:\d\d(?::\d\d)?)")
_SUMMARY_STAMP = re.compile(r"\d\d?/\d\d?|[A-Za-z ]+")  # rows of daily, monthly and yearly figures
_LEAP_YEAR, _LEAP_NEW_YEAR_DAYS = 1972, 730


def _stamp_column(table: Table) -> str | None:
    for column in table.columns:
        texts = table.sample(column)
        if 2 * sum(bool(_STAMP.fullmatch(text)) for text in texts) > len(texts):
            return column
    return None


def clock_columns(table: Table) -> list[str]:
    """The columns that tell the time, in EnergyPlus's way or any other."""
    return [column] if (column := _stamp_column(table)) else time_columns(table)


def read_clock(table: Table, wanted: str) -> Timeline:
    """The times of the wanted column's values, in a typical year or in any other table."""
    if column := _stamp_column(table):
        return _read_energyplus(table, column, wanted)
    if len(table) not in (8760, 8784) or time_columns(table) or table.find(["date", "time", "datetime", "timestamp"]):
        return read_times(table)
    table.notes.append(f"The file has {len(table):,} rows and no dates, so they were taken as the hours of a year.")
    hours = np.arange(len(table))
    if len(table) == 8760:
        hours[LEAP_DAY * 24 :] += 24
    return _typical(Timeline(table, hours * HOUR_S, [], ""))


def _typical(timeline: Timeline) -> Timeline:
    table = timeline.table
    offset_s = standard_offset_s(parse_zone(table.options.timezone) if table.options.timezone else ZONE)
    zone = f"{fixed_zone(offset_s)} all year{'' if table.options.timezone else ' (assumed)'}{timeline.zone}"
    table.notes.append("The file has no year, so its days play by month and day, whatever their weekday.")
    return replace(timeline, zone=zone, typical_offset_s=offset_s)


def _read_energyplus(table: Table, column: str, wanted: str) -> Timeline:
    table = without_footer(table, column)
    # Variables that are reported at different steps share the rows.
    reported = ~np.isnan(table.numbers(wanted))
    table = table.where(reported) if reported.any() else table
    texts = as_text(table.cells[column]).to_pylist()
    ends_s = np.full(len(table), -1)
    days: dict[tuple[str, str], int | None] = {}
    for index, text in enumerate(texts):
        found = _STAMP.fullmatch(text)
        if found and (found[1], found[2]) not in days:
            days[found[1], found[2]] = parse_day(f"{_LEAP_YEAR}-{found[1]}-{found[2]}", "month-first")
        day, clock_s = (days[found[1], found[2]], parse_clock_s(found[3])) if found else (None, None)
        if day is not None and clock_s is not None:
            ends_s[index] = (day - _LEAP_NEW_YEAR_DAYS) * DAY_S + round(clock_s)
        elif not _SUMMARY_STAMP.fullmatch(text):
            raise table.error(f"{quoted(text)} is no time like ' 07/31  24:00:00'; correct it", column, index)

    keep = _last_run(ends_s)
    if not keep.all():
        table.notes.append(f"Left out {counted(int((~keep).sum()), 'row')} of design days and summaries.")
    ends_s = ends_s[keep]
    step_s = usual_step_s(ends_s) if len(ends_s) > 1 else 0
    # EnergyPlus ends a day at 24:00. A table that begins one at 00:00 stamps its rows with their start.
    if any(re.search(r"\s0?0:00(:00)?$", text) for text in texts):
        step_s = 0
    ending = ", hour ending" if step_s else ""
    return _typical(Timeline(table.where(keep), ends_s - step_s, [column], ending, "EnergyPlus output"))


def _last_run(ends_s: Ints) -> Bools:
    """Which rows belong to the run period. Design days come before it, as single days apart from the next."""
    keep = ends_s >= 0
    rows = np.flatnonzero(keep)
    jumps_s = np.diff(ends_s[rows])
    starts = np.r_[0, np.flatnonzero((jumps_s < 0) | (jumps_s > DAY_S + DAY_S // 2)) + 1]
    for start, end in pairwise(starts):
        if ends_s[rows[end - 1]] - ends_s[rows[start]] >= DAY_S:
            break
        keep[rows[start:end]] = False
    return keep
