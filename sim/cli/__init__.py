"""The `regsim` command. A module holds one command, and imports nothing heavy until that command runs."""

import importlib
import sys
from collections.abc import Sequence

import typer

from agents.errors import StrategyError
from sim.errors import InputError
from sim.terminal import say

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
fit = typer.Typer(no_args_is_help=True, help="Fit the signal emulator or a building to measurements.")
app.add_typer(fit, name="fit")
for _name in "run init check study report bid score signal reproduce fit_signal fit_building".split():
    try:
        _command = importlib.import_module(f"sim.cli.{_name}").command
    except ModuleNotFoundError:
        continue
    (fit if _name.startswith("fit_") else app).command(_name.removeprefix("fit_"))(_command)


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        app(arguments, prog_name="regsim")
    except (InputError, StrategyError) as error:
        say(f"error: {error}", stderr=True)
        sys.exit(2)
