"""Studies that releases stored, less their pages and ledger.csv files. Never make them anew."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from sim import load_results
from sim.report import write_study_report
from sim.report.study_reading import read_study


@pytest.fixture
def folder(tmp_path, version):
    return shutil.copytree(Path(__file__).parent / f"stored-format-{version}", tmp_path / "out")


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_study_still_opens(folder):
    runs = pd.read_csv(folder / "runs.csv")
    paid_usd = [load_results(folder / name).ledger["energy_cost_usd"].sum() for name in runs["folder"]]
    assert paid_usd == pytest.approx(list(runs["energy_cost_usd"]))
    write_study_report(folder)
    assert f"{runs['net_cost_usd'].mean():.0f}" in (folder / "report.html").read_text()
    mean, low, high = read_study(folder).entries[0].figures["violation_interval_share"]
    assert mean == pytest.approx(runs["violation_interval_share"].mean())
    assert 0.05 < high - low < 0.3  # as 48 hours allow, where two seeds alone gave none or far more


@pytest.mark.parametrize("version", [1])
def test_a_stored_study_grows_and_is_compared_by_what_all_its_runs_have(folder, project, in_process):
    shutil.copy(next(folder.glob("seed-1*/resolved-scenario.yaml")), project.home / "site.yaml")
    before = project.stamps()
    assert project.study(seeds=[1, 2, 3], grid={"aggregators.fleet.strategy.share": [0.2]}) == 0
    assert before.items() < project.stamps().items()
    runs, summary = pd.read_csv(folder / "runs.csv"), json.loads((folder / "summary.json").read_text())
    assert runs["stored_heat_usd"].notna().tolist() == [False, False, True]
    assert summary["cases"][0]["figures"]["adjusted_cost_usd"]["mean"] == pytest.approx(runs["net_cost_usd"].mean())
    assert ["compared by their net cost" in note for note in summary["notes"]][-1]
