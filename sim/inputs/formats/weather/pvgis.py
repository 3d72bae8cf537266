"""The European Commission's PVGIS, in UTC: its JSON, and CSV files that are not as `published`."""

import re
from datetime import UTC
from typing import Any

import pyarrow.compute as pc

from sim.inputs.formats.weather.json_tables import as_table, part
from sim.inputs.formats.weather.temperature import outdoor_column, read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table, as_text
from sim.inputs.tables.units import CELSIUS
from sim.inputs.times.clocks import Clock
from sim.inputs.times.moments import read_times

_STAMP = r"^(\d{4})(\d\d)(\d\d):(\d\d)(\d\d)$"
_TYPICAL_TIME = "time(UTC)"  # an hourly series has plain `time`


def is_pvgis(table: Table) -> bool:
    return any(re.match(_STAMP, text) for column in table.find(["time"])[:1] for text in table.sample(column)[:1])


def read_table(table: Table) -> Readings:
    when = table.find(["time"])[0]
    cells = as_text(table.cells[when])
    # A legend follows the data.
    timed = pc.match_substring_regex(cells, r"^\d").to_numpy(zero_copy_only=False)
    table = table.with_column(when, pc.replace_substring_regex(cells, _STAMP, r"\1-\2-\3 \4:\5")).where(timed)
    timeline = read_times(table, Clock(UTC, typical=bool(table.find([_TYPICAL_TIME])) or None))
    return read_outdoor(timeline, "PVGIS", outdoor_column(table), CELSIUS)


def read_json(document: Any, name: str, options: Options) -> Readings | None:
    for block, when in (("tmy_hourly", _TYPICAL_TIME), ("hourly", "time")):
        if isinstance(rows := part(document, "outputs", block), list) and part(rows, 0, when):
            return read_table(as_table({key: [part(row, key) for row in rows] for key in (when, "T2m")}, name, options))
    return None
