"""Which key of a building each column of a portfolio gives, and in which unit."""

import difflib
import re
from dataclasses import dataclass

from sim.inputs.tables.table import Table
from sim.inputs.tables.units import split_unit
from sim.scenario.building import Actual, Building, SecondMass
from sim.text.wording import counted, listed, name_key, quoted


@dataclass(frozen=True)
class Field:
    """Where a column's values go within a building, and how they come to be in its unit."""

    path: tuple[str, ...]
    scale: float = 1.0
    zero: float = 0.0


def _known_columns() -> dict[str, Field]:
    paths: dict[str, tuple[str, ...]] = {key: (key,) for key in Building.model_fields}
    paths |= {key: (key,) for key in ("comfort_low_c", "comfort_high_c", "heat_load_column", "heat_load_unit")}
    nested: dict[str, tuple[str, ...]] = {key: ("actual", key) for key in Actual.model_fields if key != "second_mass"}
    nested |= {f"second_mass_{key}": ("actual", "second_mass", key) for key in SecondMass.model_fields}
    paths |= nested | {f"actual_{key}": path for key, path in nested.items()}
    paths |= {"building": ("name",), "building_name": ("name",), "heat_load_file": ("heat_load_mw",)}
    paths |= {"comfort_min_c": ("comfort_low_c",), "comfort_max_c": ("comfort_high_c",)}
    del paths["actual"], paths["comfort_schedule"]
    fields: dict[str, Field] = {}
    for key, path in paths.items():
        forms = {key: Field(path)}
        if "_mw" in key:
            forms[key.replace("_mw", "_kw")] = Field(path, 1e-3)
        if key.endswith("_per_c"):
            forms |= {name[:-1] + "k": field for name, field in forms.items()} | {
                name[:-1] + "f": Field(path, field.scale * 1.8) for name, field in forms.items()
            }
        elif key.endswith("_c"):
            forms[key[:-1] + "f"] = Field(path, 1 / 1.8, 0.0 if key == "model_error_c" else 32.0)
        fields |= forms
    return fields


def _column_key(column: str) -> str:
    """`Heat capacity (kWh/°C)` and `heat_capacity_kwh_per_c` have the same key."""
    return name_key(re.sub(r"deg(rees?)?(?=[ _]?[cfk]\b)|º", "", column.casefold()).replace("/", "per"))


_REMARK = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_FIELDS = _known_columns()
_NAME_BY_KEY = {name_key(name): name for name in _FIELDS}
_REQUIRED = [key for key, field in Building.model_fields.items() if field.is_required()]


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
    if missing := [key for key in _REQUIRED if (key,) not in given]:
        wanted = ", ".join(missing).replace("comfort_c", "comfort_low_c and comfort_high_c")
        raise table.error(f"has no column for {wanted} (it has {listed(table.columns)}); add or rename columns")
    if unknown:
        table.notes.append(f"Ignored {counted(len(unknown), 'unknown column')}: {listed(unknown)}.")
    return fields
