"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

ScenarioArgument = Annotated[str, typer.Argument(help="A scenario file, or a bundled name such as summer.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as aggregators.paper.strategy.risk=0.1."),
]
OutOption = Annotated[Path | None, typer.Option(help="The folder for the results. Left out: one under results/.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace what is already there.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
TimezoneOption = Annotated[str | None, typer.Option(metavar="ZONE", help="Of times that carry none. Default: Eastern.")]
DateOrderOption = Annotated[
    Literal["month-first", "day-first"] | None, typer.Option(help="For dates such as 1/2/2024.")
]
