from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from sim.errors import InputError
from sim.inputs.series.zones import to_utc_s

PRICES = list(range(20, 68))


@pytest.mark.parametrize(
    ("header", "first", "spelling"),
    [
        ("time", "2020-07-16 00:00", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "2020-07-16 00:00", "%d/%m/%y %H:%M"),
        ("time", "2020-07-16 00:00", "%d.%m.%Y %H:%M"),
        ("time", "2020-07-16 00:00", "%a %d %b %Y %I %p"),
        ("Timestamp", "2020-07-16 00:00", "%d-%b-%y %I:%M:%S %p EDT"),
        ("time", "2020-07-16 04:00", "%Y-%m-%dT%H:%M:%S.000Z"),
        ("time", "2020-07-15 23:00", "%Y-%m-%d %H:%M:%S-05:00"),
        ("time (UTC)", "2020-07-16 04:00", "%Y/%m/%d %H:%M"),
        ("Interval End", "2020-07-16 01:00", "%Y-%m-%d %H:%M"),
        ("date,time", "2020-07-16 00:00", "%d.%m.%Y,%H:%M"),
        ("date,hour", "2020-07-16 00:00", "%Y-%m-%d 00:00:00,%H"),
        ("Year,Month,Day,Hour", "2020-07-16 00:00", "%Y,%m,%d,%H"),
    ],
)
def test_spellings_of_the_same_hours(read, save, hourly, at, header, first, spelling):
    recording = read("energy_price", save(hourly(f"{header},price", PRICES, first, spelling)))
    assert at(recording, "2020-07-16T00:00-04:00", 49) == [*PRICES, None]


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("time", lambda hour: f"{44028 + hour / 24:.4f}"),
        ("timestamp", lambda hour: 1_594_872_000 + 3600 * hour),
        ("time", lambda hour: f"2020-07-{16 + hour // 24} {hour % 24 + 1:02}:00"),
        ("date,HE", lambda hour: f"2020-07-{16 + hour // 24},{hour % 24 + 1}"),
    ],
)
def test_serial_numbers_and_hours_ending(read, save, at, header, spell):
    text = f"{header},price\n" + "".join(f"{spell(hour)},{price}\n" for hour, price in enumerate(PRICES))
    assert at(read("energy_price", save(text + "Total,99\n")), "2020-07-16T00:00-04:00", 49) == [*PRICES, None]


def test_parquet_keeps_its_zone(read, at, tmp_path):
    times = pd.date_range("2020-07-15 23:00", periods=48, freq="h", tz="America/Chicago")
    pd.DataFrame({"price": PRICES}, index=times).to_parquet(tmp_path / "prices")
    assert at(read("energy_price", tmp_path / "prices"), "2020-07-16T00:00-04:00", 48) == PRICES


def test_the_order_of_day_and_month_is_shown_or_asked_for(read, save, hourly, at):
    two_days = save(hourly("time,price", PRICES, "2020-03-01 00:00", "%d/%m/%Y %H:%M"))
    assert at(read("energy_price", two_days), "2020-03-02T00:00-05:00") == [44]
    one_day = save(hourly("time,price", PRICES[:24], "2020-03-01 00:00", "%d/%m/%Y %H:%M"))
    with pytest.raises(InputError, match=r"'01/03/2020' may have the month or the day first; set `date_order"):
        read("energy_price", one_day)
    assert at(read("energy_price", one_day, date_order="day-first"), "2020-03-01T01:00-05:00") == [21]


@pytest.mark.parametrize("zone", ["America/New_York", "Europe/Berlin", "Australia/Lord_Howe"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_year_of_wall_clock_readings_returns_to_utc(zone, order):
    moments = pd.date_range("2021-01-01", "2022-01-01", freq="15min", tz=UTC, unit="s")[::order]
    wall_s = moments.tz_convert(zone).tz_localize(None).astype(np.int64).to_numpy()
    times_s, skipped = to_utc_s(wall_s, ZoneInfo(zone))
    np.testing.assert_array_equal(times_s, moments.astype(np.int64))
    assert not skipped.any()


def test_a_clock_that_never_changes_needs_its_zone(read, save, hourly, at):
    path = save(hourly("time,price", PRICES, "2020-03-08 00:00"))
    with pytest.raises(InputError, match=r"row 4.*does not exist.*find out which, and set `timezone`$"):
        read("energy_price", path)
    assert at(read("energy_price", path, timezone="EST"), "2020-03-08T00:00-05:00", 48) == PRICES
    with pytest.raises(InputError, match="timezone 'Mars' is unknown"):
        read("energy_price", path, timezone="Mars")


@pytest.mark.parametrize("first_day", [date(2020, 1, 1), date(2021, 6, 1)])
def test_another_year_plays_hour_for_hour_by_the_local_clock(read, save, first_day):
    zone = ZoneInfo("America/New_York")
    moments = pd.date_range("2016-01-01", "2017-01-01", freq="h", tz=zone, inclusive="left")
    text = "time,price\n" + "".join(
        f"{moment.isoformat()},{24 * moment.day_of_year + moment.hour}\n" for moment in moments
    )
    recording = read("energy_price", save(text), first_day, start="2016-01-01")
    start = datetime.combine(first_day, datetime.min.time(), zone)
    assert (recording.first_s, recording.end_s) == (start.timestamp(), (start + timedelta(366)).timestamp())
    assert recording.shift_s == moments[0].timestamp() - start.timestamp()
    recording.require(recording.first_s, recording.end_s)
    played = pd.date_range(start, start + timedelta(366), freq="h", inclusive="left")
    expected = np.array([24 * ((moment.date() - first_day).days + 1) + moment.hour for moment in played])
    expected[expected == 24 * 73 + 2] -= 1  # 13 March 2016 has no 02:00, so 01:00 plays twice
    np.testing.assert_array_equal(recording.series[0].sample(recording.first_s, 3600, len(played)), expected)
