"""The regulation signal in PJM's workbooks, which have a column or a sheet for each day."""

import re
from dataclasses import replace
from datetime import timedelta, timezone

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import wall_clock_s
from market.timebase import DAY_S, HOUR_S, ZONE, local_midnight_s
from sim.inputs.formats.signal import clock_column, read_elapsed_s, read_plain_signal, read_signal_column
from sim.inputs.series.readings import Readings, describe, join
from sim.inputs.series.repairs import Repair
from sim.inputs.tables.opening import Sheets, pick_sheet
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table
from sim.inputs.times.dates import EPOCH, SERIAL_EPOCH_DAYS, parse_days
from sim.inputs.times.moments import without_footer
from sim.inputs.times.timeline import UNDATED
from sim.text.wording import counted, listed, name_key

_FORMULA = re.compile(r"column \d+|=.*")
_WALL_CLOCK = timezone(timedelta(), "wall clock")  # leaves times as they read, for `_place_day`


def read_signal_sheets(sheets: Sheets, name: str, options: Options) -> Readings:
    """The signal in a file of any layout."""
    days = _sheet_days(list(sheets), name, options)
    if options.sheet is None:
        if len(days) > 1:
            tables = ((sheet, sheets[sheet]()) for sheet in days)
            parts = {sheet: _read_day_sheet(table, days[sheet]) for sheet, table in tables if _has_numbers(table)}
            if parts:
                found = join(list(parts.values()), name)
                if empty := [sheet for sheet in days if sheet not in parts]:
                    found.notes.append(f"Left out {counted(len(empty), 'sheet')} without values: {listed(empty, 4)}.")
                return found
        regd = [sheet for sheet in sheets if name_key(sheet) in ("dynamic", "regd")]
        options = replace(options, sheet=next(iter([*regd, *days]), None))
    table = pick_sheet(sheets, name, options, _holds_samples)
    clock = clock_column(table)
    if clock and (header_days := _header_days(table, clock)):
        return _read_month(without_footer(table, clock), clock, header_days, options.sheet)
    day = days.get(options.sheet or "")
    return read_plain_signal(table) if day is None else _read_day_sheet(table, day)


def _holds_samples(table: Table) -> bool:
    return len(table) > 20 and _has_numbers(table)


def _has_numbers(table: Table) -> bool:
    """The sheet of a day that is yet to come has times at most."""
    return any(map(table.holds_numbers, table.columns))


def _header_days(table: Table, clock: str) -> dict[str, int]:
    """The day of each column of a monthly sheet. A formula without a stored result is the day after its neighbour."""
    columns = table.columns[table.columns.index(clock) + 1 :]
    texts = [re.sub(r"[ T]\d\d?:\d\d.*", "", column) for column in columns]
    parsed = parse_days(texts, table.options, table.name, table.notes, "month-first")
    days: dict[str, int] = {}
    for column, text, day in zip(columns, texts, parsed, strict=True):
        if re.fullmatch(r"[3-7]\d{4}", text):
            day = int(text) - SERIAL_EPOCH_DAYS
        if day is None and days and _FORMULA.fullmatch(column):
            day = list(days.values())[-1] + 1
        if day is not None:
            days[column] = day
    return days


def _read_month(table: Table, clock: str, days: dict[str, int], sheet: str | None) -> Readings:
    if table.options.column is not None or table.options.timezone is not None:
        raise table.error("has a column for each day, in Eastern time; leave out `column` and `timezone`")
    clock_s = read_elapsed_s(table, clock)
    filled = [column for column in days if not np.isnan(table.numbers(column)).all()]
    if not filled:
        raise table.error("has no values; download it again")
    if inferred := sum(bool(_FORMULA.fullmatch(column)) for column in filled):
        table.notes.append(f"Took {counted(inferred, 'column')} without a date as the day after the one before.")
    if unknown := [name for name in table.columns if name != clock and name not in days and table.holds_numbers(name)]:
        table.notes.append(f"Left out {listed(unknown)}, which is no date.")
    signals, units = zip(*(read_signal_column(table, column) for column in filled), strict=True)
    repairs: list[Repair] = []
    parts = [_place_day(days[column], clock_s, signal, repairs) for column, signal in zip(filled, signals, strict=True)]
    columns = f"a column a day{f', in sheet {sheet}' if sheet else ''}"
    description = describe(f"PJM's monthly signal ({table.form})", columns, units[0], ZONE.key)
    times_s, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Readings(table.name, times_s, values[None], description, table.notes, repairs)


def _sheet_days(sheets: list[str], name: str, options: Options) -> dict[str, int | None]:
    """The sheets that are named after days, or else numbered. The file's name may supply the year and the month."""
    texts = [re.sub(r"(?i)reg[ad]?|signal|day", "", sheet).strip(" _-") for sheet in sheets]
    texts = [re.sub(r"^(\d\d)(\d\d)(20\d\d)$", r"\1-\2-\3", text) for text in texts]
    numbers = re.findall(r"\d+", name)
    if len(numbers) == 2 and sorted(map(len, numbers)) in ([1, 4], [2, 4]):
        month, year = sorted(numbers, key=len)
        texts = [f"{year}-{month}-{text}" if re.fullmatch(r"\d\d?", text) else text for text in texts]
        texts = [
            f"{year}-{text}"
            if re.fullmatch(r"(\d\d?|[A-Za-z]+)[-._ ]\d\d?", text) and not text.startswith("Sheet")
            else text
            for text in texts
        ]
    days = parse_days(texts, options, name, [], "month-first")
    if any(day is not None for day in days):
        return {sheet: day for sheet, day in zip(sheets, days, strict=True) if day is not None}
    numbered = [sheet for sheet in sheets if re.search(r"\d", sheet)]
    unnamed = all(sheet.startswith("Sheet") for sheet in numbered) and len(numbered) <= 3  # as a new workbook has
    return dict.fromkeys(numbered) if len(numbered) > 1 and not unnamed else {}


def _read_day_sheet(table: Table, day: int | None) -> Readings:
    found = read_plain_signal(replace(table, notes=list(table.notes), repaired=[]), _WALL_CLOCK)
    if found.description["zone"] == str(_WALL_CLOCK) and np.ptp(found.times_s) > DAY_S + HOUR_S:
        found = read_plain_signal(table)  # more than a day
    times_s, values, zone = found.times_s, found.values[0], found.description["zone"]
    if zone == str(_WALL_CLOCK):
        day = int(np.median(times_s)) // DAY_S
        clock_s = times_s - day * DAY_S
        if len(clock_s) > 2 and clock_s[-1] == 0:  # the next midnight, under this day's date
            clock_s[-1] = DAY_S
        (times_s, values), zone = _place_day(day, clock_s, values, found.repairs), ZONE.key
    elif zone != UNDATED:
        # The next midnight often closes a sheet, under either date, and the next sheet has it too.
        if len(times_s) > 2 and not wall_clock_s(times_s[-1:])[0] % DAY_S:
            times_s, values = times_s[:-1], values[:-1]
    elif day is not None:
        (times_s, values), zone = _place_day(day, times_s, values, found.repairs), ZONE.key
    else:
        raise table.error("neither the sheet's name nor its cells give a date; name it like 2025-10-01")
    if len(times_s) == 0:
        raise table.error("has no values within its day; download it again")
    # A stray midnight at the top stands beside the day's own.
    stray = int(len(times_s) > 1 and times_s[0] == times_s[1])
    description = found.description | {"kind": "PJM's signal with a sheet a day (workbook)", "zone": zone}
    return replace(found, times_s=times_s[stray:], values=values[None, stray:], description=description)


def _place_day(day: int, clock_s: Ints, values: Floats, repairs: list[Repair]) -> tuple[Ints, Floats]:
    """The moments of one day's samples, whichever way a day with a clock change is laid out."""
    date = EPOCH + timedelta(day)
    midnight_s = local_midnight_s(date)
    length_s = local_midnight_s(date + timedelta(1)) - midnight_s
    known = ~np.isnan(values) & (clock_s >= 0)
    clock_s, values = clock_s[known], values[known]
    assumed = ""
    if length_s < DAY_S:
        skipped = (clock_s >= 2 * HOUR_S) & (clock_s < 3 * HOUR_S)
        if skipped.any() and not ((clock_s > length_s) & (clock_s < DAY_S)).any():
            assumed = f"On {date} the clocks go forward and the last hour is blank, so the rows were taken as unbroken"
        else:
            if skipped.any():
                assumed = f"On {date} the clocks skip 02:00 to 03:00, so those rows were left out"
            clock_s, values = clock_s[~skipped] - HOUR_S * (clock_s[~skipped] >= 3 * HOUR_S), values[~skipped]
    elif length_s > DAY_S and not (clock_s > DAY_S).any():
        if (back := np.flatnonzero(np.diff(clock_s) < -HOUR_S / 2)).size:
            clock_s = clock_s + HOUR_S * (np.arange(len(clock_s)) > back[0])
        else:
            assumed = f"{date} has 25 hours and the file 24, so 01:00 to 02:00 is played twice"
            early, late = clock_s < 2 * HOUR_S, clock_s >= HOUR_S
            clock_s, values = np.r_[clock_s[early], clock_s[late] + HOUR_S], np.r_[values[early], values[late]]
    if assumed:
        repairs.append(Repair.once(assumed, midnight_s, midnight_s + length_s))
    within = clock_s < length_s  # the next midnight belongs to the next day
    return midnight_s + clock_s[within], values[within]
