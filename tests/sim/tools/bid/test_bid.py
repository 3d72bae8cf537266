import json

import pytest


@pytest.mark.parametrize(
    ("changes", "binding"),
    [
        ({"capability_price": 0, "outdoor_c": 20}, "price"),
        ({"day_ahead_mw": 0.3}, "day-ahead offer"),
        ({"buildings": [{"name": "campus", "temp_c": 22.1, "baseline_mw": 0.9}]}, "cold limit"),
        ({"buildings": [{"name": "campus", "temp_c": 29, "baseline_mw": 0}]}, "no feasible offer"),
        ({}, "power range"),
    ],
)
def test_it_names_the_limit_that_binds(scenario_file, bid, changes, binding):
    assert json.loads(bid(scenario_file("gaussian"), "--json", **changes))["buildings"][0]["binding"] == binding


def test_lookahead_names_the_rounding_of_its_total(scenario_file, campus, bid):
    path = scenario_file({"strategy": "lookahead", "buildings": [campus | {"power_max_mw": 1.5}]})
    made = json.loads(bid(path, "--json", energy_price=0.1))
    assert (made["offered_mw"], made["buildings"][0]["binding"]) == (pytest.approx(0.7), "whole steps")


def test_it_warns_of_ended_rules_and_of_a_plant_that_cannot_qualify(scenario_file, campus, bid):
    printed = bid(scenario_file({"strategy": "fixed", "buildings": [campus | {"lag_s": 400}]}), time="2026-07-15 12:50")
    assert "RegD ended" in printed
    assert "fail the entry test" in printed


def test_the_table_gives_the_interval_and_the_expected_revenue(scenario_file, bid):
    printed = bid(scenario_file("fixed"), mileage_price=2, mileage_ratio=5, expected_score=0.8)
    assert "from 2024-07-15 14:00 EDT; its gate closes at 2024-07-15 13:00 EDT" in printed
    assert f"${0.5 * 0.8 * (40 + 5 * 2):.2f}" in printed


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"time": "2024-11-03 01:30"}, "clock change"),
        ({"aggregator": "z"}, "must name one"),
        ({"buildings": [{"name": "kampus", "temp_c": 25, "baseline_mw": 1}]}, "has no 'kampus'"),
        ({"buildings": [{"name": "campus", "temp_c": 77, "baseline_mw": 1}]}, "temp_c"),
        ({"buildings": [{"name": "campus", "temp_c": 25, "baseline_mw": 800}]}, "in MW"),
        ({"buildings": [{"name": "campus", "temp_c": 25, "baseline_mw": [1, 1, 1]}]}, "12:00 EDT, 2024-07-15 13:00"),
        ({"buildings": None}, "'campus' is missing its temperature"),
        ({"energy_prices": 3}, "did you mean 'energy_price'"),
    ],
)
def test_a_faulty_state_is_refused(scenario_file, bid, changes, cause):
    message = bid(scenario_file("fixed"), status=2, **changes)
    assert "state.json" in message
    assert cause in message


def test_the_buildings_awards_add_up_to_the_aggregator_s(scenario_file, campus, bid):
    path = scenario_file({"strategy": "fixed", "buildings": [campus | {"count": 3, "power_max_mw": 1.7}]})
    states = [{"name": f"campus-{number}", "temp_c": 25, "baseline_mw": 0.8} for number in (1, 2, 3)]
    made = json.loads(bid(path, "--json", buildings=states))
    assert made["offered_mw"] == pytest.approx(3 * 1.7 / 4)
    assert [one["awarded_mw"] for one in made["buildings"]] == pytest.approx([1.2 / 3] * 3)


EVERY_FIELD = """
from agents import Offer

class Mine:
    def offer(self, seen):
        limit_mw = (seen.bill.peak_mw[0] - seen.bill.other_load_mw[0]).clip(0.5)
        return Offer([0.8, 0.5], [0.25, 0], False, [float("nan"), 24], 2, limit_mw, [0.3, 0.5], 12.5)
"""


def test_all_that_an_offer_can_hold_is_passed_on(scenario_file, campus, bid, tmp_path):
    (tmp_path / "mine.py").write_text(EVERY_FIELD)
    campus |= {"count": 2, "mode": "both", "tariff": {"demand_usd_per_kw_month": 15}, "other_load_mw": 0.5}
    path = scenario_file({"strategy": "mine.py:Mine", "buildings": [campus]}, market={"auction": {}})
    states = [{"name": "campus-1", "temp_c": 25, "peak_mw": 2}, {"name": "campus-2", "temp_c": 25, "peak_mw": 1.5}]
    made = json.loads(bid(path, "--json", buildings=states, outdoor_c=-10, time="2025-01-15 12:50"))
    expected = {
        "mode": ["heating", "heating"],
        "awarded_mw": [0.2, 0],
        "awarded_baseline_mw": [0.8 * 0.8 + 0.2 * 0.3, 0.5],
        "uncleared_baseline_mw": [0.3, 0.5],
        "setpoint_c": [None, 24],
        "deadband_c": [None, 2],
        "power_limit_mw": [1.5, 1],
    }
    for key, values in expected.items():
        assert [one[key] for one in made["buildings"]] == pytest.approx(values)
    states[1].pop("peak_mw")
    printed = " ".join(bid(path, buildings=states).split())
    assert "at $12.50/MW per hour" in printed
    assert "No peak_mw is given for 'campus-2'" in printed
