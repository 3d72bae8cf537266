"""`regsim fit signal`."""

from typing import Annotated

import typer

from sim.cli.options import DateOrderOption, TimezoneOption
from sim.text.terminal import say

_FLAGS = "--column", "--unit", "--sheet", "--timezone", "--date-order"


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A recorded signal, or a pattern such as 'regd_*.xlsx'.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="Where several could be meant.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="TEXT", help="What stands for 1, such as '800 MW'.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Where several could be meant.")] = None,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
) -> None:
    """Calibrate the signal emulator to a recording, and print the fit beside the data as scenario YAML."""
    from sim.inputs.recordings import read_signal
    from sim.scenario.files import FileSource
    from sim.tools.fit_signal.printout import signal_yaml
    from sim.tools.fit_signal.signal_fit import fit_signal

    source = FileSource(file=file, column=column, unit=unit, sheet=sheet, timezone=timezone, date_order=date_order)
    recording = read_signal(source, key="", flags=_FLAGS)
    say(signal_yaml(fit_signal(recording), recording))
