"""--overwrite loses nothing, whatever stops it."""

import errno
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest

from sim import InputError, StrategyError, load_results, load_scenario, run
from sim.results.overwriting import figure_names, open_stage, recover, replace_results


def contents(folder):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path.as_posix(): (folder / path).read_bytes() for path in files if not path.parts[0].startswith(".")}


def hold(patch, held):
    """As Excel does on Windows."""
    rename = Path.rename

    def refusing(path, target):
        if path == held:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return rename(path, target)

    patch.setattr(Path, "rename", refusing)


@pytest.fixture
def earlier(scenario_file, tmp_path):
    """A stored run with a figure, and a function that runs another seed into its folder."""
    path, out = scenario_file("thermostat", traces=False), tmp_path / "out"
    run(path, out, report=False)
    (out / "figures").mkdir()
    (out / "figures/cost.png").write_text("of the first run")
    return out, lambda **options: run(load_scenario(path, {"seed": 2}), out, report=False, **options)


def test_a_held_file_costs_neither_run(earlier, monkeypatch):
    out, again = earlier
    before = contents(out)
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"ledger\.csv: cannot be replaced"):
        hold(patch, out / "ledger.csv")
        again(overwrite=True, progress=lambda done, total: pytest.fail("it should not have begun"))
    with monkeypatch.context() as patch, pytest.raises(InputError, match="with --resume"):
        again(overwrite=True, progress=lambda done, total: done == 5 and hold(patch, out / "ledger.csv"))
    assert contents(out) == before

    results = again(resume=True, progress=lambda done, total: pytest.fail("it was complete"))
    assert (results.folder, results.manifest["scenario"]["seed"]) == (out, 2)
    assert {path.name for path in out.iterdir()} - {".lock"} == {name.split("/")[0] for name in before} - {"figures"}


def test_a_run_that_fails_or_is_interrupted_replaces_nothing_until_it_is_resumed(earlier):
    class Broken:
        def offer(self, observation):
            raise ZeroDivisionError

    def interrupt(done, total):
        if done == 5:
            raise KeyboardInterrupt

    out, again = earlier
    before = contents(out)
    with pytest.raises(StrategyError, match="the earlier ones stay"):
        again(overwrite=True, strategies={"a": Broken()})
    with pytest.raises(KeyboardInterrupt):
        again(overwrite=True, progress=interrupt)
    assert contents(out) == before
    assert len(again(resume=True).ledger) == 24
    assert load_results(out).manifest["scenario"]["seed"] == 2


def test_a_crash_at_any_step_leaves_all_of_the_old_or_all_of_the_new(tmp_path, monkeypatch):
    old = {"summary.json": b"old", "traces/part": b"old", "figures/cost.png": b"old"}
    new, own = {"summary.json": b"new", "ledger/part": b"new"}, {"figures/notes.txt": b"mine"}

    def write(folder, files):
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

    outcomes, rename = [], Path.rename
    for steps in range(7):
        write(folder := tmp_path / str(steps), old | own)
        names = ["summary.json", "traces", *figure_names(folder)]
        write(open_stage(folder, names), new)

        def dying(path, target, steps=steps, done=count()):  # noqa: B008
            if next(done) == steps:
                raise SystemExit
            return rename(path, target)

        with monkeypatch.context() as patch, suppress(SystemExit):
            patch.setattr(Path, "rename", dying)
            replace_results(folder, names, "")
        recover(folder)
        outcomes.append(contents(folder))
    assert outcomes == [old | own] * 4 + [new | own] * 3
