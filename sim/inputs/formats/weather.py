"""Outdoor temperature: EPW, Open-Meteo, NOAA's LCD and ISD-Lite, EnergyPlus output and plain tables."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from market.timebase import DAY_S, HOUR_S
from sim.errors import InputError
from sim.inputs.formats.noaa import LCD_COLUMN, is_isd_lite, read_isd_lite, read_lcd
from sim.inputs.formats.temperature import OUTDOOR_LIMITS_C, outdoor_column, read_outdoor
from sim.inputs.series.readings import Readings, describe
from sim.inputs.series.replay import leap_year_day
from sim.inputs.series.zones import standard_offset_s
from sim.inputs.tables.numbers import is_number, parse_number
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table
from sim.inputs.times.dates import fixed_zone, parse_zone
from sim.inputs.times.moments import read_times
from sim.inputs.times.yearless import read_clock
from sim.inputs.value_columns import check_range, one_node
from sim.text.decoding import decode_figures
from sim.text.wording import name_key, quoted

_EPW_MISSING_C = 99.9
_LEAD_IN = b'\xef\xbb\xbf\xff\xfe \t\r\n"'


def is_epw(content: bytes) -> bool:
    head = content[:50_000].replace(b"\0", b"").upper()
    return head.lstrip(_LEAD_IN).startswith(b"LOCATION") and b"DATA PERIODS" in head


def read_weather_document(content: bytes, name: str, options: Options) -> Readings | None:
    """Read the kinds of weather file that are no tables; None for any other."""
    if is_epw(content):
        return _read_epw(decode_figures(content, name)[0], name, options)
    head = content[:1000].replace(b"\0", b"").lstrip(_LEAD_IN)
    if (head.startswith((b"{", b"[")) and b'"' in head) or re.search(rb'(?m)^\{\s*"', head):
        return _read_open_meteo_json(decode_figures(content, name)[0], name, options)
    return None


def read_weather_table(table: Table) -> Readings:
    if table.find([LCD_COLUMN]):
        return read_lcd(table)
    if is_isd_lite(table):
        return read_isd_lite(table)
    for index, labels in enumerate(table.preamble):
        if "utcoffsetseconds" in (keys := [name_key(label) for label in labels]):
            place = keys.index("utcoffsetseconds")
            offsets = [row[place] for row in table.preamble[index:] if len(row) > place and is_number(row[place])]
            if len(offsets) > 1:
                raise table.error(f"holds {len(offsets)} places; download one")
            return _read_open_meteo(table, "".join(offsets))
    table, station = one_node(table)
    column = outdoor_column(table)
    timeline = read_clock(table, column)
    found = read_outdoor(timeline, timeline.kind, column)
    return replace(found, description=found.description | station)


def _read_epw(text: str, name: str, options: Options) -> Readings:
    from pvlib.iotools import read_epw

    lines = [line for line in text.splitlines() if line.strip(", \t")]
    try:
        data, place = read_epw(io.StringIO("\n".join(lines)))
        months, days, hours = (data[part].to_numpy(np.int64) for part in ("month", "day", "hour"))
        temp_c = data["temp_air"].to_numpy(float)
        if len(temp_c) == 0 or hours.min() < 1:
            raise ValueError("its hours do not run from 1 to 24")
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
    if options.timezone:
        offset_s = standard_offset_s(parse_zone(options.timezone))
    elif abs(place["TZ"]) <= 14:
        offset_s = round(place["TZ"] * HOUR_S)
    else:
        raise InputError(f"{name}, row 1: {place['TZ']:g} is no time zone; {options.ask('timezone', 'EST')}")
    description = describe(
        f"EPW for {place['city']}", "dry bulb", "degC", f"{fixed_zone(offset_s)} all year, hour ending"
    )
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
    return _read_open_meteo(table, str(document.get("utc_offset_seconds")))


def _read_open_meteo(table: Table, offset: str) -> Readings:
    """Open-Meteo names a zone, but keeps one offset from UTC throughout."""
    offsets_s = [found[0] for mark in ".," if (found := parse_number(offset, mark))]
    usable_s = [offset_s for offset_s in offsets_s if offset_s % 900 == 0 and abs(offset_s) <= 14 * HOUR_S]
    if not usable_s and not table.options.timezone:
        raise table.error(f"has no usable utc_offset_seconds; {table.options.ask('timezone', 'UTC')}")
    if usable_s and table.options.timezone:
        table.notes.append("The file gives its own offset from UTC, so the given timezone was not used.")
        table = replace(table, options=replace(table.options, timezone=None))
    timeline = read_times(table, fixed_zone(usable_s[0]) if usable_s else None)
    return read_outdoor(timeline, "Open-Meteo", outdoor_column(table))
