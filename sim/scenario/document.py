"""A YAML file as plain data, loaded safely and within limits, which remembers the line of each key."""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from sim.errors import InputError
from sim.text.decoding import decode_text

MAX_BYTES = 2_000_000
MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # with every alias written out

Place = Sequence[str | int]

_MENDS = {
    "escape": "put a path with backslashes in single quotes, not double ones",
    "\\t": "indent with spaces, not tabs",
    "another document": "remove the `---` line",
    "undefined alias": "put a pattern that begins with * in quotes",
}


class _Constructor(SafeConstructor):
    """Leaves dates as text, so that the schema can name the key of an impossible one."""


_Constructor.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


@dataclass(frozen=True)
class Document:
    name: str
    data: Any
    root: Node | None
    changed: tuple[str, ...] = ()  # dotted keys whose values are no longer the file's

    def where(self, place: Place) -> str:
        """The file's name, and the line of a place in it or of the nearest place above."""
        node, line = self.root, None
        for step in place:
            if isinstance(node, MappingNode):
                key, node = next((pair for pair in reversed(node.value) if pair[0].value == step), (None, None))
                line = key.start_mark.line if key else line
            elif isinstance(node, SequenceNode) and isinstance(step, int) and step < len(node.value):
                node = node.value[step]
                line = node.start_mark.line
        return self.name if line is None else f"{self.name}, line {line + 1}"


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: larger than {MAX_BYTES // 10**6} MB; list many buildings in a portfolio file")
    document = parse_document(_as_typed(decode_text(content, str(path))), str(path))
    if not isinstance(document.data, dict):
        raise InputError(
            f"{path}: holds no `key: value` lines; write some, as the manual shows (`regsim init` writes a scenario)"
        )
    return document


def _as_typed(text: str) -> str:
    """Undo what copying from a page adds: a code fence, and no-break spaces where YAML needs plain ones."""
    text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    return re.sub(r"(?m)(?:^|(?<=[:,-]))[ \u00a0]+", lambda spaces: " " * len(spaces[0]), text)


def parse_document(text: str, name: str) -> Document:
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    yaml.max_depth = MAX_DEPTH
    try:
        with warnings.catch_warnings(action="ignore"):
            root = yaml.compose(text)
            if root is None:
                return Document(name, None, None)
            _measure(root, {}, 0, name)
            return Document(name, _unshared(yaml.constructor.construct_document(root)), root)
    except InputError:
        raise
    except MaxDepthExceededError as error:
        raise InputError(f"{name}: nested more than {MAX_DEPTH} levels deep") from error
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        hint = next((f"; {mend}" for sign, mend in _MENDS.items() if sign in str(error.problem)), "")
        raise InputError(f"{name}, line {mark.line + 1}: not valid YAML: {str(error.problem)[:200]}{hint}") from error
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        raise InputError(f"{name}: not valid YAML: {str(error)[:200]}") from error


def _measure(node: Node, known: dict[int, tuple[int, int]], depth: int, name: str) -> tuple[int, int]:
    """How many values and levels a node has once its aliases are written out, without writing them out."""
    if id(node) not in known and depth <= MAX_DEPTH:
        children = node.value if isinstance(node, SequenceNode) else []
        if isinstance(node, MappingNode):
            children = [part for pair in node.value for part in pair]
        sizes = [_measure(child, known, depth + 1, name) for child in children]
        known[id(node)] = 1 + sum(values for values, _ in sizes), 1 + max((levels for _, levels in sizes), default=0)
    values, levels = known.get(id(node), (1, 1))
    if depth + levels > MAX_DEPTH:
        raise InputError(f"{name}: nested more than {MAX_DEPTH} levels deep, or an alias contains itself")
    if values > MAX_VALUES:
        raise InputError(f"{name}: its aliases expand to more than {MAX_VALUES:,} values; use `count` or a portfolio")
    return values, levels


def _unshared(data: Any) -> Any:
    """A copy in which aliases are separate, so that a setting changes one place only."""
    if isinstance(data, dict):
        return {key: _unshared(value) for key, value in data.items()}
    return [_unshared(item) for item in data] if isinstance(data, list) else data


def to_yaml(data: Any) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.width = 120
    yaml.dump(data, text)
    return text.getvalue()
