"""`regsim bill`."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from sim.cli.options import DateOrderOption, JsonOption, TimezoneOption
from sim.text.terminal import say, show_table

_FLAGS = "--column", "--unit", "--timezone", "--stamps", "--sheet", "--node", "--date-order", "--decimal"
_CHARGES = "energy_usd", "demand_usd", "fixed_usd"


def command(
    load: Annotated[str, typer.Argument(metavar="LOAD", help="A meter's readings; a pattern joins several files.")],
    tariff: Annotated[Path, typer.Option(metavar="FILE", help="A URDB record as JSON, or tariff keys as YAML.")],
    as_json: JsonOption = False,
    column: Annotated[str | None, typer.Option(help="The load's column, where several could be meant.")] = None,
    unit: Annotated[str | None, typer.Option(help="Such as kW or kWh, where the file does not give it.")] = None,
    year: Annotated[int, typer.Option(min=1971, max=2100, help="The calendar of a load that names no year.")] = 2018,
    timezone: TimezoneOption = None,
    stamps: Annotated[Literal["start", "end"] | None, typer.Option(help="What a row's time marks.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Of a workbook, where several could be meant.")] = None,
    node: Annotated[str | None, typer.Option(help="The meter, where the file has rows of several.")] = None,
    date_order: DateOrderOption = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="For numbers such as 1,234.")] = None,
) -> None:
    """Bill a metered load, to check a tariff against a real bill."""
    from sim.inputs.formats.tariff import read_tariff_file
    from sim.inputs.recordings import read_load
    from sim.scenario.files import FileSource
    from sim.tools.bill import bill_load

    found = read_tariff_file(tariff)
    answers = {"column": column, "unit": unit, "timezone": timezone, "stamps": stamps, "sheet": sheet, "node": node}
    source = FileSource.model_construct(file=load, date_order=date_order, decimal=decimal).model_copy(update=answers)
    recording = read_load(source, key="", year=year, flags=_FLAGS)
    bills, notes = bill_load(recording, found.tariff, timezone)
    notes = [*found.remarks, *recording.repairs, *notes]
    months: list[dict[str, Any]] = [
        {"month": bill.label, "days": bill.days, "energy_mwh": bill.energy_mwh[0], "peak_mw": bill.peak_mw[0]}
        | dict(zip(_CHARGES, bill.charges_usd[:, 0].tolist(), strict=True))
        for bill in bills
    ]
    if as_json:
        answer = {"months": months, "tariff": found.description, "load": recording.description, "notes": notes}
        print(json.dumps(answer, indent=2))
        return
    for name, text in found.description.items():
        say(f"{name.capitalize()}: {text}")
    say("Load: " + "; ".join(f"{name}: {text}" for name, text in recording.description.items()))
    rows = months
    if len(months) > 1:
        total = {key: sum(month[key] for month in months) for key in ("days", "energy_mwh", *_CHARGES)}
        rows = [*months, total | {"month": "all", "peak_mw": max(month["peak_mw"] for month in months)}]
    say()
    show_table(["month", "days", "kWh", "peak kW", "energy $", "demand $", "fixed $", "bill $"], map(_cells, rows))
    say()
    for note in notes:
        say(note)


def _cells(row: dict[str, Any]) -> list[str]:
    charges_usd = [row[key] for key in _CHARGES]
    use = f"{round(row['days'], 2):g}", f"{1000 * row['energy_mwh']:,.0f}", f"{1000 * row['peak_mw']:,.1f}"
    return [row["month"], *use, *(f"{usd:,.2f}" for usd in (*charges_usd, sum(charges_usd)))]
