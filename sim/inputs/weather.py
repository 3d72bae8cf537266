"""Outdoor temperature: EPW, Open-Meteo, NOAA's LCD and ISD-Lite, EnergyPlus output and plain tables."""

import io
import json
import re
from collections import Counter
from dataclasses import replace
from datetime import UTC, tzinfo
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Floats, Ints
from market.calendar import year_fraction
from market.timebase import DAY_S, HOUR_S, ZONE
from sim.errors import InputError
from sim.inputs.columns import check_range, one_node, read_values, value_column
from sim.inputs.dates import fixed_zone, parse_zone
from sim.inputs.energyplus import read_clock
from sim.inputs.options import Options
from sim.inputs.readings import Readings
from sim.inputs.replay import leap_year_day
from sim.inputs.table import Table, as_text
from sim.inputs.text import decode_figures
from sim.inputs.times import Timeline, read_times
from sim.inputs.units import CELSIUS, FAHRENHEIT, Unit
from sim.inputs.wording import counted, name_key, quoted
from sim.inputs.zones import standard_offset_s

OUTDOOR_NAMES = (
    *(
        "temperature_2m",
        "outdoor",
        "outdoor_temperature",
        "outdoor_temp",
        "outdoor_air_temperature",
        "outdoor_air_temp",
    ),
    *(
        "outside",
        "outside_temperature",
        "outside_temp",
        "outside_air_temperature",
        "outside_air_temp",
        "oat",
        "oa_temp",
    ),
    *("Environment:Site Outdoor Air Drybulb Temperature", "dry_bulb", "dry_bulb_temperature", "dry_bulb_temp"),
    *("temp_air", "air_temperature", "air_temp", "ambient", "ambient_temperature", "t_out", "t2m"),
)
OUTDOOR_LIMITS_C = (-60.0, 55.0)
_EPW_MISSING_C = 99.9
_ISD_MISSING = -9999
_ISD_COLUMNS = ("year", "month", "day", "hour", "air temperature")


def read_weather_document(content: bytes, name: str, options: Options) -> Readings | None:
    """Read the kinds of weather file that are no tables; None for any other."""
    head = content[:200].replace(b"\0", b"").lstrip(b'\xef\xbb\xbf\xff\xfe \t\r\n"')
    if head.upper().startswith(b"LOCATION") and b"DATA PERIODS" in content[:50_000].replace(b"\0", b"").upper():
        return _read_epw(decode_figures(content, name)[0], name, options)
    if head.startswith((b"{", b"[")) and b'"' in head:
        return _read_open_meteo_json(decode_figures(content, name)[0], name, options)
    return None


def read_weather_table(table: Table) -> Readings:
    if table.find(["HourlyDryBulbTemperature"]):
        return _read_lcd(table)
    if table.columns == [f"column {number}" for number in range(1, 13)] and table.sample("column 1")[0].isdigit():
        return _read_isd_lite(table)
    for labels, cells in zip(table.preamble, table.preamble[1:], strict=False):
        offsets = [cell for label, cell in zip(labels, cells, strict=False) if name_key(label) == "utcoffsetseconds"]
        if offsets:
            return _read_open_meteo(table, offsets[0])
    table, station = one_node(table)
    timeline, typical_offset_s = read_clock(table)
    found = _temperatures(timeline, "plain table" if typical_offset_s is None else "EnergyPlus output")
    return replace(found, description=found.description | station, typical_offset_s=typical_offset_s)


def _temperatures(timeline: Timeline, kind: str, column: str | None = None, unit: Unit | None = None) -> Readings:
    """`column` and `unit` are those of this kind of file, and yield to the user's."""
    table = timeline.table
    names = [column] if column else [*OUTDOOR_NAMES, "temperature", "temp", "tmpf", "tmpc"]
    others = [name for name in table.columns if re.search("dew|wet|humid|wind|indoor|zone|soil", name.casefold())]
    column = value_column(
        table, "the outdoor temperature", names, others=others + timeline.columns, dimensions=["temperature"]
    )
    values, stated = read_values(table, column, ["temperature"])
    unit = (
        stated or unit or {"tmpf": FAHRENHEIT}.get(column) or _unlabelled_unit(table, column, values, timeline.times_s)
    )
    temp_c = unit.convert(values)
    check_range(
        table,
        column,
        temp_c,
        OUTDOOR_LIMITS_C,
        "degC",
        table.options.ask("unit", "degF" if unit == CELSIUS else "degC"),
    )
    description = {
        "kind": f"{kind} ({table.form})",
        "columns": ", ".join([*timeline.columns, column]),
        "unit": unit.name,
        "zone": timeline.zone,
    }
    return Readings(table.name, timeline.times_s, temp_c[None], description, table.notes)


def _unlabelled_unit(table: Table, column: str, values: Floats, times_s: Ints) -> Unit:
    """Take bare numbers as degC, unless they would suit the season in PJM's territory better as degF."""
    known = ~np.isnan(values)
    normal_c = np.mean(12.5 - 12.5 * np.cos(2 * np.pi * (year_fraction(times_s[known]) - 0.05)))
    middle = np.median(values[known])
    if abs((middle - 32) / 1.8 - normal_c) < abs(middle - normal_c) and middle > normal_c:
        raise table.error(
            f"has no unit, and its values, {values[known].min():g} to {values[known].max():g}, look like degF for the "
            f"season; {table.options.ask('unit', 'degF')}, or degC",
            column,
        )
    table.notes.append(f"The column {quoted(column)} has no unit, and was taken as degC, which suits the season.")
    return CELSIUS


def _read_epw(text: str, name: str, options: Options) -> Readings:
    from pvlib.iotools import read_epw

    lines = [line for line in text.splitlines() if line.strip(", \t")]
    try:
        data, place = read_epw(io.StringIO("\n".join(lines)))
        months, days, hours = (data[part].to_numpy(np.int64) for part in ("month", "day", "hour"))
        temp_c = data["temp_air"].to_numpy(float)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, OverflowError) as error:
        cause = str(error).split("\n")[0][:120]
        raise InputError(f"{name}: is a damaged EPW file ({cause}); download it again") from None
    if options.column is not None or options.unit is not None:
        raise InputError(f"{name}: an EPW file always gives the dry bulb in degC; leave out `column` and `unit`")
    temp_c = np.where(temp_c >= _EPW_MISSING_C, np.nan, temp_c)
    rows = Table(name, "EPW", {}, np.arange(len(temp_c)) + 9, options)
    check_range(rows, "dry bulb", temp_c, OUTDOOR_LIMITS_C, "degC", "correct it")
    times_s = leap_year_day(months, days) * DAY_S + (hours - 1) * HOUR_S
    if (per_hour := int(np.count_nonzero(times_s == times_s[:1]))) > 1 and len(times_s) % per_hour == 0:
        times_s += np.arange(len(times_s)) % per_hour * (HOUR_S // per_hour)
    offset_s = standard_offset_s(parse_zone(options.timezone)) if options.timezone else round(place["TZ"] * HOUR_S)
    description = {
        "kind": f"EPW for {place['city']}",
        "columns": "dry bulb",
        "unit": "degC",
        "zone": f"{fixed_zone(offset_s)} all year, hour ending",
    }
    return Readings(name, times_s, temp_c[None], description, [], offset_s)


def _read_open_meteo_json(text: str, name: str, options: Options) -> Readings:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: is not valid JSON ({error.msg}); download it again") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: is nested too deeply, or has too long a number, for a weather file") from None
    if isinstance(document, list) and len(document) == 1:
        document = document[0]
    if isinstance(document, dict) and document.get("error"):
        raise InputError(f"{name}: holds an error, {quoted(str(document.get('reason')))}; download it again")
    block = next((key for key in ("hourly", "minutely_15") if isinstance(document, dict) and key in document), None)
    series = document[block] if block else None
    if not isinstance(series, dict) or not isinstance(series.get("time"), list) or not series["time"]:
        raise InputError(
            f"{name}: is JSON, but not Open-Meteo's hourly data for one place; download it with hourly=temperature_2m"
        )
    units = document.get(f"{block}_units")
    cells = {}
    for key, values in series.items():
        if not isinstance(values, list) or len(values) != len(series["time"]):
            raise InputError(f"{name}: {block}.{key} does not have a value for each time; download it again")
        unit = units.get(key) if isinstance(units, dict) and key != "time" else None
        texts = ["" if value is None else str(value).strip() for value in values]
        cells[f"{key} ({unit})" if unit else key] = pa.array(texts, pa.string())
    table = Table(name, "JSON", cells, np.arange(len(series["time"])) + 1, options)
    return _read_open_meteo(table, document.get("utc_offset_seconds"))


def _read_open_meteo(table: Table, offset: Any) -> Readings:
    """Open-Meteo names a zone, but keeps one offset from UTC throughout."""
    try:
        zone = fixed_zone(float(offset))
    except (TypeError, ValueError, OverflowError):
        if not table.options.timezone:
            raise table.error(f"has no usable utc_offset_seconds; {table.options.ask('timezone', 'UTC')}") from None
        return _temperatures(read_times(table), "Open-Meteo")
    if table.options.timezone:
        table.notes.append("The file gives its own offset from UTC, so the given timezone was not used.")
    return _temperatures(read_times(replace(table, options=replace(table.options, timezone=None)), zone), "Open-Meteo")


def _read_isd_lite(table: Table) -> Readings:
    tenths = table.numbers("column 5")
    temp_c = pa.array(np.where(tenths == _ISD_MISSING, np.nan, tenths / 10))
    cells = dict(zip(_ISD_COLUMNS, [*list(table.cells.values())[:4], temp_c], strict=True))
    timeline = read_times(replace(table, cells=cells, form="text"), UTC)
    return _temperatures(timeline, "NOAA ISD-Lite", _ISD_COLUMNS[-1], CELSIUS)


def _read_lcd(table: Table) -> Readings:
    table, station = one_node(table)
    column = table.find(["HourlyDryBulbTemperature"])[0]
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
    found = _temperatures(timeline, "NOAA Local Climatological Data", column, _lcd_unit(reports, column))
    times_s, codes = np.unique(found.times_s[known := ~np.isnan(found.values[0])], return_inverse=True)
    if len(times_s) < len(codes):
        table.notes.append(f"Averaged {counted(len(codes) - len(times_s), 'report')} with another of the same minute.")
    temp_c = np.bincount(codes, found.values[0, known]) / np.bincount(codes)
    return replace(found, times_s=times_s, values=temp_c[None], description=found.description | station)


def _lcd_unit(table: Table, column: str) -> Unit | None:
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
