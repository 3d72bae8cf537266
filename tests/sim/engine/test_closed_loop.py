from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from agents import Offer

MONEY = ["energy_cost_usd", "capability_credit_usd", "mileage_credit_usd"]
SLOW = {"delay_s": 10, "lag_s": 20, "ramp_mw_per_min": 1, "meter_noise_mw": 0.01, "comfort_guard": True}


def assert_same(one, other, **tolerance):
    for table in ("ledger", "buildings"):
        pd.testing.assert_frame_equal(
            getattr(one, table), getattr(other, table), check_exact=not tolerance, **tolerance
        )


@pytest.mark.parametrize("rules", ["regd", "single-signal"])
def test_money_and_energy_add_up(simulate, campus, rules):
    fleet = [campus | {"count": 3, "spread": 0.2}, campus | SLOW | {"name": "slow"}]
    market = {"rules": rules, "regulation_price": {"model": "seasonal", "capability_usd_per_mw": 50}}
    results = simulate({"strategy": "gaussian", "buildings": fleet}, "fixed", market=market)
    ledger, hours = results.ledger.set_index(["time", "aggregator"]), 1 if rules == "regd" else 0.5

    summed = results.buildings.groupby(["time", "aggregator"]).sum(numeric_only=True)
    for column in [*MONEY, "energy_mwh"]:
        assert summed[column].to_numpy() == pytest.approx(ledger[column].to_numpy())
    assert summed["regulation_mw"].to_numpy() == pytest.approx(ledger["awarded_mw"].to_numpy())
    for name, figures in results.summary["aggregators"].items():
        energy, capability, mileage = ledger.xs(name, level="aggregator")[MONEY].sum()
        assert [figures[key] for key in MONEY] == pytest.approx([energy, capability, mileage])
        assert figures["net_cost_usd"] == pytest.approx(energy - capability - mileage)
        assert capability > 0
        assert results.traces(name)["power_mw"].sum() / 1800 == pytest.approx(figures["energy_mwh"], rel=1e-5)

    paid_mwh = (ledger["awarded_mw"] * ledger["score"].fillna(0) * hours).to_numpy()
    assert ledger["capability_credit_usd"].to_numpy() == pytest.approx(paid_mwh * ledger["capability_price"])
    assert ledger["mileage_credit_usd"].to_numpy() == pytest.approx(
        paid_mwh * ledger["mileage_price"] * ledger["mileage_ratio"]
    )
    assert ledger["energy_cost_usd"].to_numpy() == pytest.approx(ledger["energy_mwh"] * ledger["energy_price"])
    assert ledger["awarded_mw"].to_numpy() == pytest.approx(np.floor(ledger["offered_mw"] * 10 + 1e-6) / 10)
    assert (ledger["score"].isna() == (ledger["awarded_mw"] == 0)).all()


@pytest.mark.parametrize(("rules", "held"), [("regd", 1), ("single-signal", 2)])
def test_intervals_whose_gate_closed_before_the_run_hold_the_temperature(simulate, rules, held):
    rows = simulate("fixed", market={"rules": rules}).buildings
    assert rows["regulation_mw"][: held + 1].tolist() == [0] * held + [0.5]
    assert rows["temp_end_c"][:held].tolist() == pytest.approx([25] * held)


def test_the_same_seed_gives_the_same_results_and_another_seed_does_not(simulate, campus):
    fleet = {"strategy": "mixture", "buildings": [campus | SLOW | {"count": 2, "spread": 0.1}]}
    first = simulate(fleet)
    assert_same(first, simulate(fleet))
    assert not np.allclose(first.ledger["mileage"], simulate("fixed", seed=2).ledger["mileage"])


def test_adding_an_aggregator_changes_nobody_else(simulate, campus):
    noisy = {"name": "noisy", "strategy": "fixed", "buildings": [campus | SLOW | {"count": 2, "spread": 0.2}]}
    alone, joined = simulate(noisy).ledger, simulate("fixed", noisy).ledger
    pd.testing.assert_frame_equal(alone, joined[joined["aggregator"] == "noisy"].reset_index(drop=True))


def test_an_event_for_each_sample_gives_the_results_of_block_stepping(simulate, campus):
    aggregators = "gaussian", {"strategy": "fixed", "buildings": [campus | SLOW | {"count": 2, "spread": 0.2}]}
    assert_same(simulate(*aggregators), simulate(*aggregators, tick_s=2))
    # Within a block, full tiles of plain buildings go two samples at a time.
    fleet = {
        "strategy": "fixed",
        "buildings": [campus | {"count": 125, "spread": 0.2, "lag_s": 9, "ramp_mw_per_min": 1}],
    }
    assert_same(simulate(fleet), simulate(fleet, tick_s=2), rtol=1e-9)


@pytest.mark.parametrize("rules", ["regd", "single-signal"])
@pytest.mark.parametrize(("start", "hours"), [("2024-03-09", 47), ("2024-11-02", 49)])
def test_runs_across_a_clock_change_have_the_right_hours(simulate, campus, rules, start, hours):
    by_hour = {"strategy": "fixed", "buildings": [campus | {"heat_load_mw": [hour / 10 for hour in range(24)]}]}
    rows = simulate(by_hour, start=start, days=2, market={"rules": rules}, traces=False).buildings
    step = timedelta(hours=1 if rules == "regd" else 0.5)
    assert len(rows) * step == timedelta(hours=hours)
    assert (rows["time"].diff()[1:] == step).all()
    assert (rows["heat_load_mw"] == rows["time"].dt.tz_convert("America/New_York").dt.hour / 10).all()


@pytest.mark.parametrize(("rules", "lead_min"), [("regd", 60), ("single-signal", 35)])
def test_changing_the_future_changes_no_offer_fixed_before_it(simulate, tmp_path, rules, lead_min):
    moment = pd.Timestamp("2024-07-16 15:00", tz="UTC")
    random = np.random.default_rng(0)
    times = pd.date_range("2024-07-13 04:00", "2024-07-17 04:00", freq="10s", tz="UTC", inclusive="left")
    signal = pd.Series(np.sin(np.cumsum(random.normal(0.1, 0.2, len(times)))).round(3), times, name="signal")
    hourly = pd.DataFrame(
        random.uniform(10, 60, (96, 3)).round(2), times[::360], columns=["total_lmp_rt", "rmccp", "rmpcp"]
    )
    offers = []
    for factor in (1, -1):
        signal.where(times < moment, signal * factor).to_csv(tmp_path / "signal.csv", index_label="time")
        hourly.where(hourly.index.to_series() < moment, hourly * (2 - factor)).to_csv(
            tmp_path / "prices.csv", index_label="time"
        )
        files = {"signal": {"file": "signal.csv"}} | {
            key: {"file": "prices.csv"} for key in ("energy_price", "regulation_price")
        }
        refitting = {"strategy": "gaussian", "refit": {"every_days": 1, "window_days": 2}}
        market = files | {"rules": rules, "signal_history": None}
        results = simulate("p2", "lookahead", refitting, market=market, days=2, traces=False)
        offers.append(results.ledger.set_index(["time", "aggregator"])[["offered_mw", "baseline_mw"]])
    fixed = offers[0].index.get_level_values("time") - timedelta(minutes=lead_min) <= moment
    pd.testing.assert_frame_equal(offers[0][fixed], offers[1][fixed], check_exact=True)
    assert (offers[0] != offers[1]).groupby("aggregator").any().all(axis=None)


@pytest.mark.parametrize("rules", ["regd", "single-signal"])
@pytest.mark.parametrize("mode", ["cooling", "heating"])
def test_every_strategy_earns_and_none_beats_the_bound(simulate, campus, rules, mode):
    names = ["fixed", "p2", "mixture", "gaussian", "moment", "wasserstein", "robust", "lookahead", "oracle"]
    building = campus | {"mode": mode, "heat_load_mw": 3 if mode == "cooling" else 0.5}
    aggregators = [{"name": name, "strategy": name, "buildings": [building]} for name in names]
    market = {"rules": rules, "energy_price": 30, "regulation_price": 40, "signal_history": {"model": rules, "days": 4}}
    weather = 30 if mode == "cooling" else 0
    results = simulate(*aggregators, market=market, weather=weather, yardstick_buildings=1, traces=False)
    figures = results.summary["aggregators"]
    for name in names:
        assert figures[name]["capability_credit_usd"] > 50, name
        assert figures[name]["gain_share"] <= 1 or figures[name]["violation_time_share"] > 0, name
    assert figures["oracle"]["gain_share"] > 0.95
    assert figures["oracle"]["violation_time_share"] == figures["robust"]["violation_time_share"] == 0
    assert [name for name in names if figures[name]["foresight"]] == ["oracle"]


def test_the_conic_route_makes_the_direct_solvers_offer_and_names_its_solver(
    scenario_file, no_report, regsim, tmp_path
):
    path = scenario_file("p2", {"name": "p2", "solver": "conic"}, market={"energy_price": 30, "regulation_price": 40})
    assert "b: conic (Clarabel)" in regsim("run", path, "--out", tmp_path / "out")
    direct, conic = pd.read_csv(tmp_path / "out/ledger.csv")["offered_mw"][2:4]
    assert direct > 0.3
    assert conic == pytest.approx(direct, abs=0.005)


def test_a_building_past_its_limit_falls_back_and_recovers(simulate, campus):
    rows = simulate({"strategy": "gaussian", "buildings": [campus | {"initial_c": 29}]}, weather=30).buildings
    assert rows["fallback"][1]
    assert (rows["regulation_mw"][1], rows["baseline_mw"][1]) == (0, 2)
    assert rows["temp_end_c"][1] < 28


def test_offers_never_pass_the_day_ahead_offer(simulate):
    class Planner:
        def day_ahead(self, observation):
            asked.append((observation.time.isoformat(), len(observation.hours)))
            return np.arange(len(observation.hours)) / 50

        def offer(self, observation):
            return Offer(1, 1)

    asked = []
    profile = {"strategy": {"name": "fixed", "share": 0.5}, "day_ahead_mw": [0.3] * 12 + [0.7] * 12}
    results = simulate(profile, "fixed", strategies={"b": Planner()}, start="2024-11-02", days=2)
    given, planned = (rows["offered_mw"].tolist() for _, rows in results.ledger.groupby("aggregator"))
    assert given[:24] == pytest.approx([0] + [0.3] * 11 + [0.7] * 12)
    assert planned == pytest.approx(np.r_[0:24, 0:25] / 50)
    assert asked == [("2024-11-02T04:00:00+00:00", 24), ("2024-11-02T18:15:00+00:00", 25)]


def test_a_plant_too_slow_for_the_entry_test_gets_no_award_and_is_told_why(simulate, campus):
    slow = {"strategy": "fixed", "buildings": [campus | {"lag_s": 400}]}
    results = simulate(slow)
    (event,) = results.summary["qualification"]
    assert event["event"] == "test failed"
    assert "each needs 0.75" in event["text"]
    assert not results.ledger["awarded_mw"].any()
    assert simulate(slow, market={"qualification": {"enforce": False}}).ledger["score"].max() < 0.75


def test_a_low_historic_score_disqualifies_until_new_tests_are_passed(simulate, campus):
    # The guard refuses the power that this capacity needs, which the entry test does not show.
    guarded = {
        "strategy": {"name": "fixed", "share": 0.5},
        "buildings": [campus | {"comfort_guard": True, "heat_load_mw": 0}],
    }
    market = {"rules": {"historic_hours": 3}, "qualification": {"retest_days": 1}}
    results = simulate(guarded, market=market, weather=22, days=2, traces=False)
    events = results.summary["qualification"]
    assert [event["event"] for event in events[:3]] == ["qualified", "disqualified", "requalified"]
    out, back = (pd.Timestamp(event["time"]) for event in events[1:3])
    awards = results.ledger.set_index("time")["awarded_mw"]
    assert not awards[out + timedelta(hours=1) : back].any()
    assert awards[back + timedelta(hours=1)] == 1
    assert timedelta(days=1) <= back - out < timedelta(days=1, hours=1)
