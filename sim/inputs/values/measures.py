"""A column's trusted numbers, and their unit."""

import re
from collections.abc import Sequence

import numpy as np

from market.arrays import Floats
from sim.inputs.tables.table import Table, bare_name, first
from sim.inputs.tables.units import Dimension, Unit, parse_unit, unit_names
from sim.inputs.values.quality import without_bad_values
from sim.text.wording import counted, listed, name_key, quoted

_UNIT_LABELS = ("unit", "units", "uom", "unit_of_measure", "unit_of_measurement", "engineering_units", "eu")
_NO_UNIT = ("", "none", "nounits", "na", "null", "unknown")
_LIKE_A_UNIT = r"/|btu|wh?\b|therm|[cm]cf\b|\bkva"


def read_values(table: Table, column: str, dimensions: Sequence[Dimension]) -> tuple[Floats, Unit | None]:
    """A column's numbers as they stand, and their unit if the user or the file gives one."""
    values, stated = without_bad_values(table, column).measurements(column)
    if re.search(" [A-Z]$|^.$", column) and "temperature" not in dimensions:
        stated = None  # Building C, Wing W
    if stated is None and dimensions:
        values, stated = _with_unit_apart(table, column, values)
    if np.isnan(values).all():
        raise table.error("has no values; check that this is the right file and column", column)
    unit = stated
    if table.options.unit is not None:
        unit = parse_unit(table.options.unit)
        if unit is None or unit.dimension not in dimensions:
            known = f"use one of {unit_names(*dimensions)}" if dimensions else "leave it out"
            raise table.error(f"the unit {quoted(table.options.unit)} does not suit this quantity; {known}", column)
        if stated and stated != unit:
            table.notes.append(f"Read {quoted(column)} in {unit.name} as told, although the file says {stated.name}.")
    elif stated and stated.dimension not in dimensions:
        mend = table.options.ask("column")
        raise table.error(f"is in {stated.name}, which does not suit this quantity; {mend}", column)
    elif not stated and (remark := re.search(rf"[(\[](.*(?:{_LIKE_A_UNIT}).*?)[)\]]", column, re.IGNORECASE)):
        mend = table.options.ask("unit")
        raise table.error(f"the unit {quoted(remark[1])} is unknown; {mend} (one of {unit_names(*dimensions)})", column)
    return values, unit


def _with_unit_apart(table: Table, column: str, values: Floats) -> tuple[Floats, Unit | None]:
    """The unit that stands in a column of its own, or above the header, and the values in that unit."""
    names = [f"{bare_name(column)} {label}" for label in _UNIT_LABELS] + list(_UNIT_LABELS)
    beside = table.beside(column, names) or _nameless_units(table, column)
    if beside is None:
        return values, next(filter(None, map(parse_unit, table.stated(names))), None)
    texts, codes = table.labels(beside)
    used = [code for code in np.unique(codes[~np.isnan(values)]).tolist() if texts[code]]
    units = {code: unit for code in used if (unit := parse_unit(texts[code]))}
    unknown = [code for code in used if code not in units and _names_a_unit(texts[code], beside)]
    if unknown or len({unit.dimension for unit in units.values()}) > 1:
        told = parse_unit(table.options.unit or "")
        if chosen := [code for code, unit in units.items() if unit == told]:
            return np.where(np.isin(codes, chosen), values, np.nan), told
        if units or told is None:
            mend = f"{table.options.ask('unit')} to the one whose rows are meant" if units else "convert the values"
            cause = "mixes the units" if units else "has the unknown unit"
            raise table.error(f"{cause} {listed(texts[code] for code in used)}; {mend}", beside)
    common = next(iter(units.values()), None)
    for code, unit in units.items():
        if common and unit != common:
            values = np.where(codes == code, unit.convert(values) / common.scale + common.zero, values)
    return values, common


def _nameless_units(table: Table, column: str) -> str | None:
    """The next column, if it spells units. A single letter may as well be a flag."""
    for other in table.columns[table.columns.index(column) + 1 :][:1]:
        if (texts := set(table.sample(other))) and all(len(text) > 1 and parse_unit(text) for text in texts):
            return other
    return None


def _names_a_unit(text: str, column: str) -> bool:
    """A column that is called just `Unit` may name a rooftop unit, or a flat."""
    if name_key(column) == "unit":
        return bool(re.search(_LIKE_A_UNIT, text, re.IGNORECASE))
    return name_key(text) not in _NO_UNIT and not re.search(r"\d\d|^\d", text)


def check_range(table: Table, column: str, values: Floats, limits: tuple[float, float], unit: str, mend: str) -> None:
    """Refuse values that no real recording of the quantity has."""
    wrong = (values < limits[0]) | (values > limits[1])
    if wrong.any():
        raise table.error(
            f"{values[first(wrong)]:g} {unit} is implausible ({counted(int(wrong.sum()), 'value')} outside "
            f"{limits[0]:g} to {limits[1]:g}); {mend}, or empty the cell if it marks a missing value",
            column,
            first(wrong),
        )
