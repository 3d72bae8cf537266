"""Checking a document against its schema, with messages for people."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sim.errors import InputError
from sim.scenario.document import Document, Place

Schema = TypeVar("Schema", bound=BaseModel)

_MOST_SHOWN = 10
_PLAIN_WORDS = {
    "missing": "is missing",
    "model_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of keys to values",
    "tuple_type": "must be a list",
    "list_type": "must be a list",
}


def validate(schema: type[Schema], document: Document) -> Schema:
    try:
        return schema.model_validate(document.data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
        # A list whose only item is at fault is also reported as too short, which would mislead.
        faults = [fault for fault in faults if not _echoes_another(fault)]
        faults.sort(key=lambda fault: fault["type"] != "extra_forbidden")
        lines = [_describe(schema, document, fault) for fault in faults[:_MOST_SHOWN]]
        if len(faults) > _MOST_SHOWN:
            lines.append(f"and {len(faults) - _MOST_SHOWN} more")
        raise InputError("\n".join(lines)) from None


def _echoes_another(fault: ErrorDetails) -> bool:
    return fault["type"] == "too_short" and len(fault["input"]) >= fault["ctx"]["min_length"]


def _describe(schema: type[BaseModel], document: Document, fault: ErrorDetails) -> str:
    place = [step for step in fault["loc"] if not _is_union_label(step)]
    if fault["type"] == "extra_forbidden":
        place = [*place[:-1], fault["loc"][-1]] if place[-1:] == [fault["loc"][-1]] else [*place, fault["loc"][-1]]
        cause = _unknown_key(schema, fault["loc"])
    elif fault["type"] in ("too_short", "too_long"):
        limit = fault["ctx"].get("min_length") or fault["ctx"]["max_length"]
        cause = (
            f"has {len(fault['input'])} items, and needs at {'least' if 'short' in fault['type'] else 'most'} {limit}"
        )
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    else:
        cause = _PLAIN_WORDS.get(fault["type"], fault["msg"].replace("Input should", "must"))
        if fault["type"] != "missing" and not isinstance(fault["input"], dict | list):
            cause += ", not empty" if fault["input"] is None else f", not {repr(fault['input'])[:60]}"
    key = _dotted(document.data, place)
    if fault["type"] == "less_than_equal" and re.search(r"(?<!_per)_c(\.\d+)?$", key):
        cause += "; temperatures are in degC"
    if any(fnmatchcase(f"{key}.", f"{changed}.*") for changed in document.changed):
        return f"{document.name}, as set: {key}: {cause}"
    return f"{document.where(place)}: {key}: {cause}" if key else f"{document.name}: {cause}"


def _is_union_label(step: str | int) -> bool:
    return isinstance(step, str) and (step.startswith("<") or "[" in step)


def _dotted(data: Any, place: Place) -> str:
    """A place as `--set` spells it: list items go by their name."""
    words = []
    for step in place:
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
            words.append(str(data.get("name", step) if isinstance(data, dict) else step)[:60])
        else:
            data = data.get(step) if isinstance(data, dict) else None
            words.append(str(step)[:60])
    return ".".join(words)


def sections_in(annotation: Any, label: str | None = None) -> Iterator[tuple[type[BaseModel], str | None]]:
    """Every section that a type annotation admits, each with its label in the innermost union."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation, label
    arguments = get_args(annotation)
    label = next((argument.tag for argument in arguments if hasattr(argument, "tag")), label)
    for argument in arguments:
        yield from sections_in(argument, label)


def _unknown_key(schema: type[BaseModel], location: Place) -> str:
    candidates: list[tuple[type[BaseModel], str | None]] = [(schema, None)]
    for step in location[:-1]:
        if _is_union_label(step):
            candidates = [candidate for candidate in candidates if candidate[1] == step]
        elif isinstance(step, str):
            fields = [section.model_fields[step] for section, _ in candidates if step in section.model_fields]
            candidates = [found for field in fields for found in sections_in(field.annotation)]
    keys = list(dict.fromkeys(key for section, _ in candidates for key in section.model_fields))
    word = str(location[-1]).lower()[:100]
    near = get_close_matches(word, keys, n=1) or [key for key in keys if key.startswith(word)]
    return f"unknown key; did you mean {near[0]!r}?" if near else f"unknown key; the keys here are {', '.join(keys)}"
