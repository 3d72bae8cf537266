"""Measured temperatures against the held-out forecasts of them."""

from pathlib import Path

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from market.timebase import HOUR_S, ZONE
from optimizer.thermal.fitting.choice import Fit
from optimizer.thermal.fitting.held_out import HORIZONS_H
from sim.inputs.formats.trend import Trend
from sim.results.files import replacing

_SHOWN = {1: "#0072b2", 6: "#e69f00"}
_CLOSE_UP_H = 72


def draw_fit(fit: Fit, trend: Trend, path: Path) -> None:
    """The whole log, its heat and its last days, beside forecast against measured change."""
    log, held = fit.log, fit.held_out
    figure = Figure(figsize=(12, 8), layout="constrained")
    axes = figure.subplot_mosaic([["all"] * 3, ["heat"] * 3, ["last", "last", "change"]], height_ratios=[2, 1, 2.4])
    hours = np.arange(len(log.indoor_c)) * log.step_h
    times = (trend.start_s + hours * HOUR_S).astype("datetime64[s]") if trend.dated else hours / 24
    for name, first in (("all", 0), ("last", log.rows[-1] - log.rows_in(_CLOSE_UP_H))):
        shown = slice(max(first, 0), log.rows[-1] + 1)
        axes[name].plot(times[shown], log.indoor_c[shown], color="#22272e", linewidth=1, label="measured")
        for ahead_h, colour in _SHOWN.items():
            rows, forecast_c = held.origins + log.rows_in(ahead_h), held.forecast_c[HORIZONS_H.index(ahead_h)]
            kept = (rows >= shown.start) & (rows < shown.stop)
            size = 2.5 if name == "all" else 6
            label = f"forecast {ahead_h} h before"
            axes[name].plot(times[rows[kept]], forecast_c[kept], ".", color=colour, markersize=size, label=label)
    axes["all"].set_title("Each quarter of the log, forecast by a fit to the rest", loc="left")
    axes["all"].set(ylabel="indoors, degC")
    axes["all"].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, markerscale=3, borderpad=0)
    axes["last"].set(title="The last days", ylabel="indoors, degC")
    axes["heat"].plot(times, 1000 * log.heat_mw, color="#7f7f7f", linewidth=1)
    axes["heat"].set(ylabel="plant's heat, kW", xlim=axes["all"].get_xlim())

    for ahead_h, colour in reversed(_SHOWN.items()):
        index = HORIZONS_H.index(ahead_h)
        changes_c = held.measured_c[index] - held.start_c, held.forecast_c[index] - held.start_c
        axes["change"].plot(
            *changes_c, ".", color=colour, markersize=3, label=f"{ahead_h} h: {held.errors_c[index]:.2f} degC rms"
        )
    axes["change"].axline((0, 0), slope=1, color="#8795a1", linewidth=1)
    axes["change"].set(title="Changes in temperature", xlabel="measured, degC", ylabel="forecast, degC")
    axes["change"].legend(frameon=False, markerscale=3)

    for name, each in axes.items():
        each.spines[["top", "right"]].set_visible(False)
        if name != "change" and trend.dated:
            each.xaxis.set_major_locator(locator := AutoDateLocator(tz=ZONE))
            each.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=ZONE))
    axes["last"].set_xlabel("Eastern time" if trend.dated else "days from the start")
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
