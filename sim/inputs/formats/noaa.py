"""NOAA's station records: ISD-Lite, and Local Climatological Data in both layouts."""

import re
from collections import Counter
from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.timebase import DAY_S, HOUR_S, ZONE
from sim.inputs.formats.temperature import read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.series.zones import standard_offset_s
from sim.inputs.tables.table import Table, as_text
from sim.inputs.tables.units import CELSIUS, FAHRENHEIT, Unit
from sim.inputs.times.columns import time_columns
from sim.inputs.times.dates import fixed_zone, parse_zone
from sim.inputs.times.moments import read_times, without_footer
from sim.inputs.value_columns import one_node
from sim.text.wording import counted

LCD_COLUMN = "HourlyDryBulbTemperature"
_ISD_MISSING = -9999
_ISD_COLUMNS = ("year", "month", "day", "hour", "air temperature")


def is_isd_lite(table: Table) -> bool:
    nameless = table.columns == [f"column {number}" for number in range(1, 13)]
    return nameless and all(re.fullmatch(r"\d{4}", text) for text in table.sample("column 1"))


def read_isd_lite(table: Table) -> Readings:
    tenths = table.numbers("column 5")
    temp_c = pa.array(np.where(tenths == _ISD_MISSING, np.nan, tenths / 10))
    cells = dict(zip(_ISD_COLUMNS, [*list(table.cells.values())[:4], temp_c], strict=True))
    timeline = read_times(replace(table, cells=cells, form="text"), UTC)
    return read_outdoor(timeline, "NOAA ISD-Lite", _ISD_COLUMNS[-1], CELSIUS)


def read_lcd(table: Table) -> Readings:
    for when in time_columns(table)[:1]:
        table = without_footer(table, when)
    table, station = one_node(table)
    column = table.find([LCD_COLUMN])[0]
    cells = as_text(table.cells[column])
    suspect = pc.match_substring_regex(cells, r"\d[s*]$").to_numpy(zero_copy_only=False)
    if suspect.any():
        table.notes.append(f"Left out {counted(int(suspect.sum()), 'reading')} that NOAA marks as suspect.")
    # Daily and monthly summaries leave this column empty.
    reports = table.where(~suspect & pc.not_equal(cells, "").to_numpy(zero_copy_only=False))
    if len(reports) == 0:
        raise table.error("has no hourly readings; download the station's hourly data", column)
    if table.options.timezone:
        zone = fixed_zone(standard_offset_s(parse_zone(table.options.timezone)))
    else:
        zone = _lcd_zone(reports)
    timeline = read_times(replace(reports, options=replace(table.options, timezone=None)), zone)
    wanted = table.column(table.options.column) if table.options.column else column
    found = read_outdoor(timeline, "NOAA Local Climatological Data", wanted, _lcd_unit(reports, column))
    times_s, codes = np.unique(found.times_s[known := ~np.isnan(found.values[0])], return_inverse=True)
    if len(times_s) < len(codes):
        table.notes.append(f"Averaged {counted(len(codes) - len(times_s), 'report')} with another of the same minute.")
    temp_c = np.bincount(codes, found.values[0, known]) / np.bincount(codes)
    return replace(found, times_s=times_s, values=temp_c[None], description=found.description | station)


def _lcd_unit(table: Table, column: str) -> Unit:
    """The older layout has degF and inches of mercury, and the newer one degC and hectopascals."""
    for pressure in table.find(["HourlyStationPressure"]) + table.find(["HourlyAltimeterSetting"]):
        wholes = [int(found[0]) for text in table.sample(pressure) if (found := re.match(r"\d{1,4}", text))]
        if wholes:
            return FAHRENHEIT if np.median(wholes) < 100 else CELSIUS
    values = table.numbers(column)
    return CELSIUS if (values[~np.isnan(values)] % 1).any() else FAHRENHEIT


def _lcd_zone(table: Table) -> tzinfo:
    """The file is in its station's standard time, which the UTC times within its METAR remarks give away."""
    offsets_s: Counter[int] = Counter()
    for column in table.find(["REM"]):
        head = table.where(np.arange(len(table)) < 200)
        readings_s = read_times(replace(head, notes=[]), UTC).times_s
        for remark, reading_s in zip(as_text(head.cells[column]).to_pylist(), readings_s.tolist(), strict=False):
            if found := re.search(r"\b\d\d(\d\d)(\d\d)Z\b", remark):
                ahead_s = reading_s - int(found[1]) * HOUR_S - int(found[2]) * 60
                offsets_s[round(((ahead_s + DAY_S / 2) % DAY_S - DAY_S / 2) / 1800) * 1800] += 1
    if offsets_s:
        return fixed_zone(offsets_s.most_common(1)[0][0])
    table.notes.append("The times are in the station's standard time, which was taken as Eastern.")
    return fixed_zone(standard_offset_s(ZONE))
