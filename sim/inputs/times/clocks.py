"""Which clock a table's times keep: the one that the user, the file or its format states, or else Eastern time."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

from market.timebase import ZONE
from sim.errors import InputError
from sim.inputs.series.zones import standard_offset_s
from sim.inputs.tables.options import DateOrder
from sim.inputs.tables.table import Table
from sim.inputs.times.dates import fixed_zone, parse_offset_hours, parse_zone
from sim.inputs.times.zone_names import find_zone
from sim.text.wording import quoted

_ZONE_LABELS = ("time_zone", "tz", "tz_cd", "utc_offset", "interval_timezone")
_ABOUT_TIMES = re.compile(r"(?i)(?:\b(?:times|dates|time ?stamps?|time ?zone|time(?= in| is|:))\b|\((?=UTC|GMT))[^;,]*")
_STANDARD = re.compile(r"(?i:standard time)|(?<![A-Za-z])LST(?![A-Za-z])")
_ENDING = re.compile(r"(?i)\b(hour|interval|period)[ -]end(ing)?\b|\bend of (the|each|its) (hour|interval|period)")


@dataclass(frozen=True)
class Clock:
    """What a kind of file is known to mean by its times. The user's `timezone` and `stamps` win over it."""

    zone: tzinfo | None = None
    standard: bool = False
    """It keeps standard time all year, whichever zone the user names."""
    closing: bool = False
    """A time closes its row's interval."""
    ends_days: bool = False
    """Midnight belongs to the day before it, however it is spelt."""
    instants: bool = False
    """The values are readings of an instant, so 24:00, or hours counted from 1, only spell the time."""
    typical: bool | None = False
    """It is a typical year. None: it is one if its months come from different years."""
    date_order: DateOrder | None = None
    """For dates that do not show it."""


def choose_zone(table: Table, columns: list[str], clock: Clock) -> tuple[tzinfo, str]:
    """The zone of the times in these columns, and how `regsim check` shows it."""
    named = next(filter(None, map(find_zone, columns)), None)
    if any(map(_STANDARD.search, columns)):
        clock = replace(clock, standard=True)
    given = parse_zone(table.options.timezone) if table.options.timezone else None
    # People write EST for Eastern time all year, so such names yield to the user's word.
    if given and (named is UTC or re.search(r"(?i)(?<![a-z])ept\b", columns[0] if columns else "")):
        if given != named:
            table.notes.append(f"The column {quoted(columns[0])} names its zone, so the given timezone was not used.")
        given = None
    stated = named or clock.zone or _stated_zone(table)
    zone = given or stated or ZONE
    if clock.standard or clock.typical:
        zone = fixed_zone(standard_offset_s(zone))
    if given and stated and not named and zone != stated:
        table.notes.append(f"Took the times as {zone} as told, although the file is in {stated}.")
    label = f"{zone} all year" if clock.standard or clock.typical else str(zone)
    if given or stated:
        return zone, label
    if clock.standard or clock.typical:
        table.notes.append("The times are in the site's standard time, which was taken as Eastern.")
    elif unknown := [text for text in table.stated(_ZONE_LABELS)[:1] if "local" not in text.casefold()]:
        table.notes.append(f"The file's zone, {quoted(unknown[0])}, is unknown, so its times were taken as {ZONE.key}.")
    else:
        table.notes.append(f"The times carry no zone, and were taken as {ZONE.key}.")
    return zone, f"{label} (assumed)"


def _stated_zone(table: Table) -> tzinfo | None:
    """The zone that stands above the header, or in a column of its own."""
    texts = table.stated(_ZONE_LABELS)
    for column in table.find(_ZONE_LABELS)[:1]:
        labels = [label for label in table.labels(column)[0] if label]
        texts += labels if len(labels) == 1 else ["/".join(labels)] if all(map(str.isalpha, labels)) else []
    for text in texts:
        with suppress(InputError):
            return parse_offset_hours(text) or find_zone(text) or parse_zone(text)
    # Of "time in UTC, local time in ...", the first clause counts.
    remarks = [found[0] for row in table.preamble for cell in row if (found := _ABOUT_TIMES.search(cell[:300]))]
    return next(filter(None, map(find_zone, remarks)), None)


def says_ending(table: Table) -> bool:
    """Whether a remark above the header says that times close their intervals."""
    return any(_ENDING.search(cell) and not re.search(r"\d", " ".join(row)) for row in table.preamble for cell in row)
