"""`regsim score`."""

import json
import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from market.rules import RULE_SETS
from market.timebase import local_text, to_utc
from sim.cli.options import DateOrderOption, JsonOption, OverwriteOption, TimezoneOption
from sim.cli.plots import check_plot
from sim.errors import InputError
from sim.text.terminal import say, show_table


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of time, signal_mw and response_mw.")],
    mw: Annotated[float | None, typer.Option(help="The awarded capacity, unless FILE has a column award_mw.")] = None,
    rules: Annotated[Literal["regd", "single-signal"], typer.Option(help="Whose score.")] = "regd",
    as_json: JsonOption = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, as .png, .pdf or .svg.")] = None,
    overwrite: OverwriteOption = False,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
) -> None:
    """Score a metered response, by interval and by part."""
    if mw is not None and not 0 < mw < math.inf:
        raise InputError(f"--mw must be the awarded MW, above 0, not {mw:g}")
    check_plot(plot, overwrite)

    from sim.inputs.formats.meter import read_meter
    from sim.tools.score import score_meter

    meter = read_meter(file, timezone=timezone, date_order=date_order)
    try:
        intervals, notes = score_meter(RULE_SETS[rules], meter, mw)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if plot:
        from sim.tools.score_figure import draw_scores

        draw_scores(meter, intervals, plot)
    mean = sum(float(one.score.total.mean()) for one in intervals) / len(intervals)
    if as_json:
        rows = [
            {"time": to_utc(one.start_s).isoformat(), "minutes": (one.end_s - one.start_s) / 60, **one.figures}
            for one in intervals
        ]
        print(json.dumps({"rules": rules, "mw": mw, "mean_score": mean, "intervals": rows, "notes": notes}, indent=2))
        return
    shown = [name for name, value in intervals[0].figures.items() if value is not None]
    show_table(
        ["interval", "minutes", *(name.replace("_", " ") for name in shown)],
        (
            [local_text(one.start_s), f"{(one.end_s - one.start_s) / 60:.0f}"]
            + [format(one.figures[name], ".1f" if name == "mileage" else ".3f") for name in shown]
            for one in intervals
        ),
    )
    say(f"\nMean score under the {rules} rules: {mean:.3f}.")
    for note in notes:
        say(note)
