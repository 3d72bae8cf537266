"""Files as an analyst meets them: named in a scenario, through `regsim check` and `regsim run`."""

import gzip

import numpy as np
import pandas as pd
import pytest

from sim import load_scenario
from sim.cli import main

BUILDING = (
    "[{name: hall, heat_capacity_mwh_per_c: 1.75, conductance_mw_per_c: 0.2, cop: 5, power_max_mw: 2, "
    "comfort_c: [22, 28], initial_c: 25, heat_load_mw: 5}]"
)


def scenario(keys="", *, start="2020-07-16", days=1, strategy="fixed", buildings=BUILDING):
    aggregators = f"aggregators:\n  - name: ours\n    strategy: {strategy}\n    buildings: {buildings}\n"
    return f"start: {start}\ndays: {days}\ntraces: false\nyardstick_buildings: 0\n{keys}\n{aggregators}"


@pytest.fixture
def regsim(save, capsys):
    def regsim(command, text, *arguments):
        with pytest.raises(SystemExit) as stopped:
            main([command, str(save(text, "scenario.yaml")), *map(str, arguments)])
        printed = capsys.readouterr()
        return stopped.value.code, printed.out + printed.err

    return regsim


def test_the_year_2016_crosses_both_clock_changes(shared, regsim, tmp_path):
    prices, weather = shared / "data/prices/2016", shared / "data/weather/isd_lite_chicago_725300-2016.gz"
    keys = f"""
market:
  energy_price: {{file: '{prices}/rt_hrl_lmps.csv'}}
  day_ahead_price: {{file: '{prices}/da_hrl_lmps.csv'}}
  regulation_price: {{file: '{prices}/reg_zone_prelim_bill.csv'}}
  rega_mileage: {{file: '{prices}/reg_market_results.csv'}}
weather: {{file: '{weather}'}}"""
    text = scenario(keys, start="2016-01-01", days=366, strategy="thermostat")
    assert regsim("run", text, "--out", tmp_path / "year")[0] == 0

    ledger = pd.read_parquet(tmp_path / "year/ledger.parquet").set_index("time")
    hours = ledger.groupby(ledger.index.tz_convert("America/New_York").strftime("%m-%d")).size()
    assert (len(hours), hours[hours != 24].to_dict()) == (366, {"03-13": 23, "11-06": 25})
    for name, column, ours in [
        ("rt_hrl_lmps", "total_lmp_rt", ledger.energy_price),
        ("reg_zone_prelim_bill", "rmccp", ledger.capability_price),
        ("reg_zone_prelim_bill", "rmpcp", ledger.mileage_price),
    ]:
        np.testing.assert_allclose(ours, pd.read_csv(prices / f"{name}.csv")[column])
    outdoor_c = pd.read_parquet(tmp_path / "year/buildings.parquet").set_index("time").outdoor_c
    station = pd.read_csv(weather, sep=r"\s+", header=None, index_col=[1, 2, 3])[4] / 10
    for moment in pd.to_datetime(
        ["2016-03-13 06:00", "2016-03-13 07:00", "2016-11-06 05:00", "2016-11-06 06:00"], utc=True
    ):
        assert outdoor_c[moment] == pytest.approx(station[moment.month, moment.day, moment.hour])


def test_check_shows_what_a_person_can_hold_against_the_file(regsim, save, hourly):
    save(hourly("time,temp_f", [68, 77, -9999, 95] + [77] * 20), "weather.csv")
    status, text = regsim("check", scenario("weather: {file: weather.csv, timezone: EPT, start: 2020/7/16}"))
    assert status == 0
    assert (
        "weather (file)\n  file: weather.csv\n  kind: plain table (CSV)\n  columns: time, temp_f\n  unit: degF\n"
        "  zone: America/New_York\n  step: 1 h\n  span: 2020-07-16 00:00 EDT to 2020-07-17 00:00 EDT\n"
        "  values: 20 to 35 degC, mean 25.42, first 20\n  repair: Took 1 value such as -9999 as missing.\n"
        "  repair: Bridged 1 gap by interpolation: 1 h in all, the longest 1 h from 2020-07-16 02:00 EDT.\n"
    ) in text


def test_a_portfolio_workbook_with_three_kinds_of_load(regsim, workbook, save, tmp_path):
    save("hour,load (kW)\n" + "".join(f"{hour},{1000 + hour % 24}\n" for hour in range(8760)), "site/lab.csv")
    header = ["Name", "Heat capacity (kWh/C)", "Conductance (kW/C)", "COP", "Power max (kW)", "Comfort C"]
    loads = {101: 1500, "Hall": str(list(range(2000, 2024))), "Lab": "lab.csv"}
    rows = [[name, 1750, 200, 5, 2000, "22-28", 25, load] for name, load in loads.items()]
    workbook({"Buildings": [[*header, "Initial C", "Heat load (kW)"], *rows]}, "site/portfolio.xlsx")
    assert regsim("run", scenario(buildings="{file: site/portfolio.xlsx}"), "--out", tmp_path / "run")[0] == 0
    found = pd.read_parquet(tmp_path / "run/buildings.parquet").pivot(index="time", columns="building").heat_load_mw
    hours = np.arange(24)
    np.testing.assert_allclose(found["101"], 1.5)
    np.testing.assert_allclose(found["Hall"], 2 + hours / 1000)
    np.testing.assert_allclose(found["Lab"], 1 + (hours - 1) % 24 / 1000)  # the file keeps standard time


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("weather: {file: DATA/prices/2023-04/rt_hrl_lmps.csv}", "is PJM's rt_hrl_lmps, which holds energy prices"),
        ("weather: {file: DATA/signal/*.gz}", "far from the season's normal"),
        ("market: {signal: {file: DATA/weather/*.epw}}", "is an EPW file"),
        ("market: {energy_price: {file: DATA/weather/isd*}}", "is a weather file"),
        ("market: {energy_price: {file: DATA/prices/2016/*_lmps.csv}}", "both real-time and day-ahead"),
        (
            "weather: {file: DATA/weather/isd*}",
            "set `start` beside `file` to the file's day that plays the run's first, such as 2016-07-16",
        ),
    ],
)
def test_the_wrong_file_is_named_for_what_it_is(shared, regsim, keys, message):
    status, text = regsim("check", scenario(keys.replace("DATA", (shared / "data").as_posix())))
    assert (status, message in text) == (2, True), text


ALIASES = "a0: &a0 [1]\n" + "".join(f"a{level + 1}: &a{level + 1} [{f'*a{level}, ' * 9}]\n" for level in range(25))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIASES, "scenario.yaml: its aliases expand to more than 1,000,000 values"),
        ("a: &a [*a]", "an alias contains itself"),
        ("a: " + "[" * 40 + "]" * 40, "nested more than 32 levels"),
        ("#" * 2_000_001, "larger than 2 MB"),
        (scenario(days=3661), "days: must be less than or equal to 3660"),
        (scenario(buildings=BUILDING.replace("cop", "count: 200001, cop")), "less than or equal to 200000"),
        (scenario(buildings="{file: many.csv}"), "more than 200,000 buildings"),
        (scenario("weather: {file: swollen.gz}"), "200 times the packed size"),
        (scenario('weather: {file: "data\\temp.csv"}'), "in single quotes"),
        (scenario('weather: {file: "C:\\Users\\me.csv"}'), "in single quotes"),
        (scenario("weather: {file: *.epw}"), "begins with * in quotes"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_limits_and_slips(regsim, save, text, message):
    save("name,cop,count\n" + "a,1,1\n" * 200_001, "many.csv")
    save(gzip.compress(b"0" * 10**6) * 5000 if "swollen" in text else b"", "swollen.gz")
    status, printed = regsim("check", text)
    assert (status, message in printed, printed.count("scenario.yaml") <= 1) == (2, True, True), printed


def test_a_scenario_copied_from_a_page(save):
    copied = "```yaml\n" + scenario().replace(" ", "\u00a0") + "```\n"
    assert load_scenario(save(copied, "copied/a.yaml")) == load_scenario(save(scenario(), "a.yaml"))
