"""Open-Meteo's JSON and CSV. It names a zone, but keeps one offset from UTC throughout."""

import re
from dataclasses import replace
from typing import Any

from market.timebase import HOUR_S
from sim.inputs.formats.weather.json_tables import as_table, part
from sim.inputs.formats.weather.temperature import outdoor_column, read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.tables.delimited import read_delimited
from sim.inputs.tables.numbers import is_number, parse_number
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table
from sim.inputs.times.clocks import Clock
from sim.inputs.times.dates import fixed_zone
from sim.inputs.times.moments import read_times
from sim.text.wording import counted, name_key

_OFFSET = "utcoffsetseconds"
_SECTION = re.compile(r"""(?im)^(?=[ "']{0,3}(?:location_id\W{1,5})?time\W{0,2}[,;\t|])""")


def is_open_meteo(table: Table) -> bool:
    return any(name_key(label) == _OFFSET for labels in table.preamble for label in labels)


def read_sections(text: str, name: str, options: Options) -> Readings | None:
    """A CSV file may have a table each for the present, hours and days. None if it has just one."""
    place, *sections = _SECTION.split(text.replace("\r\n", "\n").replace("\r", "\n"))
    if len(sections) < 2:
        return None
    # Of the tables with a temperature, the one of hours or quarters is the longest.
    chosen = max(sections, key=lambda text: ("temperature" in text.partition("\n")[0].casefold(), text.count("\n")))
    table = read_delimited((place + chosen).encode(), name, options)
    table.notes.append(f"Left out {counted(len(sections) - 1, 'other section')}, such as daily values.")
    return read_table(table) if is_open_meteo(table) else None


def read_table(table: Table) -> Readings:
    for index, labels in enumerate(table.preamble):
        if _OFFSET in (keys := [name_key(label) for label in labels]):
            at = keys.index(_OFFSET)
            offsets = [row[at] for row in table.preamble[index:] if len(row) > at and is_number(row[at])]
    if len(offsets) > 1:
        raise table.error(f"holds {len(offsets)} places; download one")
    return _read(table, "".join(offsets))


def read_json(document: Any, name: str, options: Options) -> Readings | None:
    block = next((key for key in ("hourly", "minutely_15") if part(document, key, "time")), None)
    if block is None:
        return None
    columns = {"time": document[block]["time"]}
    for key, values in document[block].items():
        unit = part(document, f"{block}_units", key)
        columns[f"{key} ({unit})" if unit and key != "time" else key] = values
    return _read(as_table(columns, name, options), str(document.get("utc_offset_seconds")))


def _read(table: Table, offset: str) -> Readings:
    offsets_s = [found[0] for mark in ".," if (found := parse_number(offset, mark))]
    usable_s = [offset_s for offset_s in offsets_s if offset_s % 900 == 0 and abs(offset_s) <= 14 * HOUR_S]
    if not usable_s and not table.options.timezone:
        raise table.error(f"has no usable utc_offset_seconds; {table.options.ask('timezone')}")
    if usable_s and table.options.timezone:
        table.notes.append("The file gives its own offset from UTC, so the given timezone was not used.")
        table = replace(table, options=replace(table.options, timezone=None))
    timeline = read_times(replace(table, preamble=[]), Clock(fixed_zone(usable_s[0]) if usable_s else None))
    return read_outdoor(timeline, "Open-Meteo", outdoor_column(table))
