import json
from pathlib import Path

import pandas as pd
import pytest

EXAMPLE = Path(__file__).parents[3] / "examples/tariff.yaml"
CHARGES = ["energy_usd", "demand_usd", "fixed_usd"]


@pytest.fixture
def bill(regsim, tmp_path):
    """Bills a series of kW by the quarter hour under the example tariff."""

    def bill_it(power_kw, *flags, status=0):
        power_kw.rename("load (kW)").to_csv(tmp_path / "load.csv", index_label="time")
        return regsim("bill", tmp_path / "load.csv", "--tariff", EXAMPLE, *flags, status=status)

    return bill_it


def flat_kw(first, end, zone="America/New_York"):
    return pd.Series(100.0, pd.date_range(first, end, freq="15min", tz=zone, inclusive="left"))


def test_real_tariffs_agree_with_the_reference_to_the_cent(regsim, shared):
    load = shared / "data/building/doe_medium_office_baltimore.csv"
    for name, rows in pd.read_csv(shared / "reference/bills.csv", index_col="month").groupby("tariff"):
        months = json.loads(regsim("bill", load, "--tariff", shared / "data/tariffs" / name, "--json"))["months"]
        ours = pd.DataFrame(months).set_index("month").loc[rows.index, CHARGES]
        assert ours.to_numpy() == pytest.approx(rows[CHARGES].to_numpy(), abs=0.0051), name


def test_a_month_with_a_long_day_and_a_part_of_the_next(bill):
    power_kw = flat_kw("2024-11-01", "2024-12-02")
    power_kw["2024-11-04 17:45"], power_kw["2024-11-04 18:00"] = 200, 500  # either side of the end of working hours
    november, december = json.loads(bill(power_kw, "--json"))["months"]
    assert [november[key] for key in CHARGES] == pytest.approx([0.008 * (72_100 + 125), 4 * 300 + 8 * 150, 110])
    assert [december[key] for key in CHARGES] == pytest.approx([0.008 * 2400, 400 / 31, 110 / 31])  # a Sunday
    printed = bill(power_kw)
    assert all(words in printed for words in ("3,087.80", "a part of 2024-12", "real-time price is not in this bill"))


@pytest.mark.parametrize(("zone", "on_peak_kw"), [("America/Chicago", 300), ("UTC", 100)])
def test_periods_go_by_the_utilitys_clock(bill, zone, on_peak_kw):
    power_kw = flat_kw("2024-06-28", "2024-08-02", "America/Chicago")
    power_kw["2024-07-10 17:00":"2024-07-10 17:15"] = 300  # after 18:00 in the East
    july = json.loads(bill(power_kw.tz_convert("UTC"), "--json", "--timezone", zone))["months"][1]
    assert july["demand_usd"] == pytest.approx(4 * 300 + 8 * on_peak_kw)


def test_a_month_with_a_gap_is_named_and_not_billed(bill):
    power_kw = flat_kw("2024-06-29", "2024-07-04").drop(flat_kw("2024-07-02", "2024-07-03").index)
    answer = json.loads(bill(power_kw, "--json"))
    assert [month["month"] for month in answer["months"]] == ["2024-06"]
    assert any("2024-07 lacks readings between 2024-07-02 00:00" in note for note in answer["notes"])
    assert "no month can be billed" in bill(power_kw["2024-07-01":], status=2)
