"""Changing a scenario by dotted keys, as `--set` and a study's grid do."""

import copy
from collections.abc import Iterable
from typing import Any

from sim.errors import InputError
from sim.scenario.document import MAX_DEPTH, parse_document

_NAMED_BY_A_WORD = ("strategy", "rules")  # `strategy: p2` stands for `strategy: {name: p2}`


def parse_settings(texts: Iterable[str]) -> dict[str, Any]:
    """Read `a.b=VALUE` arguments. A value is YAML."""
    settings: dict[str, Any] = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {text}: write it as KEY=VALUE, such as --set days=3")
        settings.pop(key.strip(), None)  # the later one also applies later
        settings[key.strip()] = parse_document(value, f"--set {key}").data
    return settings


def apply_setting(data: dict[str, Any], key: str, value: Any) -> None:
    """Set one key in place. A list item goes by its name or its position; `*` is every item."""
    steps = key.split(".")
    if len(steps) > MAX_DEPTH:
        raise InputError(f"{key[:100]}: nested more than {MAX_DEPTH} levels deep")
    _set(data, steps, value, key)


def _set(parent: dict[Any, Any] | list[Any], steps: list[str], value: Any, key: str) -> None:
    slots, rest = _find_slots(parent, steps, key)
    for slot in slots:
        if not rest:
            parent[slot] = copy.deepcopy(value)
            continue
        child = parent[slot] if isinstance(parent, list) else parent.get(slot)
        if slot == "buildings" and isinstance(child, dict) and len(rest) > 1:
            raise InputError(f"{key}: these buildings are rows of a file, which a key cannot change; edit the file")
        if not isinstance(child, dict | list):
            child = parent[slot] = {"name": child} if slot in _NAMED_BY_A_WORD and child is not None else {}
        _set(child, rest, value, key)


def _find_slots(items: dict[Any, Any] | list[Any], steps: list[str], key: str) -> tuple[list[Any], list[str]]:
    if isinstance(items, dict):
        return steps[:1], steps[1:]
    if steps[0] == "*":
        return list(range(len(items))), steps[1:]
    names = [str(item["name"]) if isinstance(item, dict) and "name" in item else None for item in items]
    for length in range(len(steps), 0, -1):  # a name may itself contain dots
        if (name := ".".join(steps[:length])) in names:
            return [names.index(name)], steps[length:]
    if steps[0] in map(str, range(len(items))):
        return [int(steps[0])], steps[1:]
    known = ", ".join(name or str(index) for index, name in enumerate(names[:24]))
    raise InputError(f"{key}: the list has no item named {steps[0]!r}; it has {known}")
