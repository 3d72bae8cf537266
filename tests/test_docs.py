import re
import shutil
import subprocess
from dataclasses import fields
from pathlib import Path

import pytest

import agents
import sim
from tools import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(bash|python)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def text(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text(page))], ids=lambda page: page.stem)
def test_the_commands_and_examples_run(page, regsim, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in re.findall(r"^cp \S*examples/(\S+) \.$", text(page), re.MULTILINE):
        shutil.copy(ROOT / "examples" / name, tmp_path)
    for language, code in BLOCK.findall(text(page)):
        if language == "python":
            exec(code, {})
            continue
        # bash writes the files and expands the arguments. regsim then runs in this process, which spares its start-up.
        script = "regsim() { printf '%s\\0' \"$@\"; echo; }\n" + code
        calls = subprocess.run(["bash", "-ec", script], stdout=subprocess.PIPE, text=True, check=True).stdout
        for call in calls.splitlines():
            assert regsim(*call.split("\0")[:-1])


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
            file = page.parent / target if target else page
            assert file.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", text(file), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings], page.name


def test_the_reference_and_the_json_schema_are_those_of_the_code():
    stale = [path.name for path, content in reference.generated().items() if text(path) != content]
    assert not stale, "run `python -m tools.reference`"


def test_every_key_of_the_schema_is_in_the_manual():
    manual = "".join(map(text, reference.DOCS.glob("*.md")))
    keys = {key for section in reference.sections().values() for key in section["properties"]}
    assert [key for key in keys if f"`{key}`" not in manual] == []


def test_every_public_name_and_stored_figure_is_in_the_manual(simulate):
    results = simulate("fixed")
    observed = agents.Observation, agents.DayAheadObservation, agents.Buildings, agents.Forecast
    expected = {
        "python.md": [*sim.__all__, *agents.__all__],
        "strategies.md": [field.name for kind in observed for field in fields(kind)],
        "results.md": [*results.summary["aggregators"]["a"], *results.ledger, *results.buildings, *results.traces()],
    }
    for page, names in expected.items():
        assert [name for name in names if not re.search(rf"[`.]{name}[`(]", text(page))] == []
