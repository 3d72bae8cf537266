"""The picture in docs/emulators.md. It shows only statistics of the real data."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.calibration import hourly, regd
from market.arrays import Floats

_REAL = {"color": "#000000", "label": "PJM"}
_EMULATED = {"color": "#d55e00", "label": "emulated", "linestyle": "--"}


def draw(data: Path, path: Path) -> None:
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    (energy, mileage, tails), shapes = figure.subplots(2, 3)
    years = regd.real_year(data), regd.year_of(regd.emulated_hours(1))
    for year, style in zip(years, (_REAL, _EMULATED), strict=True):
        energy.hist(year.energy_c, np.linspace(-2.8, 2.2, 41), histtype="step", log=True, **style)
        mileage.hist(year.mileage, np.arange(5, 52), histtype="step", **style)
    energy.set(title="RegD 2020: warming in an hour", xlabel="°C per MW", ylabel="hours")
    mileage.set(title="RegD 2020: mileage", xlabel="per hour", ylabel="hours")
    for period, shape in zip(hourly.FITTED, shapes, strict=True):
        times_s, real = hourly.real_hours(data, period)
        runs = hourly.emulated_hours(period.quantity, times_s)
        shape.plot(hourly.daily_shape(times_s, real), **_REAL)
        shape.plot(hourly.daily_shape(times_s, runs.mean(axis=0)), **_EMULATED)
        unit = "$/MWh" if period.quantity == "energy" else "$/MW per hour"
        shape.set(title=f"Mean {period.quantity} price, 2016", xlabel="local hour", ylabel=unit, ylim=0)
        shape.set_xticks(range(0, 25, 6))
        if period.quantity == "capability":
            _plot_spikes(tails, real, runs)
    tails.legend(frameon=False)
    figure.savefig(path, dpi=90)


def _plot_spikes(axes: Axes, real: Floats, runs: Floats) -> None:
    shares = np.geomspace(0.001, 0.9, 40)
    axes.semilogx(100 * shares, np.quantile(real, 1 - shares), **_REAL)
    axes.semilogx(100 * shares, np.quantile(runs[1], 1 - shares), **_EMULATED)
    axes.set(title="Capability price spikes, 2016", xlabel="% of hours that are dearer", ylabel="$/MW per hour")
    axes.xaxis.set_major_formatter("{x:g}")
