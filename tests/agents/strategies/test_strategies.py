import shutil
from pathlib import Path

import numpy as np
import pytest

from agents import Offer
from sim import InputError, StrategyError, load_results

EXAMPLE = Path(__file__).parents[3] / "examples/night_cooling.py"


class Watching:
    def __init__(self):
        self.seen = []

    def offer(self, observation):
        self.seen.append(observation)
        return Offer(0.8, 0.5)


def test_a_building_that_rides_its_limit_may_sell_to_a_still_signal(simulate):
    market = {"signal": 0, "signal_history": None, "energy_price": 30, "regulation_price": 10}
    rows = simulate("p2", market=market, weather=30).buildings[5:]
    assert rows["temp_end_c"].to_numpy() == pytest.approx(28)
    assert rows["regulation_mw"].to_numpy() == pytest.approx(0.6)  # holding 28 degC takes 0.68 MW


def test_forecast_errors_reach_the_bidder_and_widen_its_margins(simulate, campus):
    watcher, errors = Watching(), {"forecast_error": {"outdoor_c": 3, "heat_load_share": 0.2}}
    aggregators = "gaussian", {"strategy": "gaussian"} | errors, {"strategy": "fixed"} | errors
    results = simulate(*aggregators, strategies={"c": watcher}, weather=30, days=4, traces=False)
    assert np.std([seen.forecast.outdoor_c[0] for seen in watcher.seen]) == pytest.approx(3, rel=0.2)
    assert np.std([seen.forecast.heat_load_mw[0] for seen in watcher.seen]) == pytest.approx(0.6, rel=0.2)
    assert watcher.seen[0].outdoor_std_c > 3
    assert (results.buildings["outdoor_c"] == 30).all()
    mean_c = results.buildings.groupby("aggregator")["temp_end_c"].mean()
    assert mean_c["b"] < mean_c["a"] - 0.3


def test_the_expected_score_and_mileage_ratio_are_learned(simulate, campus):
    watcher, slow = Watching(), {"strategy": "fixed", "buildings": [campus | {"lag_s": 40}]}
    market = {"regulation_price": {"capability": 10, "mileage": 2}, "rega_mileage": 2}
    ledger = simulate(slow, strategies={"a": watcher}, market=market, days=3, traces=False).ledger
    earned = ledger["score"].mean() * (10 + 2 * ledger["mileage_ratio"].mean())
    assert watcher.seen[0].forecast.revenue_per_mw[0] < 0.7 * earned
    assert watcher.seen[-1].forecast.revenue_per_mw[0] == pytest.approx(earned, rel=0.03)


def test_day_ahead_prices_are_used_only_once_posted(simulate):
    watcher = Watching()
    simulate("fixed", strategies={"a": watcher}, market={"energy_price": 30, "day_ahead_price": 90})
    at_13, at_14 = (watcher.seen[hour].forecast.energy_price for hour in (13, 14))
    assert at_13[9] > 80  # 23:00 today
    assert at_13[10:] == pytest.approx(30)
    assert at_14[9:].min() > 80


def test_a_refit_takes_in_the_signal_of_the_run(simulate):
    watcher = Watching()
    refitting = {"strategy": "fixed", "refit": {"every_days": 1, "window_days": 2}}
    first_day = simulate(refitting, strategies={"a": watcher}, days=2).traces()["signal"][:43_200]
    before, after = watcher.seen[23].signal_history, watcher.seen[24].signal_history
    assert after == pytest.approx(np.r_[before[-43_200:], first_day], abs=1e-6)


def test_perfect_prices_are_labelled_as_foresight(simulate):
    watcher = Watching()
    results = simulate({"strategy": "fixed", "price_forecast": "perfect"}, strategies={"a": watcher})
    assert watcher.seen[0].forecast.energy_price[:23] == pytest.approx(results.ledger["energy_price"][1:])
    assert results.summary["aggregators"]["a"]["foresight"]
    assert any(note.startswith("Foresight") for note in results.summary["notes"])


def test_the_example_strategy_beats_a_thermostat(simulate, tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    figures = simulate("thermostat", {"name": "night_cooling.py:NightCooling", "reserve_c": 1.2}, days=3).summary
    thermostat, example = figures["aggregators"].values()
    assert example["strategy"] == "NightCooling"
    assert example["net_cost_usd"] < thermostat["net_cost_usd"]
    assert example["capability_credit_usd"] > 0


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: Offer(np.nan, 0), "NaN"),
        (lambda: Offer(1, -0.1), "negative"),
        (lambda: Offer(1.8, 0.5), "beyond its plant"),
        (lambda: Offer([1, 1], 0), "one for each building"),
        (lambda: (1, 0), "agents.Offer"),
    ],
)
def test_a_faulty_strategy_is_named_and_the_results_so_far_are_kept(simulate, tmp_path, answer, cause):
    class Faulty:
        def offer(self, observation):
            return answer() if observation.start.hour == 10 else Offer(0.8, 0.5)

    with pytest.raises(StrategyError, match=f"Faulty of aggregator 'a' .* 2024-07-15 06:00 EDT: .*{cause}"):
        simulate("fixed", strategies={"a": Faulty()})
    kept = load_results(tmp_path / "scenario-0")
    assert len(kept.ledger) == 5
    assert not kept.summary["complete"]


def test_a_fault_in_get_state_is_the_strategys(simulate, tmp_path):
    class Forgetful(Watching):
        def get_state(self):
            return self.missing

        def set_state(self, state): ...

    with pytest.raises(StrategyError, match=r"Forgetful .* failed on `get_state`: AttributeError"):
        simulate("fixed", strategies={"a": Forgetful()}, days=2)
    assert len(load_results(tmp_path / "scenario-0").ledger) == 24


def test_a_strategy_cannot_change_what_others_see(simulate):
    class Meddling:
        def offer(self, observation):
            observation.signal_history[:] = 0

    with pytest.raises(StrategyError, match="read-only"):
        simulate("fixed", strategies={"a": Meddling()})


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (None, "no such file"),
        ("def broken(:", "cannot be run: SyntaxError"),
        ("class Other:\n def offer(self, o): ...", "defines no Mine; it has Other"),
        ("class Mine: ...", "has no method `offer"),
    ],
)
def test_a_strategy_file_that_cannot_serve_is_refused(simulate, tmp_path, code, cause):
    if code:
        (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=cause):
        simulate("mine.py:Mine")
