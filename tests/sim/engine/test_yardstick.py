import json

import pytest
import yaml

from sim import Simulation

STEADY = {"energy_price": 30, "regulation_price": 40, "signal": 0}
# At 25 degC outdoors this takes 0.6 MW to hold, and has no room to store anything.
HELD = {"comfort_c": [24.999, 25.001]}


def figures_of(path):
    with Simulation(path) as simulation:
        while not simulation.done:
            simulation.step()
        return simulation.summary["aggregators"]


@pytest.fixture
def measure(scenario_file):
    def measure_it(*fleets, strategy="thermostat", most=20, **keys):
        aggregators = [{"strategy": strategy, "buildings": fleet} for fleet in fleets]
        return list(
            figures_of(scenario_file(*aggregators, yardstick_buildings=most, twin_buildings=0, **keys)).values()
        )

    return measure_it


@pytest.mark.parametrize(
    ("keys", "capacity_mw"),
    [({}, 0.6), ({"regulation_max_share": 0.1}, 0.2), ({"regulation_max_share": 0.2, "min_load_share": 0.2}, 0.3)],
)
def test_the_possible_gain_is_what_the_equipment_can_sell(measure, campus, keys, capacity_mw):
    (figures,) = measure([campus | HELD | keys], market=STEADY, weather=25)
    possible_usd = figures["best_without_regulation_usd"] - figures["best_with_regulation_usd"]
    assert possible_usd == pytest.approx(23 * 40 * capacity_mw, rel=0.005)


def test_the_bounds_pay_the_tariff_across_a_months_end(measure, campus):
    tariff = {"energy_usd_per_kwh": 0.1, "demand_usd_per_kw_month": 10, "fixed_usd_per_month": 310}
    building = campus | HELD | {"tariff": tariff, "other_load_mw": [0.1] * 23 + [0.4]}
    (figures,) = measure([building], market=STEADY, weather=25, start="2024-07-31", days=2)
    bill_usd = 2 * (100 * (0.6 * 24 + 2.7) + 10_000 / 31 + 10)
    assert figures["best_without_regulation_usd"] == pytest.approx(bill_usd, rel=0.002)
    assert figures["net_cost_usd"] == pytest.approx(bill_usd, rel=0.002)


@pytest.mark.parametrize(("rate", "without_usd", "with_usd"), [(10, 24_015, 11_911), (20, 27_997, 17_172)])
def test_the_bounds_under_a_demand_charge_are_those_of_a_separate_program(
    shared, tmp_path, rate, without_usd, with_usd
):
    text = (shared / "scenarios/july-replay.yaml").read_text().replace("../data", (shared / "data").as_posix())
    scenario = yaml.safe_load(text)
    scenario["aggregators"][0]["strategy"] = "thermostat"
    scenario["aggregators"][0]["buildings"][0]["tariff"] = {"demand_usd_per_kw_month": rate}
    (tmp_path / "july.yaml").write_text(json.dumps(scenario, default=str))
    figures = figures_of(tmp_path / "july.yaml")["paper"]
    assert figures["best_without_regulation_usd"] == pytest.approx(without_usd, abs=1)
    assert figures["best_with_regulation_usd"] == pytest.approx(with_usd, rel=0.001)  # ours sells no first hour


def test_the_sample_ignores_the_order_and_its_error_covers_the_whole_fleets_share(measure, campus):
    shops = campus | {"name": "shop", "count": 24, "spread": 0.3, "power_max_mw": 1.2, "heat_load_mw": 1}
    keys = {"market": {"energy_price": 30, "regulation_price": 40}, "weather": 30, "strategy": "fixed"}
    first, second = measure([campus, shops], [shops, campus], most=6, **keys)
    (whole,) = measure([campus, shops], most=25, **keys)
    assert first["gain_share"] == pytest.approx(second["gain_share"])
    assert whole["gain_share_error"] == 0 < abs(first["gain_share"] - whole["gain_share"]) < first["gain_share_error"]
    assert first["best_without_regulation_usd"] == pytest.approx(whole["best_without_regulation_usd"], rel=0.3)


def test_nothing_to_gain_gives_no_share(measure, campus):
    (figures,) = measure([campus], market={"regulation_price": 0, "energy_price": [30] * 15 + [2000] + [30] * 8})
    assert figures["best_with_regulation_usd"] > 100
    assert figures["gain_share"] is None


def test_the_oracle_nears_the_bound_with_a_window_that_spans_two_intervals(measure, campus):
    building = campus | {"tariff": {"demand_usd_per_kw_month": 15, "demand_window_min": 60}, "other_load_mw": 0.3}
    market = {"rules": "single-signal", "energy_price": 30, "regulation_price": 40}
    (figures,) = measure([building], strategy="oracle", market=market, weather=30)
    assert 0.85 < figures["gain_share"] <= 1
    assert figures["violation_time_share"] == 0


def test_the_oracle_heats_and_cools_and_sells_only_above_the_least_load(measure, campus):
    building = campus | {"mode": "both", "min_load_share": 0.2, "heat_load_mw": 0.5, "comfort_c": [24, 26]}
    market = {"energy_price": 30, "regulation_price": 60}
    (figures,) = measure([building], strategy="oracle", market=market, weather=[5] * 12 + [35] * 12)
    assert figures["mean_score"] > 0.99
    assert 0.6 < figures["gain_share"] <= 1
    assert figures["violation_time_share"] == 0
