"""Values that cannot be trusted: those that a log marks as bad, and those of a sensor that is stuck."""

import re
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.arrays import Bools
from market.timebase import DAY_S
from sim.inputs.series.readings import Readings
from sim.inputs.series.repairs import COUNT, Repair
from sim.inputs.tables.table import Table, bare_name
from sim.text.wording import listed, name_key, quoted

_STATUS = re.compile(
    r"(?:data|point|value|sensor|sample|reading|record|trend|signal|qc|qa|is)?"
    r"(status|quality|reliability|qc|state|flag|valid|good|questionable|error|fault|bad)(?:codes?|flags?|s)?"
)
_GOOD = re.compile(r"^(ok|good|normal|reliable|online|nofault|noerror|passed)")
# An alarm is a true reading that somebody dislikes.
_HARMLESS = re.compile(
    r"alarm|unacked|high|low|valid|actual|estimat|interpolat|start|^(on|off|none|running|stopped|idle|0+|ffff|[t1][f0]{3})?$"
)
_BAD = re.compile(
    r"(?<!no)(fault(?<!default)|error|fail)|(?<!shut)(?<!cool)down|stale|disabled|null|bad|poor|uncertain|unreliable|invalid|offline"
    r"|timeout|outofservice|overrid|nodata|nosensor|missing|suspect|questionable|shorted|openloop|(over|under)range"
    r"|comm?loss|^(?=[tf01]{4}$).[f0]*[t1]"  # BACnet's four flags, but for the first, which is the alarm
)
_YES, _NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")
_BAD_ANSWERS = dict.fromkeys(("valid", "good"), _NO) | dict.fromkeys(("questionable", "error", "fault", "bad"), _YES)
_OPC_GOOD = 192


def without_bad_values(table: Table, column: str) -> Table:
    """The table with those cells of a column emptied that its status or quality columns mark as bad."""
    for status, word in _status_columns(table, column):
        texts, codes = table.labels(status)
        flags, unknown = _bad_labels(word, [name_key(re.sub(r"[.,]0+$", "", text)) for text in texts])
        if unknown.any() and len(texts) > 1:
            marks = listed(compress(texts, unknown), 4)
            table.notes.append(f"Used the rows that {quoted(status)} marks {marks}, whose meaning is unknown.")
        if flags.any():
            marks = listed(compress(texts, flags), 4)
            if flags.all():
                raise table.error(f"marks every row as bad, with {marks}; export a time when the sensor worked", status)
            table.note_rows(f"Took {COUNT} that {quoted(status)} marks {marks} as missing", "value", flags[codes])
            table = table.with_column(column, pc.if_else(pa.array(flags[codes]), None, table.cells[column]))
    return table


def _status_columns(table: Table, column: str) -> list[tuple[str, str]]:
    """Those that bear this column's name or no point's, and the word that makes each one. `Fan Status` is none."""
    own, found = name_key(bare_name(column)), {}
    for other in table.columns:
        name = bare_name(other)
        if other != column and (match := _STATUS.fullmatch(name_key(name).removeprefix(own))):
            found[table.beside(column, [name]) or other] = match[1]
    return list(found.items())


def _bad_labels(word: str, keys: list[str]) -> tuple[Bools, Bools]:
    """Which labels mark a bad value, and which mean what only the logger knows."""

    def matching(pattern: re.Pattern[str]) -> Bools:
        return np.array([bool(pattern.search(key)) for key in keys])

    nowhere = np.zeros(len(keys), bool)
    if word in _BAD_ANSWERS:
        return np.isin(keys, _BAD_ANSWERS[word]) | matching(_BAD), nowhere
    if str(_OPC_GOOD) in keys:
        return np.array([key.isdecimal() and len(key) < 4 and int(key) < _OPC_GOOD for key in keys]), nowhere
    bad = matching(_BAD)
    others = ~bad & ~matching(_GOOD) & ~matching(_HARMLESS)
    # Where good rows are called so, any other word is a complaint.
    return (bad | others, nowhere) if matching(_GOOD).any() and word != "state" else (bad, others)


def stuck_sensor(readings: Readings, *, coarse: bool) -> Repair:
    """The stretches in which a temperature keeps one value for half a day; a day, if its readings are `coarse`."""
    known = ~np.isnan(readings.values[0])
    order = np.argsort(readings.times_s[known], kind="stable")
    times_s, values = readings.times_s[known][order], readings.values[0, known][order]
    firsts = np.flatnonzero(np.r_[True, (np.diff(values) != 0) | (np.diff(times_s) > DAY_S // 4)])
    starts_s, ends_s = times_s[firsts], times_s[np.r_[firsts[1:], len(times_s)] - 1]
    long = ends_s - starts_s >= (DAY_S if coarse else DAY_S // 2)
    return Repair(
        f"The sensor may be stuck, since it keeps one value for {COUNT}", "spell", starts_s[long], ends_s[long]
    )
