"""Names as readers compare them, and figures as their messages spell them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from market.timebase import DAY_S, HOUR_S
from sim.errors import InputError


@contextmanager
def named(key: str) -> Iterator[None]:
    """Begin any message raised within with the scenario's key."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}" if key else str(error)) from None


def name_key(name: str) -> str:
    """A name without case, spacing or punctuation: `Total LMP (RT)` and `total_lmp_rt` have the same key."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def counted(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 14) -> str:
    shown = [quoted(name) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


def quoted(text: str) -> str:
    return f"'{text}'" if len(text) <= 80 else f"'{text[:77]}...'"


def duration(seconds: float) -> str:
    for unit_s, unit, least_s in ((DAY_S, "days", 2 * DAY_S), (HOUR_S, "h", HOUR_S), (60, "min", 60)):
        if seconds >= least_s:
            return f"{round(seconds / unit_s, 1):g} {unit}"
    return f"{seconds:g} s"
