"""The regulation signal: PJM's two kinds of workbook, and plain tables with or without times."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np

from market.arrays import Floats, Ints
from market.timebase import DAY_S, HOUR_S, SAMPLE_S, ZONE, local_midnight_s
from sim.inputs.columns import read_values, value_column
from sim.inputs.dates import EPOCH, SERIAL_EPOCH_DAYS, parse_days
from sim.inputs.options import Options
from sim.inputs.readings import Readings, join
from sim.inputs.table import Table, first
from sim.inputs.tables import Sheets, pick_sheet
from sim.inputs.times import read_clock_s, read_times, time_columns, time_form, without_footer
from sim.inputs.units import PER_UNIT, parse_unit
from sim.inputs.wording import counted, listed, name_key, quoted

UNDATED = "none: starts with the run"
_NAMES = (
    "signal",
    "regd",
    "regd_signal",
    "regulation_signal",
    "dynamic",
    "regd_test",
    "rega",
    "rega_signal",
    "rega_test",
)
_ELAPSED_NAMES = ("time_s", "t_s", "seconds", "second", "sec", "elapsed", "elapsed_s", "time", "t")
_WILD = 2.0  # PJM's own files overshoot 1 by up to a third


def read_signal_sheets(sheets: Sheets, name: str, options: Options) -> Readings:
    """The signal in a file. Without dates its times count from 0, and its zone is described as `UNDATED`."""
    if options.sheet is None:
        days = _sheet_days(list(sheets), name, options)
        if len(days) > 1 or (days and len(sheets) == 1):
            parts = [_read_day_sheet(table, day) for sheet, day in days.items() if len(table := sheets[sheet]())]
            if parts:
                return join(parts, name)
        if regd := [sheet for sheet in sheets if name_key(sheet) in ("dynamic", "regd")]:
            options = replace(options, sheet=regd[0])
    table = pick_sheet(
        sheets, name, options, lambda table: len(table) > 20 and any(map(table.holds_numbers, table.columns))
    )
    clock = _clock_column(table)
    if clock and len(_header_days(table, clock)) > 0:
        return _read_month(without_footer(table, clock), clock, options.sheet)
    return _read_plain(table)


def _clock_column(table: Table) -> str | None:
    return next((column for column in table.columns[:4] if time_form(table, column) == "clock"), None)


def _read_plain(table: Table) -> Readings:
    if time_columns(table):
        timeline = read_times(table)
        table, times_s, columns, zone = timeline.table, timeline.times_s, timeline.columns, timeline.zone
    else:
        table, times_s, columns = _undated_times(table)
        zone = UNDATED
    column = value_column(table, "the signal", _NAMES, others=columns, dimensions=["share", "power"])
    signal, unit = _read_column(table, column)
    description = {
        "kind": f"plain table ({table.form})",
        "columns": ", ".join([*columns, column]),
        "unit": unit,
        "zone": zone,
    }
    return Readings(table.name, times_s, signal[None], description, table.notes)


def _undated_times(table: Table) -> tuple[Table, Ints, list[str]]:
    if clock := _clock_column(table):
        table = without_footer(table, clock)
        clock_s = np.round(read_clock_s(table, clock)).astype(np.int64)
        return table, clock_s + DAY_S * np.r_[0, np.cumsum(np.diff(clock_s) < -DAY_S / 2)], [clock]
    for column in table.find(_ELAPSED_NAMES)[:1]:
        table = without_footer(table, column)
        elapsed_s = table.numbers(column)
        if np.nanmax(elapsed_s, initial=0) <= 1:  # a spreadsheet's time of day that has lost its format
            elapsed_s = elapsed_s * DAY_S
        if (wrong := ~((elapsed_s >= 0) & (elapsed_s < 1e8))).any():
            raise table.error("is no time, nor seconds from the start; correct it", column, first(wrong))
        table.notes.append(f"Took {quoted(column)} as the time from the start, in seconds.")
        return table, np.round(elapsed_s).astype(np.int64), [column]
    table.notes.append(f"The file has no times, so its rows were taken as {SAMPLE_S} s apart.")
    # In a single column an empty row is a missing sample, and the rest must keep their places.
    places = table.rows - table.rows[0] if len(table.columns) == 1 else np.arange(len(table))
    if len(places) > 1 and (np.diff(places) == 2).all():
        places = places // 2  # double spacing
    return table, SAMPLE_S * places, []


def _read_column(table: Table, column: str) -> tuple[Floats, str]:
    """A column as a share of full scale, not yet clipped."""
    scale = re.fullmatch(r"(\d+\.?\d*) *([kM]W)", table.options.unit or "", re.IGNORECASE)
    if scale and float(scale[1]) > 0 and (scale_unit := parse_unit(scale[2])):
        values, stated = table.measurements(column)
        return (stated or scale_unit).convert(values) / (float(scale[1]) * scale_unit.scale), f"{scale[0]} full scale"
    values, unit = read_values(table, column, ["share", "power"])
    signal = (unit or PER_UNIT).convert(values)
    if (unit and unit.dimension == "power") or np.mean(np.abs(signal) > _WILD) > 0.001:
        raise table.error(
            f"is in MW or percent (it reaches {np.nanmax(np.abs(values)):g}), and a signal runs from -1 to 1; "
            f"""{table.options.ask("unit", "'800 MW'")} with the MW that stand for 1, or '%'""",
            column,
        )
    return signal, "-1 to 1" if unit in (None, PER_UNIT) else "%"


def clip_signal(readings: Readings) -> Readings:
    size, notes = np.abs(readings.values), list(readings.notes)
    values = np.clip(readings.values, -1, 1)
    if wild := int(np.count_nonzero(size > _WILD)):
        values[size > _WILD] = np.nan
        notes.append(f"Took {counted(wild, 'sample')} beyond {_WILD:g} in size as missing.")
    if clipped := int(np.count_nonzero(size > 1)) - wild:
        notes.append(f"Clipped {counted(clipped, 'sample')} to the range -1 to 1.")
    return replace(readings, values=values, notes=notes)


def _header_days(table: Table, clock: str) -> dict[str, int]:
    """The day of each column of a monthly sheet. A formula without a stored result is the day after its neighbour."""
    columns = table.columns[table.columns.index(clock) + 1 :]
    texts = [re.sub(r"[ T]\d\d?:\d\d.*", "", column) for column in columns]
    parsed = parse_days(texts, table.options, table.name, [], "month-first")
    days: dict[str, int] = {}
    for column, text, day in zip(columns, texts, parsed, strict=True):
        if re.fullmatch(r"[3-7]\d{4}", text):
            day = int(text) - SERIAL_EPOCH_DAYS
        if day is None and days and re.fullmatch(r"column \d+|=.*", column):
            day = list(days.values())[-1] + 1
        if day is not None:
            days[column] = day
    return days


def _read_month(table: Table, clock: str, sheet: str | None) -> Readings:
    if table.options.column is not None or table.options.timezone is not None:
        raise table.error("has a column for each day, in Eastern time; leave out `column` and `timezone`")
    days = _header_days(table, clock)
    clock_s = _day_clock_s(table, clock)
    if inferred := sum(bool(re.fullmatch(r"column \d+|=.*", column)) for column in days):
        table.notes.append(f"Took {counted(inferred, 'column')} without a date as the days after the one before.")
    if unknown := [name for name in table.columns if name != clock and name not in days and table.holds_numbers(name)]:
        table.notes.append(f"Left out {listed(unknown)}, which is no date.")
    filled = [column for column in days if not np.isnan(table.numbers(column)).all()]
    if not filled:
        raise table.error("has no values; download it again")
    columns = [_read_column(table, column) for column in filled]
    parts = [
        _place_day(days[column], clock_s, values, table.notes)
        for column, (values, _) in zip(filled, columns, strict=True)
    ]
    description = {
        "kind": f"PJM's monthly signal ({table.form})",
        "columns": f"a column a day{f', in sheet {sheet}' if sheet else ''}",
        "unit": columns[0][1],
        "zone": ZONE.key,
    }
    times_s, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Readings(table.name, times_s, values[None], description, table.notes)


def _sheet_days(sheets: list[str], name: str, options: Options) -> dict[str, int | None]:
    """The sheets that are named after days. A name that gives no whole date leaves it to the sheet's own times."""
    texts = [
        re.sub(r"^(\d\d)(\d\d)(20\d\d)$", r"\1-\2-\3", re.sub(r"(?i)reg[ad]?|signal", "", sheet).strip(" _-"))
        for sheet in sheets
    ]
    days = parse_days(texts, options, name, [], "month-first")
    if any(day is not None for day in days):
        return {sheet: day for sheet, day in zip(sheets, days, strict=True) if day is not None}
    numbered = [sheet for sheet in sheets if re.search(r"\d", sheet)]
    return (
        dict.fromkeys(numbered) if len(numbered) > 1 and not all(name.startswith("Sheet") for name in numbered) else {}
    )


def _read_day_sheet(table: Table, day: int | None) -> Readings:
    clock = _clock_column(table)
    if time_columns(table):
        found = _read_plain(table)
        # The next midnight often closes a sheet, and the next sheet has it too.
        stray = len(found.times_s) > 2 and abs(found.times_s[-1] - found.times_s[0]) >= 23 * HOUR_S
        stray = stray and int(found.times_s[-1]) % HOUR_S == 0
        times_s, values = (found.times_s[:-1], found.values[0, :-1]) if stray else (found.times_s, found.values[0])
        description = found.description
    elif clock and day is not None:
        table = without_footer(table, clock)
        column = value_column(table, "the signal", _NAMES, others=[clock], dimensions=["share", "power"])
        signal, unit = _read_column(table, column)
        times_s, values = _place_day(day, _day_clock_s(table, clock), signal, table.notes)
        description = {"kind": "", "columns": f"{clock}, {column}", "unit": unit, "zone": ZONE.key}
    else:
        raise table.error("neither the sheet's name nor its cells give a date and times; name it like 2025-10-01")
    description = description | {"kind": "PJM's signal with a sheet a day (workbook)"}
    return Readings(table.name, times_s, values[None], description, table.notes)


def _day_clock_s(table: Table, clock: str) -> Ints:
    """The times of one day's rows. Those of the next day, and a stray midnight, are 24:00 or later."""
    clock_s = np.round(read_clock_s(table, clock)).astype(np.int64)
    if len(clock_s) > 1 and clock_s[0] - clock_s[1] > DAY_S / 2:
        clock_s[0] -= DAY_S
    clock_s[1:] += DAY_S * np.cumsum(np.diff(clock_s) < -DAY_S / 2)
    if len(clock_s) > 2 and clock_s[-1] == 0:
        clock_s[-1] = DAY_S
    if len(clock_s) > 2 and clock_s[0] == clock_s[1]:
        clock_s[0] -= DAY_S
    return clock_s


def _place_day(day: int, clock_s: Ints, values: Floats, notes: list[str]) -> tuple[Ints, Floats]:
    """The moments of one day's samples, whichever way a day with a clock change is laid out."""
    date = EPOCH + timedelta(day)
    midnight_s = local_midnight_s(date)
    length_s = local_midnight_s(date + timedelta(1)) - midnight_s
    known = ~np.isnan(values) & (clock_s >= 0)
    clock_s, values = clock_s[known], values[known]
    if length_s < DAY_S:
        skipped = (clock_s >= 2 * HOUR_S) & (clock_s < 3 * HOUR_S)
        if skipped.any() and not ((clock_s > length_s) & (clock_s < DAY_S)).any():
            notes.append(
                f"On {date} the clocks go forward and the last hour is blank, so the rows were taken as unbroken."
            )
        else:
            if skipped.any():
                notes.append(f"On {date} the clocks skip 02:00 to 03:00, so those rows were left out.")
            clock_s, values = clock_s[~skipped] - HOUR_S * (clock_s[~skipped] >= 3 * HOUR_S), values[~skipped]
    elif length_s > DAY_S and not (clock_s > DAY_S).any():
        if (back := np.flatnonzero(np.diff(clock_s) < -HOUR_S / 2)).size:
            clock_s = clock_s + HOUR_S * (np.arange(len(clock_s)) > back[0])
        else:
            notes.append(f"{date} has 25 hours and the file 24, so 01:00 to 02:00 is played twice.")
            early, late = clock_s < 2 * HOUR_S, clock_s >= HOUR_S
            clock_s, values = np.r_[clock_s[early], clock_s[late] + HOUR_S], np.r_[values[early], values[late]]
    within = clock_s < length_s  # the next midnight belongs to the next day
    return midnight_s + clock_s[within], values[within]
