"""The case study's figures, each drawn from its own table alone, at the width of a journal's page."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from optimizer.margins.bounds import chord_ends
from sim.report.palette import strategy_colour
from sim.results.files import replacing
from sim.tools.reproduce.day import HIGH_C, HOURS, LOW_C
from sim.tools.reproduce.experiments import LINES, OFFERS_RISK, SENSITIVITY_RISK

FORMATS = "png", "pdf"

_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 250,
}
_WIDTH_IN = 7.16
_GREY = "#555555"
_PAPER_NAMES = {"gaussian": "gaussian (B1)", "moment": "moment (B2)", "wasserstein": "wasserstein (B3)"}
# Shapes tell the methods apart in print without colour.
_MARKERS = {"p2": "o", "mixture": "D", "gaussian": "s", "moment": "^", "wasserstein": "v", "robust": "x"}


def save_figure(name: str, table: pd.DataFrame, folder: Path) -> None:
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(_WIDTH_IN, 2.7), layout="constrained")
        FIGURES[name](figure, table)
        for form in FORMATS:
            with replacing(folder / f"{name}.{form}") as file:
                figure.savefig(file, format=form)
            figure.set_layout_engine("none")  # laying out takes longer than drawing, and once is enough


def _panels(figure: Figure, across: str, *titles: str) -> list[Axes]:
    panels = list(figure.subplots(1, len(titles), sharex=True))
    for letter, panel, title in zip("abc", panels, titles, strict=False):
        panel.set(title=f"({letter}) {title}", xlabel=across)
    return panels


def _line(method: str, **changes: Any) -> dict[str, Any]:
    look = {"color": strategy_colour(method), "marker": _MARKERS[method], "label": _PAPER_NAMES.get(method, method)}
    return look | {"zorder": 3 if method == "p2" else 2} | changes


def _conic_line() -> dict[str, Any]:
    return _line("p2", label="p2, conic", linestyle="--", markerfacecolor="white")


def _legend_below(figure: Figure, panel: Axes) -> None:
    handles, labels = panel.get_legend_handles_labels()
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=len(labels),
        columnspacing=1.0,
        handletextpad=0.4,
        handlelength=1.6,
    )


def _by_hour(panel: Axes) -> None:
    panel.set_xticks(range(0, HOURS + 1, 6))


def _day(figure: Figure, table: pd.DataFrame) -> None:
    temperature, load, price = _panels(figure, "Hour", "Temperature, °C", "Heat load, MW", "Prices")
    temperature.axhspan(LOW_C, HIGH_C, color="#eeeeee", label="comfortable")
    temperature.plot(table.hour, table.outdoor_c, "--", color=_GREY, label="outdoors")
    temperature.plot(table.hour, table.start_c, color="black", label="indoors, at the start")
    temperature.set(ylim=(LOW_C - 1, 41), yticks=range(22, 38, 3))
    temperature.legend(loc="upper left")
    load.plot(table.hour, table.heat_load_mw, color="black")
    load.set_ylim(bottom=0)
    price.plot(table.hour, table.energy_price, color="black", label=r"energy, \$/MWh")
    price.plot(table.hour, table.capability_price, "--", color=_GREY, label=r"capability, \$/MW")
    price.plot(table.hour, 10 * table.mileage_price, ":", color=_GREY, label=r"mileage, \$/10 $\Delta$MW")
    price.set_ylim(0, 85)
    price.legend(loc="upper left")
    _by_hour(price)


def _comparison(figure: Figure, table: pd.DataFrame) -> None:
    titles = "Cost of the day, $", "Worst violation probability, %", "Time for one offer, s"
    cost, violation, time = _panels(figure, "Risk, %", *titles)
    for method, rows in table.groupby("method", sort=False):
        cost.plot(100 * rows.risk, rows.cost_usd, **_line(method))
        violation.plot(100 * rows.risk, 100 * rows.max_violation, **_line(method))
        time.semilogy(100 * rows.risk, rows.solve_s, **_line(method))
    p2 = table[table.method == "p2"]
    time.semilogy(100 * p2.risk, p2.conic_solve_s, **_conic_line())
    # The small risks matter most, and a line of equality stays straight on two logarithmic axes.
    _log_axis(violation, [1, 2, 5, 10, 20])
    ends = [0.85 * 100 * p2.risk.min(), 1.15 * 100 * p2.risk.max()]
    violation.set(xlim=ends, yscale="log", ylim=(0.03, 40))
    violation.set_yticks([0.1, 1, 10], ["0.1", "1", "10"])
    violation.fill_between(ends, ends, 100, color="#f7e3dc", linewidth=0)
    violation.text(0.04, 0.96, "risk exceeded", transform=violation.transAxes, va="top", color=_GREY)
    if unseen := [name for name, worst in table.groupby("method").max_violation.max().items() if worst < 3e-4]:
        note = f"{', '.join(unseen)}:\nunder 0.03"
        violation.text(0.98, 0.03, note, transform=violation.transAxes, ha="right", color=_GREY)
    _legend_below(figure, time)


def _offers(figure: Figure, table: pd.DataFrame) -> None:
    titles = f"Regulation capacity at a risk of {OFFERS_RISK:.0%}, MW", "Baseline power, MW"
    capacity, baseline = _panels(figure, "Hour", *titles)
    for method, rows in table.groupby("method", sort=False):
        capacity.plot(rows.hour, rows.regulation_mw, **_line(method, markersize=2.5))
        baseline.plot(rows.hour, rows.baseline_mw, **_line(method, markersize=2.5))
    capacity.set_ylim(bottom=0)
    baseline.set_ylim(bottom=0)
    _by_hour(capacity)
    _legend_below(figure, capacity)


def _log_axis(panel: Axes, values: Sequence[float]) -> None:
    panel.set_xscale("log")
    panel.set_xticks(values, [f"{value:g}" for value in values])
    panel.xaxis.set_minor_locator(NullLocator())


def _against_risk(panel: Axes, counts: pd.Series, table: pd.DataFrame) -> None:
    look = _line("p2", label="p2, ± 2 standard errors")
    panel.errorbar(counts, 100 * table.max_violation, 200 * table.violation_std_error, capsize=2, **look)
    panel.axhline(100 * SENSITIVITY_RISK, color=_GREY, linestyle=":", label="risk")
    panel.set_ylim(bottom=0)
    panel.legend(loc="lower center")


def _windows(figure: Figure, table: pd.DataFrame) -> None:
    titles = "Cost of the day, $", "Worst violation probability, %", "Time for one offer, s"
    cost, violation, time = _panels(figure, "Windows", *titles)
    cost.plot(table.windows, table.cost_usd, **_line("p2"))
    _against_risk(violation, table.windows, table)
    time.semilogy(table.windows, table.conic_solve_s, **_conic_line())
    time.semilogy(table.windows, table.solve_s, **_line("p2", label="p2, direct"))
    time.legend(loc="center")
    _log_axis(time, table.windows)


def _segments(figure: Figure, table: pd.DataFrame) -> None:
    figure.set_figheight(4.4)
    (error, cost), (violation, time) = figure.subplots(2, 2, sharex=True)
    error.semilogy(table.segments, table.max_error_mw, **_line("p2", label="largest"))
    error.semilogy(table.segments, table.mean_error_mw, **_line("p2", label="mean", linestyle=":", marker="s"))
    error.set_title(r"(a) Error $|e^\rho - R|$, MW")
    error.legend()
    cost.plot(table.segments, table.cost_usd, **_line("p2"))
    cost.set_title("(b) Cost of the day, $")
    cost.ticklabel_format(axis="y", useOffset=False)
    _against_risk(violation, table.segments, table)
    violation.set(title="(c) Worst violation probability, %", xlabel="Segments")
    time.plot(table.segments, table.solve_s, **_line("p2"))
    time.set(title="(d) Time for one offer by the conic route, s", xlabel="Segments", ylim=(0, None))
    _log_axis(time, table.segments)


def _distributions(figure: Figure, table: pd.DataFrame) -> None:
    figure.set_figheight(4.6)
    panels = figure.subplots(2, 2).ravel()
    groups = table.groupby(["window", "extreme"], sort=False)
    for letter, panel, ((window, extreme), rows) in zip("abcd", panels, groups, strict=True):
        warming = rows.warming_c_per_mw
        panel.fill_between(warming, rows.samples, step="mid", color="#d0d0d0", linewidth=0, label="samples")
        panel.plot(warming, rows.gaussian, **_line("gaussian", marker="", linestyle="--", label="Gaussian"))
        panel.plot(warming, rows.p2, **_line("p2", marker="", label="mixture of three Gaussians"))
        panel.set(title=f"({letter}) Window {window}, {extreme}", xlabel="Warming $u$, °C per MW", ylabel="Density")
        if window == table.window.max():  # to show the tails
            panel.set(yscale="log", ylim=(rows.samples[rows.samples > 0].min() / 2, 2 * rows.samples.max()))
        else:
            panel.set_ylim(bottom=0)
    _legend_below(figure, panels[0])


def _bound(figure: Figure, table: pd.DataFrame) -> None:
    curve, gap = _panels(figure, "$y$", r"$\ln\Phi^{-1}(y)$ and its bound", "The bound's excess")
    curve.plot(table.y, table.exact, color="black", label="exact")
    curve.plot(table.y, table.bound, **_line("p2", marker="", linestyle="--", label=f"largest of {LINES} lines"))
    curve.plot(*chord_ends(LINES), **_line("p2", linestyle="", markersize=2.5, label="ends of the chords"))
    curve.legend(loc="lower right")
    gap.plot(table.y, table.bound - table.exact, **_line("p2", marker=""))
    gap.set_ylim(0, 0.5)  # towards y = 0.5 it grows without limit


FIGURES: dict[str, Callable[[Figure, pd.DataFrame], None]] = {
    "day": _day,
    "comparison": _comparison,
    "offers": _offers,
    "windows": _windows,
    "segments": _segments,
    "distributions": _distributions,
    "bound": _bound,
}
