"""Values that cannot be trusted: those that a log marks as bad, and those of a sensor that is stuck."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Bools, Floats
from market.timebase import DAY_S
from sim.inputs.series.readings import Readings
from sim.inputs.series.repairs import COUNT, Repair
from sim.inputs.tables.table import Table, bare_name
from sim.text.wording import listed, name_key, quoted

_STATUS_NAMES = (
    *("status", "status_flags", "quality", "data_quality", "quality_code", "quality_flag", "qc", "reliability"),
    *("flag", "flags"),
)
# An alarm is a true reading that somebody dislikes, so it is not among these.
_BAD_WORDS = re.compile(
    r"(?<!no)(fault(?<!default)|error|fail)|^down|[^a-z]down|stale|disabled|null|bad|uncertain|unreliable|invalid|offline"
    r"|outofservice|overrid|nodata|nosensor|missing|suspect|questionable|shorted|openloop|(over|under)range|comm?loss"
    r"|^\{?[tf01],?([t1],?[tf01],?[tf01]|[f0],?[t1],?[tf01]|[f0],?[f0],?[t1])\}?$"  # BACnet's four flags, but the alarm
)
_VERDICTS = {"valid": "false", "is_valid": "false", "good": "false", "is_good": "false", "questionable": "true"}
_OPC_GOOD = 192


def without_bad_values(table: Table, column: str) -> Table:
    """The table with those cells of a column emptied that its status or quality columns mark as bad."""
    for name in (*_STATUS_NAMES, *_VERDICTS):
        status = table.beside(column, [f"{bare_name(column)} {name}", name])
        if status is None:
            continue
        texts, codes = table.labels(status)
        flags = _bad_labels(name, texts)
        if flags is None:
            table.notes.append(f"The codes in {quoted(status)}, {listed(texts, 4)}, are unknown; all rows were used.")
        elif flags.any():
            marks = listed((text for text, bad in zip(texts, flags, strict=True) if bad), 4)
            if flags.all():
                raise table.error(f"marks every row as bad, with {marks}; export a time when the sensor worked", status)
            table.note_rows(f"Took {COUNT} that {quoted(status)} marks {marks} as missing", "value", flags[codes])
            table = table.with_column(column, pc.if_else(pa.array(flags[codes]), None, table.cells[column]))
    return table


def _bad_labels(name: str, texts: list[str]) -> Bools | None:
    """Which labels mark a bad value; None for differing numbers whose meaning only the logger knows."""
    if name in _VERDICTS:
        return np.array([name_key(text) == _VERDICTS[name] for text in texts])
    codes = [int(text) for text in texts if re.fullmatch(r"-?[0-9]{1,9}", text) and not re.fullmatch("[01]{4}", text)]
    if _OPC_GOOD in codes:
        return np.array([text in map(str, codes) and int(text) < _OPC_GOOD for text in texts])
    if len(codes) > 1:
        return None
    return np.array([bool(_BAD_WORDS.search(re.sub(r"[\s_-]", "", text.casefold()))) for text in texts])


def stuck_sensor(readings: Readings, raw: Floats) -> Repair:
    """The stretches in which a temperature keeps one value for half a day; a day, if `raw` has only whole degrees."""
    known = ~np.isnan(readings.values[0])
    order = np.argsort(readings.times_s[known], kind="stable")
    times_s, values = readings.times_s[known][order], readings.values[0, known][order]
    firsts = np.flatnonzero(np.r_[True, (np.diff(values) != 0) | (np.diff(times_s) > DAY_S // 4)])
    starts_s, ends_s = times_s[firsts], times_s[np.r_[firsts[1:], len(times_s)] - 1]
    long = ends_s - starts_s >= (DAY_S // 2 if np.nansum(raw % 1) else DAY_S)
    return Repair(
        f"The sensor may be stuck, since it keeps one value for {COUNT}", "spell", starts_s[long], ends_s[long]
    )
