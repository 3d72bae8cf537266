"""The auction in closed loop."""

from itertools import count, pairwise

import numpy as np
import pandas as pd
import pytest

from market.operator.requirement import requirement_mw
from market.rules import REGD
from sim import load_results, load_scenario
from sim.assembly.setup import assemble
from sim.engine.runner import execute

PRICES = ["capability_price", "mileage_price"]
SHORT = {"days": 1, "traces": False, "market.signal_history": {"model": "regd", "days": 2}}


def fleet(name, mw, **more):
    """One large building that offers `mw` in every interval."""
    building = {"name": "site", "heat_capacity_mwh_per_c": 10 * mw, "conductance_mw_per_c": mw / 10, "cop": 5}
    building |= {"power_max_mw": 4 * mw, "comfort_c": [15, 35], "initial_c": 25, "heat_load_mw": 10 * mw}
    return {"name": name, "strategy": {"name": "fixed", "share": 0.25}, "buildings": [building], **more}


def small_market(*supply):
    """100 MW are wanted, with no benefits factor and no cap, so that a result can be worked out by hand."""
    rules = {"name": "single-signal", "requirement_ramp_mw": 100, "requirement_other_mw": 100, "demand_share": 1}
    blocks = [{"mw": mw, "price_usd_per_mw": price} for mw, price in supply]
    return {"market.rules": rules, "market.auction": {"supply": blocks, "follow_prices": False, "mileage_share": 0}}


@pytest.fixture
def simulate(tmp_path):
    numbers = count()

    def simulate(settings, *aggregators, folder=None, **options):
        scenario = load_scenario(
            "auction", SHORT | settings | ({"aggregators": list(aggregators)} if aggregators else {})
        )
        return execute(assemble(scenario), folder or tmp_path / str(next(numbers)), report=False, **options)

    return simulate


def offering(results, name):
    ledger = results.ledger
    return ledger[(ledger["aggregator"] == name) & (ledger["offered_mw"] > 0)]


@pytest.mark.parametrize("rules", ["regd", "single-signal"])
def test_without_offers_the_prices_are_the_given_ones(simulate, rules):
    idle = fleet("idle", 1, strategy="thermostat")
    cleared, given = (simulate({"market.rules": rules, "market.auction": auction}, idle) for auction in ({}, None))
    assert cleared.ledger[PRICES].to_numpy() == pytest.approx(given.ledger[PRICES].to_numpy())
    assert given.ledger["capability_price"].nunique() > 12


def test_the_default_supply_clears_near_pjms_prices(simulate, shared):
    real = pd.read_csv(shared / "data/prices/2024-08/reserve_market_results.csv").groupby("as_req_mw")["mcp"].mean()
    ledger = simulate({"market.auction.follow_prices": False}, fleet("idle", 1, strategy="thermostat")).ledger
    required_mw = [requirement_mw(REGD, int(time.timestamp())) for time in ledger["time"]]
    ours = ledger[PRICES].sum(axis=1).groupby(required_mw).mean()
    assert ours.to_dict() == pytest.approx(real.to_dict(), rel=0.1)


def test_the_price_and_the_revenue_per_mw_fall_as_the_fleet_grows(simulate):
    runs = [simulate({"aggregators.fleet.buildings.campus.count": size}) for size in (25, 125, 250, 1000)]
    for smaller, larger in pairwise(runs):
        assert (larger.ledger[PRICES].sum(axis=1) <= smaller.ledger[PRICES].sum(axis=1) + 1e-9).all()
    figures = pd.DataFrame([results.summary["aggregators"]["fleet"] for results in runs])
    assert (figures["mean_regulation_price"].diff()[1:3] < 0).all()
    assert (figures["credit_usd_per_offered_mwh"].diff()[1:] < 0).all()


@pytest.mark.parametrize(
    ("asked", "awarded_mw", "price"),
    [(0, 40, 10), (8, 40, 10), (15, 30, 15), (25, 0, 20)],
    ids=["self-scheduled", "under the price", "marginal", "too dear"],
)
def test_an_offer_is_awarded_and_paid_by_its_rank(simulate, asked, awarded_mw, price):
    bidder = fleet("bidder", 40, offer_price={"capability_usd_per_mw": asked})
    results = simulate(small_market((70, 10), (100, 20)), bidder)
    rows = offering(results, "bidder")
    assert len(rows) == 46
    assert rows["awarded_mw"].to_numpy() == pytest.approx(awarded_mw)
    assert rows["capability_price"].to_numpy() == pytest.approx(price)
    assert rows["capability_credit_usd"].to_numpy() == pytest.approx(awarded_mw * price / 2)
    assert results.buildings["regulation_mw"].to_numpy() == pytest.approx(results.ledger["awarded_mw"].to_numpy())


def test_a_mileage_offer_counts_by_the_signals_mileage(simulate):
    bidder = fleet("bidder", 40, offer_price={"mileage_usd_per_mw": 0.5})
    rows = offering(simulate(small_market((70, 0), (100, 200)), bidder), "bidder")
    assert rows["mileage_price"].iloc[-1] == pytest.approx(0.5 * 2 * rows["mileage"].mean(), rel=0.1)
    assert rows["capability_price"].to_numpy() == pytest.approx(0, abs=1e-9)


def test_a_poor_performer_ranks_behind_and_counts_for_less(simulate):
    asked = {"capability_usd_per_mw": 10}
    sluggish = fleet("sluggish", 60, offer_price=asked)
    sluggish["buildings"][0]["lag_s"] = 30
    settings = small_market((20, 0), (100, 50)) | {"market.qualification.enforce": False}
    results = simulate(settings, sluggish, fleet("exact", 60, offer_price=asked))
    rows = offering(results, "sluggish")
    assert offering(results, "exact")["awarded_mw"].to_numpy() == pytest.approx(60)
    assert (rows["capability_price"] > 10.1).all()
    # Its rank is 10 / score, and it takes 20 / score MW to fill what is left.
    assert rows["awarded_mw"].to_numpy() == pytest.approx(2 * rows["capability_price"].to_numpy(), abs=0.1)


def test_demand_resources_share_a_quarter_of_the_requirement_by_lot(simulate):
    supply = [{"mw": 1000, "price_usd_per_mw": 20}]
    results = simulate({"days": 4, "market.auction.supply": supply}, fleet("one", 210), fleet("other", 210))
    awards = results.ledger.pivot(index="time", columns="aggregator", values="awarded_mw")[1:]
    cap_mw = np.array([requirement_mw(REGD, int(time.timestamp())) / 4 for time in awards.index])
    assert awards.sum(axis=1).to_numpy() == pytest.approx(cap_mw, abs=0.1)
    assert 0.35 < (awards["one"] > awards["other"]).mean() < 0.65  # three standard deviations of 95 fair lots


def test_a_shortage_is_priced_and_told(simulate):
    results = simulate(small_market((50, 10)), fleet("bidder", 40))
    rows = offering(results, "bidder")
    assert rows[["capability_price", "shortage_mw"]].to_numpy() == pytest.approx(np.tile([3000, 10], (46, 1)))
    assert any("fell short of the requirement in 48 intervals" in note for note in results.summary["notes"])


def test_an_interrupted_auction_resumes_to_the_same_results(simulate, tmp_path):
    def interrupt(done, total):
        if done == 30:
            raise KeyboardInterrupt

    aggregators = fleet("one", 100), fleet("other", 100)
    with pytest.raises(KeyboardInterrupt):
        simulate({"days": 2}, *aggregators, folder=tmp_path / "broken", progress=interrupt)
    simulate({"days": 2}, *aggregators, folder=tmp_path / "broken", resume=True)
    assert load_results(tmp_path / "broken").ledger.equals(simulate({"days": 2}, *aggregators).ledger)
