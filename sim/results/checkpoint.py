"""A run's state on disk: JSON and plain arrays in one archive, with no pickle."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from agents.errors import StrategyError
from sim.errors import InputError
from sim.results import FORMAT
from sim.results.files import replacing
from sim.results.migration import from_format_1
from sim.results.reading import require_known_format


def save_checkpoint(path: Path, state: dict[str, Any]) -> None:
    arrays: dict[str, Any] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            arrays[name := f"array{len(arrays)}"] = value
            return {"array": name}
        if isinstance(value, dict):  # as pairs, since JSON would turn keys into text
            return {"pairs": [[encode(key), encode(item)] for key, item in value.items()]}
        if isinstance(value, tuple):
            return {"tuple": [encode(item) for item in value]}
        if isinstance(value, list):
            return [encode(item) for item in value]
        plain = value.item() if isinstance(value, np.generic) else value
        if plain is None or isinstance(plain, str | int | float):
            return plain
        raise StrategyError(
            f"a strategy's `get_state` returned a {type(value).__name__}; a checkpoint holds only numbers, text, "
            "None, NumPy arrays, and lists, tuples and dicts of them"
        )

    text = json.dumps({"format": FORMAT, "state": encode(state)})
    with replacing(path) as file:
        np.savez(file, json=np.frombuffer(text.encode(), dtype=np.uint8), **arrays)


def load_checkpoint(path: Path) -> dict[str, Any]:
    def decode(value: Any) -> Any:
        if isinstance(value, list):
            return [decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        if "pairs" in value:
            return {decode(key): decode(item) for key, item in value["pairs"]}
        return tuple(decode(value["tuple"])) if "tuple" in value else archive[value["array"]]

    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            document = json.loads(archive["json"].tobytes())
            require_known_format(document, path)
            state = decode(document["state"])
        return from_format_1(state, path.parent) if document["format"] == 1 else state
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: is damaged; delete it, and --resume starts the run over") from error
