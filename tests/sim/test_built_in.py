import pickle
from dataclasses import replace

import numpy as np
import pytest

from agents import Offer
from market.emulators import signal
from sim import InputError, Simulation, make_strategy


class Halved:
    def __init__(self, inner):
        self.inner = inner

    def offer(self, observation):
        offer = self.inner.offer(observation)
        return replace(offer, regulation_mw=offer.regulation_mw / 2)


def test_an_object_bids_like_its_name_and_can_be_wrapped(simulate):
    keys = {"name": "gaussian", "risk": 0.2, "windows": 4}
    objects = {"b": make_strategy(**keys), "c": Halved(make_strategy("fixed", share=0.2))}
    ledger = simulate({"strategy": keys}, "fixed", "fixed", strategies=objects, traces=False).ledger
    named, given, wrapped = (rows["offered_mw"].to_numpy() for _, rows in ledger.groupby("aggregator"))
    assert named.max() > 0.5
    np.testing.assert_array_equal(given, named)
    np.testing.assert_allclose(wrapped[1:], 0.2)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("p3", {}, "there are thermostat, fixed, p2"),
        ("p2", {"risk": 5}, "risk: must be less than or equal to 0.5"),
        ("p2", {"rsik": 0.1}, "did you mean 'risk'"),
        ("oracle", {}, "sees the true future"),
        ("mine.py:Mine", {}, "not built in"),
    ],
)
def test_bad_arguments_are_named(name, keys, words):
    with pytest.raises(InputError, match=words):
        make_strategy(name, **keys)


def test_the_history_is_made_only_when_it_is_read(scenario_file, monkeypatch):
    blocks, make = [], signal._block
    monkeypatch.setattr(signal, "_block", lambda *block: blocks.append(block) or make(*block))
    with Simulation(scenario_file("p2", market={"signal_history": {"model": "regd", "days": 20}}), "a") as simulation:
        first = simulation.observations["a"]
        simulation.step({"a": Offer(0.8, 0.2)})
        second = simulation.observations["a"]
    assert len(blocks) == 1
    assert len(pickle.loads(pickle.dumps(first)).signal_history) == 20 * 43_200
    assert first.signal_history is second.signal_history
    assert not first.signal_history.flags.writeable
