import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from sim import load_scenario, run

STEADY_PRICES = {"energy_price": 30, "regulation_price": 40}
# Light air over a heavy structure, as fitted to EnergyPlus's medium offices.
OFFICES = {
    "name": "offices",
    "heat_capacity_mwh_per_c": 0.1,
    "conductance_mw_per_c": 0.07,
    "second_mass": {"heat_capacity_mwh_per_c": 3.5, "conductance_mw_per_c": 0.57},
    "heat_load_mw": [1.0] * 7 + [2.2] * 11 + [1.0] * 6,
    "cop": 3.2,
    "power_max_mw": 2,
    "comfort_c": [22, 26],
    "initial_c": 24,
}


def bidder(*buildings, risk=0.05, **keys):
    return {"strategy": {"name": "lookahead", "risk": risk, "components": 1}, "buildings": list(buildings)} | keys


def test_lookahead_takes_most_of_the_gain_on_real_data(shared, no_report, tmp_path):
    settings = {"aggregators.paper.strategy": {"name": "lookahead", "risk": 0.05}, "traces": False}
    results = run(load_scenario(shared / "scenarios/july-replay.yaml", settings), tmp_path)
    figures = results.summary["aggregators"]["paper"]
    # The two bounds as a separate program found them.
    assert figures["best_without_regulation_usd"] == pytest.approx(19_295, rel=0.001)
    assert figures["best_with_regulation_usd"] == pytest.approx(5_536, rel=0.01)
    assert figures["gain_share"] >= 0.87
    assert figures["violation_interval_share"] <= 0.05
    assert not figures["foresight"]


def test_lookahead_keeps_its_promise_on_a_signal_harsher_than_its_history(simulate, tmp_path):
    times = pd.date_range("2024-07-15 04:00", periods=14 * 8640, freq="10s", tz="UTC")
    drift = lfilter([0.045], [1, -0.995], np.random.default_rng(0).normal(size=len(times)))
    pd.Series(drift.clip(-1, 1).round(3), times, name="signal").to_csv(tmp_path / "harsh.csv", index_label="time")
    market = {"signal": {"file": "harsh.csv"}, "energy_price": 30, "regulation_price": 40}
    figures = simulate("mixture", "lookahead", market=market, days=14, traces=False).summary["aggregators"]
    assert figures["a"]["violation_interval_share"] > 0.1
    assert figures["b"]["violation_interval_share"] <= 0.05
    assert figures["b"]["mean_awarded_mw"] > 0.2


def test_an_oversized_plant_costs_lookahead_nothing(simulate, campus):
    sized = (
        {"strategy": {"name": "lookahead", "components": 1}, "buildings": [campus | {"power_max_mw": mw}]}
        for mw in (2, 100)
    )
    fitting, oversized = simulate(*sized, days=3, traces=False).summary["aggregators"].values()
    assert oversized["net_cost_usd"] < 1.03 * fitting["net_cost_usd"]


def test_lookahead_cools_before_a_dear_afternoon(simulate):
    market = {"energy_price": [20] * 14 + [200] * 3 + [20] * 7, "regulation_price": 0}
    rows = simulate("lookahead", market=market, weather=30).buildings
    # Uncooled for those three hours it would go from 22 to 28.7 degC, so only the last needs a little power.
    assert rows["temp_start_c"][14] == pytest.approx(22, abs=0.05)
    assert rows["baseline_mw"][14:17].tolist() == pytest.approx([0, 0, 0.25], abs=0.02)
    assert not rows["violation_s"].any()


@pytest.mark.parametrize("actual", [{"cop_factor": 0.7}, {"heat_capacity_factor": 0.5}])
def test_it_sells_and_keeps_its_promise_with_a_wrong_model(simulate, campus, actual):
    figures = simulate(bidder(campus | {"actual": actual}), days=14, traces=False).summary["aggregators"]["a"]
    assert figures["violation_interval_share"] <= 0.05
    assert figures["mean_awarded_mw"] > 0.3


def test_a_promise_of_one_percent_holds_with_a_slow_plant_and_wrong_forecasts(simulate, campus):
    actual = {"heat_capacity_factor": 0.8, "cop_factor": 0.9, "heat_load_noise": 0.1}
    building, errors = campus | {"lag_s": 30, "delay_s": 6, "actual": actual}, {"outdoor_c": 1, "heat_load_share": 0.1}
    results = simulate(bidder(building, risk=0.01, forecast_error=errors), days=21, traces=False)
    assert results.summary["aggregators"]["a"]["violation_interval_share"] <= 0.01
    assert results.summary["aggregators"]["a"]["mean_awarded_mw"] > 0.3


def test_one_bad_building_in_a_fleet_gets_its_own_caution_from_the_first_days(simulate, campus):
    bad = campus | {"name": "bad", "actual": {"heat_capacity_factor": 0.4}}
    rows = simulate(bidder(campus | {"count": 19}, bad), market=STEADY_PRICES, days=3, traces=False).buildings
    assert (rows["violation_s"] > 0).groupby(rows["building"]).mean().max() <= 0.05
    sold_mw = rows.groupby("building")["regulation_mw"].mean()
    assert 0.2 < sold_mw["bad"] < sold_mw.drop("bad").min()


def test_on_light_air_with_an_unknown_load_it_sells_and_beats_the_thermostat(simulate):
    building = OFFICES | {"actual": {"cop_factor": 0.85, "heat_load_noise": 0.15}}
    held = {"strategy": "thermostat", "buildings": [building]}
    results = simulate(held, bidder(building), market=STEADY_PRICES, days=10, traces=False)
    thermostat, ahead = results.summary["aggregators"].values()
    assert ahead["violation_interval_share"] <= 0.05
    assert ahead["mean_awarded_mw"] > 0.15
    assert ahead["adjusted_cost_usd"] < 0.8 * thermostat["adjusted_cost_usd"]


def test_a_plant_too_weak_for_any_safe_offer_is_left_to_its_thermostat(simulate, campus):
    weak = campus | {"power_max_mw": 0.6, "initial_c": 27.5}  # holding 28 degC would take 0.88 MW
    rows = simulate(bidder(weak), market=STEADY_PRICES, weather=35).buildings[3:]
    assert rows["fallback"].all()
    assert not rows["regulation_mw"].any()
    assert rows["energy_mwh"].to_numpy() == pytest.approx(0.6)


def test_it_holds_the_peak_down_under_a_demand_charge_and_still_sells(simulate, campus):
    billed = (campus | {"tariff": {"demand_usd_per_kw_month": rate}} for rate in (0, 20))
    results = simulate(*map(bidder, billed), market=STEADY_PRICES, days=7, traces=False)
    free, charged = results.summary["aggregators"].values()
    assert charged["peak_mw"] < 0.75 * free["peak_mw"]
    assert charged["net_cost_usd"] < 0.95 * (free["net_cost_usd"] + 20_000 * 7 / 31 * free["peak_mw"])
    assert charged["mean_awarded_mw"] > 0.1
    assert charged["violation_interval_share"] <= 0.05


def test_an_offer_that_never_clears_costs_no_more_than_none(simulate, campus):
    greedy, absent = bidder(campus, offer_price={"capability_usd_per_mw": 500}), bidder(campus, day_ahead_mw=0)
    results = simulate(greedy, absent, market=STEADY_PRICES | {"auction": {}}, days=2, traces=False)
    priced_out, without = results.summary["aggregators"].values()
    assert priced_out["mean_awarded_mw"] == 0
    assert priced_out["net_cost_usd"] == pytest.approx(without["net_cost_usd"], rel=0.01)


def test_at_its_opportunity_cost_it_clears_in_the_dear_hours_only(simulate, campus):
    asking = bidder(campus)
    asking["strategy"]["price"] = "opportunity-cost"
    market = {"energy_price": 100, "regulation_price": [0.5] * 12 + [80] * 12, "auction": {}}
    ledger = simulate(asking, market=market, days=2, traces=False).ledger[24:]
    cheap, dear = ledger[:9], ledger[12:]
    assert cheap["offered_mw"].mean() > 0.05
    assert cheap["awarded_mw"].sum() < 0.25 * cheap["offered_mw"].sum()
    assert dear["awarded_mw"].mean() > 0.4
