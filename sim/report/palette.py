"""One colour for each strategy, on every page and figure."""

import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

# Okabe and Ito's colours and Paul Tol's, which readers with the common kinds of colour blindness can tell apart.
_BUILT_IN = {
    "thermostat": "#7f7f7f",
    "fixed": "#e69f00",
    "p2": "#0072b2",
    "mixture": "#56b4e9",
    "gaussian": "#d55e00",
    "moment": "#cc79a7",
    "wasserstein": "#332288",
    "robust": "#882255",
    "lookahead": "#009e73",
    "oracle": "#000000",
}
_OTHERS = "#999933", "#aa4499", "#44aa99", "#663300"

# Lengths of ink and gap, in line widths.
DASHES: tuple[tuple[float, ...], ...] = (), (4, 2), (1, 1.5), (6, 1.5, 1, 1.5)
MARKERS = "circle", "square", "triangle-up", "diamond"
_SHADES = (0, 0.0), (0, 0.4), (255, 0.4)  # a grey level, and how much of it is mixed in


@dataclass(frozen=True)
class Look:
    colour: str
    dash: tuple[float, ...] = ()
    marker: str = "circle"
    width: float = 1.6


INK = Look("#22272e")
LIMITS = Look("#8795a1", DASHES[1], width=1)
BACKDROP = Look("#cbd2d9", width=4)
ALARM = Look("#c1121f", marker="x")


def strategy_colour(name: str) -> str:
    """A strategy's colour as `#rrggbb`. A user's own strategy gets one that no built-in strategy has."""
    return _BUILT_IN.get(name) or _OTHERS[zlib.crc32(name.encode()) % len(_OTHERS)]


def looks(strategies: Iterable[str]) -> list[Look]:
    """A look for each. Those that share a colour differ in dash and marker, and from the fifth on in shade."""
    seen: Counter[str] = Counter()
    found = []
    for colour in map(strategy_colour, strategies):
        shade, style = divmod(seen[colour], len(DASHES))
        found.append(Look(_blend(colour, *_SHADES[shade % len(_SHADES)]), DASHES[style], MARKERS[style]))
        seen[colour] += 1
    return found


def _blend(colour: str, level: int, share: float) -> str:
    return "#" + bytes(round(part + share * (level - part)) for part in bytes.fromhex(colour[1:])).hex()
