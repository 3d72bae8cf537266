"""`regsim fit building`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from sim.cli.options import DateOrderOption, OverwriteOption, TimezoneOption
from sim.cli.plots import check_plot
from sim.errors import InputError
from sim.text.terminal import say

Column = Annotated[str | None, typer.Option(metavar="NAME", help="Where the column's name does not show it.")]


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of time, indoor_c, outdoor_c and power_kw.")],
    cop: Annotated[float | None, typer.Option(help="The plant's COP. Needed unless the log has its heat.")] = None,
    indoor_column: Column = None,
    outdoor_column: Column = None,
    power_column: Column = None,
    heat_column: Annotated[str | None, typer.Option(metavar="NAME", help="The plant's heat, for its power.")] = None,
    sun_column: Column = None,
    temperature_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="degC or degF.")] = None,
    power_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="Such as kW, MW, or kWh for each row.")] = None,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
    stamps: Annotated[
        Literal["start", "end"] | None, typer.Option(help="Whether a row's time opens or closes its mean power.")
    ] = None,
    mode: Annotated[Literal["cooling", "heating"] | None, typer.Option(help="Left out: as the log shows.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, as .png, .pdf or .svg.")] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Estimate a building's thermal model from a trend log, and print it as scenario YAML."""
    if cop is not None and not 0 < cop <= 30:
        raise InputError(f"--cop must be above 0 and at most 30, not {cop:g}; a chiller's is about 3 to 6")
    check_plot(plot, overwrite)

    from sim.inputs.formats.trend import TrendOptions, read_trend
    from sim.tools.fit_building.estimate import fit_building
    from sim.tools.fit_building.printout import building_yaml

    given = TrendOptions(
        indoor_column, outdoor_column, power_column, temperature_unit, power_unit, timezone, date_order
    )
    trend = read_trend(file, replace(given, heat_column=heat_column, sun_column=sun_column, stamps=stamps))
    if cop is None and not trend.is_heat:
        raise InputError(f"{file}: has the plant's electric power, so give its COP as --cop; a chiller's is 3 to 6")
    building = fit_building(trend, cop or 1.0, mode)
    say(building_yaml(building, trend))
    if plot:
        from sim.tools.fit_building.picture import draw_fit

        draw_fit(building.fit, trend, plot)
