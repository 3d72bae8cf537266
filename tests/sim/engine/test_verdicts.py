"""The figures that verdicts rest on, against what the stored tables and further runs give."""

import numpy as np
import pandas as pd
import pytest

from agents import Offer
from sim import Simulation, load_results, load_scenario, run
from sim.assembly.setup import assemble
from sim.engine.sampling import sample_by_size

FIXED = {"name": "fixed", "share": 0.2}
OFFICE_HOURS = [{"days": ["mon"], "hours": [7, 19], "comfort_c": [24.5, 25.5]}]
SINGLE = {"rules": "single-signal", "signal_history": {"model": "single-signal", "days": 4}}


class Counting:
    """Keeps a record of its offers, and fails where it may sell nothing if it is `picky`."""

    def __init__(self, *, picky=False):
        self.offers, self.picky = 0, picky

    def offer(self, observation):
        self.offers += 1
        assert observation.forecast.regulation_max_mw.any() or not self.picky
        return Offer(0.8, 0.3)


def summary(path, **arguments):
    with Simulation(path, **arguments) as simulation:
        while not simulation.done:
            simulation.step()
        return simulation.summary


def test_a_saving_is_split_against_the_same_strategy_without_regulation(simulate, campus):
    site = {"buildings": [campus | {"tariff": {"demand_usd_per_kw_month": 2}, "other_load_mw": 1}]}
    bidders = [{"strategy": "thermostat"}, {"strategy": "lookahead"}, {"strategy": "lookahead", "day_ahead_mw": 0}]
    results = simulate(*(one | site for one in bidders), twin_buildings=None, market={"regulation_price": 60})
    first, own, twin = results.summary["aggregators"].values()

    def cost(figures, *, demand):
        return figures["net_cost_usd"] + figures["stored_heat_usd"] - (not demand) * figures["demand_charge_usd"]

    assert own["regulation_worth_usd"] == pytest.approx(cost(twin, demand=True) - cost(own, demand=True))
    assert own["regulation_worth_usd"] > 100
    assert own["saving_shifting_usd"] == pytest.approx(cost(first, demand=False) - cost(twin, demand=False))
    assert own["saving_regulation_usd"] == pytest.approx(cost(twin, demand=False) - cost(own, demand=False))
    assert own["saving_demand_usd"] == pytest.approx(first["demand_charge_usd"] - own["demand_charge_usd"])
    assert (twin["regulation_worth_usd"], first["saving_usd"]) == (0, None)
    assert own["demand_charge_usd"] == pytest.approx(2000 * (1 + own["peak_mw"]) / 31)

    bill = results.bills.set_index("aggregator").loc["b"]
    credit_usd = own["capability_credit_usd"] + own["mileage_credit_usd"]
    assert (bill["month"], bill["days"]) == ("2024-07", 1)
    assert bill["total_usd"] - credit_usd == pytest.approx(own["net_cost_usd"])
    assert not [note for note in results.summary["notes"] if "peak" in note]


def test_a_sample_by_size_covers_the_whole_fleets_worth(scenario_file, campus):
    small = campus | {"name": "small", "power_max_mw": 1.2, "count": 60, "spread": 0.3}
    fleet = {"strategy": "gaussian", "buildings": [campus | {"count": 20, "spread": 0.3}, small]}
    whole, sampled = (
        summary(scenario_file(fleet, twin_buildings=most, market={"regulation_price": 60}))["aggregators"]["a"]
        for most in (80, 12)
    )
    assert (whole["regulation_worth_error_usd"], sampled["twin_buildings"]) == (0, 12)
    missed_usd = abs(sampled["regulation_worth_usd"] - whole["regulation_worth_usd"])
    assert missed_usd < sampled["regulation_worth_error_usd"] < 0.25 * whole["regulation_worth_usd"]


@pytest.mark.parametrize("most", [1, 2, 7, 30])
def test_a_sample_adds_up_to_the_fleets_size_in_any_order(scenario_file, campus, most):
    kinds = [campus | {"name": "huge", "power_max_mw": 50}, campus | {"count": 30, "spread": 0.4}]
    aggregators = [{"strategy": "fixed", "buildings": listed} for listed in (kinds, kinds[::-1])]
    chosen = []
    for participant in assemble(load_scenario(scenario_file(*aggregators))).participants:
        buildings, sample = participant.portfolio.buildings, sample_by_size(participant.portfolio, most)
        assert sample.total(buildings.power_range_mw[sample.rows]) == pytest.approx(buildings.power_range_mw.sum())
        chosen.append({buildings.names[row] for row in sample.rows})
    assert chosen[0] == chosen[1]
    assert len(chosen[0]) == most


@pytest.mark.parametrize(
    ("most", "picky", "reason"), [(None, False, "your own code"), (1, False, None), (1, True, "its twin stopped")]
)
def test_a_users_strategy_gets_a_twin_on_request_and_is_never_called_for_it(scenario_file, most, picky, reason):
    strategy = Counting(picky=picky)
    figures = summary(scenario_file("fixed", twin_buildings=most), strategies={"a": strategy})["aggregators"]["a"]
    assert strategy.offers == 23
    assert reason in figures["no_twin"] if reason else figures["regulation_worth_usd"] > 0


@pytest.mark.parametrize(("mode", "load_mw", "sign"), [("cooling", 3, 1), ("heating", -3, -1)])
def test_stored_heat_is_the_electricity_that_restores_every_mass(scenario_file, campus, mode, load_mw, sign):
    mass = {"heat_capacity_mwh_per_c": 4, "conductance_mw_per_c": 1}
    building = campus | {"mode": mode, "heat_load_mw": load_mw, "actual": {"second_mass": mass, "cop_factor": 0.8}}
    warmer = {"strategy": {"name": "thermostat", "setpoint_c": 27}, "buildings": [building]}
    with Simulation(scenario_file(warmer, weather=25, market={"energy_price": 40})) as simulation:
        while not simulation.done:
            simulation.step()
        air_c, mass_c = simulation.buildings["a"][0].zone.temps_c
        stored_usd = simulation.summary["aggregators"]["a"]["stored_heat_usd"]
    assert mass_c > 26.5
    assert stored_usd == pytest.approx(sign * (1.75 * (air_c - 25) + 4 * (mass_c - 25)) / 4 * 40)


@pytest.mark.parametrize("minutes", [20, 60])
def test_peaks_and_comfort_by_building_follow_from_the_stored_rows(simulate, campus, minutes):
    light = campus | {"name": "=1+1", "comfort_schedule": OFFICE_HOURS, "trace": True, "lag_s": 20}
    site = {"buildings": [campus | {"name": "'@NA", "count": 2, "spread": 0.2}, light]}
    market = {"rules": {"interval_min": minutes}}
    results = simulate({"strategy": "thermostat"} | site, {"strategy": FIXED} | site, market=market)
    figures, table = results.summary["aggregators"]["b"], results.per_building.query("aggregator == 'b'")
    table, rows = table.set_index("building"), results.buildings.query("aggregator == 'b'")

    traces = results.traces("b").fillna({"building": "all"}).set_index("time")
    peaks_mw = traces.groupby("building")["power_mw"].resample("15min").mean().groupby("building").max()
    assert [figures["peak_mw"], table["peak_mw"]["=1+1"]] == pytest.approx(peaks_mw[["all", "=1+1"]].tolist(), rel=1e-5)
    rise_mw = figures["peak_mw"] - results.summary["aggregators"]["a"]["peak_mw"]
    assert f"raises the peak: b by {rise_mw:.3f} MW" in results.summary["notes"][-1]

    violated = rows["violation_s"] > 0
    occupied = (rows["building"] != "=1+1") | (rows["comfort_high_c"] == 25.5)
    shares = violated.groupby(rows["building"]).mean()
    assert (figures["worst_building"], figures["worst_building_violation_share"]) == (shares.idxmax(), shares.max())
    assert figures["occupied_violation_share"] == violated[occupied].mean() != figures["violation_interval_share"]
    sums = rows.groupby("building")[["energy_cost_usd", "capability_credit_usd", "mileage_credit_usd"]].sum()
    pd.testing.assert_frame_equal(table.loc[sums.index, sums.columns], sums)
    assert table["saving_usd"].sum() == pytest.approx(figures["saving_usd"])
    assert table["equipment_score"]["=1+1"] < figures["mean_score"] < table["equipment_score"]["'@NA-1"] == 1
    assert pd.read_csv(results.folder / "per-building.csv")["building"].str.startswith("'").all()


def test_a_plant_that_its_guard_holds_still_fails_the_entry_test_or_is_exposed(scenario_file, campus):
    guarded = campus | {"heat_load_mw": 5, "comfort_guard": True}
    dead, honest = ({"strategy": FIXED, "buildings": [guarded | one]} for one in ({"comfort_c": [24.999, 25.001]}, {}))
    found = summary(scenario_file(dead, honest, market=SINGLE, weather=25))
    assert [event["event"] for event in found["qualification"]] == ["test failed", "qualified"]
    assert "would pass without comfort_guard" in found["qualification"][0]["text"]

    found = summary(scenario_file(dead, honest, market=SINGLE | {"qualification": {"enforce": False}}, weather=25))
    assert [note[:2] for note in found["notes"] if "unrelated to the signal" in note] == ["a:"]
    assert found["aggregators"]["b"]["response_share"] == pytest.approx(1, abs=0.01)


def test_a_smaller_offer_is_advised_only_where_it_passes(scenario_file, campus):
    def advice(building, **keys):
        scenario = load_scenario(scenario_file({"strategy": "fixed", "buildings": [building]} | keys, market=SINGLE))
        setup = assemble(scenario)
        test = setup.participants[0].entry_test(setup.world, setup.wave, setup.world.start_s)
        return None if test.passes() else test.advice()

    assert advice(campus | {"delay_s": 10, "lag_s": 40}) == "It would pass with less delay_s and lag_s."
    limited = campus | {"ramp_mw_per_min": 0.2}
    passing_mw = float(advice(limited).removeprefix("It would pass with a day_ahead_mw of ").rstrip("."))
    assert advice(limited, day_ahead_mw=passing_mw) is None
    assert advice(limited, day_ahead_mw=passing_mw + 0.1)


def test_only_violations_that_the_plant_cannot_act_on_are_blamed_on_its_mode(scenario_file, campus):
    overheated = {"strategy": "thermostat", "buildings": [campus | {"mode": "heating"}]}
    overcooled = {"strategy": {"name": "fixed", "share": 0.5}}
    found = summary(scenario_file(overheated, overcooled))
    assert min(one["violation_interval_share"] for one in found["aggregators"].values()) > 0.3
    assert [note[:2] for note in found["notes"] if "`mode: both`" in note] == ["a:"]


def test_a_resumed_run_has_the_figures_of_one_that_wrote_nothing(scenario_file, campus, no_report):
    fleet = {"strategy": FIXED, "buildings": [campus | {"count": 3, "spread": 0.2, "comfort_schedule": OFFICE_HOURS}]}
    path = scenario_file(fleet, days=2, twin_buildings=2)
    with Simulation(path, out=path.with_suffix("")) as simulation:
        for _ in range(30):
            simulation.step()
    run(path, path.with_suffix(""), resume=True)
    results = load_results(path.with_suffix(""))
    assert results.summary == summary(path)
    assert np.isfinite(results.per_building["regulation_worth_usd"]).sum() == 2


def test_the_same_buildings_in_another_order_are_compared_like_with_like(simulate, campus):
    big, shop = campus | {"heat_load_mw": 4}, campus | {"name": "shop", "power_max_mw": 1}
    listings = (
        [big, shop | {"count": 5}],
        [shop | {"name": "one"}, big, shop | {"count": 4}],
        [big, shop | {"count": 4}],
    )
    results = simulate(*({"strategy": FIXED, "buildings": one} for one in listings), yardstick_buildings=3)
    first, reordered, fewer = results.summary["aggregators"].values()
    assert (reordered["gain_share"], reordered["saving_usd"]) == pytest.approx((first["gain_share"], 0), abs=1e-6)
    assert results.per_building.query("aggregator == 'b'")["saving_usd"].tolist() == pytest.approx([0] * 6, abs=1e-6)
    assert fewer["saving_usd"] is None


def test_the_closing_table_leads_with_dollars_and_ends_with_a_verdict(scenario_file, regsim, campus, tmp_path):
    pair = {"buildings": [campus, campus | {"name": "annex", "power_max_mw": 1.5}]}
    aggregators = ({"strategy": name} | pair for name in ("thermostat", "gaussian"))
    path = scenario_file(*aggregators, twin_buildings=2, yardstick_buildings=2)
    printed = regsim("run", path, "--out", tmp_path / "out", "--no-report")
    results = load_results(tmp_path / "out")
    figures = results.summary["aggregators"]["b"]
    labels = [line[:28].strip() for line in printed.splitlines()]
    rows = dict(zip(labels, (line[28:].split() for line in printed.splitlines()), strict=True))
    assert labels.index("saving against the first, $") < labels.index("share of possible gain")
    assert rows["by regulation"] == ["-", f"{figures['regulation_worth_usd']:.0f}"]
    assert "demand charge, $" not in rows

    assert labels[labels.index("time outside") :][1:4] == ["95% confidence", "promised risk", "the promise was"]
    assert " ".join(rows["the promise was"][1:]) == figures["promise"] == "too few hours to tell"
    assert "against a over 1 day" in printed
    annex = next(line for line in printed.splitlines() if line.startswith("annex")).split()
    assert annex[1] == f"{results.per_building['saving_usd'].iloc[-1]:.0f}"
