"""The user's own modules that a strategy or a zone imports, found without running any of them."""

import ast
from collections.abc import Iterator
from pathlib import Path

from sim.inputs.tables.raw import read_bytes

_OURS = {"agents", "market", "optimizer", "sim"}  # they lie beside a file in the root of a checkout


def imported_beside(script: Path) -> list[Path]:
    """The files in the script's folder, or below it, that its `import` statements reach, directly or not."""
    found, waiting = {script}, [script]
    while waiting:
        reached = {path for path in _candidates(waiting.pop(), script.parent) if path.is_file()}
        waiting += reached - found
        found |= reached
    return sorted(found - {script})


def _candidates(file: Path, home: Path) -> Iterator[Path]:
    try:
        tree = ast.parse(read_bytes(file))
    except (SyntaxError, ValueError, RecursionError, MemoryError):  # the run will say what is wrong with it
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _along(home, alias.name)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(file.relative_to(home).parents):
            start = file.parents[node.level - 1] if node.level else home
            for alias in node.names:  # each may be a module itself
                yield from _along(start, f"{node.module}.{alias.name}" if node.module else alias.name)


def _along(folder: Path, dotted: str) -> Iterator[Path]:
    """Importing `a.b` runs `a` as well."""
    names = dotted.split(".")
    for name in names if names[0] not in _OURS else ():
        yield folder / f"{name}.py"
        folder /= name
        yield folder / "__init__.py"
