"""A portfolio: a table with a row for each building."""

import difflib
import math
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from sim.errors import InputError
from sim.inputs.numbers import MISSING, is_number
from sim.inputs.options import Options
from sim.inputs.raw import named_files
from sim.inputs.table import Table, as_text
from sim.inputs.tables import read_table
from sim.inputs.text import LEGACY_NOTE, is_garbled
from sim.inputs.units import split_unit
from sim.inputs.wording import counted, listed, name_key, named, quoted
from sim.scenario.building import MAX_BUILDINGS, Actual, Building, SecondMass
from sim.scenario.files import FileSource

_TRUTH = {
    "true": True,
    "yes": True,
    "y": True,
    "1": True,
    "x": True,
    "false": False,
    "no": False,
    "n": False,
    "0": False,
}
_BAND = re.compile(r"[\[(]?\s*(-?\d+(?:\.\d+)?)\s*(?:,\s|[,;/\u2013-]|to|\.\.|\s)\s*(-?\d+(?:\.\d+)?)\s*[\])]?")


@dataclass(frozen=True)
class Portfolio:
    buildings: list[Building]
    description: dict[str, str]
    repairs: list[str]
    paths: tuple[Path, ...]
    """The portfolio's own files. Those of heat loads are named by the buildings."""


@dataclass(frozen=True)
class _Field:
    """Where a column's values go within a building, and how they come to be in its unit."""

    path: tuple[str, ...]
    scale: float = 1.0
    zero: float = 0.0


def _known_columns() -> dict[str, _Field]:
    paths: dict[str, tuple[str, ...]] = {key: (key,) for key in Building.model_fields}
    paths |= {key: (key,) for key in ("comfort_low_c", "comfort_high_c", "heat_load_column", "heat_load_unit")}
    nested: dict[str, tuple[str, ...]] = {key: ("actual", key) for key in Actual.model_fields if key != "second_mass"}
    nested |= {f"second_mass_{key}": ("actual", "second_mass", key) for key in SecondMass.model_fields}
    paths |= nested | {f"actual_{key}": path for key, path in nested.items()}
    paths |= {"building": ("name",), "building_name": ("name",), "heat_load_file": ("heat_load_mw",)}
    paths |= {"comfort_min_c": ("comfort_low_c",), "comfort_max_c": ("comfort_high_c",)}
    del paths["actual"], paths["comfort_schedule"]
    fields: dict[str, _Field] = {}
    for key, path in paths.items():
        forms = {key: _Field(path)}
        if "_mw" in key:
            forms[key.replace("_mw", "_kw")] = _Field(path, 1e-3)
        if key.endswith("_per_c"):
            forms |= {name[:-1] + "k": field for name, field in forms.items()} | {
                name[:-1] + "f": _Field(path, field.scale * 1.8) for name, field in forms.items()
            }
        elif key.endswith("_c"):
            forms[key[:-1] + "f"] = _Field(path, 1 / 1.8, 32.0)
        fields |= forms
    return fields


def _column_key(column: str) -> str:
    """`Heat capacity (kWh/°C)` and `heat_capacity_kwh_per_c` have the same key."""
    return name_key(re.sub(r"deg(rees?)?(?=[ _]?[cfk]\b)|º", "", column.casefold()).replace("/", "per"))


_FIELDS = _known_columns()
_NAME_BY_KEY = {name_key(name): name for name in _FIELDS}
_REQUIRED = [key for key, field in Building.model_fields.items() if field.is_required()]


def read_portfolio(source: FileSource, *, key: str) -> Portfolio:
    """The buildings in a table. `key` names the source in messages."""
    with named(key):
        if unused := [name for name in ("start", "column", "node", "timezone", "unit") if getattr(source, name)]:
            raise InputError(f"`{unused[0]}` does not apply to a portfolio; leave it out")
        paths = named_files(source.file)
        buildings: list[Building] = []
        places: dict[str, str] = {}
        repairs: list[str] = []
        columns: dict[str, _Field] = {}
        for path in paths:
            table = _without_totals(read_table(path, Options.of(source), _is_portfolio))
            if len(buildings) + len(table) > MAX_BUILDINGS:
                raise table.error(f"has more than {MAX_BUILDINGS:,} buildings, which is the limit; split the study")
            fields = _match_columns(table)
            for index, building in enumerate(_read_buildings(table, fields, path.absolute().parent)):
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


def _is_portfolio(table: Table) -> bool:
    return sum(_column_key(column) in _NAME_BY_KEY for column in table.columns) > 2


def _without_totals(table: Table) -> Table:
    last = [as_text(cells[-1:])[0].as_py() for cells in table.cells.values()]
    if len(table) > 1 and any(name_key(text) in ("total", "totals", "sum", "grandtotal") for text in last):
        table.notes.append(f"Left out the totals in row {table.rows[-1]}.")
        return table.where(np.arange(len(table)) < len(table) - 1)
    return table


def _match_columns(table: Table) -> dict[str, _Field]:
    fields: dict[str, _Field] = {}
    unknown = []
    for column in table.columns:
        # A remark in brackets may repeat the unit, or name that of a pure number.
        bare = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", column)
        if name := _NAME_BY_KEY.get(_column_key(column)) or _NAME_BY_KEY.get(_column_key(bare)):
            field = _FIELDS[name]
            stated, own = split_unit(column)[1], split_unit(bare)[1]
            if stated and own and stated != own and not name.endswith(("_per_c", "_per_f", "_per_k")):
                raise table.error(f"names two units, {own.name} and {stated.name}; keep the right one", column)
            if twin := next((other for other in fields if fields[other].path == field.path), None):
                raise table.error(f"gives the same as {quoted(twin)}; keep one of them", column)
            fields[column] = field
        else:
            unknown.append(column)
    given = {field.path for field in fields.values()}
    open_keys = [key for key, name in _NAME_BY_KEY.items() if _FIELDS[name].path not in given]
    for column in unknown:
        key = _column_key(column)
        lacks_unit = [known for known in open_keys if re.fullmatch(f"{re.escape(key)}(mwh?(per(c|min))?|c|s)", known)]
        if key == "comfortschedule" or key.startswith("actual"):
            lacks_unit = lacks_unit or difflib.get_close_matches(key, open_keys, 1, 0.8)
            if not lacks_unit:
                raise table.error("cannot be given in a table; list such buildings in the scenario", column)
        if near := lacks_unit or difflib.get_close_matches(key, open_keys, 1, 0.82):
            raise table.error(
                f"is unknown; if it means {_NAME_BY_KEY[near[0]]}, call it that, or else remove it", column
            )
    if {("comfort_low_c",), ("comfort_high_c",)} <= given:
        if ("comfort_c",) in given:
            raise table.error("has comfort_c as well as comfort_low_c and comfort_high_c; keep one form")
        given.add(("comfort_c",))
    if missing := [key for key in _REQUIRED if (key,) not in given]:
        wanted = ", ".join(missing).replace("comfort_c", "comfort_low_c and comfort_high_c")
        raise table.error(f"has no column for {wanted} (it has {listed(table.columns)}); add or rename columns")
    if unknown:
        table.notes.append(f"Ignored {counted(len(unknown), 'unknown column')}: {listed(unknown)}.")
    return fields


def _read_buildings(table: Table, fields: dict[str, _Field], folder: Path) -> list[Building]:
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for column, field in fields.items():
        for row, value in zip(rows, _read_cells(table, column, field, folder), strict=True):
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
            row["heat_load_mw"] |= details
        try:
            buildings.append(Building.model_validate(row))
        except ValidationError as error:
            raise _explain(table, fields, index, error) from None
    return buildings


def _read_cells(table: Table, column: str, field: _Field, folder: Path) -> list[Any]:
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
    if key != "heat_load_mw":
        return _read_numbers(table, column, field)
    is_file = {text: not is_number(text) and text.casefold() not in MISSING for text in set(texts)}
    files = np.array([is_file[text] for text in texts])
    numbers = iter(_read_numbers(table.where(~files), column, field))
    paths: dict[str, str] = {}
    for index in np.flatnonzero(files).tolist():
        if (text := texts[index]) not in paths:
            paths[text] = str(folder / (text if (folder / text).exists() else text.replace("\\", "/")))
            try:
                named_files(paths[text])
            except InputError as error:
                raise table.error(f"{quoted(text)} is neither a number nor a file ({error})", column, index) from None
    return [{"file": paths[text]} if text in paths else next(numbers) for text in texts]


def _read_numbers(table: Table, column: str, field: _Field) -> list[Any]:
    values, unit = table.measurements(column)
    if unit and unit.dimension == "share":
        field = replace(field, scale=unit.scale)
    elif unit and not split_unit(column)[1]:
        raise table.error(f"its cells are in {unit.name}, which its name does not say; write bare numbers", column)
    # Twelve digits undo the rounding of a change of unit, so that 200 kW is exactly 0.2 MW.
    converted = ((values - field.zero) * field.scale).tolist()
    return [None if math.isnan(value) else value if field.scale == 1 else float(f"{value:.12g}") for value in converted]


def _read_band(table: Table, column: str, field: _Field, index: int, text: str) -> tuple[float, ...]:
    if not (found := _BAND.fullmatch(text)):
        raise table.error(f"{quoted(text)} is no pair of limits; write it like [22, 28]", column, index)
    return tuple((float(limit) - field.zero) * field.scale for limit in found.groups())


def _explain(table: Table, fields: dict[str, _Field], index: int, error: ValidationError) -> InputError:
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
