"""Weather that comes as JSON, made into a table."""

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa

from sim.errors import InputError
from sim.inputs.tables.options import Options
from sim.inputs.tables.table import Table, check_size
from sim.text.wording import quoted

LEAD_IN = b'\xef\xbb\xbf\xff\xfe \t\r\n"'


def is_json(content: bytes) -> bool:
    head = content[:1000].replace(b"\0", b"").lstrip(LEAD_IN)
    return (head.startswith((b"{", b"[")) and b'"' in head) or bool(re.search(rb'(?m)^\{\s*"', head))


def parse_json(text: str, name: str) -> Any:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: is not valid JSON ({error.msg}); download it again") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: is nested too deeply, or has too long a number, for a weather file") from None
    if isinstance(document, list) and len(document) == 1:
        document = document[0]
    if part(document, "error"):
        raise InputError(f"{name}: holds an error, {quoted(str(document.get('reason')))}; download it again")
    return document


def part(document: Any, *path: str | int) -> Any:
    """What lies at a path of keys and indices; None if nothing does."""
    try:
        for key in path:
            document = document[key]
    except (KeyError, IndexError, TypeError):
        return None
    return document


def as_table(columns: dict[str, Any], name: str, options: Options) -> Table:
    """The first column sets the number of rows."""
    cells: dict[str, pa.Array] = {}
    times = next(iter(columns.values()))
    for key, values in columns.items():
        if not isinstance(values, list) or not values or len(values) != len(times):
            raise InputError(f"{name}: {quoted(key)} does not have a value for each time; download it again")
        check_size(name, len(values), len(columns))
        cells[key] = pa.array(["" if value is None else str(value).strip() for value in values], pa.string())
    return Table(name, "JSON", cells, np.arange(len(times)) + 1, options)
