"""NOAA's station records in UTC: GHCNh, and the Global Hourly (ISD) and ISD-Lite that it replaced in 2025."""

import re
from dataclasses import replace
from datetime import UTC

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Bools
from sim.inputs.formats.weather.temperature import read_outdoor
from sim.inputs.series.readings import Readings
from sim.inputs.series.repairs import COUNT, Repair
from sim.inputs.tables.table import Table, as_text, first
from sim.inputs.tables.units import CELSIUS, Unit
from sim.inputs.times.clocks import Clock
from sim.inputs.times.columns import time_columns
from sim.inputs.times.moments import read_times
from sim.inputs.values.nodes import label_is, one_node

_MISSING_TENTHS = 9999
_ISD_LITE_COLUMNS = ("year", "month", "day", "hour", "air temperature")
_TENTHS_AND_CODE = r"^(?P<tenths>[-+]?\d{1,4}),(?P<code>\w)$"
_SUSPECT_CODES = ("2", "3", "6", "7")
_SOURCES_WHERE_5_IS_REMOVED = ("220", "221", "222", "223", "347", "348")


def is_isd_lite(table: Table) -> bool:
    nameless = table.columns == [f"column {number}" for number in range(1, 13)]
    return nameless and all(re.fullmatch(r"\d{4}", text) for text in table.sample("column 1"))


def read_isd_lite(table: Table) -> Readings:
    tenths = table.numbers("column 5")
    temp_c = pa.array(np.where(tenths == -_MISSING_TENTHS, np.nan, tenths / 10))
    cells = dict(zip(_ISD_LITE_COLUMNS, [*list(table.cells.values())[:4], temp_c], strict=True))
    timeline = read_times(replace(table, cells=cells, form="text"), Clock(UTC))
    return read_outdoor(timeline, "NOAA ISD-Lite", _ISD_LITE_COLUMNS[-1], CELSIUS)


def is_global_hourly(table: Table) -> bool:
    texts = [text for column in table.find(["TMP"])[:1] for text in table.sample(column)]
    return any(re.fullmatch(r"[-+]\d{4},\w", text) for text in texts)


def read_global_hourly(table: Table) -> Readings:
    """A cell such as +0050,5 is 5.0 degC, and a code for its quality."""
    table, column, station = one_station(table, "TMP")
    cells = as_text(table.cells[column])
    parts = pc.extract_regex(pc.if_else(pc.equal(cells, ""), f"{_MISSING_TENTHS},9", cells), _TENTHS_AND_CODE)
    if parts.null_count:
        wrong = parts.is_null().to_numpy(zero_copy_only=False)
        raise table.error("is no reading like +0050,5; download the file again", column, first(wrong))
    tenths = np.array(parts.field("tenths").to_pylist(), float)
    table = table.with_column(column, pa.array(tenths / 10, mask=tenths == _MISSING_TENTHS))
    suspect = np.isin(parts.field("code").to_pylist(), _SUSPECT_CODES)
    return read_reports(table, "NOAA Global Hourly", column, suspect, Clock(UTC), CELSIUS, station)


def is_ghcnh(table: Table) -> bool:
    marks = "temperature_Quality_Code", "temperature_Source_Code", "temperature_Report_Type"
    ids = [text for column in table.find(["station", "station_id"])[:1] for text in table.sample(column)[:1]]
    has_its_id = any(re.fullmatch(r"[A-Z]{3}[0-9A-Z-]{8}", text) for text in ids)
    return bool(table.find(["temperature"]) and (table.find(marks) or has_its_id))


def read_ghcnh(table: Table) -> Readings:
    """A code in lower case names a check that the reading failed, and a digit means what its source meant by it."""
    table, column, station = one_station(table, "temperature")
    suspect = np.zeros(len(table), bool)
    for quality in table.find([f"{column}_Quality_Code"])[:1]:
        texts, codes = table.labels(quality)
        suspect = label_is(table, quality, _SUSPECT_CODES) | np.array([text.islower() for text in texts])[codes]
        for source in table.find([f"{column}_Source_Code"])[:1]:
            suspect |= label_is(table, quality, ["5"]) & label_is(table, source, _SOURCES_WHERE_5_IS_REMOVED)
    return read_reports(table, "NOAA GHCNh", column, suspect, Clock(UTC), CELSIUS, station)


def one_station(table: Table, name: str) -> tuple[Table, str, dict[str, str]]:
    """The rows of the station that is meant, the column of its temperature, and its name for the description."""
    table, station = one_node(table)
    return table, table.column(table.options.column or name), station


def read_reports(
    table: Table, kind: str, column: str, suspect: Bools, clock: Clock, unit: Unit | None, station: dict[str, str]
) -> Readings:
    """A station's irregular reports, without those that are suspect or that have no temperature, as summaries do."""
    table.note_rows(f"Left out {COUNT} that NOAA marks as suspect", "reading", suspect)
    reports = table.where(~suspect & pc.not_equal(as_text(table.cells[column]), "").to_numpy(zero_copy_only=False))
    if len(reports) == 0:
        raise table.error("has no hourly readings; download the station's hourly data", column)
    found = read_outdoor(read_times(reports.only([*time_columns(reports), column]), clock), kind, column, unit)
    times_s, codes, counts = np.unique(
        found.times_s[known := ~np.isnan(found.values[0])], return_inverse=True, return_counts=True
    )
    averaged = Repair.of_rows(f"Averaged {COUNT} with another of the same minute", "report", times_s.repeat(counts - 1))
    return replace(
        found,
        times_s=times_s,
        values=(np.bincount(codes, found.values[0, known]) / counts)[None],
        description=found.description | station,
        repairs=[*found.repairs, averaged],
    )
