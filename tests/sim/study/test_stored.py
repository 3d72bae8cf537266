"""A study that the first release stored, less its pages and ledger.csv files. Never make it anew."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from sim import load_results
from sim.report import write_study_report


def test_a_stored_study_still_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "stored-format-1", tmp_path / "study")
    runs = pd.read_csv(folder / "runs.csv")
    paid_usd = [load_results(folder / name).ledger["energy_cost_usd"].sum() for name in runs["folder"]]
    assert paid_usd == pytest.approx(list(runs["energy_cost_usd"]))
    write_study_report(folder)
    assert f"{runs['net_cost_usd'].mean():.0f}" in (folder / "report.html").read_text()
