import json
import subprocess
import sys
from datetime import date
from pathlib import Path

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

from sim import InputError, PolicyStrategy, StrategyError, load_scenario, make_env, make_parallel_env, run


def play(env, policy, **reset):
    """The observations, rewards and last info of one episode."""
    observation, info = env.reset(**reset)
    observations, rewards, done = [observation], [], False
    while not done:
        observation, reward, done, truncated, info = env.step(policy(observation))
        assert observation in env.observation_space
        assert not truncated
        observations.append(observation)
        rewards.append(reward)
    return np.array(observations), np.array(rewards), info


def wayward(observation):
    """A policy that depends on every entry."""
    return np.sin([3 * observation.sum(dtype=float), 5 * observation.sum(dtype=float)])


@pytest.mark.filterwarnings("error")
def test_it_passes_gymnasiums_checks(scenario_file):
    check_env(make_env(scenario_file("fixed")))


def test_it_passes_pettingzoos_checks(scenario_file, campus):
    path = scenario_file("fixed", {"strategy": "fixed", "buildings": [campus | {"count": 2}]}, market={"auction": {}})
    parallel_api_test(make_parallel_env(path), num_cycles=30)
    parallel_seed_test(lambda: make_parallel_env(path))


@pytest.mark.parametrize("mode", ["Sync", "Async"])
def test_it_runs_in_vector_environments_past_an_episodes_end(scenario_file, mode):
    path = scenario_file("fixed")
    envs = getattr(gymnasium.vector, f"{mode}VectorEnv")([lambda: make_env(path, "a", 0)] * 2)
    envs.reset(seed=[4, 5])
    steps = [envs.step(np.zeros((2, 2))) for _ in range(26)]
    envs.close()
    alone = [play(make_env(path, "a", 0), lambda _: [0, 0], seed=seed)[2]["net_cost_usd"] for seed in (4, 5)]
    assert [step[2].all() for step in steps] == [at == 22 for at in range(26)]
    assert steps[22][4]["net_cost_usd"] == pytest.approx(alone)


@pytest.mark.parametrize(("rules", "waits"), [("regd", 1), ("single-signal", 0)])
def test_rewards_are_the_ledgers_intervals_as_they_are_settled(scenario_file, rules, waits):
    env = make_env(scenario_file("thermostat", "fixed", market={"rules": rules}), "b", comfort_usd_per_degree_hour=7)
    _, rewards, _ = play(env, lambda _: [-0.6, 1], seed=3)
    ledger = env.simulation.ledger
    credit_usd = ledger["capability_credit_usd"] + ledger["mileage_credit_usd"]
    expected = (credit_usd - ledger["energy_cost_usd"] - 7 * ledger["discomfort_degree_hours"]).to_numpy()
    settled = len(rewards) - 1 - waits
    assert min(credit_usd.sum(), ledger["discomfort_degree_hours"].sum()) > 1
    assert rewards == pytest.approx([0] * waits + [*expected[:settled], expected[settled:].sum()])


def test_rewards_add_up_to_the_whole_bill(scenario_file, campus):
    billed = campus | {"tariff": {"demand_usd_per_kw_month": 10}, "other_load_mw": 0.5}
    env = make_env(scenario_file({"strategy": "fixed", "buildings": [billed]}), comfort_usd_per_degree_hour=0)
    _, rewards, info = play(env, wayward, seed=1)
    figures = env.simulation.summary["aggregators"]["a"]
    assert rewards.sum() == pytest.approx(-info["net_cost_usd"]) == -figures["net_cost_usd"]
    assert abs(rewards[-1]) < figures["demand_charge_usd"] / 2  # the peak is charged when it happens


def test_a_policy_bids_in_a_run_as_it_did_in_the_environment(scenario_file, tmp_path):
    path = scenario_file("thermostat", "fixed")
    info = play(make_env(path, "b", 30), wayward, seed=8)[2]
    strategies = {"b": PolicyStrategy(wayward, comfort_usd_per_degree_hour=30)}
    results = run(load_scenario(path, {"seed": 8}), tmp_path / "out", strategies=strategies, report=False)
    assert results.summary["aggregators"]["b"]["net_cost_usd"] == pytest.approx(info["net_cost_usd"])
    assert info["mean_awarded_mw"] > 0.1


def test_a_policy_remembers_its_rewards_through_a_checkpoint():
    first, second = PolicyStrategy(wayward), PolicyStrategy(wayward)
    first.set_state([-9.0, -1.0, -2.0, -3.0, -4.0])
    second.set_state(json.loads(json.dumps(first.get_state())))
    assert second.get_state() == [-9, -1, -2, -3, -4]


def test_every_action_is_an_offer_that_the_plant_can_follow(scenario_file, campus):
    fleet = [
        campus | {"equipment": "chiller", "mode": "both", "power_min_mw": 0.1},
        campus | {"name": "small", "count": 2, "spread": 0.5, "min_load_share": 0.6},
    ]
    env, generator = make_env(scenario_file({"strategy": "fixed", "buildings": fleet})), np.random.default_rng(0)
    for seed in range(3):
        info = play(env, lambda _: generator.normal(size=6).clip(-1, 1), seed=seed)[2]
        assert info["mean_awarded_mw"] > 0


def test_an_observation_holds_nothing_from_after_its_gate(scenario_file, tmp_path):
    hours = pd.date_range("2024-07-10 04:00", periods=24 * 7, freq="h")
    seen = []
    for later_price in (30, 50):
        prices = pd.Series(np.where(hours >= "2024-07-15 16:00", later_price, 20 + 2 * hours.hour), hours)
        prices.rename("total_lmp_rt").to_csv(tmp_path / "prices.csv", index_label="datetime_beginning_utc")
        env = make_env(scenario_file("fixed", market={"energy_price": {"file": "prices.csv"}}))
        seen.append(play(env, wayward, seed=1))
    same = (seen[0][0] == seen[1][0]).all(axis=1)
    assert same.tolist() == [gate <= 12 for gate in range(len(same))]  # the price changes at noon


def test_episodes_start_on_random_days_that_follow_from_the_seed(scenario_file):
    env = make_env(scenario_file("fixed"), start_between=("2024-06-01", date(2024, 8, 31)))
    starts = [env.reset(seed=seed)[1]["start"] for seed in (0, None, None, None, 0)]
    assert starts[0] == starts[-1]
    assert len(set(starts)) == 4
    assert "2024-06-01" <= min(starts) < max(starts) <= "2024-08-31"
    env.reset(options={"start": "2024-01-05"})
    assert env.simulation.observations["a"].time.date() == date(2024, 1, 5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "name the aggregator that learns: one of a, b"),
        ({"aggregator": "c"}, "choose among the aggregators a, b"),
        ({"aggregator": "a", "comfort_usd_per_degree_hour": -1}, "0 or more"),
        ({"aggregator": "a", "start_between": "2024-06-01"}, "a first and a last day"),
        ({"aggregator": "a", "start_between": ("2024-06-02", "2024-06-01")}, "before the first"),
        ({"aggregator": "a", "start_between": ("6/1/2024", "2024-06-01")}, "year first"),
    ],
)
def test_bad_arguments_are_named(scenario_file, keys, cause):
    with pytest.raises(InputError, match=cause):
        make_env(scenario_file("fixed", "fixed"), **keys)


def test_a_bad_action_is_refused_and_the_episode_goes_on(scenario_file):
    env = make_env(scenario_file("fixed"))
    with pytest.raises(InputError, match="call `reset` first"):
        env.step([0, 0])
    env.reset(seed=0)
    for action, cause in ([0], "2 numbers"), ([0, np.nan], "holds NaN"):
        with pytest.raises(StrategyError, match=cause):
            env.step(action)
    assert env.step([0, 0])[0] in env.observation_space


def test_importing_the_engine_leaves_the_start_of_child_processes_alone():
    script = "import multiprocessing as m, agents.mesa_classes; assert m.get_start_method(allow_none=True) is None"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
