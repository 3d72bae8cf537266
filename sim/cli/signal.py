"""`regsim signal`."""

import os
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from sim.cli.options import OverwriteOption
from sim.errors import InputError
from sim.text.terminal import say

_START = datetime(2024, 4, 1)  # April's mileage is near the year's mean, and no clock changes for seven months


def command(
    days: Annotated[int, typer.Option(help="How many local days.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The file to write.")],
    seed: Annotated[int, typer.Option(help="As in a scenario.")] = 0,
    start: Annotated[
        datetime,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", show_default=f"{_START.date()}", help="The first day."),
    ] = _START,
    model: Annotated[Literal["regd", "single-signal"], typer.Option(help="single-signal is uncalibrated.")] = "regd",
    overwrite: OverwriteOption = False,
) -> None:
    """Write the emulated signal that a run with this seed sees, as `time, signal`."""
    _check(days, seed, start.date(), out, overwrite)

    from market.draws import stream_seed
    from market.timebase import local_midnight_s, local_text
    from sim.assembly.emulated import signal_series
    from sim.inputs.tables.raw import MAX_FILE_BYTES
    from sim.results.signal_file import write_signal
    from sim.scenario.models import SignalModel

    spec = SignalModel(model=model)
    start_s, end_s = (local_midnight_s(start.date() + timedelta(days=later)) for later in (0, days))
    write_signal(out, signal_series(spec, stream_seed(seed, "signal")), start_s, end_s)
    label = f"{model} (uncalibrated)" if spec.uncalibrated else model
    say(f"Wrote {out}: emulated {label}, {local_text(start_s)} to {local_text(end_s)}, seed {seed}.")
    if out.stat().st_size > MAX_FILE_BYTES:
        say(f"A scenario reads at most {MAX_FILE_BYTES / 1e9:g} GB a file; `signal: {{model: {model}}}` needs none.")


def _check(days: int, seed: int, start: date, out: Path, overwrite: bool) -> None:
    from sim.scenario.schema import MAX_DAYS

    for flag, value, least, most in (
        ("--days", days, 1, MAX_DAYS),
        ("--seed", seed, 0, 2**63 - 1),
        ("--start's year", start.year, 1991, 2089),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} must be from {least} to {most}, as in a scenario, not {value}")
    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: the signal is written as plain CSV; give --out a name that ends in .csv")
    if os.path.lexists(out) and not overwrite:
        raise InputError(f"{out}: exists; add --overwrite, or choose another name with --out")
