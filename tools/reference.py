"""`python -m tools.reference` writes the tables of keys in docs/, and the JSON Schema, from the scenario's schema."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sim.scenario.schema import Scenario
from sim.scenario.state import State

DOCS = Path(__file__).parents[1] / "docs"

_TABLE = re.compile(r"(<!-- keys of (\w+) -->\n)(?:\|.*\n)*")
# Pydantic leaves a limit under its own name where a validator runs before it.
_LIMITS = {
    "ge": "minimum",
    "gt": "exclusiveMinimum",
    "le": "maximum",
    "lt": "exclusiveMaximum",
    "multiple_of": "multipleOf",
}
_WORDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def _standard(node: Any) -> Any:
    if isinstance(node, list):
        return [_standard(item) for item in node]
    if not isinstance(node, dict):
        return node
    needless = {"title", *(_LIMITS if node.get("format") == "date" else ())}
    if isinstance(node.get("default"), dict | list):
        needless.add("default")
    # The forms of a source overlap, and an editor need not tell them apart.
    names = _LIMITS | {"oneOf": "anyOf"}
    return {names.get(key, key): _standard(value) for key, value in node.items() if key not in needless}


def json_schema() -> dict[str, Any]:
    schema = _standard(Scenario.model_json_schema())
    schema["required"].remove("name")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "regsim scenario", **schema}


def sections() -> dict[str, Any]:
    scenario, state = json_schema(), _standard(State.model_json_schema())
    return {"Scenario": scenario, "State": state} | scenario["$defs"] | state["$defs"]


def _values(field: dict[str, Any]) -> str:
    forms = [form for form in field.get("anyOf", [field]) if form.get("type") != "null"]
    words = [f"`{word}`" for form in forms for word in form.get("enum", [form["const"]] if "const" in form else [])]
    limits = [
        f"{word} {form[key]:,g}" for form in forms for key, word in _WORDS.items() if abs(form.get(key, 1e18)) < 1e15
    ]
    return ", ".join([*limits, *words])


def _rows(section: dict[str, Any]) -> Iterator[str]:
    yield "| Key | Default | Values | Meaning |\n|---|---|---|---|\n"
    for key, field in sorted(section["properties"].items(), key=lambda item: item[0] != "name"):
        default = "" if field.get("default") is None else f"`{json.dumps(field['default']).strip(chr(34))}`"
        needed = key in section.get("required", ())
        meaning = " ".join(field["description"].split())
        yield f"| `{key}` | {'needed' if needed else default} | {_values(field)} | {meaning} |\n"


def generated() -> dict[Path, str]:
    """What each file should hold."""
    known = sections()
    pages = {path: path.read_text(encoding="utf-8") for path in DOCS.glob("*.md")}
    filled = {path: _TABLE.sub(lambda at: at[1] + "".join(_rows(known[at[2]])), text) for path, text in pages.items()}
    return filled | {DOCS / "scenario.schema.json": json.dumps(json_schema(), indent=1) + "\n"}


if __name__ == "__main__":
    for file, content in generated().items():
        file.write_text(content, encoding="utf-8")
