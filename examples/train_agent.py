"""Train a small agent with Stable-Baselines3, and let it bid beside the built-in strategies on weeks it has not seen.

pip install stable-baselines3
python examples/train_agent.py [STEPS]
"""

import sys
from statistics import mean

from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from sim import PolicyStrategy, Simulation, load_scenario, make_env

COMFORT_USD_PER_DEGREE_HOUR = 100
TEST_SEEDS = range(1, 9)  # training draws its own from 2**63
FIGURES = "adjusted_cost_usd", "mean_awarded_mw", "violation_interval_share", "discomfort_degree_hours"


def train(steps: int) -> PPO:
    scenario, summer = load_scenario("summer"), ("2024-06-15", "2024-08-15")
    envs = DummyVecEnv([lambda: make_env(scenario, "paper", COMFORT_USD_PER_DEGREE_HOUR, start_between=summer)] * 8)
    scaled = VecNormalize(envs, norm_obs=False, gamma=0.95)  # the observations are scaled already, the rewards not
    agent = PPO(
        "MlpPolicy",
        scaled,
        n_steps=256,
        batch_size=256,
        gamma=0.95,
        learning_rate=lambda share_left: 6e-4 * share_left,
        policy_kwargs={"log_std_init": -1},
        seed=1000,
    )
    return agent.learn(steps)


def compare(agent: PPO) -> None:
    """The agent takes the place of summer's aggregator `paper`."""
    weeks = []
    for seed in TEST_SEEDS:
        trained = PolicyStrategy(
            lambda observation: agent.predict(observation, deterministic=True)[0],
            comfort_usd_per_degree_hour=COMFORT_USD_PER_DEGREE_HOUR,
        )
        scenario = load_scenario("summer", {"seed": seed, "yardstick_buildings": 0, "twin_buildings": 0})
        with Simulation(scenario, strategies={"paper": trained}) as simulation:
            while not simulation.done:
                simulation.step()
        weeks.append(simulation.summary["aggregators"])

    print(f"Means of {len(weeks)} weeks{'cost, $':>9}{'award, MW':>11}{'hours violated':>16}{'degC h':>8}")
    for name in weeks[0]:
        cost_usd, award_mw, violated, degree_hours = (mean(week[name][key] for week in weeks) for key in FIGURES)
        label = "trained agent" if name == "paper" else name
        print(f"{label:<16}{cost_usd:>9,.0f}{award_mw:>11.2f}{violated:>16.1%}{degree_hours:>8.2f}")


if __name__ == "__main__":
    compare(train(int(sys.argv[1]) if len(sys.argv) > 1 else 300_000))
