import json
from datetime import date, timedelta

import pytest

from sim.errors import InputError

START = "2020-07-16T00:00-04:00"


def epw(days):
    """A year in Central time whose temperature is the month plus a hundredth of the day and a 10,000th of the hour."""
    header = ["LOCATION,Town,IL,USA,TMY3,1,41.9,-87.9,-6.0,201", *["COMMENTS 1,"] * 6, "DATA PERIODS,1,1,Data"]
    rows = [
        f"{day.year},{day.month},{day.day},{hour},0,?,{day.month + day.day / 100 + hour / 10_000:.4f}" + ",0" * 28
        for day in days
        for hour in range(1, 25)
    ]
    return "\n".join(header + rows)


def test_a_typical_year_serves_any_year(read, save, at):
    path = save(epw(date(1986, 1, 1) + timedelta(day) for day in range(365)))
    recording = read("weather", path)
    assert at(recording, "2023-12-31T23:00-06:00", 3) == [12.3123, 12.3124, 1.0101]
    assert at(recording, "2024-02-28T01:00-06:00", 3, 86_400) == [2.2801, 2.2801, 3.0101]
    assert at(recording, "2025-02-28T01:00-06:00", 2, 86_400) == [2.2801, 3.0101]
    assert at(read("weather", path, start="2020-08-01"), "2020-07-16T01:00-06:00") == [8.0101]
    recording.require(1_700_000_000, 1_800_000_000)


def test_part_of_a_typical_year_serves_only_its_days(read, save):
    recording = read("weather", save(epw([date(1986, 7, 16), date(1986, 7, 17)])))
    recording.require(1_594_879_200, 1_595_052_000)
    with pytest.raises(InputError, match="covers 16 July to 17 July of any year"):
        recording.require(1_594_879_200, 1_595_055_602)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", ",,,\n"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",0,0,0\n", "\n\n"),
    ],
    ids=["trailing commas", "semicolons", "short and empty rows"],
)
def test_an_epw_as_a_spreadsheet_saves_it(read, save, at, saved):
    assert at(read("weather", save(saved(epw([date(1986, 7, 16)])))), "2020-07-16T15:00-06:00") == [7.1615]


def test_an_epw_of_two_years_plays_its_own_dates(read, save, at):
    text = epw(date(2019, 1, 1) + timedelta(day) for day in range(731)).replace(
        "2020,7,16,15,0,?,", "2020,7,16,15,0,?,2"
    )
    recording = read("weather", save(text))
    assert [at(recording, f"{year}-07-16T15:00-06:00") for year in (2019, 2020)] == [[7.1615], [27.1615]]


def test_open_meteo_keeps_one_offset_whatever_its_zone(read, save, at):
    times = ["2020-01-16T00:00", "2020-01-16T01:00", "2020-01-16T02:00"]
    document = {
        "utc_offset_seconds": -14400,
        "timezone": "America/New_York",
        "hourly_units": {"temperature_2m": "°F"},
        "hourly": {"time": times, "relative_humidity_2m": [60, 60, 60], "temperature_2m": [32, None, 50]},
    }
    table = "latitude,utc_offset_seconds,timezone\n40,-14400,America/New_York\n\ntime,temperature_2m (°F)\n"
    table += "".join(f"{moment},{temp_f}\n" for moment, temp_f in zip(times, (32, 41, 50), strict=True))
    for text in (json.dumps(document), table):
        assert at(read("weather", save(text)), "2020-01-16T00:00-04:00", 3) == [0, 5, 10]


@pytest.mark.parametrize(("readings", "pressure"), [((32, "99s", 50), 29.9), ((0.0, "", 10.0), 1012.5)])
def test_both_layouts_of_noaa_s_lcd(read, save, at, readings, pressure):
    text = "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyStationPressure,REM\n" + "".join(
        f"USW1,2020-07-16T0{hour}:30:00,FM-15,{reading},{pressure},METAR KORD 16{hour + 6:02}30Z\n"
        for hour, reading in enumerate(readings)
    )
    recording = read("weather", save(text + "USW1,2020-07-16T23:59:00,SOD,,,\n"))
    assert at(recording, "2020-07-16T01:00-06:00", 2) == [2.5, 7.5]


@pytest.mark.parametrize(("station", "expected_c"), [("USW00013739", 14), ("72408013739", -10)])
def test_whole_degrees_in_lcd_go_by_the_station_s_id(read, save, hourly, at, station, expected_c):
    path = save(hourly("DATE,STATION,HourlyDryBulbTemperature", [f"{station},14"] * 3, "2024-01-15"))
    assert at(read("weather", path), "2024-01-15T01:00-05:00") == [expected_c]


def test_isd_lite_is_in_utc_and_tenths(read, save, at):
    rows = [f"2020 07 16 0{hour}  {tenths:5}" + "     0" * 7 for hour, tenths in enumerate((200, -9999, 210, 215), 4)]
    assert at(read("weather", save("\n".join(rows))), START, 4) == [20, 20.5, 21, 21.5]


@pytest.mark.parametrize(
    ("column", "first", "values"),
    [
        ("temperature", "2020-07-16", [68, 77]),
        ("temp_c", "2020-07-16", [68, 77]),
        ("temperature", "2020-01-16", [23, 32]),
        ("temp_c", "2020-01-16", [32, 41]),
    ],
)
def test_fahrenheit_is_never_taken_as_celsius(read, save, hourly, column, first, values):
    path = save(hourly(f"time,{column}", values, first))
    with pytest.raises(InputError, match="look like degF for the season; set `unit: degF`"):
        read("weather", path)
    recording = read("weather", path, unit="degF")
    assert recording.series[0].sample(recording.first_s, 3600, 2) == pytest.approx(
        [(value - 32) / 1.8 for value in values]
    )


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Temp (°F)", "77"),
        ("tempF,dew_point_f", "77,50"),
        ("temperature,wind", "25,3"),
        ("OAT", "77 °F"),
        ("t_k", "298.15"),
    ],
)
def test_plain_weather(read, save, hourly, at, columns, cells):
    assert at(read("weather", save(hourly(f"time,{columns}", [cells] * 3))), START) == [25]


@pytest.mark.parametrize(
    ("column", "cell", "keys"),
    [
        ("load_kw", 1500, {}),
        ("Load [W]", 1.5e6, {}),
        ("heat", 1.5, {}),
        ("energy (kWh)", 375, {}),
        ("cooling (tons)", 1.5e6 / 3516.8528, {}),
        ("Wing W", 1500, {"unit": "kW"}),
    ],
)
def test_units_of_heat_load(read, save, hourly, at, column, cell, keys):
    path = save(hourly(f"time,{column}", [cell] * 4, step=timedelta(minutes=15)))
    assert at(read("heat_load", path, **keys), START) == [1.5]


def test_a_load_that_may_be_in_kw_or_a_register_is_refused(read, save, hourly):
    with pytest.raises(InputError, match="values reach 1600; set `unit` to W, kW, MW or kWh"):
        read("heat_load", save(hourly("time,load", [1500, 1600])))
    with pytest.raises(InputError, match="register"):
        read("heat_load", save(hourly("time,meter_kwh", range(1000, 1100))))
    with pytest.raises(InputError, match="implausible"):
        read("power", save(hourly("time,offer_mw", [1, -1])))


def test_energyplus_with_a_design_day_and_two_steps(read, save, at):
    rows = ["Date/Time,Gains [J](Hourly),Fans [W](TimeStep)"]
    for day, scale in (("07/21", 9), ("07/16", 1), ("07/17", 1)):
        for half in range(1, 49):
            rows.append(
                f" {day}  {half // 2:02}:{half % 2 * 30:02}:00,{'' if half % 2 else scale * half * 1.8e9},{half}e6"
            )
    path = save("\n".join(rows))
    gains = read("heat_load", path, column="gains")
    assert at(gains, "2031-07-16T23:00-05:00", 2) == [24, 1]
    assert at(gains, "2031-07-21T01:00-05:00") == [None]
    assert at(read("heat_load", path, column="fans", timezone="America/Chicago"), "2020-07-16T00:00-06:00", 2) == [1, 2]
