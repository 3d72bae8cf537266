from agents.user_code import imported_beside, load_class


def test_files_of_one_name_import_their_own_siblings_afresh(tmp_path):
    for folder, value in ("first", 1), ("second", 2), ("first", 30):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "policy.py").write_text(f"VALUE = {value}")
        (mine := tmp_path / folder / "mine.py").write_text("import policy\nclass Mine:\n    value = policy.VALUE")
        assert load_class(mine, "Mine", "offer", folder).value == value
        assert imported_beside(mine) == [mine.with_name("policy.py")]


def test_a_strategy_imports_the_file_beside_it(simulate, tmp_path):
    (tmp_path / "levels.py").write_text("BASELINE_MW = 0.7")
    (tmp_path / "mine.py").write_text(
        "from agents import Offer\nclass Mine:\n    def offer(self, seen):\n"
        "        import levels\n        return Offer(levels.BASELINE_MW, 0)"
    )
    assert simulate({"name": "mine.py:Mine"}).ledger["baseline_mw"].iloc[-1] == 0.7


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
