"""Green Button's XML, in which utilities hand out a meter's readings. Its CSV is a plain table."""

from xml.etree import ElementTree

import numpy as np
import pyarrow as pa

from sim.errors import InputError
from sim.inputs.series.means import at_one_step
from sim.inputs.series.readings import Readings, describe
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table
from sim.inputs.values.measures import check_range
from sim.text.decoding import decode_figures

MAX_XML_BYTES = 100_000_000
_WATT_HOURS = "72"  # the standard's code


def is_green_button(content: bytes) -> bool:
    head = content[:20_000].replace(b"\0", b"")
    return b"<" in head[:20] and b"naesb.org/espi" in head


def read_green_button(content: bytes, name: str, options: Options) -> Readings:
    feed = _parse(content, name)
    if options.column or options.unit or options.stamps or options.timezone:
        raise InputError(f"{name}: Green Button's XML states its own times and unit; give only the file")
    kinds = feed.findall(".//{*}ReadingType[{*}uom]")
    if len(kinds) != 1 or kinds[0].findtext("{*}uom", "").strip() != _WATT_HOURS:
        raise InputError(f"{name}: does not hold just one kind of reading, in Wh; download one electric meter, or CSV")
    rows = feed.findall(".//{*}IntervalReading")
    paths = {"start": "{*}timePeriod/{*}start", "duration": "{*}timePeriod/{*}duration", "value": "{*}value"}
    cells = {
        key: pa.array([row.findtext(path, "").strip() for row in rows], pa.string()) for key, path in paths.items()
    }
    cells["power"] = pa.array(
        [kinds[0].findtext("{*}powerOfTenMultiplier", "").strip() or "0"] * len(rows), pa.string()
    )
    table = Table(name, "XML", cells, np.arange(len(rows)) + 1, options)
    starts_s, lengths_s, values, powers = map(table.numbers, cells)
    sound = (starts_s > 0) & (starts_s < 4e9) & (lengths_s > 0) & (lengths_s <= 3600) & (np.abs(powers) <= 12)
    if len(rows) < 2 or not sound.all() or np.isnan(values).any():
        raise InputError(f"{name}: needs readings with a start, a value and a length of up to 1 h; download those")
    power_mw = values * 10**powers * 3600 / lengths_s / 1e6
    check_range(table, "value", power_mw, (-500, 5000), "MW", "download it again")
    description = describe("Green Button (XML)", "IntervalReading", "Wh", "given with each time")
    readings = Readings(name, starts_s.astype(np.int64), power_mw[None], description)
    return at_one_step(readings, lengths_s.astype(np.int64))


def _parse(content: bytes, name: str) -> ElementTree.Element:
    if len(content) > MAX_XML_BYTES:
        raise InputError(f"{name}: is over {MAX_XML_BYTES // 10**6} MB, the limit for XML; download a shorter time")
    text = decode_figures(content, name)[0].strip()
    if "<!DOCTYPE" in text:  # its entities could swell without bound
        raise InputError(f"{name}: declares a document type, which Green Button's XML does not; download it again")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{name}: is damaged XML ({error}); download it again") from None
