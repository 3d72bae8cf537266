"""The regulation signal in a plain table, with or without times."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from market.arrays import Floats, Ints
from market.timebase import DAY_S, SAMPLE_S
from sim.inputs.series.readings import Readings
from sim.inputs.series.repairs import COUNT, Repair
from sim.inputs.tables.table import Table, first
from sim.inputs.tables.units import PER_UNIT, parse_unit
from sim.inputs.times.clocks import Clock
from sim.inputs.times.columns import time_columns, time_form
from sim.inputs.times.elapsed import elapsed_column, read_elapsed
from sim.inputs.times.moments import read_times, without_footer
from sim.inputs.times.timeline import UNDATED, Timeline
from sim.inputs.times.wall import read_clock_s
from sim.inputs.values.columns import value_column
from sim.inputs.values.measures import read_values
from sim.text.wording import counted

_NAMES = (
    *("signal", "regd", "regd_signal", "regulation_signal", "dynamic", "regd_test"),
    *("rega", "rega_signal", "rega_test"),
)
_WILD = 2.0  # PJM's own files overshoot 1 by up to a third


def read_plain_signal(table: Table, zone: tzinfo | None = None) -> Readings:
    """Without dates the times count from 0, and the zone is described as `UNDATED`."""
    timeline = read_times(table, Clock(zone)) if time_columns(table) else _undated_times(table)
    column = value_column(timeline.table, "the signal", _NAMES, others=timeline.columns, dimensions=["share", "power"])
    signal, unit = read_signal_column(timeline.table, column)
    return timeline.readings([signal], timeline.kind, [column], unit)


def clock_column(table: Table) -> str | None:
    """The column of times of day, which may have lost its format and show fractions of a day."""
    for column in table.columns[:4]:
        if time_form(table, column) == "clock":
            return column
    if len(table.columns) > 1 and len(table) > 3 and table.holds_numbers(column := table.columns[0]):
        steps_s = np.diff(table.where(np.arange(len(table)) < 4).numbers(column)) * DAY_S
        if np.allclose(steps_s, SAMPLE_S, atol=0.1):
            return column
    return None


def read_elapsed_s(table: Table, clock: str) -> Ints:
    """Times of day, counted on past midnight. A stray row from the day before comes out negative."""
    clock_s = table.numbers(clock) * DAY_S if table.holds_numbers(clock) else read_clock_s(table, clock)
    if (wrong := ~((clock_s >= 0) & (clock_s <= 2 * DAY_S))).any():
        raise table.error("is no time of day; correct it", clock, first(wrong))
    elapsed_s = np.round(clock_s).astype(np.int64)
    if len(elapsed_s) > 1 and elapsed_s[0] - elapsed_s[1] > DAY_S / 2:
        elapsed_s[0] -= DAY_S
    elapsed_s[1:] += DAY_S * np.cumsum(np.diff(elapsed_s) < -DAY_S / 2)
    if len(elapsed_s) > 2 and elapsed_s[-1] == 0:
        elapsed_s[-1] = DAY_S
    return elapsed_s


def _undated_times(table: Table) -> Timeline:
    if clock := clock_column(table):
        table = without_footer(table, clock)
        return Timeline(table, read_elapsed_s(table, clock), [clock], UNDATED, closing=table.options.stamps == "end")
    if elapsed := elapsed_column(table):
        return read_elapsed(table, elapsed)
    for column in table.columns:
        if re.search("time|date", column, re.IGNORECASE) and table.sample(column):
            raise table.error("holds no times that can be read; write them like 2024-01-31 13:00:02", column)
    table.notes.append(f"The file has no times, so its rows were taken as {SAMPLE_S} s apart.")
    # One empty row is spacing. Several are missing samples, and the rest must keep their places.
    steps = np.diff(table.rows, prepend=table.rows[0])
    if spacers := int(np.count_nonzero(steps == 2)):
        table.notes.append(f"Passed over {counted(spacers, 'single empty row')}.")
    return Timeline(table, SAMPLE_S * np.cumsum(np.where(steps == 2, 1, steps)), [], UNDATED)


def read_signal_column(table: Table, column: str) -> tuple[Floats, str]:
    """A column as a share of full scale, not yet clipped."""
    scale = re.fullmatch(r"(\d+\.?\d*) *([kM]W)", table.options.unit or "", re.IGNORECASE)
    if scale and float(scale[1]) > 0 and (scale_unit := parse_unit(scale[2])):
        values, stated = table.measurements(column)
        return (stated or scale_unit).convert(values) / (float(scale[1]) * scale_unit.scale), f"{scale[0]} full scale"
    values, unit = read_values(table, column, ["share", "power"])
    signal = (unit or PER_UNIT).convert(values)
    if (
        (unit and unit.dimension == "power")
        or np.mean(np.abs(signal) > _WILD) > 0.001
        or np.mean(np.abs(signal) > 1.4) > 0.02
    ):
        raise table.error(
            f"is in MW or percent (it reaches {np.nanmax(np.abs(values)):g}), and a signal runs from -1 to 1; "
            + table.options.ask("unit", "'%'", "the MW that stand for 1, written like '800 MW'"),
            column,
        )
    return signal, "-1 to 1" if unit in (None, PER_UNIT) else "%"


def clip_signal(readings: Readings) -> Readings:
    size, times_s = np.abs(readings.values[0]), readings.times_s
    wild = size > _WILD
    values = np.clip(readings.values, -1, 1)
    values[0, wild] = np.nan
    repairs = [
        Repair.of_rows(f"Took {COUNT} beyond {_WILD:g} in size as missing", "sample", times_s[wild]),
        Repair.of_rows(f"Clipped {COUNT} to the range -1 to 1", "sample", times_s[(size > 1) & ~wild]),
    ]
    return replace(readings, values=values, repairs=readings.repairs + repairs)
