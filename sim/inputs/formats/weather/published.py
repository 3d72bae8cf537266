"""TMY3, NSRDB and PVGIS files just as they were published, which pvlib reads.

pvlib relies on the place of every line. A file that was cut or saved again is left to the readers of tables.
"""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from sim.inputs.formats.weather.temperature import read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS
from sim.inputs.times.clocks import Clock
from sim.inputs.times.dates import fixed_zone
from sim.inputs.times.moments import read_times

PVLIB_ERRORS = (ValueError, LookupError, TypeError, AttributeError, OverflowError)
"""Its readers let through whatever a damaged file makes Python or pandas raise."""
_BEGINNINGS = {
    "TMY3": rb"\d{6},.*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),ETR .*,Dry-bulb \(C\),.*\n01/01/\d{4},01:00,",
    "NSRDB": rb"Source,Location ID,.*\nNSRDB,.*,c,.*\nYear,Month,Day,Hour,Minute,",
    "PVGIS typical year": rb"Latitude \(decimal degrees\):(.*\n){3,4}month,year\s",
    "PVGIS": rb"Latitude \(decimal degrees\):(.*\n){3}Radiation database:",
}
_COLUMN = "temp_air"


def read_published(content: bytes, name: str, options: Options) -> Readings | None:
    """None for any other file, and where the user chooses the column, whose name pvlib would change."""
    kind = next((kind for kind, start in _BEGINNINGS.items() if re.match(start, content[:10_000])), None)
    if kind is None or options.column or options.date_order:
        return None
    try:
        data, first_row = _frame(kind, content)
        cells = {"time": pa.array(data.index.tz_localize(None)), _COLUMN: pa.array(data[_COLUMN].to_numpy(float))}
        zone = fixed_zone(data.index[0].utcoffset().total_seconds())
    except PVLIB_ERRORS:
        return None
    if len(data) < len(re.findall(rb"(?m)^\d{8}:", content)):  # pvlib ends PVGIS's rows at an empty line
        return None
    table = Table(name, "CSV", cells, np.arange(len(data)) + first_row, replace(options, stamps=None))
    typical = kind in ("TMY3", "PVGIS typical year") or None
    timeline = read_times(table, Clock(zone, standard=True, instants=True, typical=typical, ends_days=kind == "TMY3"))
    return read_outdoor(timeline, kind, _COLUMN, CELSIUS)


def _frame(kind: str, content: bytes) -> tuple[Any, int]:
    """pvlib's table, and the number of its first row in the file."""
    from pvlib import iotools

    text = io.StringIO(content.decode("latin-1"), newline=None)
    if kind == "TMY3":
        return iotools.read_tmy3(text, coerce_year=2001)[0], 3
    if kind == "NSRDB":
        return iotools.read_nsrdb_psm4(text)[0], 4
    first_row = content.partition(b"\ntime")[0].count(b"\n") + 3
    if kind == "PVGIS":
        return iotools.read_pvgis_hourly(text, "csv")[0], first_row
    return iotools.read_pvgis_tmy(io.BytesIO(content), "csv")[0], first_row
