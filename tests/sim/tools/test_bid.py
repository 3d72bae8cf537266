import json

import pytest

from agents.bidder import Bidder
from sim import load_scenario, run

STATE = {
    "time": "2024-07-15 12:50",
    "buildings": [{"name": "campus", "temp_c": 25, "baseline_mw": 0.8}],
    "energy_price": 30,
    "capability_price": 40,
    "outdoor_c": 30,
}


@pytest.fixture
def bid(regsim, tmp_path):
    def call(scenario, *flags, status=0, **changes):
        (tmp_path / "state.json").write_text(json.dumps(STATE | changes))
        return regsim("bid", scenario, "--state", tmp_path / "state.json", *flags, status=status)

    return call


@pytest.mark.parametrize("rules", ["regd", "single-signal"])
@pytest.mark.parametrize("strategy", ["p2", "lookahead"])
def test_it_is_the_offer_of_the_simulated_aggregator(
    scenario_file, campus, no_report, bid, tmp_path, monkeypatch, rules, strategy
):
    fleet = {"strategy": strategy, "buildings": [campus | {"count": 2, "spread": 0.05}]}
    path = scenario_file(fleet, market={"rules": rules, "regulation_price": [20] * 12 + [60] * 12})
    gates, offer = [], Bidder.offer
    with monkeypatch.context() as patch:
        patch.setattr(Bidder, "offer", lambda *known: gates.append((known, offer(*known))) or gates[-1][1])
        run(load_scenario(path), tmp_path / "out")
    (_, seen), simulated = max(gates[3:], key=lambda gate: gate[1].regulation_mw.sum())
    buildings = [
        {"name": f"campus-{row + 1}", "temp_c": seen.temp_c[row]}
        | {key: list(getattr(seen, f"committed_{key}")[:, row]) for key in ("baseline_mw", "regulation_mw")}
        for row in range(2)
    ]
    state = {"time": seen.time.isoformat(), "buildings": buildings, "outdoor_c": None, "expected_score": 1}
    prices = {"energy_price": list(seen.forecast.energy_price), "capability_price": list(seen.forecast.revenue_per_mw)}
    made = json.loads(bid(path, "--json", **state, **prices))
    assert made["offered_mw"] > 0.1
    for key in ("baseline_mw", "regulation_mw"):
        assert [one[key] for one in made["buildings"]] == pytest.approx(getattr(simulated, key), abs=1e-4)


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
        ({"energy_prices": 3}, "did you mean 'energy_price'"),
    ],
)
def test_a_faulty_state_is_refused(scenario_file, bid, changes, cause):
    message = bid(scenario_file("fixed"), status=2, **changes)
    assert "state.json" in message
    assert cause in message
