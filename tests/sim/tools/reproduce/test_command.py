import io
from contextlib import redirect_stdout

import numpy as np
import pandas as pd
import pytest

from sim.cli import main
from sim.tools.reproduce import experiments


def status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["reproduce", *map(str, arguments)])
    return stop.value.code


@pytest.fixture(scope="module")
def finished(write_samples, tmp_path_factory):
    """A small case study over an earlier one: its folder, and what it printed."""
    samples, out = write_samples(tmp_path_factory.mktemp("samples")), tmp_path_factory.mktemp("out")
    (out / "comparison.csv").write_text("earlier")
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as printed:
        smaller = {"RISKS": (0.15,), "SEGMENTS": 8, "WINDOW_COUNTS": (1, 2, 20), "SEGMENT_COUNTS": (2,)}
        for name, value in smaller.items():
            patch.setattr(experiments, name, value)
        assert status("--samples", samples, "--out", out, "--overwrite") == 0
    return out, printed.getvalue()


def test_the_comparison_has_a_row_for_each_method_and_both_routes_for_p2(finished):
    out, printed = finished
    table = pd.read_csv(out / "comparison.csv")
    assert list(table.columns[:5]) == ["method", "risk", "cost_usd", "max_violation", "solve_s"]
    assert list(table.method) == ["p2", "mixture", "gaussian", "moment", "wasserstein", "robust"]
    assert list(table.method[table.conic_solve_s.notna()]) == ["p2"]
    assert table.conic_cost_usd[0] == pytest.approx(table.cost_usd[0], abs=0.05)
    assert all(f"{cost_usd:,.0f}" in printed for cost_usd in table.cost_usd)
    assert "The conic route used" in printed


def test_the_costs_add_up_from_the_offers_and_the_day(finished, walks):
    offers, day, table = (pd.read_csv(finished[0] / f"{name}.csv") for name in ("offers", "day", "comparison"))
    hours = offers.merge(day, on="hour")
    revenue_per_mw = hours.capability_price + hours.mileage_price * walks.mileage.reshape(8, 24)[::2].mean()
    costs_usd = (hours.energy_price * hours.baseline_mw - revenue_per_mw * hours.regulation_mw).groupby(hours.method)
    assert costs_usd.sum().to_dict() == pytest.approx(dict(zip(table.method, table.cost_usd, strict=True)))


def test_the_sensitivities_and_the_fits(finished):
    names = "windows", "segments", "distributions", "bound"
    windows, segments, fits, bound = (pd.read_csv(finished[0] / f"{name}.csv") for name in names)
    assert list(windows.windows) == [1, 2]  # ten windows cannot be made into twenty
    assert windows.cost_usd[1] < windows.cost_usd[0]
    # The upper of two segments runs from 0.1 to 1 MW, and its chord is furthest from the curve where they are parallel.
    slope = 0.9 / np.log(10)
    assert 0 < segments.mean_error_mw[0] < segments.max_error_mw[0] <= 1 + slope * np.log(slope) - slope
    for _, panel in fits.groupby(["window", "extreme"]):
        shares = panel[["samples", "gaussian", "p2"]].cumsum() * panel.warming_c_per_mw.diff().mean()
        assert (abs(shares.sub(shares.samples, axis=0)) < 0.1).all(axis=None)
    assert (bound.bound >= bound.exact - 1e-9).all()


def test_each_table_has_its_figure(finished):
    tables = list(finished[0].glob("*.csv"))
    assert len(tables) == 7
    for table in tables:
        assert table.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert table.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def test_earlier_results_are_kept(write_samples, tmp_path, capsys):
    (tmp_path / "offers.png").write_text("earlier")
    assert status("--samples", write_samples(tmp_path), "--out", tmp_path) == 2
    assert "already holds offers.png; add --overwrite" in capsys.readouterr().err
    assert (tmp_path / "offers.png").read_text() == "earlier"


def test_bad_samples_leave_no_folder(tmp_path, capsys):
    assert status("--samples", tmp_path, "--out", tmp_path / "out") == 2
    assert "has no u_max.csv" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
