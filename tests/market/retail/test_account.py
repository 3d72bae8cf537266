from datetime import date

import numpy as np
import pytest

from market.retail.account import Account
from market.retail.meters import Meters
from market.retail.outlook import bill_outlook
from market.retail.tariff import ALWAYS, Charge, Ratchet, Tariff, Tier
from market.timebase import HOUR_S, PERIOD_S, local_midnight_s, to_local
from sim.assembly.sources import DailyProfile
from sim.results.checkpoint import load_checkpoint, save_checkpoint

OFFICE_HOURS = ALWAYS & [hour < 120 and 9 <= hour % 24 < 18 for hour in range(168)]
JULY_S = local_midnight_s(date(2024, 7, 1))


def always(*tiers):
    return (Charge(tiers, ALWAYS),)


FLAT = Tariff(flat_demand=always(Tier(10_000)))
BY_PERIOD = Tariff(
    energy=(Charge((Tier(90),), OFFICE_HOURS), Charge((Tier(40),), ~OFFICE_HOURS)),
    period_demand=(Charge((Tier(15_000),), OFFICE_HOURS),),
    window_min=30,
    daily_fixed_usd=2,
)
TIERED = Tariff(
    energy=always(Tier(80, peak_hours=200), Tier(50, limit=500), Tier(30)),
    real_time=False,
    flat_demand=always(Tier(12_000, limit=0.5), Tier(7000)),
    window_min=60,
    ratchet=Ratchet(0.9),
    minimum_usd=100,
)


def periods(first, end):
    return (local_midnight_s(end) - local_midnight_s(first)) // PERIOD_S


def bills(tariff, first, power_mw, price=0.0):
    account = Account([tariff], np.zeros(1, dtype=int))
    account.add(local_midnight_s(first), np.reshape(power_mw, (-1, 1)), price * np.ones(len(power_mw)))
    return account.bills


@pytest.mark.parametrize("first", [date(2024, 3, 1), date(2024, 11, 1)])
def test_a_month_with_a_clock_change_is_billed_as_a_plain_loop_over_its_readings_does(first):
    rng, start_s = np.random.default_rng(1), local_midnight_s(first)
    power_mw, price = rng.uniform(0, 2, (2, periods(first, first.replace(month=first.month + 1))))
    times = [to_local(start_s + PERIOD_S * at) for at in range(len(power_mw))]
    dear = np.array([time.weekday() < 5 and 9 <= time.hour < 18 for time in times])
    (bill,) = bills(BY_PERIOD, first, power_mw, price)
    assert bill.days == times[-1].day
    assert bill.energy_usd == pytest.approx((power_mw * (np.where(dear, 90, 40) + price)).sum() / 12)
    assert bill.demand_usd == pytest.approx(15_000 * power_mw[dear].reshape(-1, 6).mean(axis=1).max())
    assert bill.fixed_usd == pytest.approx(2 * bill.days)


def test_a_window_keeps_to_the_clock():
    power_mw = np.zeros(288)
    power_mw[2:5] = 3  # 00:10 to 00:25
    assert bills(FLAT, date(2024, 7, 1), power_mw)[0].peak_mw == 2


def test_a_part_of_a_month_pays_its_share_of_the_days():
    july, august = bills(TIERED, date(2024, 7, 18), np.ones(periods(date(2024, 7, 18), date(2024, 9, 1))))
    assert (july.label, august.label) == ("2024-07", "2024-08")
    assert august.charges_usd[:, 0] == pytest.approx([200 * 80 + 300 * 50 + 244 * 30, 6000 + 3500, 0])
    assert july.charges_usd == pytest.approx(14 / 31 * august.charges_usd)


def test_the_minimum_tops_up_the_utilitys_own_charges():
    tariff = Tariff(
        energy=always(
            Tier(10),
        ),
        fixed_usd=30,
        minimum_usd=1000,
    )
    (bill,) = bills(tariff, date(2024, 6, 1), np.full(30 * 288, 0.1), price=50)
    assert bill.charges_usd[:, 0] == pytest.approx([72 * 60, 0, 1000 - 720])


@pytest.mark.parametrize(
    ("ratchet", "billed_mw"),
    [
        (Ratchet(0.5, reach_months=2), [4, 2, 2, 1]),
        (Ratchet(0.5, reach_months=1), [4, 2, 1, 1]),
        (Ratchet(0.5, counted=tuple(month == 7 for month in range(1, 13))), [4, 1, 1, 1]),
        (Ratchet(0.5, reach_months=3, past_peak_mw=10), [5, 5, 5, 2]),
    ],
)
def test_the_ratchet_holds_a_share_of_the_peaks_within_its_reach(ratchet, billed_mw):
    power_mw = np.ones(periods(date(2024, 6, 1), date(2024, 10, 1)))
    power_mw[:3] = 4
    months = bills(Tariff(flat_demand=always(Tier(1)), ratchet=ratchet), date(2024, 6, 1), power_mw)
    assert [bill.demand_usd[0] for bill in months] == pytest.approx(billed_mw)


def test_bills_do_not_depend_on_the_pieces_the_neighbours_or_a_checkpoint(tmp_path):
    rng, first, tariffs = np.random.default_rng(2), date(2024, 10, 30), [FLAT, BY_PERIOD, TIERED, Tariff()]
    tariff_of, count = np.array([2, 0, 1, 3, 2]), periods(first, date(2024, 11, 5))
    power_mw, price = rng.uniform(-0.2, 2, (count, 5)), rng.uniform(10, 90, count)
    account, paid_usd = Account(tariffs, tariff_of), 0
    for piece in np.split(np.arange(count), np.sort(rng.choice(np.arange(1, count), 40, replace=False))):
        paid_usd += account.add(local_midnight_s(first) + PERIOD_S * int(piece[0]), power_mw[piece], price[piece])
        save_checkpoint(tmp_path / "state", account.get_state())
        account = Account(tariffs, tariff_of)
        account.set_state(load_checkpoint(tmp_path / "state"))
    assert paid_usd == pytest.approx(sum(bill.charges_usd for bill in account.bills))
    for meter, tariff in enumerate(tariff_of):
        alone = bills(tariffs[tariff], first, power_mw[:, meter], price)
        for together, own in zip(account.bills, alone, strict=True):
            assert together.charges_usd[:, meter] == pytest.approx(own.charges_usd[:, 0])


@pytest.fixture
def meters():
    """From Monday 29 July to the end of 2 August, with another load that peaks from 10:00 to 11:00."""
    start_s, other = JULY_S + 28 * 24 * HOUR_S, DailyProfile(1.0 + (np.arange(24) == 10))
    scale = np.array([0.1, 0.2, 0.0])
    return Meters(
        start_s, start_s + 120 * HOUR_S, (FLAT, BY_PERIOD, TIERED), (other,), np.arange(3), np.zeros(3, int), scale
    )


def test_the_outlook_gives_what_more_energy_and_a_higher_peak_would_add(meters):
    account = meters.open_account()
    account.add(meters.start_s, np.ones((8 * 12, 3)), np.zeros(8 * 12))
    seen = bill_outlook(meters, account, meters.start_s + 17 * HOUR_S // 2, HOUR_S // 2, np.full(4, 25.0))
    assert seen.energy_price.T.tolist() == [[25] * 4, [65, 115, 115, 115], [30] * 4]
    assert seen.other_load_mw[:, 1] == pytest.approx([0.2, 0.2, 0.2, 0.4])
    # A MW more moves 200 MWh from the second tier to the first, which is $30 dearer.
    assert seen.demand_usd_per_mw == pytest.approx(3 / 31 * np.array([[10_000, 0, 7000 + 6000], [0, 15_000, 0]]))
    assert seen.demand_applies[:, 1, 1].tolist() == [False, True, True, True]
    assert seen.peak_mw.tolist() == [[1, 1, 1], [0, 0, 0]]
    assert (seen.month_left_h, seen.run_left_h) == (63.5, 111.5)


def test_an_offer_for_the_next_month_sees_only_the_ratchet(meters):
    account = meters.open_account()
    account.add(meters.start_s, np.ones((71 * 12, 3)), np.zeros(71 * 12))
    seen = bill_outlook(meters, account, meters.start_s + 72 * HOUR_S, HOUR_S, np.zeros(2))
    assert seen.peak_mw[0].tolist() == [0, 0, 0.9]
    assert (seen.month_share, seen.month_left_h) == (2 / 31, 48)
