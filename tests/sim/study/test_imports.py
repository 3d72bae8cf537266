from sim.study.imports import imported_beside


def test_every_module_that_is_reached_is_found_and_no_other(tmp_path):
    reached = {
        "policy.py": "import mine\ndef late():\n    from tools.rules import band",
        "tools/__init__.py": "",
        "tools/rules/band.py": "from ..limits import LOW\nfrom . import broken\nfrom ..... import nothing",
        "tools/limits.py": "LOW = 22",
        "tools/rules/broken.py": "def (",
    }
    others = {"mine.py": "import numpy, policy\nfrom agents import Offer", "unused.py": "", "agents/__init__.py": ""}
    for name, text in (reached | others).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert imported_beside(tmp_path / "mine.py") == sorted(tmp_path / name for name in reached)
