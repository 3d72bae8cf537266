"""Time inside regsim: whole seconds since 1970 in UTC, and their place on PJM's wall clock."""

from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

ZONE_NAME = "America/New_York"
ZONE = ZoneInfo(ZONE_NAME)

SAMPLE_S = 2
PERIOD_S = 300  # scores and money are settled by the five minutes
HOUR_S = 3600
DAY_S = 86_400


def local_midnight_s(day: date) -> int:
    """When a local day begins."""
    return int(datetime.combine(day, time(), ZONE).timestamp())


def to_local(time_s: int) -> datetime:
    return datetime.fromtimestamp(time_s, ZONE)


def to_utc(time_s: int) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)


def local_text(time_s: int) -> str:
    """A moment as messages spell it, such as `2020-07-16 14:00 EDT`."""
    return to_local(time_s).strftime("%Y-%m-%d %H:%M %Z")


def stored_as_local_text(stored: str) -> str:
    """The same, for a moment as results and JSON hold it."""
    return local_text(int(datetime.fromisoformat(stored).timestamp()))
