import json

import numpy as np
import pytest

from agents import Offer
from sim import InputError, Simulation, load_scenario, run

DEMAND = {"demand_usd_per_kw_month": 10}


def step_through(path, offer):
    """Returns what the one aggregator saw at each gate, and its buildings' logs."""
    seen = []
    with Simulation(path, control="a") as simulation:
        while not simulation.done:
            seen.append(simulation.observations["a"])
            simulation.step({"a": offer})
        return seen, [building.log for building in simulation.buildings["a"]]


def test_a_strategy_sees_what_each_building_pays_and_its_peak_so_far(scenario_file, campus, tmp_path):
    record = {"energyratestructure": [[{"rate": 0.1}]], "flatdemandstructure": [[{"rate": 20}]]}
    (tmp_path / "rates.json").write_text(json.dumps(record | {"fixedchargefirstmeter": 310}))
    buildings = [
        campus | {"tariff": {"file": "rates.json"}, "other_load_mw": [0.5] * 12 + [0.25] * 12},
        campus | {"name": "untariffed", "other_load_mw": 9},
    ]
    path = scenario_file({"strategy": "thermostat", "buildings": buildings}, market={"energy_price": 40})
    seen, (billed, plain) = step_through(path, Offer(1.0, 0.0))
    assert seen[-1].bill.energy_price[0] == pytest.approx([100, 40])
    assert seen[-1].forecast.energy_price[0] == pytest.approx(70)
    assert seen[-1].bill.peak_mw[0] == pytest.approx([1.5, 1])
    assert billed.energy_cost_usd == pytest.approx(100 * (billed.energy_mwh + 9))
    assert (billed.demand_charge_usd, billed.fixed_charge_usd) == pytest.approx((30_000 / 31, 10))
    assert plain.net_cost_usd == pytest.approx(40 * plain.energy_mwh)


@pytest.mark.parametrize("window_min", [5, 30])
def test_a_power_limit_holds_over_the_tariffs_window(scenario_file, campus, window_min):
    building = campus | {"tariff": DEMAND | {"demand_window_min": window_min}}
    seen, _ = step_through(
        scenario_file({"strategy": "thermostat", "buildings": [building]}), Offer(0.8, 0.8, power_limit_mw=1.0)
    )
    assert seen[-1].bill.peak_mw[0, 0] == pytest.approx(1.0, abs=0.02)
    highest_mw = np.concatenate([one.readings.power_mw for one in seen]).max()
    assert (highest_mw > 1.1) == (window_min > 5)


def test_the_bills_and_the_oracles_plan_survive_a_resume_and_a_changed_record_does_not(
    scenario_file, campus, no_report, tmp_path
):
    record = {"flatdemandstructure": [[{"rate": 10}]], "demandratestructure": [[{"rate": 3}]], "lookbackpercent": 0.9}
    (tmp_path / "rates.json").write_text(json.dumps(record))
    building = campus | {"tariff": {"file": "rates.json"}, "other_load_mw": 0.2}
    path = scenario_file({"strategy": "oracle", "buildings": [building]}, start="2024-07-30", days=3, twin_buildings=0)

    def interrupt(done, total):
        if done == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(load_scenario(path), tmp_path / "broken", progress=interrupt)
    (tmp_path / "rates.json").write_text(json.dumps(record | {"lookbackpercent": 0.5}))
    with pytest.raises(InputError, match=r"rates\.json"):
        run(load_scenario(path), tmp_path / "broken", resume=True)
    (tmp_path / "rates.json").write_text(json.dumps(record))
    resumed = run(load_scenario(tmp_path / "broken/resolved-scenario.yaml"), tmp_path / "broken", resume=True)
    whole = run(load_scenario(path), tmp_path / "whole")
    assert resumed.summary == whole.summary
    assert resumed.bills.equals(whole.bills)
    assert whole.bills["demand_usd"].sum() == pytest.approx(whole.summary["aggregators"]["a"]["demand_charge_usd"])


def test_each_row_of_a_portfolio_pays_its_own_tariff_across_a_month_end_and_a_long_day(simulate, tmp_path):
    record = {"servicetype": "Bundled", "energyratestructure": [[{"rate": 0.1}]], "demandwindow": 60}
    (tmp_path / "plain.json").write_text(json.dumps(record))
    (tmp_path / "odd.json").write_text(json.dumps(record | {"coincidentratestructure": [[{"rate": 4}]]}))
    header = "name,heat_capacity_mwh_per_c,conductance_mw_per_c,cop,power_max_kw,comfort_low_c,comfort_high_c,initial_c"
    rows = [f"b{at},1,0.1,4,10,0,40,20,0,1000,{'plain' if at < 40 else 'odd'}.json,{at}" for at in range(1, 41)]
    lines = [f"{header},heat_load_mw,other_load_kw,tariff,demand_usd_per_kw_month", *rows]
    (tmp_path / "sites.csv").write_text("\n".join(lines))
    idle = {"strategy": "thermostat", "buildings": {"file": "sites.csv"}}
    results = simulate(idle, start="2026-10-31", days=2, weather=0, market={"rules": "single-signal"})

    bills = results.bills.set_index(["building", "month"])
    for at in (1, 25, 40):
        assert bills.loc[f"b{at}", "energy_usd"].tolist() == pytest.approx([2400, 2500], rel=0.011)
        assert bills.loc[f"b{at}", "demand_usd"].tolist() == pytest.approx([1000 * at / 31, 1000 * at / 30], rel=0.011)
    described = [one for one in results.manifest["inputs"] if one["key"].endswith(".tariff")]
    assert len(described) == 21
    assert "coincident" in described[-1]["repairs"][0]
