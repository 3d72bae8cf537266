"""The zone that a column's name or a line of text mentions."""

import re
from contextlib import suppress
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

from market.timebase import ZONE
from sim.errors import InputError
from sim.inputs.series.zones import standard_offset_s
from sim.inputs.times.dates import fixed_zone, parse_zone

_REGIONS = {"e": ZONE.key, "c": "America/Chicago", "m": "America/Denver", "p": "America/Los_Angeles"}
_DATABASE_NAME = re.compile(r"(?i)\b(?:America|US|Canada|Europe|Asia|Africa|Australia|Pacific|Etc)/[\w/+-]+")
_OFFSET = re.compile(r"(?:UTC|GMT) ?[-+]\d\d?(?::?\d\d)?")
_REGION = re.compile(r"\b(eastern|central(?! euro)|mountain|pacific)( standard)?(?= (?:time|daylight|prevailing)|$)")
_SHORT_REGION = re.compile(r"\b(?:([ecmp])(?:(s)|d)t|([ec])pt)\b")


def find_zone(text: str) -> tzinfo | None:
    """CDT or Central Time stands for the clock that changes, and CST alone for one that does not."""
    words = " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))
    with suppress(InputError):
        if found := _DATABASE_NAME.search(text):
            return parse_zone(found[0])
        # Windows writes "(UTC-06:00) Central Time" for the clock that changes.
        if found := _REGION.search(words):
            return _regional(found[1][0], standard=bool(found[2]))
        if found := _OFFSET.search(text.upper()):
            return parse_zone(found[0])
    if short := _SHORT_REGION.findall(words):
        return _regional(short[0][0] or short[0][2], standard=all(standard for _, standard, _ in short))
    return UTC if re.search(r"\b(utc|gmt|zulu|universal time)\b|\btime z$", words) else None


def _regional(letter: str, *, standard: bool) -> tzinfo:
    zone = ZoneInfo(_REGIONS[letter])
    return fixed_zone(standard_offset_s(zone)) if standard else zone
