import json
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from optimizer import Building, Margins, best_offer

BUILDING = Building(heat_capacity_mwh_per_c=1.75, conductance_mw_per_c=0.2, cop=5, power_max_mw=2, comfort_c=(22, 28))
HOUR = {"start_c": 27.9, "outdoor_c": 33, "heat_load_mw": 3, "energy_price": 40, "revenue_per_mw": 200}
HISTORY = np.random.default_rng(0).uniform(-1, 1, 30 * 12).repeat(150)
NORMAL = [{"weights": 1, "means": 0, "stds": 0.1}]


@pytest.mark.parametrize("method", ["p2", "mixture", "gaussian", "moment"])
def test_gives_the_reference_offers(shared, method):
    reference = json.loads((shared / "reference/offers.json").read_text())
    margins = Margins.from_mixtures(Building(**reference["building"]), reference["u_max"], reference["u_min"], method)
    for case in reference["cases"]:
        best, start_c = case.pop("best")[method], case.pop("start_mean_c")
        offer = best_offer(margins, start_c=start_c, outdoor_c=33, heat_load_mw=3, day_ahead_mw=1, **case)
        assert (offer is None) == (best is None)
        if best:
            assert offer[:2] == pytest.approx((best["baseline_mw"], best["regulation_mw"]), abs=1e-4)
            assert offer.cost_usd == pytest.approx(best["cost_usd"], abs=0.01)


@pytest.mark.parametrize(("solver", "method"), [("direct", "gaussian"), ("conic", "p2")])
def test_the_room_at_the_start_limits_the_capacity(solver, method):
    offer = best_offer(Margins.from_mixtures(BUILDING, NORMAL, NORMAL, method), **HOUR, solver=solver)
    assert offer.regulation_mw == pytest.approx(0.1 / (1.645 * 0.1), rel=0.005)
    assert offer.limited_by == "warm limit"


def test_robust_margins_are_the_pegged_signal_s_warming():
    warm_c, cold_c = Margins.fit(BUILDING, HISTORY, "robust", interval_s=1800).at(0.5)
    assert warm_c[-1] == cold_c[-1] == pytest.approx(0.5 * 5 / 0.2 * (1 - np.exp(-0.5 * 0.2 / 1.75)))


def test_heating_mirrors_cooling():
    cooled = replace(BUILDING, second_mass={"heat_capacity_mwh_per_c": 5, "conductance_mw_per_c": 1})
    cooling, heating = (Margins.fit(one, HISTORY, lead_s=3600) for one in (cooled, replace(cooled, mode="heating")))
    offer = best_offer(cooling, **HOUR, second_mass_c=28.5, committed_mw=0.1)
    mirrored = HOUR | {"start_c": 22.1, "outdoor_c": 17, "heat_load_mw": -3}
    assert 0.05 < offer.regulation_mw < 0.9
    assert best_offer(heating, **mirrored, second_mass_c=21.5, committed_mw=0.1)[:3] == pytest.approx(offer[:3])
    np.testing.assert_array_equal(cooling.at(1), heating.at(1)[::-1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: replace(BUILDING, cop=0), "cop must be above 0"),
        (lambda _: replace(BUILDING, comfort_c=(28, 22)), "upper limit in comfort_c must be 28 or more"),
        (lambda _: replace(BUILDING, second_mass=(1, 2)), "second_mass must be a dict"),
        (lambda _: Margins.fit(BUILDING, HISTORY * 100), "from -1 to 1"),
        (lambda _: Margins.fit(BUILDING, HISTORY[:4000]), "has 2 whole intervals"),
        (lambda _: Margins.fit(BUILDING, HISTORY, "P3"), "one of p2, mixture"),
        (lambda _: Margins.from_mixtures(BUILDING, NORMAL, NORMAL * 2), "the same windows"),
        (lambda _: Margins.from_mixtures(BUILDING, NORMAL, [NORMAL[0] | {"weights": 2}]), "add up to 1"),
        (lambda margins: best_offer(margins, **HOUR, risk=5), "risk must be from 0.0001 to 0.5"),
        (lambda margins: best_offer(margins, **HOUR | {"start_c": np.nan}), "start_c must be a finite number"),
        (lambda margins: best_offer(margins, **HOUR, committed_mw=1), "fitted with lead_s"),
        (lambda margins: best_offer(margins, **HOUR, solver="conic"), "p2 only"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call(Margins.from_mixtures(BUILDING, NORMAL, NORMAL, "gaussian"))


def test_importing_the_packages_loads_nothing_heavy():
    code = "import sys, market, optimizer; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_example_gives_its_reference_offer(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples/paper_offer.py"))
    printed = re.findall(r"=(-?[\d.]+)", capsys.readouterr().out)
    assert list(map(float, printed)) == pytest.approx([1.15598, 0.84402, -4.402], rel=1e-4)
