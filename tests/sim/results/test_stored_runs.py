"""What the first release stored must open, whole, in every later one."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from sim import InputError, load_results, run


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "stored-format-1", tmp_path / "stored")


def test_a_complete_run_opens_and_gets_its_report(stored, regsim):
    results = load_results(stored / "complete")
    assert (len(results.ledger), len(results.buildings), len(results.traces())) == (24, 48, 43_200)
    figures = results.summary["aggregators"]["site"]
    assert figures["capability_credit_usd"] == pytest.approx(23 * 0.4 * 40)
    assert results.buildings["energy_cost_usd"].sum() == pytest.approx(figures["energy_cost_usd"])
    regsim("report", results.folder)
    assert "site" in (results.folder / "report.html").read_text(encoding="utf-8")


def test_its_scenario_runs_to_the_same_figures(stored, no_report):
    again = run(stored / "complete/resolved-scenario.yaml", stored / "again").ledger
    before = load_results(stored / "complete").ledger
    pd.testing.assert_frame_equal(again[before.columns], before, rtol=1e-6)


def test_an_interrupted_run_goes_on_from_its_checkpoint(stored):
    folder, seen = stored / "interrupted", []
    before = pd.read_parquet(folder / "buildings.parquet")
    rows = run(
        folder / "resolved-scenario.yaml", folder, resume=True, progress=lambda done, _: seen.append(done)
    ).buildings
    assert (seen[0], len(rows)) == (24, 48)
    pd.testing.assert_frame_equal(rows[before.columns][: len(before)], before)
    results = load_results(folder)
    assert results.ledger["demand_charge_usd"].isna().sum() == len(before)
    totals = rows[["energy_cost_usd", "capability_credit_usd", "mileage_credit_usd"]].sum()
    assert results.per_building.loc[0, totals.index].tolist() == pytest.approx(totals.tolist())
    assert results.per_building["occupied_violation_share"][0] == pytest.approx((rows["violation_s"] > 0).mean())
    assert "per-building.csv" in (folder / "report.html").read_text(encoding="utf-8")
    assert rows["temp_start_c"][1:].tolist() == rows["temp_end_c"][:-1].tolist()


def test_a_later_format_is_refused_by_name(stored):
    summary = stored / "complete/summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"format": 99}))
    with pytest.raises(InputError, match=r"format 99.*upgrade"):
        load_results(stored / "complete")
