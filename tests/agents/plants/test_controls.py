"""Thermostat, changeover, least load and power limit, through whole runs."""

import numpy as np
import pytest

from agents import Offer
from market.timebase import ZONE
from sim import load_scenario

DAY = [2] * 8 + [3.5] * 11 + [2] * 5
OFFICE_HOURS = [{"days": ["mon", "tue", "wed", "thu", "fri"], "hours": [7, 19], "comfort_c": [22, 26]}]


class Constant:
    def __init__(self, *arguments, **keys):
        self._offer = Offer(*arguments, **keys)

    def offer(self, observation):
        return self._offer


def owner(strategy, building):
    return {"strategy": strategy, "buildings": [building]}


def test_a_thermostat_holds_its_set_point_whatever_the_model_says(simulate, campus):
    light_air = {
        "heat_capacity_factor": 0.1,
        "second_mass": {"heat_capacity_mwh_per_c": 4, "conductance_mw_per_c": 1},
    }
    wrong = [{"heat_capacity_factor": 0.3}, {"cop_factor": 0.7}, {"conductance_factor": 2}, light_air]
    buildings = [
        campus | {"name": f"{at}-{lag_s}", "heat_load_mw": DAY, "actual": actual, "lag_s": lag_s}
        for at, actual in enumerate(wrong)
        for lag_s in (0, 60)
    ]
    rows = simulate({"strategy": "thermostat", "buildings": buildings}, weather=30, days=2, traces=False).buildings
    assert (rows["temp_end_c"] - 25).abs().max() < 0.1
    assert 24.6 < rows["temp_min_c"].min() < rows["temp_max_c"].max() < 25.4


def test_a_thermostat_uses_the_energy_of_the_heat_balance(simulate, campus):
    results = simulate(owner("thermostat", campus | {"actual": {"cop_factor": 0.7}}), weather=30)
    assert results.ledger["energy_mwh"][6:].to_numpy() == pytest.approx((0.2 * 5 + 3) / 3.5, rel=1e-3)


def test_a_thermostat_whose_plant_was_too_weak_does_not_overshoot_afterwards(simulate, campus):
    weak = campus | {"power_max_mw": 0.8, "heat_load_mw": [1] * 6 + [4.5] * 6 + [1] * 12}
    rows = simulate(owner("thermostat", weak), weather=30).buildings
    assert rows["temp_max_c"].max() > 27
    assert rows["temp_min_c"].min() > 24.8
    assert rows["temp_end_c"].iloc[-1] == pytest.approx(25, abs=0.05)


def test_a_setback_saves_energy_at_night_and_is_back_for_the_morning(simulate, campus):
    office = campus | {"comfort_c": [16, 30], "comfort_schedule": OFFICE_HOURS, "initial_c": 24}
    results = simulate(
        owner("thermostat", office), owner({"name": "thermostat", "setback": True}, office), weather=30, days=2
    )
    plain, setback = results.summary["aggregators"].values()
    temps_c = results.buildings.query("aggregator == 'b'")["temp_end_c"].to_numpy()
    assert setback["energy_mwh"] < 0.95 * plain["energy_mwh"]
    assert setback["violation_interval_share"] == 0
    assert temps_c[[12, 24, 36]] == pytest.approx([24, 28, 24], abs=0.1)


@pytest.mark.parametrize("strategy", ["thermostat", "fixed", "gaussian", "lookahead"])
def test_a_plant_with_both_modes_holds_a_band_that_neither_mode_can(simulate, campus, strategy):
    """Without its plant the building would head for 0 degC by night and for 40 by day."""
    swinging = campus | {"heat_load_mw": [0] * 12 + [8] * 12}
    modes = ("both", "heating", "cooling")
    strategies = strategy, "thermostat", "thermostat"
    owners = [owner(one, swinging | {"mode": mode}) for one, mode in zip(strategies, modes, strict=True)]
    both, heating, cooling = simulate(*owners, weather=0, days=2, traces=False).summary["aggregators"].values()
    assert both["discomfort_degree_hours"] < 1
    assert min(heating["discomfort_degree_hours"], cooling["discomfort_degree_hours"]) > 50
    assert strategy == "thermostat" or both["mean_awarded_mw"] > 0.2


def test_a_plant_that_leaves_its_thermostat_as_it_changes_mode_follows_its_schedule(simulate, campus):
    class UntilNoon:
        def offer(self, seen):
            return Offer(1, 0, setpoint_c=25) if seen.start.astimezone(ZONE).hour < 12 else Offer(0.3, 0)

    swinging = campus | {"heat_load_mw": [0] * 12 + [8] * 12, "mode": "both"}
    ledger = simulate(owner("fixed", swinging), strategies={"a": UntilNoon()}, weather=0, traces=False).ledger
    assert ledger["energy_mwh"][12:].to_numpy() == pytest.approx(0.3, abs=0.001)


def test_below_its_least_load_a_plant_keeps_its_mean_and_ignores_the_signal(simulate, campus):
    chiller = owner("fixed", campus | {"min_load_share": 0.25})
    strategies = {"a": Constant(0.4, 0.2), "b": Constant(0.6, 0.4)}
    results = simulate(chiller, chiller, strategies=strategies)
    cycling, following = (results.traces(name)[1800:] for name in "ab")
    assert cycling["power_mw"].to_numpy() == pytest.approx(0.4)
    assert following["power_mw"].to_numpy() == pytest.approx(np.maximum(0.6 - 0.4 * following["signal"], 0.5), abs=1e-6)


@pytest.mark.parametrize("strategy", ["fixed", "lookahead"])
def test_strategies_sell_only_what_the_equipment_can_follow(simulate, campus, strategy):
    rows = simulate(owner(strategy, campus | {"equipment": "chiller"}), market={"regulation_price": 40}).buildings
    selling = rows[rows["regulation_mw"] > 0]
    assert len(selling) > 8
    assert selling["regulation_mw"].max() <= 0.25 * 2 + 1e-9
    assert (selling["baseline_mw"] - selling["regulation_mw"]).min() >= 0.2 * 2 - 1e-6


def test_given_keys_win_over_an_equipments(scenario_file, campus):
    path = scenario_file(owner("fixed", campus | {"equipment": "Chiller", "lag_s": 0}))
    building = load_scenario(path).aggregators[0].buildings[0]
    assert (building.lag_s, building.delay_s, building.ramp_mw_per_min) == (0, 10, 0.3 * 2)


def test_a_power_limit_holds_each_quarter_hour_at_little_cost_in_score(simulate):
    strategies = {"a": Constant(1, 0.8), "b": Constant(1, 0.8, power_limit_mw=1.3)}
    results = simulate("fixed", "fixed", strategies=strategies)
    free, limited = (results.traces(name)["power_mw"].to_numpy().reshape(-1, 450).mean(axis=1) for name in "ab")
    assert free.max() > 1.5
    assert 1.28 < limited.max() <= 1.3 + 1e-6
    assert results.summary["aggregators"]["b"]["mean_score"] > 0.9


def test_a_weekend_has_its_own_heat_load(simulate, campus):
    quiet = owner("thermostat", campus | {"weekend_heat_load_mw": 1})
    rows = simulate(quiet, start="2024-07-12", days=4, traces=False).buildings
    assert rows["heat_load_mw"].tolist() == [3] * 24 + [1] * 48 + [3] * 24
