"""`regsim fit building`."""

from pathlib import Path
from typing import Annotated

import typer

from sim.cli.options import DateOrderOption, TimezoneOption
from sim.errors import InputError
from sim.text.terminal import say

Column = Annotated[str | None, typer.Option(metavar="NAME", help="Where the column's name does not show it.")]


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of time, indoor_c, outdoor_c and power_kw.")],
    cop: Annotated[float, typer.Option(help="The plant's COP. A log fixes the other figures only as ratios to it.")],
    indoor_column: Column = None,
    outdoor_column: Column = None,
    power_column: Column = None,
    temperature_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="degC or degF.")] = None,
    power_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="Such as kW, MW, or kWh for each row.")] = None,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
) -> None:
    """Estimate a building's thermal model from a trend log, and print it as scenario YAML."""
    if not 0 < cop <= 30:
        raise InputError(f"--cop must be above 0 and at most 30, not {cop:g}; a chiller's is about 3 to 6")

    from sim.inputs.formats.trend import TrendOptions, read_trend
    from sim.tools.fit_building.estimate import fit_building
    from sim.tools.fit_building.printout import building_yaml

    given = TrendOptions(
        indoor_column, outdoor_column, power_column, temperature_unit, power_unit, timezone, date_order
    )
    trend = read_trend(file, given)
    say(building_yaml(fit_building(trend, cop), trend, cop))
