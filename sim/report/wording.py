"""Figures and lists as the page spells them."""

from collections.abc import Sequence

from market.timebase import DAY_S, HOUR_S
from sim.text.wording import counted

_MOST_LISTED = 6


def signed(text: str) -> str:
    """With a true minus sign, and none where only zeros are left."""
    return text.replace("-", "\N{MINUS SIGN}" if text.strip("-$0.%") else "")


def usd(value: float, beside_usd: float = 0.0) -> str:
    """With cents where it and the figure `beside` it are small."""
    cents = max(abs(value), beside_usd) < 100
    return signed(f"{'-' if value < 0 else ''}${abs(value):,.{2 * cents}f}")


def price(value: float) -> str:
    return f"${decimal(value)}"


def percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else signed(f"{share:.1%}")


def whole_percent(share: float) -> str:
    return signed(f"{share:,.0%}")


def decimal(value: float) -> str:
    return signed(f"{value:,.2f}")


def degrees(excess_c: float) -> str:
    return f"{max(excess_c, 0.01):.{2 if excess_c < 1 else 1}f}\N{NO-BREAK SPACE}°C"


def duration(seconds: float) -> str:
    if seconds % DAY_S == 0:
        return counted(seconds // DAY_S, "day")
    return counted(seconds / HOUR_S, "hour") if seconds >= HOUR_S else counted(round(seconds / 60, 1), "minute")


def listed(words: Sequence[str]) -> str:
    if len(words) > _MOST_LISTED:
        words = [*words[: _MOST_LISTED - 1], f"{len(words) - _MOST_LISTED + 1} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]
