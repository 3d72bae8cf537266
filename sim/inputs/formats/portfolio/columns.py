"""Which key of a building each column of a portfolio gives, and in which unit."""

import difflib
import re
from dataclasses import dataclass, replace
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from sim.inputs.tables.table import Table
from sim.inputs.tables.units import split_unit
from sim.scenario.building import EQUIPMENT, Actual, Building, SecondMass
from sim.scenario.files import FileSource
from sim.scenario.tariff import TariffKeys
from sim.text.wording import counted, listed, name_key, quoted

_LOAD_DETAILS = ("column", "unit", "timezone", "stamps", "start")
_REQUIRED = (
    *("name", "heat_capacity_mwh_per_c", "conductance_mw_per_c", "cop", "power_max_mw", "comfort_c", "initial_c"),
    "heat_load_mw",
)

Form = Literal["number", "load", "name", "text", "word", "truth", "file", "band", "hour", "hours", "weekdays"]


@dataclass(frozen=True)
class Field:
    """Where a column's values go within a building, how they are written, and how they come to be in its unit."""

    path: tuple[str, ...]
    form: Form = "number"
    scale: float = 1.0
    zero: float = 0.0


def _types(annotation: Any) -> set[Any]:
    """The types that a key takes. The items of a list do not count."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        options = get_args(annotation)[: 1 if get_origin(annotation) is Annotated else None]
        return set().union(*map(_types, options))
    return {get_origin(annotation) or annotation}


def _plain_keys(section: type[BaseModel], *parents: str) -> dict[str, Field]:
    """The keys of a scenario's section whose value fits in a cell."""
    forms: dict[Any, Form] = {FileSource: "load", bool: "truth", float: "number", int: "number", Literal: "word"}
    fields = {}
    for key, info in section.model_fields.items():
        if found := [form for kind, form in forms.items() if kind in _types(info.annotation)]:
            fields[key] = Field((*parents, key), found[0])
    return fields


def _prefixed(prefix: str, fields: dict[str, Field]) -> dict[str, Field]:
    return {f"{prefix}_{key}": field for key, field in fields.items()}


def _columns_in_own_units() -> dict[str, Field]:
    """By name. Where several names give one key, the first is the one that messages use."""
    fields = dict.fromkeys(("name", "building", "building_name"), Field(("name",), "name")) | _plain_keys(Building)
    for load in [key for key, field in fields.items() if field.form == "load"]:
        details = {key: Field(("details", load, key), "text") for key in _LOAD_DETAILS}
        fields |= _prefixed(load.removesuffix("_mw"), details | {"file": fields[load]})
    fields["comfort_c"] = Field(("comfort_c",), "band")
    for side, other_name in (("low", "min"), ("high", "max")):
        for name in (side, other_name):
            fields[f"comfort_{name}_c"] = Field((f"comfort_{side}_c",))
            fields[f"unoccupied_{name}_c"] = Field(("occupancy", f"{side}_c"))
    forms: dict[str, Form] = {"hours": "hours", "from": "hour", "until": "hour", "days": "weekdays"}
    fields |= _prefixed("occupied", {key: Field(("occupancy", key), form) for key, form in forms.items()})
    actual = _plain_keys(Actual, "actual") | _prefixed("second_mass", _plain_keys(SecondMass, "actual", "second_mass"))
    tariff = _plain_keys(TariffKeys, "tariff") | {"demand_window_min": Field(("tariff", "demand_window_min"))}
    fields |= actual | _prefixed("actual", actual) | tariff | _prefixed("tariff", tariff)
    fields |= dict.fromkeys(("tariff", "tariff_file"), Field(("tariff", "file"), "file"))
    return fields | _prefixed("known_second_mass", _plain_keys(SecondMass, "second_mass"))


def _known_columns() -> dict[str, Field]:
    fields: dict[str, Field] = {}
    for key, own in _columns_in_own_units().items():
        forms = {key: own}
        if "_mw" in key:
            forms[key.replace("_mw", "_kw")] = replace(own, scale=1e-3)
        if key.endswith("_per_c"):
            forms |= {name[:-1] + "k": field for name, field in forms.items()} | {
                name[:-1] + "f": replace(own, scale=field.scale * 1.8) for name, field in forms.items()
            }
        elif key.endswith("_c"):
            forms[key[:-1] + "f"] = replace(own, scale=1 / 1.8, zero=0.0 if key == "model_error_c" else 32.0)
        fields |= forms
    return fields


def _column_key(column: str) -> str:
    """`Heat capacity (kWh/°C)` and `heat_capacity_kwh_per_c` have the same key."""
    return name_key(
        re.sub(r"deg(rees?)?(?=[ _]?[cfk]\b)|º", "", column.casefold()).replace("/", "per").replace("$", "usd")
    )


_REMARK = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_FIELDS = _known_columns()
_NAME_BY_KEY = {name_key(name): name for name in _FIELDS}


def column_for(path: tuple[str | int, ...]) -> str:
    return next((name for name, field in _FIELDS.items() if field.path == path), "_".join(map(str, path)))


def is_portfolio(table: Table) -> bool:
    return sum(_column_key(column) in _NAME_BY_KEY for column in table.columns) > 2


def match_columns(table: Table) -> dict[str, Field]:
    fields: dict[str, Field] = {}
    unknown = []
    for column in table.columns:
        # A remark in brackets may repeat the unit, or name that of a pure number.
        bare = _REMARK.sub("", column)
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
    fields = {column: field for column, field in fields.items() if not _is_remark(table, column, field, given)}
    for column in unknown:
        key = _column_key(column)
        stem = re.escape(_column_key(_REMARK.sub("", column)))
        lacks_unit = [known for known in open_keys if re.fullmatch(f"{stem}(mwh?(per(c|min))?|c|s)", known)]
        if key == "comfortschedule" or key.startswith("actual"):
            lacks_unit = lacks_unit or difflib.get_close_matches(key, open_keys, 1, 0.8)
            if not lacks_unit:
                raise table.error("cannot be given in a table; list such buildings in the scenario", column)
        if near := lacks_unit or difflib.get_close_matches(key, open_keys, 1, 0.82):
            raise table.error(
                f"is unknown; if it means {_NAME_BY_KEY[near[0]]}, use that name and unit, or else remove it",
                column,
            )
    if {("comfort_low_c",), ("comfort_high_c",)} <= given:
        if ("comfort_c",) in given:
            raise table.error("has comfort_c as well as comfort_low_c and comfort_high_c; keep one form")
        given.add(("comfort_c",))
    if {("occupancy", "from"), ("occupancy", "hours")} <= given:
        raise table.error("has occupied_hours as well as occupied_from; keep one form")
    if missing := [key for key in _REQUIRED if (key,) not in given]:
        wanted = ", ".join(missing).replace("comfort_c", "comfort_low_c and comfort_high_c")
        raise table.error(f"has no column for {wanted} (it has {listed(table.columns)}); add or rename columns")
    if unknown:
        table.notes.append(f"Ignored {counted(len(unknown), 'unknown column')}: {listed(unknown)}.")
    return fields


def _is_remark(table: Table, column: str, field: Field, given: set[tuple[str, ...]]) -> bool:
    """Whether a column that bears a key's name only describes the buildings, as those of any inventory do."""
    texts = [text.casefold() for text in table.labels(column)[0] if text]
    if field.path == ("equipment",) and not any(difflib.get_close_matches(text, EQUIPMENT) for text in texts):
        reason = f"it names none of {listed(EQUIPMENT)}"
    elif field.form == "file" and not any(re.search(r"\.[A-Za-z]{2,4}$", text) for text in texts):
        reason = "it names no file, such as rate.json"
    elif field.path[0] == "occupancy" and not given & {("occupancy", "low_c"), ("occupancy", "high_c")}:
        reason = "no column gives unoccupied_low_c or unoccupied_high_c"
    elif field.path[0] == "occupancy" and not given & {("occupancy", key) for key in ("hours", "from", "days")}:
        reason = "no column gives occupied_hours"
    else:
        return False
    if texts:
        table.notes.append(f"Ignored the column {quoted(column)}, since {reason}.")
    return True
