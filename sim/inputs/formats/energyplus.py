"""EnergyPlus's CSV output: standard time, a time closes its row, and sizing periods may precede the run."""

import re
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import numpy as np

from market.arrays import Bools, Ints
from market.timebase import DAY_S, HOUR_S
from sim.inputs.series.typical import LEAP_YEAR, in_leap_year_s
from sim.inputs.tables.table import Table, as_text
from sim.inputs.times.clocks import Clock
from sim.inputs.times.dates import EPOCH, parse_clock_s, parse_day
from sim.inputs.times.moments import localise, typical_timeline, without_footer
from sim.inputs.times.timeline import Timeline
from sim.text.wording import counted, quoted

_STAMP = re.compile(
    r"(?:(?P<year>\d{4})-)?(?P<month>\d\d?)[-/] ?(?P<day>\d\d?)(?:\s+|T)(?P<clock>\d\d?:\d\d(?::\d\d)?)"
)
_SUMMARY_STAMP = re.compile(r"\d\d?/\d\d?|\d{4}(-\d\d){0,2}|[A-Za-z ]+")  # rows of daily, monthly and yearly figures
_FREQUENCY = re.compile(r"\] ?\((hourly|(zone |hvac )?timestep|each call|detailed)\)", re.IGNORECASE)
_CLOCK = Clock(standard=True)


def stamp_column(table: Table) -> str | None:
    """The column of times such as ` 07/31  24:00:00`, or of ISO times beside EnergyPlus's names for its variables."""
    named = any(map(_FREQUENCY.search, table.columns))
    for column in table.columns:
        found = [_STAMP.fullmatch(text) for text in table.sample(column)]
        if 2 * sum(bool(stamp and (named or not stamp["year"])) for stamp in found) > len(found):
            return column
    return None


def read_energyplus_times(table: Table, column: str, wanted: str) -> Timeline:
    table = without_footer(table, column)
    # Variables that are reported at different steps share the rows.
    reported = ~np.isnan(table.numbers(wanted))
    table = table.where(reported) if reported.any() else table
    wall_s, timed, dated = _read_stamps(table, column)
    if not timed.any():
        raise table.error("is reported by the day or month; report it hourly, or at each time step", wanted)
    keep = timed.copy()
    keep[timed] = _run_period(wall_s[timed])
    if not keep.all():
        rows = counted(int((~keep).sum()), "row")
        table.notes.append(f"Left out {rows} of summaries, and of design days or other periods before the last run.")
    table, wall_s = table.where(keep), wall_s[keep]
    closing = _closes_rows(table, column, wall_s)
    years = {(EPOCH + timedelta(seconds=int(time_s) - closing)).year for time_s in (wall_s.min(), wall_s.max())}
    if len(years) > 1:
        times_s, zone = localise(table, [column], wall_s, np.full(len(table), np.nan), _CLOCK, closing=closing)
        timeline = Timeline(table, times_s, [column], zone, closing=closing)
    else:
        table.notes.append("The file's days play any year by month and day, whatever their weekday.")
        timeline = typical_timeline(table, in_leap_year_s(wall_s, closing=closing), [column], _CLOCK, closing=closing)
        timeline = replace(timeline, year=years.pop() if dated else None)
    return replace(timeline, kind="EnergyPlus output", unbroken=any(map(_FREQUENCY.search, table.columns)))


def _read_stamps(table: Table, column: str) -> tuple[Ints, Bools, bool]:
    """The clock's readings, which rows have one, and whether they name a year. Without one they lie in a leap year."""
    wall_s, timed, dated = np.zeros(len(table), np.int64), np.zeros(len(table), bool), False
    days: dict[str, int | None] = {}
    for index, text in enumerate(as_text(table.cells[column]).to_pylist()):
        if found := _STAMP.fullmatch(text):
            date = f"{found['year'] or LEAP_YEAR}-{found['month']}-{found['day']}"
            if date not in days:
                days[date] = parse_day(date, "month-first")
            if (day := days[date]) is not None and (clock_s := parse_clock_s(found["clock"])) is not None:
                wall_s[index], timed[index], dated = day * DAY_S + round(clock_s), True, bool(found["year"])
        if not timed[index] and not _SUMMARY_STAMP.fullmatch(text):
            raise table.error(f"{quoted(text)} is no time like ' 07/31  24:00:00'; correct it", column, index)
    return wall_s, timed, dated


def _closes_rows(table: Table, column: str, wall_s: Ints) -> bool:
    """EnergyPlus ends a day at 24:00, unless it is told to stamp beginnings, or the file was rewritten."""
    if table.options.stamps:
        return table.options.stamps == "end"
    has_midnight = any(re.search(r"[\sT]0?0:00(:00)?$", text) for text in table.labels(column)[0])
    return not has_midnight or bool(0 < wall_s[0] % DAY_S <= HOUR_S)


def _run_period(wall_s: Ints) -> Bools:
    """Which rows belong to the run. Before it come single design days, and sizing periods whose days it may repeat."""
    jumps_s = np.diff(wall_s)
    edges = np.r_[0, np.flatnonzero((jumps_s < 0) | (jumps_s > DAY_S + DAY_S // 2)) + 1, len(wall_s)]
    keep = np.zeros(len(wall_s), bool)
    later: list[tuple[int, int]] = []
    for start, end in reversed(list(pairwise(edges))):
        first_s, last_s = wall_s[start], wall_s[end - 1]
        if later and (last_s - first_s < DAY_S or any(first_s <= to_s and from_s <= last_s for from_s, to_s in later)):
            break
        keep[start:end] = True
        later.append((first_s, last_s))
    return keep
