"""The paper's strategies in closed loop."""

import numpy as np
import pytest

from agents.strategies import chance
from optimizer.margins.methods import METHODS
from sim import Simulation, make_strategy

MARKET = {"energy_price": 35, "regulation_price": 60}
OFFICE = {
    "name": "office",
    "heat_capacity_mwh_per_c": 0.103,
    "conductance_mw_per_c": 0.07,
    "second_mass": {"heat_capacity_mwh_per_c": 3.53, "conductance_mw_per_c": 0.568},
    "cop": 3.2,
    "power_max_mw": 2,
    "comfort_c": [22, 26],
    "initial_c": 24,
    "heat_load_mw": [0.8] * 7 + [2.2] * 12 + [0.8] * 5,
}


def owner(strategy, building, **keys):
    return {"strategy": strategy, "buildings": [building], **keys}


@pytest.fixture
def figures(scenario_file):
    def run(*aggregators, market=MARKET, **keys):
        with Simulation(scenario_file(*aggregators, market=market, **keys)) as simulation:
            while not simulation.done:
                simulation.step()
        return list(simulation.summary["aggregators"].values())

    return run


def test_one_mass_gives_the_offers_of_the_first_release_even_with_a_wrong_model(figures, campus):
    wrong = campus | {"initial_c": 27.5, "actual": {"cop_factor": 0.6}}
    p2, gaussian = figures(owner("p2", wrong, day_ahead_mw=0.2), owner("gaussian", wrong))
    assert p2["fallback_share"] > 0
    assert [p2["net_cost_usd"], gaussian["net_cost_usd"]] == pytest.approx([258.634, -359.865], abs=1e-3)


def test_two_masses_keep_the_risk_and_sell(figures):
    unaware = {key: value for key, value in OFFICE.items() if key != "second_mass"}
    unaware |= {
        "heat_capacity_mwh_per_c": 1.03,
        "actual": {"heat_capacity_factor": 0.1, "second_mass": OFFICE["second_mass"]},
    }
    owners = (owner(method, OFFICE) for method in ("p2", "mixture", "wasserstein", "robust"))
    *aware, lumped = figures(*owners, owner("p2", unaware))
    assert max(one["violation_time_share"] for one in aware) <= 0.05 < lumped["violation_time_share"]
    assert min(one["mean_awarded_mw"] for one in aware) > 0.03


@pytest.mark.parametrize("slow", [{"lag_s": 30}, {"ramp_mw_per_min": 0.5}])
def test_a_slow_plant_is_kept_off_the_limit_at_little_cost(figures, campus, slow):
    warm = campus | {"initial_c": 27}
    quick, late = figures(*(owner("p2", one, day_ahead_mw=0) for one in (warm, warm | slow)))
    assert late["violation_time_share"] == late["fallback_share"] == 0
    assert late["net_cost_usd"] == pytest.approx(quick["net_cost_usd"], rel=0.005)


def test_only_what_the_equipment_can_follow_is_sold(simulate, campus):
    rows = simulate(
        owner("gaussian", campus | {"equipment": "chiller"}), market=MARKET | {"regulation_price": 100}, traces=False
    ).buildings
    selling = rows[rows["regulation_mw"] > 0]
    assert len(selling) > 8
    assert selling["regulation_mw"].max() == pytest.approx(0.25 * 2)
    assert (selling["baseline_mw"] - selling["regulation_mw"]).min() == pytest.approx(0.2 * 2)


def test_a_plant_with_both_modes_holds_the_band_and_sells_in_each(simulate, campus):
    swinging = campus | {"mode": "both", "heat_load_mw": [0] * 8 + [8] * 10 + [0] * 6, "initial_c": 23}
    results = simulate(owner("gaussian", swinging), market=MARKET, start="2024-01-15", weather=5, traces=False)
    rows = results.buildings
    assert results.summary["aggregators"]["a"]["violation_time_share"] <= 0.05
    assert (rows.groupby("heat_load_mw")["regulation_mw"].max() > 0.1).all()


def test_an_offer_that_does_not_clear_costs_no_more_than_none(figures, campus):
    dear = owner("gaussian", campus, offer_price={"capability_usd_per_mw": 500})
    priced_out, absent = figures(dear, owner("gaussian", campus, day_ahead_mw=0), market=MARKET | {"auction": {}})
    assert priced_out["mean_offered_mw"] > 0.1
    assert priced_out["net_cost_usd"] == pytest.approx(absent["net_cost_usd"])


@pytest.mark.parametrize("method", METHODS)
def test_without_regulation_no_history_is_read_and_the_baseline_is_the_same(scenario_file, campus, method):
    errors = {"outdoor_c": 2}
    absent, unpaid = (
        owner("fixed", campus | {"initial_c": 27.5}, forecast_error=errors, day_ahead_mw=mw) for mw in (0, 1)
    )
    market = {"energy_price": 35, "regulation_price": 0}
    with Simulation(scenario_file(absent, unpaid, market=market), ["a", "b"]) as simulation:
        without, fitted = (make_strategy(method).offer(seen) for seen in simulation.observations.values())
        assert callable(vars(simulation.observations["a"])["signal_history"])
    assert without.baseline_mw > 0.2
    np.testing.assert_allclose(without.baseline_mw, fitted.baseline_mw, rtol=2e-3)


def test_a_fleet_s_offers_depend_on_neither_batches_nor_threads(scenario_file, campus, monkeypatch):
    fleet = [campus | {"count": 30, "spread": 0.3, "initial_c": 27.5}, OFFICE | {"count": 30, "spread": 0.3}]
    with Simulation(scenario_file({"strategy": "fixed", "buildings": fleet}, market=MARKET), "a") as simulation:
        seen, found = simulation.observations["a"], []
        for size, threads in (1000, "1"), (7, "3"):
            monkeypatch.setattr(chance, "_LEAST_BATCH", size)
            monkeypatch.setenv("REGSIM_THREADS", threads)
            offer = (strategy := make_strategy("p2", windows=3)).offer(seen)
            found.append([offer.baseline_mw, offer.regulation_mw, strategy.binding])
    assert len(set(found[0][1])) > 40
    assert len(set(found[0][2])) > 1
    np.testing.assert_array_equal(*found)
