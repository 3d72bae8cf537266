"""The `regsim` command. A module holds one command, and imports nothing heavy until that command runs."""

import atexit
import gc
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from agents.errors import StrategyError
from sim.cli import bid, bill, check, fit_building, fit_signal, init, report, reproduce, run, score, signal, study
from sim.errors import InputError
from sim.text.terminal import escape_what_cannot_be_printed, say
from sim.version import __version__

app = typer.Typer(
    help="What buildings can earn in PJM's regulation market. Start with: regsim run summer",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (run, init, check, study, report, bid, bill, score, signal, reproduce):
    app.command(_module.__name__.rpartition(".")[2])(_module.command)
_fit = typer.Typer(no_args_is_help=True, help="Fit the signal emulator or a building to measurements.")
_fit.command("signal")(fit_signal.command)
_fit.command("building")(fit_building.command)
app.add_typer(_fit, name="fit")


def _show_version(asked: bool) -> None:
    if asked:
        say(f"regsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    # The libraries leave a million objects that never die, and searching them for garbage takes seconds.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    escape_what_cannot_be_printed()
    try:
        app(arguments, prog_name="regsim")
    except (InputError, StrategyError) as error:
        say(f"error: {error}", stderr=True)
        sys.exit(2)
