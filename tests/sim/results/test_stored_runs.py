"""What a release stored must open, whole, in every later one."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from sim import InputError, load_results, run


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "stored-format-1", tmp_path / "stored")


@pytest.fixture
def billed(tmp_path):
    """Format 2: two masses under a tariff, in an auction. Its ledger.csv is left out."""
    return shutil.copytree(Path(__file__).parent / "stored-format-2", tmp_path / "billed")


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


def test_a_run_with_bills_opens_and_gets_its_report(billed, regsim):
    results = load_results(billed / "complete")
    (bill,), figures = results.bills.to_dict("records"), results.summary["aggregators"]["site"]
    assert bill["total_usd"] == pytest.approx(50 * bill["energy_mwh"] + (6200 * bill["peak_mw"] + 310) * 2 / 31)
    assert results.ledger["demand_charge_usd"].sum() == pytest.approx(bill["demand_usd"])
    assert results.per_building["net_cost_usd"][0] == pytest.approx(figures["net_cost_usd"])
    regsim("report", results.folder)
    assert "monthly-bills.csv" in (results.folder / "report.html").read_text(encoding="utf-8")


def test_an_interrupted_run_keeps_its_bill_and_what_its_bidder_has_learnt(billed, no_report):
    folder, seen = billed / "interrupted", []
    resumed = run(folder / "resolved-scenario.yaml", folder, resume=True, progress=lambda done, _: seen.append(done))
    whole = load_results(billed / "complete")
    assert seen[0] == 24
    pd.testing.assert_frame_equal(resumed.ledger[whole.ledger.columns][:24], whole.ledger[:24])
    assert resumed.bills["total_usd"][0] == pytest.approx(whole.bills["total_usd"][0], rel=0.02)
    assert resumed.ledger["awarded_mw"][24:].mean() == pytest.approx(whole.ledger["awarded_mw"][24:].mean(), rel=0.1)


def test_a_later_format_is_refused_by_name(stored):
    summary = stored / "complete/summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"format": 99}))
    with pytest.raises(InputError, match=r"format 99.*upgrade"):
        load_results(stored / "complete")
