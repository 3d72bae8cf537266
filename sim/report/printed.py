"""Charts as matplotlib figures. pyplot is not used, so nothing global changes and no display is needed."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market.timebase import DAY_S, ZONE
from sim.report.chart import Axis, Chart, Panel, Series
from sim.report.palette import ALARM
from sim.results.files import replacing

_MARKERS = {"circle": "o", "square": "s", "triangle-up": "^", "diamond": "D", "x": "x"}
_WIDTH_IN, _PANEL_IN = 9.0, 1.9
_MOST_IN_LEGEND = 24


def draw(chart: Chart) -> Figure:
    heights = [panel.height for panel in chart.panels]
    figure = Figure(figsize=(_WIDTH_IN, 1.1 + _PANEL_IN * sum(heights)), layout="constrained")
    column = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for at, (axes, panel) in enumerate(zip(column, chart.panels, strict=True)):
        _draw_panel(axes, chart.x, panel, [one.label for one in chart.legend(at)])
    _label_x(column[-1], chart.x)
    figure.suptitle(_text(chart.title), x=0.01, ha="left", fontweight="bold")
    figure.align_ylabels()
    return figure


def save(figure: Figure, path: Path, dpi: int) -> None:
    """The same figure gives the same bytes."""
    with replacing(path) as file, warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which is no reason for a page of warnings.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(file, format=path.suffix[1:], dpi=dpi, metadata={"CreationDate": None})


def _text(text: str) -> str:
    """matplotlib reads what lies between two dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _draw_panel(axes: Axes, x: Axis, panel: Panel, labels: list[str]) -> None:
    handles = {one.label: _draw_series(axes, x, one) for one in panel.series}
    if 0 < len(labels) <= _MOST_IN_LEGEND:
        columns = max(100 // (max(map(len, labels)) + 4), 1)
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1, "ncols": columns}
        legend = axes.legend([handles[label] for label in labels], ["-"] * len(labels), frameon=False, **place)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(_text(label))  # afterwards, since `legend` may drop a label that begins with "_"
    axes.set_ylabel(_text(panel.y.title))
    if panel.y.rows:
        axes.set_yticks(range(len(panel.y.rows)), map(_text, panel.y.rows))
        axes.set_ylim(len(panel.y.rows) - 0.5, -0.5)
        axes.axvline(0, color="#57606a", linewidth=0.8, zorder=1)
    else:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(nbins=round(4 + 2 * panel.height), steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter("{x:,.10g}")
    for value in panel.y.includes:
        axes.update_datalim([(0, value)], updatex=False)
    for value in x.includes:
        axes.update_datalim([(value, 0)], updatey=False)
    axes.use_sticky_edges = False  # or a marker at the end of a bar is cut in half
    axes.autoscale_view()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e9ec", linewidth=0.6)
    axes.set_axisbelow(True)


def _draw_series(axes: Axes, x_axis: Axis, series: Series) -> Any:
    look, y = series.look, series.y
    x = series.x / DAY_S + dates.date2num(np.datetime64(0, "s")) if x_axis.scale == "time" else series.x
    line: dict[str, Any] = {"color": look.colour, "linewidth": 0.8 * look.width, "linestyle": (0, look.dash or None)}
    if series.kind == "bars" and y is not None and series.x_bounds is not None:
        return axes.barh(y, x, 0.62, series.x_bounds[0], color=look.colour)
    if series.kind in ("line", "steps"):
        stepped, handle = series.kind == "steps", None
        line["drawstyle"] = "steps-post" if stepped else "default"
        if series.y_bounds is not None:
            fill: dict[str, Any] = {"color": look.colour, "alpha": 0.1 if y is None else 0.25, "linewidth": 0}
            axes.fill_between(x, series.y_bounds[0], series.y_bounds[1], step="post" if stepped else None, **fill)
            handle = axes.plot(x, series.y_bounds.T, **line)[0] if y is None else None
        return handle if y is None else axes.plot(x, y, **line)[0]
    assert y is not None
    if series.kind == "points":
        line["linestyle"] = "none"
    for name, mean, bounds in ("xerr", x, series.x_bounds), ("yerr", y, series.y_bounds):
        if bounds is not None:
            whiskers: dict[str, Any] = {name: np.abs(bounds - mean)}
            axes.errorbar(x, y, fmt="none", ecolor=look.colour, elinewidth=0.9, alpha=0.55, capsize=2, **whiskers)
    return axes.plot(x, y, marker=_MARKERS[look.marker], markersize=4 if look == ALARM else 7, zorder=3, **line)[0]


def _label_x(axes: Axes, x: Axis) -> None:
    axes.set_xlabel(_text(x.title))
    if x.scale == "time":
        locator = dates.AutoDateLocator(tz=ZONE)
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S s"]
        offsets = ["", "%Y", "%Y", "%Y", "%d %b %Y", "%d %b %Y %H:%M"]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, ZONE, formats, offsets))
        axes.set_xlim(*axes.dataLim.intervalx)
        return
    axes.set_xscale(x.scale)
    if x.ticks:
        axes.set_xticks(x.ticks)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
