"""Loading a class from a user's file, be it a strategy or a zone, and describing what such code raises."""

import ast
import hashlib
import importlib
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

_OURS = "agents", "market", "optimizer", "sim"


class UserCodeError(Exception):
    """A user's file does not give the class that was asked for."""


def describe_exception(error: BaseException) -> str:
    """An exception in one line, with the deepest place outside regsim and the installed libraries."""
    ours = tuple(str(Path(__file__).parents[1] / package) for package in _OURS)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [at for at in frames if not at.filename.startswith((*ours, "<")) and "site-packages" not in at.filename]
    place = f" ({theirs[-1].filename}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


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
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):  # the run will say what is wrong with it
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


def load_class(path: Path, name: str, method: str, key: str) -> Any:
    """Run a file, which may import those beside it, and take a class from it. `key` tells one use from another.

    It is run afresh, and so are they, so that nothing a module remembers passes to the next run or aggregator.
    """
    _forget_siblings()
    module = ModuleType(f"regsim_user_{hashlib.sha256(key.encode()).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up there
    folder = _UserFolder(path.parent)
    sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise UserCodeError(f"{path.name} cannot be run: {describe_exception(error)}") from error
    finally:
        # It stays for imports inside functions, but behind the libraries that regsim has yet to import.
        sys.path[:] = [entry for entry in sys.path if entry is not folder]
        first = next((at for at, entry in enumerate(sys.path) if isinstance(entry, _UserFolder)), len(sys.path))
        sys.path.insert(first, folder)
    if not hasattr(module, name):
        classes = [name for name, value in vars(module).items() if isinstance(value, type) and hasattr(value, method)]
        others = ", ".join(classes) or f"no class with a method `{method}`"
        raise UserCodeError(f"{path.name} defines no {name}; it has {others}")
    return getattr(module, name)


class _UserFolder(str):
    """An entry that `load_class` put on the import path."""


def _forget_siblings() -> None:
    """Drop the modules that were found beside a user's file, and all but one entry for each such folder."""
    own = [entry for entry in sys.path if not isinstance(entry, _UserFolder)]
    added = list(dict.fromkeys(entry for entry in sys.path if isinstance(entry, _UserFolder)))
    sys.path[:] = own + added
    folders = {Path(entry) for entry in added} - {Path(entry).absolute() for entry in own}
    starts = tuple(f"{folder}{os.sep}" for folder in folders)
    for name, module in list(sys.modules.items()) if folders else ():
        top = name.partition(".")[0]
        origin = getattr(getattr(module, "__spec__", None), "origin", None) or ""
        if origin.startswith(starts) and top not in _OURS:
            own_paths = tuple(start + top + end for start in starts for end in (".", os.sep))
            if origin.startswith(own_paths):
                del sys.modules[name]
