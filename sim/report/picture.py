"""overview.png. Every run draws it, so it is drawn with Pillow, in a tenth of the time that matplotlib takes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from market.arrays import Floats
from market.timebase import DAY_S, HOUR_S, ZONE, to_local
from sim.report.chart import Chart, Panel, Series
from sim.report.palette import Look
from sim.results.files import replacing

# In pixels of a picture that is drawn at twice its size, and then halved to smooth its lines.
_WIDTH, _LEFT, _RIGHT, _PANEL, _ROW, _STROKE = 2340, 190, 2270, 440, 56, 3
_INK, _GRID = "#1f2630", "#e6e9ec"
_MOST_TIMES = 9


@dataclass(frozen=True)
class _Frame:
    """Where a panel lies, and the values at its edges."""

    top: float
    bottom: float
    x: tuple[float, float]
    y: tuple[float, float]

    def across(self, times_s: Floats) -> Floats:
        return np.interp(times_s, self.x, (_LEFT, _RIGHT))

    def down(self, values: Floats) -> Floats:
        return np.interp(values, self.y, (self.bottom, self.top))


def write_picture(chart: Chart, path: Path) -> None:
    """A chart of lines, steps and crosses over time. Its first panel has the legend."""
    legend = list(_legend_places(chart.legend(0)))
    top, times_s = legend[-1][2] + _ROW, np.concatenate([one.x for panel in chart.panels for one in panel.series])
    heights = [round(_PANEL * panel.height) + _ROW + 20 for panel in chart.panels]
    image = Image.new("RGB", (_WIDTH, top + sum(heights) + 2 * _ROW), "white")
    pen, span_s = ImageDraw.Draw(image, "RGBA"), (times_s.min(), times_s.max())
    pen.text((24, 24), chart.title, _INK, _font("-Bold", 42))
    for series, x, y in legend:
        if series.kind == "points":
            _cross(pen, series.look, x + 30, y)
        else:
            _line(pen, series.look, np.array([x, x + 60.0]), np.array([y, y]))
        pen.text((x + 76, y), series.label, _INK, _font(), "lm")
    ticks = _time_ticks(*span_s)
    for panel, height in zip(chart.panels, heights, strict=True):
        frame = _Frame(top + _ROW, top + height - 20, span_s, _value_range(panel))
        pen.text((24, top + _ROW // 2 - 8), panel.y.title, _INK, _font("-Bold"), "lm")
        _draw_panel(pen, frame, panel, np.array(list(ticks)))
        top += height
    for x, label in zip(frame.across(np.array(list(ticks))), ticks.values(), strict=True):
        pen.text((x, top + 10), label, _INK, _font(), "mm")
    pen.text((_WIDTH / 2, top + 70), f"{chart.x.title}, from {to_local(int(span_s[0])):%d %b %Y}", _INK, _font(), "mm")
    with replacing(path) as file:
        image.reduce(2).save(file, "png", compress_level=2)


@cache
def _font(weight: str = "", size: int = 32) -> ImageFont.FreeTypeFont:
    """That of the other figures, found without importing matplotlib."""
    package = Path(getattr(find_spec("matplotlib"), "origin", "")).parent
    try:
        return ImageFont.truetype(package / f"mpl-data/fonts/ttf/DejaVuSans{weight}.ttf", size)
    except OSError:  # some Linux distributions keep matplotlib's data elsewhere
        return ImageFont.load_default(size)  # type: ignore[return-value]


def _legend_places(entries: list[Series]) -> Iterator[tuple[Series, float, int]]:
    x, y = 24.0, 2 * _ROW + 10
    for series in entries:
        width = 130 + _font().getlength(series.label)
        x, y = (24, y + _ROW) if x > 24 and x + width > _WIDTH else (x, y)
        yield series, x, y
        x += width


def _value_range(panel: Panel) -> tuple[float, float]:
    drawn = [np.ravel(part) for one in panel.series for part in (one.y, one.y_bounds) if part is not None]
    values = np.concatenate([panel.y.includes, *drawn])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.05 * (high - low) if high - low > 1e-9 else 0.05
    return low - margin, high + margin


def _time_ticks(start_s: float, end_s: float) -> dict[float, str]:
    """Round local times: hours, days or months, whichever give few enough."""
    first, days = to_local(int(start_s)).replace(tzinfo=None), (end_s - start_s) / DAY_S
    if days <= 2:
        step_h = next(hours for hours in (1, 3, 6) if (end_s - start_s) / HOUR_S <= hours * _MOST_TIMES)
        times, form = [first + timedelta(hours=hours) for hours in range(0, 49, step_h)], "%H:%M"
    elif days <= 92:
        times, form = [first + timedelta(days=day) for day in range(0, 93, math.ceil(days / _MOST_TIMES))], "%d %b"
    else:
        months = range(first.month - 1, first.month + int(days / 28), math.ceil(days / 31 / _MOST_TIMES))
        times, form = [datetime(first.year + month // 12, month % 12 + 1, 1) for month in months], "%b %Y"
    ticks = {time.replace(tzinfo=ZONE).timestamp(): format(time, form) for time in times}
    return {time_s: label for time_s, label in ticks.items() if start_s <= time_s <= end_s}


def _draw_panel(pen: ImageDraw.ImageDraw, frame: _Frame, panel: Panel, ticks_s: Floats) -> None:
    low, high = frame.y
    decade = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(size * decade for size in (1, 2, 5, 10) if (high - low) / (size * decade) <= 5.5)
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=np.float64)
    for value, y in zip(values, frame.down(values), strict=True):
        pen.line([_LEFT, y, _RIGHT, y], _GRID, 2)
        pen.text((_LEFT - 16, y), f"{value:,.10g}", _INK, _font(), "rm")
    for x in frame.across(ticks_s):
        pen.line([x, frame.top, x, frame.bottom], _GRID, 2)
    pen.line([_LEFT, frame.top, _LEFT, frame.bottom, _RIGHT, frame.bottom], _INK, 2)
    for series in panel.series:
        _draw_series(pen, frame, series)


def _draw_series(pen: ImageDraw.ImageDraw, frame: _Frame, series: Series) -> None:
    x, look = frame.across(series.x), series.look
    lines = [frame.down(y) for y in ([series.y] if series.y is not None else np.asarray(series.y_bounds))]
    if series.kind == "points":
        for place in zip(x, lines[0], strict=True):
            _cross(pen, look, *place)
        return
    if series.kind == "steps":
        x, lines = x.repeat(2)[1:], [y.repeat(2)[:-1] for y in lines]
    if series.y is None:
        outline = np.column_stack([np.append(x, x[::-1]), np.append(lines[0], lines[1][::-1])])
        pen.polygon(outline.ravel().tolist(), (*ImageColor.getrgb(look.colour), 26))
    for y in lines:
        _line(pen, look, x, y)


def _line(pen: ImageDraw.ImageDraw, look: Look, x: Floats, y: Floats) -> None:
    width = max(round(_STROKE * look.width), 2)
    if not look.dash:
        pen.line(np.column_stack([x, y]).ravel().tolist(), look.colour, width)
        return
    along = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum())
    ends = np.append(0, np.tile(look.dash, int(along[-1] / (width * sum(look.dash))) + 1).cumsum() * width)
    for start, end in ends[:-1].reshape(-1, 2):
        corners = [start, *along[slice(*along.searchsorted([start, end]))], end]
        points = np.column_stack([np.interp(corners, along, x), np.interp(corners, along, y)])
        pen.line(points.ravel().tolist(), look.colour, width)


def _cross(pen: ImageDraw.ImageDraw, look: Look, x: float, y: float) -> None:
    for reach in -8, 8:
        pen.line([x - 8, y - reach, x + 8, y + reach], look.colour, _STROKE)
