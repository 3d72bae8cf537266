"""Charts as the data that plotly.js draws."""

import html
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from market.arrays import Floats
from market.timebase import ZONE_NAME
from sim.report.chart import Axis, Panel, Series
from sim.report.palette import ALARM, INK

Json = dict[str, Any]

_DIGITS = 5
_PANEL_PX = 190
_SILENT = {"hoverinfo": "skip", "hovertemplate": ""}


class Arrays:
    """The page's arrays. Each is stored once, since prices, times and the signal recur in chart after chart."""

    def __init__(self) -> None:
        self.stored: list[Floats] = []
        self._places: dict[bytes, int] = {}

    def values(self, values: Floats) -> Json:
        largest = np.abs(values[np.isfinite(values)]).max(initial=0)
        decimals = _DIGITS - math.ceil(math.log10(largest)) if largest else 0
        return self._store(values.round(min(max(decimals, 0), 9)) + 0.0)

    def times(self, times_s: Floats) -> Json:
        """As gaps between readings of the wall clock, which pack well. The hour that is repeated never runs back."""
        local = pd.to_datetime(times_s.astype(np.int64), unit="s", utc=True).tz_convert(ZONE_NAME).tz_localize(None)
        wall_s = local.as_unit("s").to_numpy().astype(float)
        if (np.diff(times_s) >= 0).all():
            wall_s = np.maximum.accumulate(wall_s)
        return self._store(np.diff(wall_s, prepend=0)) | {"gaps": True}

    def _store(self, values: Floats) -> Json:
        place = self._places.setdefault(values.tobytes(), len(self.stored))
        if place == len(self.stored):
            self.stored.append(values)
        return {"stored": place}


def plot(x: Axis, panel: Panel, arrays: Arrays, *, lowest: bool) -> Json:
    """One panel. Only the `lowest` of a chart names the x axis."""
    layout: Json = {
        "height": round(_PANEL_PX * panel.height) + (65 if lowest else 45),
        "xaxis": _axis(x, titled=lowest),
        "yaxis": _axis(panel.y, titled=True),
        "hovermode": "x unified" if x.scale == "time" and len(panel.series) <= 8 else "closest",
    }
    if x.scale == "time":
        layout["yaxis"]["fixedrange"] = True
    traces = [trace for one in panel.series for trace in _traces(one, x, panel.y, arrays)]
    reach = [trace for one in _reach(x, panel) for trace in _traces(one, x, panel.y, arrays)]
    return {"data": traces + [trace | _SILENT | {"opacity": 0} for trace in reach], "layout": layout}


def _reach(x: Axis, panel: Panel) -> Iterator[Series]:
    """Unseen points that stretch the axes. plotly's own option for that gives a constant score a range up to 2."""
    if x.includes or panel.y.includes:
        first = next(one for one in panel.series if one.y is not None)
        assert first.y is not None
        places = np.meshgrid(x.includes or first.x[:1], panel.y.includes or first.y[:1])
        yield Series("points", "", INK, places[0].ravel().astype(float), places[1].ravel().astype(float))


def _text(text: str) -> str:
    """plotly reads tags, entities and placeholders in its labels."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def _faded(colour: str, opacity: float) -> str:
    return f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},{opacity})"


def _axis(axis: Axis, *, titled: bool) -> Json:
    spec: Json = {"title": {"text": _text(axis.title) if titled else "", "standoff": 8}}
    if axis.rows:
        ticks = {"tickvals": list(range(len(axis.rows))), "ticktext": [_text(row) for row in axis.rows]}
        return spec | ticks | {"range": [len(axis.rows) - 0.5, -0.5], "fixedrange": True, "zeroline": False}
    if axis.scale == "time":
        return spec | {"type": "date", "hoverformat": "%a %-d %b %Y, %H:%M:%S"}
    spec |= {"type": axis.scale, "tickformat": ",~f", "hoverformat": ",.5~r"}
    spec |= {"tickvals": list(axis.ticks)} if axis.ticks else {}
    return spec


def _traces(series: Series, x: Axis, y: Axis, arrays: Arrays) -> Iterator[Json]:
    look, label = series.look, _text(series.label)
    common: Json = {"x": (arrays.times if x.scale == "time" else arrays.values)(series.x), "name": label}
    common["legendgroup"] = series.label  # never shown: it ties the traces to their button in the legend
    common["hovertemplate"] = "%{y}" if label else "%{y}<extra></extra>"
    line = {"color": look.colour, "width": look.width, "shape": "hv" if series.kind == "steps" else "linear"}
    line["dash"] = ",".join(f"{length * look.width:g}px" for length in look.dash) or "solid"

    if series.kind in ("line", "steps") and series.y_bounds is not None:
        edge = common | {"mode": "lines", "line": line | {"width": look.width if series.y is None else 0}}
        edge |= _SILENT if series.y is None else {}
        tint = _faded(look.colour, 0.1 if series.y is None else 0.25)
        low, high = map(arrays.values, series.y_bounds)
        yield edge | {"y": low, "name": f"{label}, low".lstrip(", ")}
        yield edge | {"y": high, "name": f"{label}, high".lstrip(", "), "fill": "tonexty", "fillcolor": tint}
    if series.y is None:
        return
    trace: Json = common | {"y": arrays.values(series.y)}
    if series.notes:
        figures = "%{x}" if y.rows else f"{_text(x.title)}: %{{x}}<br>{y.title}: %{{y}}"
        hover = f"%{{hovertext}}<br>{f'{label}: ' if series.kind == 'bars' else ''}{figures}<extra></extra>"
        trace |= {"hovertext": [_text(note) for note in series.notes], "hovertemplate": hover}
    if series.kind == "bars" and series.x_bounds is not None:
        bar: Json = {"type": "bar", "orientation": "h", "width": 0.62, "marker": {"color": look.colour}}
        trace["hovertemplate"] = trace["hovertemplate"].replace("%{x}", "%{customdata:,.5~r}")
        yield trace | bar | {"base": arrays.values(series.x_bounds[0]), "customdata": trace["x"]}
    elif series.kind in ("line", "steps"):
        yield trace | {"mode": "lines", "line": line}
    else:
        yield trace | _points(series, arrays) | {"line": line}


def _points(series: Series, arrays: Arrays) -> Json:
    look = series.look
    marker: Json = {"color": look.colour, "symbol": look.marker, "size": 6 if look == ALARM else 11}
    if look != ALARM:
        marker["line"] = {"color": INK.colour, "width": 0.5}
    spec: Json = {"mode": "markers" if series.kind == "points" else "lines+markers", "marker": marker}
    for key, mean, bounds in ("error_x", series.x, series.x_bounds), ("error_y", series.y, series.y_bounds):
        if bounds is not None and mean is not None:
            reach = {"array": arrays.values(bounds[1] - mean), "arrayminus": arrays.values(mean - bounds[0])}
            spec[key] = reach | {"color": _faded(look.colour, 0.55), "thickness": 1.2, "width": 3, "symmetric": False}
    return spec
