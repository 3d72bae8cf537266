"""A portfolio: a table with a row for each building."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from sim.errors import InputError
from sim.inputs.formats.portfolio_columns import Field, is_portfolio, match_columns
from sim.inputs.paths import matching_paths
from sim.inputs.tables.numbers import MISSING, is_number
from sim.inputs.tables.opening import read_table
from sim.inputs.tables.options import Options
from sim.inputs.tables.raw import named_files
from sim.inputs.tables.table import Table, as_text
from sim.inputs.tables.units import split_unit
from sim.scenario.building import MAX_BUILDINGS, Building
from sim.scenario.files import FileSource
from sim.text.decoding import LEGACY_NOTE, is_garbled
from sim.text.wording import name_key, named, quoted

_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "x"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_FIGURE = r"-?\d+(?:\.\d+)?"
_PROFILE = re.compile(rf"\[?\s*{_FIGURE}(?:[,;\s]+{_FIGURE})+\s*\]?")
_BAND = re.compile(rf"[\[(]?\s*({_FIGURE})\s*(?:,\s|[,;/\u2013-]|to|\.\.|\s)\s*({_FIGURE})\s*[\])]?")


@dataclass(frozen=True)
class Portfolio:
    buildings: list[Building]
    description: dict[str, str]
    repairs: list[str]
    paths: tuple[Path, ...]
    """The portfolio's own files. Those of heat loads are named by the buildings."""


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
        for row, value in zip(rows, _read_cells(table, column, field, locate), strict=True):
            if value is not None:
                for parent in field.path[:-1]:
                    row = row.setdefault(parent, {})
                row[field.path[-1]] = value
    buildings = []
    for index, row in enumerate(rows):
        if "comfort_c" not in row:
            row["comfort_c"] = (row.pop("comfort_low_c", None), row.pop("comfort_high_c", None))
        details = {key: row.pop(f"heat_load_{key}") for key in ("column", "unit") if f"heat_load_{key}" in row}
        if isinstance(row.get("heat_load_mw"), dict):
            row["heat_load_mw"] = row["heat_load_mw"] | details
        try:
            buildings.append(Building.model_validate(row))
        except ValidationError as error:
            raise _explain(table, fields, index, error) from None
    return buildings


def _read_cells(table: Table, column: str, field: Field, locate: Callable[[str], str]) -> list[Any]:
    """A column's values as a building takes them; None for an empty cell."""
    key = field.path[-1]
    texts = as_text(table.cells[column]).to_pylist()
    if key in ("comfort_guard", "trace"):
        return [_TRUTH.get(name_key(text), text) if text else None for text in texts]
    if key == "name":
        if LEGACY_NOTE in table.notes and (garbled := [index for index, text in enumerate(texts) if is_garbled(text)]):
            raise table.error(
                "is in a legacy encoding that the file does not name; save it as UTF-8", column, garbled[0]
            )
        return [" ".join(unicodedata.normalize("NFC", text).split()) or None for text in texts]
    if key in ("mode", "heat_load_column", "heat_load_unit"):
        return [(name_key(text) if key == "mode" else text) or None for text in texts]
    if key == "comfort_c":
        return [_read_band(table, column, field, index, text) for index, text in enumerate(texts)]
    return _read_loads(table, column, field, locate) if key == "heat_load_mw" else _read_numbers(table, column, field)


def _read_loads(table: Table, column: str, field: Field, locate: Callable[[str], str]) -> list[Any]:
    """Each cell is a number, 24 of them, or the path of a file."""
    texts = as_text(table.cells[column]).to_pylist()
    sources: dict[str, tuple[float, ...] | dict[str, str] | None] = {}
    for index, text in enumerate(texts):
        if text in sources:
            continue
        if is_number(text) or text.casefold() in MISSING:
            sources[text] = None
        elif _PROFILE.fullmatch(text):
            hourly = re.findall(_FIGURE, text)
            if len(hourly) != 24:
                raise table.error(f"has {len(hourly)} values; give one, or one for each of 24 hours", column, index)
            sources[text] = tuple(float(value) * field.scale for value in hourly)
        else:
            path = locate(text)
            if not matching_paths(path):
                raise table.error(
                    f"{quoted(text)} is neither a number nor a file (there is no {path}); correct it", column, index
                )
            sources[text] = {"file": path}
    numbers = iter(_read_numbers(table.where(np.array([sources[text] is None for text in texts])), column, field))
    return [sources[text] or next(numbers) for text in texts]


def _read_numbers(table: Table, column: str, field: Field) -> list[Any]:
    values, unit = table.measurements(column)
    if unit and unit.dimension == "share":
        field = replace(field, scale=unit.scale)
    elif unit and not split_unit(column)[1]:
        raise table.error(f"its cells are in {unit.name}, which its name does not say; write bare numbers", column)
    # Twelve digits undo the rounding of a change of unit, so that 200 kW is exactly 0.2 MW.
    converted = ((values - field.zero) * field.scale).tolist()
    return [None if math.isnan(value) else value if field.scale == 1 else float(f"{value:.12g}") for value in converted]


def _read_band(table: Table, column: str, field: Field, index: int, text: str) -> tuple[float, ...]:
    if not (found := _BAND.fullmatch(text)):
        raise table.error(f"{quoted(text)} is no pair of limits; write it like [22, 28]", column, index)
    return tuple((float(limit) - field.zero) * field.scale for limit in found.groups())


def _explain(table: Table, fields: dict[str, Field], index: int, error: ValidationError) -> InputError:
    problem = error.errors()[0]
    place = problem["loc"]
    split_band = {("comfort_c", 0): ("comfort_low_c",), ("comfort_c", 1): ("comfort_high_c",)}.get(place[:2])  # type: ignore[arg-type]
    column = next(
        (name for name, field in fields.items() if field.path in (place[: len(field.path)], split_band)), None
    )
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if column is None:
        return table.error(
            f"{'_'.join(map(str, place))} is needed too" if problem["type"] == "missing" else cause, index=index
        )
    text = as_text(table.cells[column])[index].as_py()
    if text.casefold() in MISSING:
        return table.error("has no value; fill it in", column, index)
    unit = "; check its unit against the column's name" if "than" in cause and split_unit(column)[1] else ""
    return table.error(f"{quoted(text)} {cause}{unit}", column, index)
