"""A chart as plain data, which the page draws with plotly and a figure with matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from market.arrays import Floats
from sim.report.palette import Look

_LONGEST_LABEL = 44


@dataclass(frozen=True)
class Axis:
    title: str  # with the unit
    scale: Literal["linear", "log", "time"] = "linear"  # times are seconds since 1970 in UTC
    rows: Sequence[str] = ()  # names for the places 0, 1, ..., from the top
    includes: tuple[float, ...] = ()  # values that it reaches whatever the data
    ticks: tuple[float, ...] = ()  # left out: round numbers


LOCAL_TIME = Axis("Local time (New York)", "time")


@dataclass(frozen=True)
class Series:
    """Bounds are rows of low and high. A line fills those in y, points show whiskers, and bars span those in x."""

    kind: Literal["line", "steps", "points", "joined points", "bars"]
    label: str  # series with the same label share an entry in the legend; "" has none
    look: Look
    x: Floats
    y: Floats | None
    x_bounds: Floats | None = None
    y_bounds: Floats | None = None
    notes: Sequence[str] = ()  # what each point stands for, shown on hover


@dataclass(frozen=True)
class Panel:
    y: Axis
    series: Sequence[Series]
    height: float = 1.0


@dataclass(frozen=True)
class Chart:
    """Panels one above the other, over the same x."""

    name: str
    title: str
    caption: str
    x: Axis
    panels: Sequence[Panel]

    def legend(self, at: int) -> list[Series]:
        """What a panel's legend lists: nothing that a panel above it has listed."""
        above = {one.label for panel in self.panels[:at] for one in panel.series}
        return list({one.label: one for one in self.panels[at].series if one.label not in {"", *above}}.values())


def steps(label: str, look: Look, edges_s: Floats, y: Floats | None, bounds: Floats | None = None) -> Series:
    """Values that hold from one edge to the next. The last before a gap is repeated, or it would have no length."""
    present = np.append(np.isfinite(y) if y is not None else np.ones(len(edges_s) - 1, dtype=bool), False)
    closing = np.flatnonzero(present[:-1] & ~present[1:])
    places = np.insert(np.arange(len(present) - 1), closing + 1, closing)
    x = np.insert(edges_s[:-1], closing + 1, edges_s[closing + 1])
    series = Series("steps", label, look, x, None if y is None else y[places])
    return series if bounds is None else replace(series, y_bounds=bounds[:, places])


def short_labels(names: Sequence[str], longest: int = _LONGEST_LABEL) -> list[str]:
    """Users' names, short enough for a legend and still different from each other."""
    half = longest // 2
    cut = [name if len(name) <= longest else f"{name[:half]}…{name[1 - half :]}" for name in names]
    plain = ["".join(letter if letter.isprintable() else " " for letter in name) for name in cut]
    return plain if len(set(plain)) == len(plain) else [f"{at}: {name}" for at, name in enumerate(plain, start=1)]


def rows_height(count: int) -> float:
    """The height of a panel with a row for each of `count` names."""
    return 0.15 + 0.17 * count if count <= 12 else 0.1 * count + 1
