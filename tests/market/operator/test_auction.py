from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from market.operator.auction import BenefitsCurve, Bid, clear
from market.operator.requirement import requirement_mw
from market.rules import REGD, SINGLE_SIGNAL

CURVE = BenefitsCurve(2.9, 300)
SHORTAGE = 500.0


def random_bid(rng):
    self_scheduled = rng.random() < 0.3
    return Bid(
        mw=rng.uniform(0, 150),
        capability_price=0.0 if self_scheduled else float(rng.choice([5, 10, rng.uniform(0, 600)])),
        mileage_price=0.0 if self_scheduled else float(rng.choice([0, rng.uniform(0, 5)])),
        historic_score=float(rng.choice([1, rng.uniform(0.4, 1)])),
        resource=str(rng.choice(["slow", "slow", "fast", "demand"])),
        lot=rng.random(),
    )


@pytest.mark.parametrize("rules", [REGD, SINGLE_SIGNAL], ids=lambda rules: rules.name)
def test_properties_of_random_auctions(rules):
    rng = np.random.default_rng(7)
    shortages = 0
    for _ in range(300):
        bids = [random_bid(rng) for _ in range(rng.integers(0, 16))]
        requirement = rng.uniform(50, 800)
        result = clear(rules, bids, requirement, CURVE, SHORTAGE)
        adjusted = np.array([mw * bid.historic_score for mw, bid in zip(result.cleared_mw, bids, strict=True)])
        fast = np.array([bid.resource != "slow" and rules is REGD for bid in bids], dtype=bool)
        regd_mw = adjusted[fast].sum()
        effective = adjusted[~fast].sum() + 2.9 * regd_mw * (1 - regd_mw / 600)

        assert effective + result.shortage_mw == pytest.approx(requirement)
        assert (result.total_price == pytest.approx(SHORTAGE)) == (result.shortage_mw > 0)
        assert min(result.capability_price, result.mileage_price) >= -1e-9
        assert adjusted[[bid.resource == "demand" for bid in bids]].sum() <= requirement / 4 + 1e-9
        for index, (mw, bid) in enumerate(zip(result.cleared_mw, bids, strict=True)):
            assert 0 <= mw <= bid.mw
            ahead = np.array([(other.cost, other.lot) <= (bid.cost, bid.lot) for other in bids])
            factor = 2.9 * (1 - adjusted[fast & ahead].sum() / 300) if fast[index] else 1
            assert mw == 0 or bid.cost <= result.total_price * factor + 1e-6
        more = clear(rules, [*bids, random_bid(rng)], requirement, CURVE, SHORTAGE)
        assert more.total_price <= result.total_price + 1e-6
        shortages += result.shortage_mw > 0
    assert 30 < shortages < 270


def test_a_worked_case_ranks_by_performance_and_awards_a_part():
    bids = [Bid(50), Bid(100, 9, 1, historic_score=0.5), Bid(40, 12, 3)]
    result = clear(SINGLE_SIGNAL, bids, 100, CURVE, SHORTAGE)
    assert result.cleared_mw == pytest.approx((50, 20, 40))  # the last 10 effective MW take 20 MW at a score of 0.5
    assert (result.capability_price, result.mileage_price) == pytest.approx((17, 3))


def test_regd_clears_until_its_benefit_no_longer_covers_its_price():
    result = clear(REGD, [Bid(400, 29, resource="fast"), Bid(1000, 20)], 500, CURVE, SHORTAGE)
    assert result.cleared_mw == pytest.approx((150, 500 - 150 * 2.9 * 0.75))  # the factor is 29 / 20 at 150 MW
    assert result.total_price == pytest.approx(20)


def test_the_lot_settles_a_tie():
    first, second = Bid(80, 10, lot=0.2), Bid(80, 10, lot=0.7)
    assert clear(REGD, [first, second], 100, CURVE, SHORTAGE).cleared_mw == pytest.approx((80, 20))
    assert clear(REGD, [replace(first, lot=0.9), second], 100, CURVE, SHORTAGE).cleared_mw == pytest.approx((20, 80))


@pytest.mark.parametrize(
    ("file", "column"),
    [("2024-08/reserve_market_results.csv", "as_req_mw"), ("2023-04/reg_market_results.csv", "requirement")],
)
def test_the_requirement_is_pjms(shared, file, column):
    table = pd.read_csv(shared / "data/prices" / file)
    times = pd.to_datetime(table["datetime_beginning_utc"], format="%m/%d/%Y %I:%M:%S %p", utc=True)
    ours = np.array([requirement_mw(REGD, int(time.timestamp())) for time in times])
    assert (ours == table[column]).mean() > 0.95  # some days differ; an hour out of step would give 0.88


def test_autumns_morning_ramp_is_an_hour_longer_under_the_single_signal():
    eight_s = 1_760_011_200  # 2025-10-09 08:00 EDT
    assert [requirement_mw(SINGLE_SIGNAL, eight_s + hours * 3600) for hours in (0, 1)] == [750, 550]
    assert requirement_mw(REGD, eight_s) == 525
