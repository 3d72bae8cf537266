"""One colour for each strategy, on every page and figure."""

import zlib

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


def strategy_colour(name: str) -> str:
    """A strategy's colour as `#rrggbb`. A user's own strategy gets one that no built-in strategy has."""
    return _BUILT_IN.get(name) or _OTHERS[zlib.crc32(name.encode()) % len(_OTHERS)]
