"""EnergyPlus's weather files. They keep standard time, and hour 1 is the reading at 01:00."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from market.arrays import Ints
from market.timebase import DAY_S, HOUR_S
from sim.errors import InputError
from sim.inputs.formats.weather.json_tables import LEAD_IN
from sim.inputs.formats.weather.published import PVLIB_ERRORS
from sim.inputs.formats.weather.temperature import outdoor_readings
from sim.inputs.series.readings import Readings
from sim.inputs.series.typical import in_leap_year_s
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS
from sim.inputs.times.clocks import Clock
from sim.inputs.times.dates import fixed_zone
from sim.inputs.times.moments import typical_timeline

_MISSING_C = 99.9
_HEADER_LINES, _FIELDS = 8, 35


def is_epw(content: bytes) -> bool:
    head = content[:50_000].replace(b"\0", b"").upper()
    return head.lstrip(LEAD_IN).startswith(b"LOCATION") and b"DATA PERIODS" in head


def read_epw(text: str, name: str, options: Options) -> Readings:
    from pvlib import iotools

    if options.column or options.unit or options.stamps:
        raise InputError(
            f"{name}: an EPW file always gives the dry bulb in degC, at the hour's end; "
            "leave out `column`, `unit` and `stamps`"
        )
    try:
        data, place = iotools.read_epw(io.StringIO(_tidy(text)))
        days = data.index.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
        hours, temp_c = data["hour"].to_numpy(np.int64), data["temp_air"].to_numpy(float)
        wall_s = _within_the_hour(days * DAY_S + hours * HOUR_S)
    except (*PVLIB_ERRORS, StopIteration, csv.Error) as error:
        cause = str(error).split("\n")[0][:120]
        raise InputError(f"{name}: is a damaged EPW file ({cause}); download it again") from None
    if not abs(place["TZ"]) <= 14 and not options.timezone:
        raise InputError(f"{name}, row 1: {place['TZ']:g} is no time zone; {options.ask('timezone')}")
    clock = Clock(fixed_zone(round(place["TZ"] * HOUR_S)) if abs(place["TZ"]) <= 14 else None)
    table = Table(name, place["city"], {"dry bulb": pa.array(temp_c)}, np.arange(len(temp_c)) + 9, options)
    timeline = typical_timeline(table, in_leap_year_s(wall_s, closing=True), [], clock, closing=False)
    if np.ptp(wall_s) > 366 * DAY_S and (np.diff(wall_s) > 0).all() and len(np.unique(timeline.times_s)) < len(wall_s):
        table.notes.append("The file holds more than a year, so each day plays its own date.")
        timeline = replace(timeline, times_s=wall_s - (timeline.typical_offset_s or 0), typical_offset_s=None)
    return outdoor_readings(timeline, "EPW", "dry bulb", np.where(temp_c >= _MISSING_C, np.nan, temp_c), CELSIUS)


def _tidy(text: str) -> str:
    """Undo what a spreadsheet does: other separators, empty rows, and rows of another width than pvlib expects."""
    separator = found[1] if (found := re.search(r'(?i)LOCATION"? *([,;\t|])', text)) else ","
    rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines(), delimiter=separator)]
    place, *rows = (row for row in rows if any(row))
    first = 1 + next(index for index, row in enumerate(rows) if row[0].upper() == "DATA PERIODS")
    rows = [place, *[["header"]] * (_HEADER_LINES - 1), *((row + [""] * _FIELDS)[:_FIELDS] for row in rows[first:])]
    return "\n".join(",".join(cell.replace(",", ".") for cell in row) for row in rows)


def _within_the_hour(ends_s: Ints) -> Ints:
    """Several rows may share an hour, and the last of them is at its end."""
    per_hour = int(np.count_nonzero(ends_s[:60] == ends_s[0]))
    if len(ends_s) % per_hour:
        return ends_s
    return ends_s - np.arange(len(ends_s))[::-1] % per_hour * (HOUR_S // per_hour)
