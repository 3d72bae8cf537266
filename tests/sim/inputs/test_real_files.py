"""Third parties' files, against what pandas or pvlib reads from them when told each file's conventions."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pvlib.iotools import read_epw

from market.calendar import wall_clock_s
from market.timebase import DAY_S, local_midnight_s
from sim.inputs.formats.weather.temperature import doubt_about_clock
from sim.inputs.recordings import read_wave
from sim.inputs.tables.opening import read_table
from sim.scenario.files import FileSource

YEAR_2016_S = local_midnight_s(date(2016, 1, 1)), local_midnight_s(date(2017, 1, 1))


def assert_holds(series, times, values):
    times_s = pd.DatetimeIndex(times).as_unit("s").astype(np.int64).to_numpy()
    found = series.sample(int(times_s.min()), series.step_s, int(np.ptp(times_s)) // series.step_s + 1)
    np.testing.assert_allclose(found[(times_s - times_s.min()) // series.step_s], values, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(
    ("kind", "name", "columns", "repair"),
    [
        ("energy_price", "2016/rt_hrl_lmps.csv", ["total_lmp_rt"], ""),
        ("day_ahead_price", "2016/da_hrl_lmps.csv", ["total_lmp_da"], ""),
        ("regulation_price", "2016/reg_zone_prelim_bill.csv", ["rmccp", "rmpcp"], ""),
        ("rega_mileage", "2016/reg_market_results.csv", ["rega_hourly"], "1 doubled row. Bridged 5 gaps"),
        ("energy_price", "2022-07/rt_hrl_lmps.xlsx", ["total_lmp_rt"], ""),
        ("regulation_price", "2022-07/regulation_market_results.xlsx", ["reg_ccp", "reg_pcp"], ""),
        ("energy_price", "2023-04/rt_hrl_lmps.csv", ["value"], "24 superseded rows"),
        ("rega_mileage", "2023-04/reg_market_results.csv", ["rega_hourly"], "Bridged 1 gap"),
        ("regulation_price", "2024-08/reserve_market_results.csv", ["reg_ccp", "reg_pcp"], ""),
        ("energy_price", "2025-hubs/rt_hrl_lmps.csv", ["total_lmp_rt"], ""),
    ],
)
def test_prices(shared, read, kind, name, columns, repair):
    path = shared / "data/prices" / name
    frame = (pd.read_excel(path, engine="calamine") if path.suffix == ".xlsx" else pd.read_csv(path)).dropna(
        subset=columns
    )
    node = "WESTERN HUB" if "hubs" in name else None
    if "row_is_current" in frame:
        frame = frame[frame.row_is_current & (frame.pnode_name == (node or "PJM-RTO"))]
    spelling = "%m/%d/%Y %H:%M" if name == "2022-07/rt_hrl_lmps.xlsx" else "%m/%d/%Y %I:%M:%S %p"
    recording = read(kind, path, node=node)
    for series, column in zip(recording.series, columns, strict=True):
        assert_holds(series, pd.to_datetime(frame.datetime_beginning_utc, format=spelling), frame[column])
    assert repair in " ".join(recording.repairs) if repair else recording.repairs == []
    recording.require(*(YEAR_2016_S if name.startswith("2016") else (recording.first_s, recording.end_s)))


def test_eastern_times_alone_give_the_same_year(shared, read, save):
    path = shared / "data/prices/2016/rt_hrl_lmps.csv"
    local = save("\n".join(line.split(",", 1)[1] for line in path.read_text().splitlines()))
    by_utc, by_clock = (
        read("energy_price", each).series[0].sample(YEAR_2016_S[0], 3600, 8784) for each in (path, local)
    )
    np.testing.assert_array_equal(by_clock, by_utc)


def test_signals(shared, read):
    path = shared / "data/signal/regd_2020-07-16_to_29.csv.gz"
    recording = read("signal", path)
    assert (recording.first_s, recording.end_s) == (1_594_872_000, 1_594_872_000 + 14 * 86_400)
    np.testing.assert_allclose(recording.series[0].sample(recording.first_s, 2, 604_800), pd.read_csv(path).regd)
    wave = shared / "data/signal/regd_test_wave.csv"
    np.testing.assert_allclose(
        read_wave(FileSource(file=str(wave)), key="wave"), pd.read_csv(wave).RegDTest.clip(-1, 1)
    )


def test_open_meteo(shared, read):
    path = shared / "data/weather/openmeteo_philadelphia_2020.json"
    hourly = json.loads(path.read_text())["hourly"]
    times = pd.to_datetime(hourly["time"]) + pd.Timedelta(hours=4)
    assert_holds(read("weather", path).series[0], times, hourly["temperature_2m"])


def test_epw(shared, read):
    (path,) = (shared / "data/weather").glob("*.epw")
    data, _ = read_epw(path, coerce_year=2023)  # which names each hour by its start
    assert_holds(read("weather", path).series[0], data.index[:-1] + pd.Timedelta(hours=1), data.temp_air[:-1])


def test_isd_lite(shared, read):
    path = shared / "data/weather/isd_lite_chicago_725300-2016.gz"
    frame = pd.read_csv(path, sep=r"\s+", usecols=range(5), names=["year", "month", "day", "hour", "tenths"])
    frame = frame[frame.tenths != -9999]
    recording = read("weather", path)
    assert_holds(recording.series[0], pd.to_datetime(frame.drop(columns="tenths")), frame.tenths / 10)
    recording.require(*YEAR_2016_S)


@pytest.mark.parametrize(("name", "caught"), [("openmeteo_philadelphia_2020.json", 50), ("isd_lite_*", 45)])
def test_the_warmest_hour_gives_utc_away_in_most_weeks(shared, read, name, caught):
    right = read("weather", shared / "data/weather" / name).series[0]
    weeks_s = right.first_s + DAY_S + 7 * DAY_S * np.arange(52)
    warned = np.zeros(2, int)
    for start_s, late_s in zip(weeks_s.tolist(), (weeks_s - wall_clock_s(weeks_s)).tolist(), strict=True):
        wrong = replace(right, first_s=right.first_s + late_s)
        warned += [len(doubt_about_clock(grid, start_s, start_s + 7 * DAY_S)) for grid in (right, wrong)]
    assert warned.tolist() == [0, caught]


def test_lcd(shared, read):
    path = shared / "data/weather/noaa_lcd_atlanta_2020.csv"
    frame = pd.read_csv(path, usecols=["DATE", "HourlyDryBulbTemperature"], parse_dates=["DATE"], index_col="DATE")
    temp_f = pd.to_numeric(frame.HourlyDryBulbTemperature, errors="coerce").dropna().groupby("DATE").mean()
    hours = temp_f.resample("min").mean().interpolate().loc[lambda minutes: minutes.index.minute == 0]
    assert_holds(read("weather", path).series[0], hours.index + pd.Timedelta(hours=5), (hours - 32) / 1.8)


def test_energyplus(shared, read):
    path = shared / "data/building/doe_medium_office_baltimore.csv"
    load_kw = pd.read_csv(path)["InteriorEquipment:Electricity [kW](Hourly)"]
    recording = read("heat_load", path, column="InteriorEquipment:Electricity")
    assert_holds(recording.series[0], pd.date_range("2023-01-01 05:00", periods=8760, freq="h"), load_kw / 1000)


def test_the_paper_s_samples_have_a_header_of_numbers(shared):
    path = shared / "data/paper/u_max.csv"
    np.testing.assert_allclose(read_table(path).numbers("9"), pd.read_csv(path)["9"])
