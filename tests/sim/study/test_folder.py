"""What a study stores, and what it does when it is started again."""

import json
import shutil

import pandas as pd
import pytest

from sim import load_results, load_scenario, run
from sim.results.files import locked
from sim.study.job import Job, perform
from sim.study.plan import plan_study

pytestmark = pytest.mark.usefixtures("in_process")

SHARE = "aggregators.mine.strategy.share"


def test_the_tables_follow_from_runs_that_regsim_run_would_give(project, capsys):
    assert project.study(seeds=[1, 2], grid={SHARE: [0.1, 0.2]}) == 0
    printed = capsys.readouterr().out
    assert "4 of 4 runs are complete" in printed
    assert "mine" in (project.home / "out/report.html").read_text()
    table = pd.read_csv(project.home / "out/runs.csv")
    assert list(table.columns[:3]) == ["seed", SHARE, "aggregator"]
    cost = table.set_index([SHARE, "aggregator", "seed"])["net_cost_usd"].sort_index()

    alone = run(load_scenario(project.home / "site.yaml", {"seed": 2, SHARE: 0.2}), project.home / "alone")
    assert cost[0.2, "mine", 2] == pytest.approx(alone.summary["aggregators"]["mine"]["net_cost_usd"])
    assert load_results(project.home / "out" / table["folder"].iloc[-1]).ledger.equals(alone.ledger)
    assert cost[0.1, "plain", 1] == cost[0.2, "plain", 1] != cost[0.1, "plain", 2]  # common random numbers

    summary = json.loads((project.home / "out/summary.json").read_text())
    last = summary["cases"][-1]
    assert (last["case"], last["settings"], last["aggregator"], last["seeds"]) == (1, {SHARE: 0.2}, "mine", 2)
    assert last["figures"]["net_cost_usd"]["mean"] == pytest.approx(cost[0.2, "mine"].mean())
    adjusted = table[table[SHARE] == 0.2].groupby("aggregator")["adjusted_cost_usd"].mean()
    assert last["figures"]["saving_usd"]["mean"] == pytest.approx(adjusted["plain"] - adjusted["mine"])
    assert f" {adjusted['plain'] - adjusted['mine']:,.0f} +-" in printed
    assert [case["wins"] for case in summary["cases"]].count(True) == 2
    assert "The worth of regulation is not known for mine" in printed
    assert "0.0% (0.0-7.4%)" in printed  # no violation in twice 24 hours
    paired = {
        tuple(pair[key] for key in ("case", "aggregator", "reference_case", "reference_aggregator")): pair["figures"]
        for pair in summary["paired"]
    }
    assert {key: figures["net_cost_usd"]["mean"] for key, figures in paired.items()} == pytest.approx(
        {
            (0, "mine", 0, "plain"): (cost[0.1, "mine"] - cost[0.1, "plain"]).mean(),
            (1, "mine", 1, "plain"): (cost[0.2, "mine"] - cost[0.2, "plain"]).mean(),
            (1, "mine", 0, "mine"): (cost[0.2, "mine"] - cost[0.1, "mine"]).mean(),
            (1, "plain", 0, "plain"): 0,
        }
    )


def test_started_again_it_does_only_what_is_missing(project):
    project.study(seeds=[1, 2])
    before = project.stamps()
    shutil.rmtree(project.home / "out/seed-2")
    assert project.study(seeds=[3, 1, 2]) == 0
    after = project.stamps()
    assert [name for name in sorted(after) if after[name] != before.get(name)] == ["seed-2", "seed-3"]

    assert project.study(seeds=[3]) == 0
    assert set(pd.read_csv(project.home / "out/runs.csv")["seed"]) == {3}
    assert project.stamps() == after


def test_a_project_can_move(project, tmp_path_factory):
    project.study()
    moved = type(project)(tmp_path_factory.mktemp("moved"))
    shutil.copytree(project.home / "out", moved.home / "out")
    assert moved.study() == 0
    assert moved.stamps() == project.stamps()


def test_changed_inputs_are_never_mixed_in(project, capsys):
    project.study()
    before = project.contents()
    changes = {
        "site.yaml": ("days: 2", "days: 3", "signal_history.days"),
        "mine.py": ("2 * self", "3 * self", "mine.py has changed"),
        "rules/power.py": ("0.6", "0.7", "power.py has changed"),
        "data/sites.csv": ("1.75", "1.5", "sites.csv has changed"),
        "loads/campus.csv": (",2.5", ",2.6", "campus.csv has changed"),
        "data/prices_pm.csv": (",40", ",400", "prices_pm.csv has changed"),
    }
    for name, (old, new, words) in changes.items():
        text = (project.home / name).read_text()
        (project.home / name).write_text(text.replace(old, new))
        assert project.study(seeds=[1, 2]) == 2
        assert words in capsys.readouterr().err
        (project.home / name).write_text(text)
    assert project.study(set={SHARE: 0.2}) == 2
    assert project.study(grid={SHARE: [0.2]}) == 2
    assert project.contents() == before

    (project.home / "out/notes.txt").write_text("the user's own")
    assert project.study("--overwrite", grid={SHARE: [0.2]}) == 0
    assert list(project.stamps()) == [project.runs()[0]["folder"]]
    assert (project.home / "out/notes.txt").exists()


def test_a_file_that_changes_while_the_study_goes_on_fails_the_run(project):
    (planned,) = plan_study(project.arguments()[1]).runs
    (project.home / "mine.py").write_text((project.home / "mine.py").read_text() + "\n")
    error = perform(Job(planned.scenario, planned.case.hashes, "late", str(project.home)))
    assert "mine.py: has changed since the study began" in error


def test_a_failed_run_starts_over_once_its_strategy_is_mended(project):
    study = {"set": {"aggregators.mine.strategy.then": "raise"}}
    assert project.study(**study) == 2
    (project.home / "mine.py").write_text((project.home / "mine.py").read_text().replace('"raise"', '"never"'))
    assert project.study(**study) == 0
    assert len(load_results(project.home / "out/seed-1").ledger) == 2 * 24


@pytest.mark.parametrize("name", ["run.json", "runs.csv", "report.html", "seed-1", "study.json"])
def test_a_folder_with_other_results_is_left_alone(project, name):
    (project.home / "out").mkdir()
    (project.home / "out" / name).write_text("{}")
    assert project.study("--overwrite") == 2
    assert project.contents() | {name: (project.home / "out" / name).read_bytes()} == {name: b"{}"}


def test_two_studies_cannot_share_a_folder(project, capsys):
    with locked(project.home / "out"):
        assert project.study() == 2
    assert "is writing to this folder" in capsys.readouterr().err


def test_a_setting_stays_text_in_a_spreadsheet(project):
    assert project.study(grid={"name": ["=1+1"], "market.rules": [{"lead_min": 30}]}) == 0
    row = pd.read_csv(project.home / "out/runs.csv").iloc[0]
    assert (row["name"], row["market.rules"]) == ("'=1+1", '{"lead_min": 30}')


def test_a_study_is_replaced_only_by_a_complete_one(project, capsys):
    def visible():
        return {name: content for name, content in project.contents().items() if not name.startswith(".")}

    project.study()
    (project.home / "out/figures").mkdir()
    (project.home / "out/figures/risk.png").touch()
    before, failing = visible(), {"grid": {"aggregators.mine.strategy.then": ["go on", "raise"]}}
    assert project.study("--overwrite", **failing) == 1
    assert "The earlier study stays" in capsys.readouterr().out
    assert project.study(grid={SHARE: [0.2]}) == 2  # which is not the study that was to replace it
    assert visible() == before

    shutil.rmtree(project.home / "out/.replacement" / project.runs("out/.replacement")[0]["folder"])
    (project.home / "mine.py").write_text((project.home / "mine.py").read_text().replace('"raise"', '"never"'))
    assert project.study(**failing) == 0
    left = {path.name for path in (project.home / "out").iterdir()} - {".lock"}
    assert left == {"report.html", "runs.csv", "study.json", "summary.json", *(run["folder"] for run in project.runs())}
