"""A portfolio's cells as the values of a building's keys."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sim.inputs.formats.portfolio.columns import Field
from sim.inputs.formats.portfolio.hours import parse_hour, parse_hours, parse_weekdays
from sim.inputs.paths import matching_paths
from sim.inputs.tables.numbers import MISSING, is_number
from sim.inputs.tables.table import Table, as_text
from sim.inputs.tables.units import split_unit
from sim.text.decoding import LEGACY_NOTE, is_garbled
from sim.text.wording import name_key, quoted

_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "x"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_FIGURE = r"-?\d+(?:\.\d+)?"
_PROFILE = re.compile(rf"\[?\s*{_FIGURE}(?:[,;\s]+{_FIGURE})+\s*\]?")
_BAND = re.compile(rf"[\[(]?\s*({_FIGURE})\s*(?:,\s|[,;/\u2013-]|to|\.\.|\s)\s*({_FIGURE})\s*[\])]?")


def read_cells(table: Table, column: str, field: Field, locate: Callable[[str], str]) -> list[Any]:
    """A column's values as a building takes them; None for an empty cell. `locate` finds a file that a cell names."""
    each = partial(_each, table, column)
    match field.form:
        case "number":
            return _read_numbers(table, column, field)
        case "load":
            return _read_loads(table, column, field, locate)
        case "name":
            return _read_names(table, column)
        case "text":
            return each(str)
        case "word":
            return each(lambda text: "-".join(re.findall(r"[^\W_]+", text.casefold())).replace("heatpump", "heat-pump"))
        case "truth":
            return each(lambda text: _TRUTH.get(name_key(text), text))
        case "file":
            return each(lambda text: _existing(table, column, text, locate, "no file"))
        case "band":
            return each(partial(_parse_band, field), "is no pair of limits; write it like [22, 28]")
        case "hour":
            return each(parse_hour, "is no whole hour; write it like 7 or 19:00")
        case "hours":
            return each(parse_hours, "is no span of whole hours; write it like 7 to 19")
        case "weekdays":
            return each(parse_weekdays, "names no weekdays; write them like mon-fri or mon, wed")


def _each(table: Table, column: str, parse: Callable[[str], Any], otherwise: str = "is unknown") -> list[Any]:
    """Parse each distinct text once. `parse` returns None for a text that it cannot read."""
    texts, codes = table.labels(column)
    values = []
    for code, text in enumerate(texts):
        values.append(None if text.casefold() in MISSING else parse(text))
        if values[-1] is None and text.casefold() not in MISSING:
            raise table.error(f"{quoted(text)} {otherwise}", column, int(np.argmax(codes == code)))
    return [values[code] for code in codes.tolist()]


def _existing(table: Table, column: str, text: str, locate: Callable[[str], str], otherwise: str) -> str:
    if not matching_paths(path := locate(text)):
        index = as_text(table.cells[column]).to_pylist().index(text)
        raise table.error(f"{quoted(text)} is {otherwise} (there is no {path}); correct it", column, index)
    return path


def _read_names(table: Table, column: str) -> list[str | None]:
    texts = as_text(table.cells[column]).to_pylist()
    if LEGACY_NOTE in table.notes and (garbled := [index for index, text in enumerate(texts) if is_garbled(text)]):
        raise table.error("is in a legacy encoding that the file does not name; save it as UTF-8", column, garbled[0])
    return [" ".join(unicodedata.normalize("NFC", text).split()) or None for text in texts]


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
            sources[text] = {"file": _existing(table, column, text, locate, "neither a number nor a file")}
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


def _parse_band(field: Field, text: str) -> tuple[float, ...] | None:
    found = _BAND.fullmatch(text)
    return tuple((float(limit) - field.zero) * field.scale for limit in found.groups()) if found else None
