"""The picture of a scored response."""

from pathlib import Path

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from market.calendar import grid_s
from market.timebase import PERIOD_S, SAMPLE_S, ZONE
from sim.inputs.formats.meter import Meter
from sim.results.files import replacing
from sim.tools.score import ScoredInterval

_PARTS = {"correlation": "#56b4e9", "delay": "#e69f00", "precision": "#009e73", "total": "#000000"}


def draw_scores(meter: Meter, intervals: list[ScoredInterval], path: Path) -> None:
    """Signal and response in the worst interval, above the score of every five minutes."""
    figure = Figure(figsize=(10, 6), layout="constrained")
    above, below = figure.subplots(2)
    worst = min(intervals, key=lambda one: float(one.score.total.mean()))
    rows = slice((worst.start_s - meter.start_s) // SAMPLE_S, (worst.end_s - meter.start_s) // SAMPLE_S)
    times = grid_s(worst.start_s, SAMPLE_S, rows.stop - rows.start).astype("datetime64[s]")
    above.plot(times, meter.signal_mw[rows], color="#7f7f7f", linewidth=1, label="signal")
    above.plot(times, meter.response_mw[rows], color="#0072b2", linewidth=1, label="response")
    above.set(title=f"The lowest-scored interval: {worst.score.total.mean():.3f}", ylabel="MW")

    # Each interval ends in a blank, so that no line crosses one that was left out.
    spans_s = [np.r_[grid_s(one.start_s, PERIOD_S, len(one.score.total)), one.end_s] for one in intervals]
    edges = np.concatenate(spans_s).astype("datetime64[s]")
    for part in _PARTS if worst.score.delay is not None else ["total"]:
        values = np.concatenate([np.r_[getattr(one.score, part), np.nan] for one in intervals])
        label = "score" if part == "total" else part
        below.stairs(values[:-1], edges, baseline=None, color=_PARTS[part], linewidth=1.5, label=label)
    below.set(title="Every five minutes", ylabel="score", ylim=(0, 1.03), xlabel="Eastern time")

    for axes in (above, below):
        axes.xaxis.set_major_locator(locator := AutoDateLocator(tz=ZONE))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=ZONE))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
