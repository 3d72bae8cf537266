"""NOAA's Local Climatological Data, in the station's standard time: version 1 in degF, and version 2 in degC."""

import re
from collections import Counter
from dataclasses import replace
from datetime import tzinfo

import numpy as np
import pyarrow.compute as pc

from market.timebase import DAY_S, HOUR_S
from sim.inputs.formats.weather.noaa import one_station, read_reports
from sim.inputs.series.readings import Readings
from sim.inputs.tables.numbers import is_number
from sim.inputs.tables.table import Table, as_text
from sim.inputs.tables.units import CELSIUS, FAHRENHEIT, Unit
from sim.inputs.times.clocks import Clock
from sim.inputs.times.columns import time_columns
from sim.inputs.times.dates import fixed_zone
from sim.inputs.times.wall import read_wall_s

_COLUMN = "HourlyDryBulbTemperature"


def is_lcd(table: Table) -> bool:
    return bool(table.find([_COLUMN]))


def read_lcd(table: Table) -> Readings:
    table, column, station = one_station(table, _COLUMN)
    suspect = pc.match_substring_regex(as_text(table.cells[column]), r"\d[s*]$").to_numpy(zero_copy_only=False)
    clock, unit = Clock(_zone(table), standard=True), _unit(table, column, station.get("node", ""))
    return read_reports(table, "NOAA Local Climatological Data", column, suspect, clock, unit, station)


def _unit(table: Table, column: str, station: str) -> Unit | None:
    """Version 1 has inches of mercury, whole degrees and an id of digits. Version 2 has hectopascals, and tenths."""
    for pressure in ("HourlyStationPressure", "HourlyAltimeterSetting", "HourlySeaLevelPressure"):
        texts = [text for found in table.find([pressure]) for text in table.sample(found)]
        if wholes := [int(found[0]) for text in texts if (found := re.match(r"\d{1,4}", text))]:
            return FAHRENHEIT if np.median(wholes) < 100 else CELSIUS
    if any(re.search(r"[.,]0*[1-9]", text) for text in table.labels(column)[0]):
        return CELSIUS
    unit = CELSIUS if re.fullmatch(r"[A-Za-z]{3}\w{8}", station) else FAHRENHEIT if is_number(station) else None
    if unit and not table.options.unit:
        table.notes.append(f"The file gives no unit, and was taken as {unit.name} by the form of its station's id.")
    return unit


def _zone(table: Table) -> tzinfo | None:
    """The UTC times within the METAR remarks give the station's standard time away."""
    offsets_s: Counter[int] = Counter()
    for column in table.find(["REM"]) if time_columns(table) else ():
        head = replace(table.where(np.arange(len(table)) < 1000), notes=[])
        readings_s = read_wall_s(head, time_columns(table))[0]
        for remark, reading_s in zip(as_text(head.cells[column]).to_pylist(), readings_s.tolist(), strict=True):
            if found := re.search(r"\b\d\d(\d\d)(\d\d)Z\b", remark):
                ahead_s = reading_s - int(found[1]) * HOUR_S - int(found[2]) * 60
                offsets_s[round(((ahead_s + DAY_S / 2) % DAY_S - DAY_S / 2) / 1800) * 1800] += 1
    return fixed_zone(offsets_s.most_common(1)[0][0]) if offsets_s else None
