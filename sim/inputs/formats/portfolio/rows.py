"""From the rows of a portfolio to buildings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from sim.errors import InputError
from sim.inputs.formats.portfolio.cells import read_cells
from sim.inputs.formats.portfolio.columns import Field, column_for, is_portfolio, match_columns
from sim.inputs.paths import matching_paths
from sim.inputs.tables.numbers import MISSING
from sim.inputs.tables.opening import read_table
from sim.inputs.tables.options import Options
from sim.inputs.tables.raw import named_files
from sim.inputs.tables.table import Table, as_text
from sim.inputs.tables.units import split_unit
from sim.scenario.building import MAX_BUILDINGS, Building
from sim.scenario.files import FileSource
from sim.scenario.week import WEEKDAYS
from sim.text.wording import name_key, named, quoted

_WORKDAYS = WEEKDAYS[:5]
_SIDES: dict[object, tuple[str]] = {("comfort_c", 0): ("comfort_low_c",), ("comfort_c", 1): ("comfort_high_c",)}


@dataclass(frozen=True)
class Portfolio:
    buildings: list[Building]
    description: dict[str, str]
    repairs: list[str]
    paths: tuple[Path, ...]
    """The portfolio's own files. Those of loads and tariffs are named by the buildings."""


def read_portfolio(source: FileSource, *, key: str, local_path: Callable[[str], str] = str) -> Portfolio:
    """The buildings in a table. `key` names the source in messages; `local_path` finds a file that a row names."""
    with named(key):
        if unused := [
            name for name in ("start", "column", "node", "timezone", "unit", "stamps") if getattr(source, name)
        ]:
            raise InputError(f"`{unused[0]}` does not apply to a portfolio; leave it out")
        paths = named_files(source.file)
        buildings: list[Building] = []
        places: dict[str, str] = {}
        repairs: list[str] = []
        columns: dict[str, Field] = {}
        for path in paths:
            table = _without_totals(read_table(path, Options.of(source), is_portfolio))
            if len(buildings) + len(table) > MAX_BUILDINGS:
                raise table.error(f"has more than {MAX_BUILDINGS:,} buildings, which is the limit; split the study")
            fields = match_columns(table)
            for index, building in enumerate(_read_buildings(table, fields, partial(_beside, path, local_path))):
                if building.name in places:
                    cause = (
                        f"the name {quoted(building.name)} is also in {places[building.name]}; make each name unique"
                    )
                    raise table.error(cause, index=index)
                places[building.name] = f"row {table.rows[index]}" + (f" of {path.name}" if len(paths) > 1 else "")
                buildings.append(building)
            repairs += table.notes
            columns |= fields
    description = {"kind": f"portfolio ({table.form})", "columns": ", ".join(columns), "rows": f"{len(buildings):,}"}
    return Portfolio(buildings, description, list(dict.fromkeys(repairs)), tuple(paths))


def _beside(portfolio: Path, local_path: Callable[[str], str], text: str) -> str:
    path = local_path(str(portfolio.absolute().parent / text))
    return path if matching_paths(path) or "\\" not in text else _beside(portfolio, local_path, text.replace("\\", "/"))


def _without_totals(table: Table) -> Table:
    last = [as_text(cells[-1:])[0].as_py() for cells in table.cells.values()]
    if len(table) > 1 and any(name_key(text) in ("total", "totals", "sum", "grandtotal") for text in last):
        table.notes.append(f"Left out the totals in row {table.rows[-1]}.")
        return table.where(np.arange(len(table)) < len(table) - 1)
    return table


def _read_buildings(table: Table, fields: dict[str, Field], locate: Callable[[str], str]) -> list[Building]:
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for column, field in fields.items():
        for row, value in zip(rows, read_cells(table, column, field, locate), strict=True):
            if value is not None:
                for parent in field.path[:-1]:
                    row = row.setdefault(parent, {})
                row[field.path[-1]] = value
    buildings = []
    for index, row in enumerate(rows):
        _join_pair(row, "comfort_c", "comfort_low_c", "comfort_high_c")
        for load, details in row.pop("details", {}).items():
            if isinstance(row.get(load), dict):
                row[load] = row[load] | details
        try:
            # The band is checked first as it stands, so that a fault in it is named by its own column.
            occupancy = row.pop("occupancy", None)
            building = Building.model_validate(row)
            if occupancy:
                building = Building.model_validate(row | _schedule(table, index, occupancy, building.comfort_c))
        except ValidationError as error:
            raise _explain(table, fields, index, error) from None
        buildings.append(building)
    return buildings


def _join_pair(keys: dict[str, Any], pair: str, first: str, second: str) -> None:
    parts = keys.pop(first, None), keys.pop(second, None)
    keys.setdefault(pair, parts)


def _schedule(table: Table, index: int, occupancy: dict[str, Any], band_c: tuple[float, float]) -> dict[str, Any]:
    """The comfort limits hold in the occupied hours, and the unoccupied ones in all others."""
    _join_pair(occupancy, "hours", "from", "until")
    first, end = occupancy["hours"]
    if first is None and end is None and "days" not in occupancy:
        return {}
    if (first is None) != (end is None) or (first is not None and first == end):
        raise table.error("the occupied hours need a start and a different end; 0 to 24 is all day", index=index)
    if first is not None and first > end and first <= 12 and end > 0:
        raise table.error(f"the occupied hours, {first} to {end}, end before they begin; use 0 to 24", index=index)
    if "low_c" not in occupancy and "high_c" not in occupancy:
        raise table.error("occupied hours need unoccupied_low_c or unoccupied_high_c; fill one in", index=index)
    low_c, high_c = occupancy.get("low_c", band_c[0]), occupancy.get("high_c", band_c[1])
    if not -40 <= low_c <= band_c[0] or not band_c[1] <= high_c <= 50:
        raise table.error(
            f"the unoccupied limits, {low_c:g} to {high_c:g} degC, must enclose the comfort limits, and lie within -40 "
            "to 50; check their unit against the columns' names",
            index=index,
        )
    hours = (0, 24) if first is None else (first, end)
    occupied = {"comfort_c": band_c, "days": occupancy.get("days", _WORKDAYS), "hours": hours}
    return {"comfort_c": (low_c, high_c), "comfort_schedule": [occupied]}


def _explain(table: Table, fields: dict[str, Field], index: int, error: ValidationError) -> InputError:
    problem = error.errors()[0]
    place = tuple(part for part in problem["loc"] if not str(part).startswith("<"))
    paths = [_SIDES.get(place[:2]), ("details", *place), *(place[:length] for length in range(len(place), 0, -1))]
    column = next((name for path in paths for name, field in fields.items() if field.path == path), None)
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if column is None:
        return table.error(f"{column_for(place)} is needed too" if problem["type"] == "missing" else cause, index=index)
    text = as_text(table.cells[column])[index].as_py()
    if text.casefold() in MISSING:
        return table.error("has no value; fill it in", column, index)
    unit = "; check its unit against the column's name" if "than" in cause and split_unit(column)[1] else ""
    return table.error(f"{quoted(text)} {cause}{unit}", column, index)
