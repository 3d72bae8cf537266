"""What a file or its format says of its clock, its rows' lengths, its units and its quality."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from sim.errors import InputError

DAY = date(2024, 7, 15)
UTC = pd.date_range("2024-07-14", periods=72, freq="h", tz="UTC")
EASTERN, CENTRAL, CST = (UTC.tz_convert(zone) for zone in ("America/New_York", "America/Chicago", "Etc/GMT+6"))
TEMP_C = np.array(25 + 6 * np.cos((UTC.hour - 19) * np.pi / 12)).round(1)
TEMP_F = (TEMP_C * 1.8 + 32).round(2)
QUARTERS = pd.date_range("2024-07-15", periods=96, freq="15min")
QUARTER = timedelta(minutes=15)
MIDNIGHT = "2024-07-15T00:00-04:00"

NSRDB = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Temperature Units,Version\n"
POWER = "-BEGIN HEADER-\nDates: 07/14/2024 through 07/16/2024 in {}\nLatitude 41.9  Longitude -87.6\n-END HEADER-\n"
PVGIS = "Latitude (decimal degrees): 40\nLongitude (decimal degrees): -75\nElevation (m): 10\n"


def table(columns, above="", separator=","):
    return above + pd.DataFrame(columns).to_csv(index=False, sep=separator, lineterminator="\n")


def naive(times):
    return times.tz_localize(None)


def parts(times, names="Year Month Day Hour Minute"):
    return dict(zip(names.split(), (times.year, times.month, times.day, times.hour, times.minute), strict=False))


STATED_CLOCKS = {
    "NSRDB in UTC": table(parts(UTC) | {"Temperature": TEMP_C}, NSRDB + "NSRDB,1,41,-87,0,10,-6,c,4\n"),
    "NSRDB": table(parts(CST) | {"Temperature": TEMP_C}, NSRDB + "NSRDB,1,41,-87,-6,10,-6,c,4\n"),
    "NSRDB saved again": table(
        parts(CST) | {"Temperature": TEMP_C}, (NSRDB + "NSRDB,1,41,-87,-6,10,-6,c,4\n").replace(",", ";"), ";"
    ),
    "POWER in UTC": table(
        parts(UTC, "YEAR MO DY HR") | {"DY": UTC.day * 1.0} | {"T2MDEW": 9, "T2M": TEMP_C}, POWER.format("UTC")
    ),
    "POWER in solar time": table(parts(CST, "YEAR MO DY HR") | {"T2M": TEMP_C}, POWER.format("LST")),
    "POWER's JSON": json.dumps(
        {
            "header": {"time_standard": "UTC"},
            "properties": {"parameter": {"T2M": dict(zip(UTC.strftime("%Y%m%d%H"), TEMP_C, strict=True))}},
        }
    ),
    "PVGIS": table(
        {"time": UTC.strftime("%Y%m%d:%H%M"), "T2m": TEMP_C, "Int": 0.0}, PVGIS + "Radiation database: ERA5\n"
    ),
    "PVGIS with an empty line": table(
        {"time": UTC.strftime("%Y%m%d:%H%M"), "T2m": TEMP_C, "Int": 0.0}, PVGIS + "Radiation database: ERA5\n"
    ).replace("\n20240715:00", "\n\n20240715:00"),
    "GHCNh": table({"STATION": "USW00013739", "DATE": naive(UTC), "temperature": TEMP_C}, separator="|"),
    "Global Hourly": table({"DATE": naive(UTC), "SOURCE": 7, "TMP": [f"{10 * one:+05.0f},5" for one in TEMP_C]}),
    "ERA5": table({"valid_time": naive(UTC), "d2m": 280.5, "t2m": TEMP_C + 273.15}),
    "Open-Meteo with days": table(
        {"time": naive(CST), "temperature_2m (°C)": TEMP_C}, "latitude,utc_offset_seconds\n41,-21600\n\n"
    )
    + "\ntime,temperature_2m_max (°C)\n2024-07-14,31\n2024-07-15,31\n",
    "a label": table({"time": naive(CENTRAL), "temp_c": TEMP_C}, "Time zone: (UTC-06:00) Central Time (US)\n"),
    "a remark": table({"time": naive(UTC), "temp_c": TEMP_C}, "# All times are UTC\n"),
    "a column": table({"time": naive(CENTRAL), "tz": "CDT", "temp_c": TEMP_C}),
    "a name": table({"valid(America/Chicago)": naive(CENTRAL), "tmpf": TEMP_F, "feel": 99}),
    "a logger": table({"Date Time, GMT-06:00": naive(CST), "Temp, °F (LGR S/N: 1)": TEMP_F}),
    "kelvin": table({"dt_iso": UTC.strftime("%F %T +0000 UTC"), "temp": TEMP_C + 273.15, "feels_like": 300}),
    "a column of units": table({"time": UTC, "value": TEMP_F, "Units": "degrees-fahrenheit"}),
}


@pytest.mark.parametrize("text", STATED_CLOCKS.values(), ids=STATED_CLOCKS)
def test_a_stated_clock_and_unit_win_over_the_defaults(read, save, at, text):
    recording = read("weather", save(text), DAY)
    assert at(recording, "2024-07-15T00:00Z", 24) == pytest.approx(TEMP_C[:24])
    assert not any("no zone" in note or "Warning" in note for note in recording.repairs)


def test_a_clock_that_nothing_states_is_held_against_the_sun(read, save):
    in_utc, local = (
        save(table({"time": naive(times), "temp_c": TEMP_C}), f"{times[0].hour}.csv") for times in (UTC, EASTERN)
    )
    assert "warmest near 19:00 Eastern time" in " ".join(read("weather", in_utc, DAY).repairs)
    assert "warmest" not in " ".join(read("weather", in_utc, DAY, timezone="UTC").repairs)
    assert "warmest" not in " ".join(read("weather", local, DAY).repairs)


def test_tmy3_reads_the_same_as_published_and_as_saved_again(read, save, at):
    path = Path(pvlib.__file__).parent / "data/723170TYA.CSV"
    temp_c = pd.read_csv(path, skiprows=1)["Dry-bulb (C)"].tolist()
    for each in (path, save(path.read_text().replace(",", ";"))):
        assert at(read("weather", each), "2023-01-01T01:00-05:00", 8760) == temp_c


@pytest.mark.parametrize("kind", ["PVGIS", "PVGIS saved again", "PVGIS's JSON", "NSRDB", "plain"])
def test_months_from_different_years_play_any_year(read, save, at, kind):
    year = pd.date_range("2001-01-01", periods=8760, freq="h")
    times = pd.to_datetime(parts(year) | {"Year": 2005 + year.month * 7 % 12}).pipe(pd.DatetimeIndex)
    temp_c = np.array(year.month + year.hour / 100)
    pvgis = {"time(UTC)": times.strftime("%Y%m%d:%H%M"), "T2m": temp_c}
    months = "month,year\n" + "".join(f"{month},2005\n" for month in range(1, 13))
    text = {
        "PVGIS": lambda: table(pvgis, PVGIS + months) + "\nT2m: 2-m air temperature\n",
        "PVGIS saved again": lambda: table(pvgis, PVGIS + months.replace(",", ";"), ";") + "\nT2m: air\n",
        "PVGIS's JSON": lambda: json.dumps({"outputs": {"tmy_hourly": pd.DataFrame(pvgis).to_dict("records")}}),
        "NSRDB": lambda: table(parts(times) | {"Temperature": temp_c}, NSRDB + "NSRDB,1,41,-87,0,10,-6,c,4\n"),
        "plain": lambda: table({"time (UTC)": times, "temp_c": temp_c}),
    }[kind]()
    assert at(read("weather", save(text)), "2031-07-31T22:00Z", 4) == [7.22, 7.23, 8, 8.01]


@pytest.mark.parametrize(
    "name", ["OAT", "RTU_1_OA_T", "OSA Temp", "AHU1.OA-T", "OutsideAirTemp", "T_amb", "Temp Out", "Sensor 2"]
)
def test_the_outdoor_air_is_found_among_other_points(read, save, at, name):
    others = {"DA_T (°F)": 55, "OA_RH": 50, "OA_DMPR": 20, "OAT Setpoint (°F)": 60, "ZN_T (°F)": 72}
    path = save(table({"time": UTC} | others | {f"{name} (°F)": TEMP_F}))
    assert at(read("weather", path), "2024-07-15T19:00Z") == [31]


@pytest.mark.parametrize(
    "columns",
    [{"AI1 (°F)": 55, "AI2 (°F)": TEMP_F}, {"DA_T (°F)": 55}, {"Dew point": 10, "Visibility": 16}],
    ids=["two alike", "discharge air", "no temperature"],
)
def test_where_no_column_stands_out_none_is_suggested(read, save, columns):
    with pytest.raises(InputError, match="set `column`") as refusal:
        read("weather", save(table({"time": UTC} | columns)))
    assert all(name in str(refusal.value) for name in columns)


def test_an_apparent_temperature_is_the_last_resort(read, save, at):
    felt = {"time": UTC, "apparent_temperature_c": TEMP_C + 3}
    assert at(read("weather", save(table(felt | {"Temp (°C)": TEMP_C}))), "2024-07-15T19:00Z") == [31]
    assert "is an apparent temperature" in read("weather", save(table(felt))).repairs[0]


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("Status", "{ok}", "{fault,down}"),
        ("Point Status", "Normal", "*F*"),
        ("Status Flags", "{T,F,F,F}", "{F,T,F,F}"),
        ("Reliability", "no-fault-detected", "open-loop"),
        ("OAT_Quality", "Good", "Uncertain"),
        ("Quality", 192, 24),
        ("Valid", 1, 0),
    ],
)
def test_rows_marked_as_bad_are_a_gap(read, save, at, column, good, bad):
    marked = UTC == "2024-07-15T13:00Z"
    columns = {"OAT (°F)": np.where(marked, 0, TEMP_F), column: np.where(marked, bad, good), "Fan Status": "Fault"}
    recording = read("weather", save(table({"time": UTC} | columns)), DAY)
    assert at(recording, "2024-07-15T13:00Z") == pytest.approx([25], abs=0.06)
    assert f"Took 1 value that '{column}' marks '{bad}' as missing." in recording.repairs


def test_marks_of_unknown_meaning_are_told_of(read, save):
    path = save(table({"time": UTC, "temp_c": TEMP_C, "Status": np.where(UTC.hour == 3, 4, 0)}))
    assert read("weather", path).repairs[0] == "Used the rows that 'Status' marks '4', whose meaning is unknown."


def test_a_run_is_told_only_of_the_repairs_that_touch_it(read, save):
    temp_c = np.where((UTC.day == 14) & (UTC.hour > 5) & (UTC.hour < 22), 22.5, TEMP_C)
    text = table({"time": UTC.delete(60), "temp_c": np.delete(temp_c, 60)})
    recording = read("weather", save(text), date(2030, 7, 14), start="2024-07-14")
    first_s = int(pd.Timestamp("2030-07-14T00:00-04:00").timestamp())
    days = [recording.repairs_within(first_s + day * 86_400, first_s + (day + 1) * 86_400) for day in range(3)]
    assert [[note.split()[0] for note in notes] for notes in days] == [["The"], [], ["Bridged", "Held"]]
    assert "may be stuck" in days[0][0]
    assert "15 h from 2024-07-14 02:00 EDT" in days[0][0]


KW = np.array(1000.0 * QUARTERS.hour + 1000 * (QUARTERS.minute == 0))
STOCK = "out.electricity.total.energy_consumption"
METERS = {
    "power": (table({"time": QUARTERS, "load_kw": KW}), {}),
    "ends, as told": (table({"time": QUARTERS + QUARTER, "kwh": KW / 4}), {"stamps": "end"}),
    "ends, by name": (table({"Interval End": QUARTERS + QUARTER, "kwh": KW / 4}), {}),
    "ends, by a remark": (table({"time": QUARTERS + QUARTER, "kwh": KW / 4}, "Times are interval ending\n"), {}),
    "starts and ends": (table({"Start": QUARTERS, "End": QUARTERS + QUARTER, "kwh": KW / 4}), {"stamps": "end"}),
    "ComStock": (table({"timestamp": QUARTERS - 3 * QUARTER, "models_used": 3, STOCK: KW / 4}), {}),
    "ResStock with a total": (
        table({"bldg_id": 7, "timestamp": QUARTERS - 3 * QUARTER, "site_kwh": KW / 4}) + "Total,,1000\n",
        {},
    ),
    "seconds": (table({"Time [s]": 900 * np.arange(96), "load_kw": KW}), {}),
    "Green Button": (
        table(
            {
                "DATE": QUARTERS.date,
                "START TIME": QUARTERS.strftime("%H:%M"),
                "END TIME": (QUARTERS + timedelta(minutes=14)).strftime("%H:%M"),
                "USAGE": KW / 4,
                "UNITS": "kWh",
                "COST": "$0.50",
            }
        ),
        {},
    ),
    "Green Button's periods": (
        table(
            {
                "Time period": QUARTERS.strftime("%F %T\u00a0to ") + (QUARTERS + QUARTER).strftime("%F %T"),
                "Usage(Real energy in kilowatt-hours)": KW / 4,
            }
        ).replace("\n2024-07-15 12:00", "\nData for period starting: 2024-07-15 12:00:00\n2024-07-15 12:00"),
        {},
    ),
    "Green Button's XML": (
        '<feed xmlns="http://naesb.org/espi"><ReadingType><powerOfTenMultiplier>3</powerOfTenMultiplier><uom>72</uom>'
        + "</ReadingType>"
        + "".join(
            f"<IntervalReading><timePeriod><duration>900</duration><start>{1_721_016_000 + 900 * index}</start>"
            f"</timePeriod><value>{kw / 4:.0f}</value></IntervalReading>"
            for index, kw in enumerate(KW)
        )
        + "</feed>",
        {},
    ),
}


@pytest.mark.parametrize(("text", "keys"), METERS.values(), ids=METERS)
def test_a_load_is_the_mean_over_each_interval(read, save, at, text, keys):
    recording = read("electric_load", save(text), DAY, **keys)
    assert at(recording, MIDNIGHT, 24, 3600) == [hour + 0.25 for hour in range(24)]
    assert at(recording, MIDNIGHT, 4, 300) == [1, 1, 1, 0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("layout", ["start", "end", "both", "duration"])
def test_energy_is_divided_by_each_row_s_own_length(read, save, at, layout, seed):
    """Bare times need a few rows to show a change of step. A row that states its length does not."""
    random = np.random.default_rng(seed)
    repeats = 1 if layout in ("both", "duration") else 4
    lengths_s = np.repeat(random.choice([300, 900, 900, 900, 3600], 160 // repeats), repeats)
    ends = QUARTERS[0] + pd.to_timedelta(lengths_s.cumsum(), "s")
    starts = ends - pd.to_timedelta(lengths_s, "s")
    times = {"start": {"start": starts}, "end": {"end": ends}, "both": {"start": starts, "end": ends}}
    columns = times.get(layout, {"start": starts, "duration": lengths_s // 60}) | {"kwh": lengths_s / 12}
    assert at(read("heat_load", save(table(columns)), DAY), MIDNIGHT, 240, 300) == [0.3] * 240


def test_a_missing_row_is_a_gap_and_no_longer_row(read, save, at):
    recording = read("heat_load", save(table({"time": QUARTERS.delete(9), "kwh": 75})), DAY)
    assert at(recording, MIDNIGHT, 96) == [0.3] * 96
    assert recording.repairs[-1].startswith("Bridged 1 gap")


def test_a_unit_in_a_column_is_never_passed_over(read, save):
    with pytest.raises(InputError, match="has the unknown unit 'gal'"):
        read("heat_load", save(table({"time": QUARTERS, "USAGE": 4, "UNITS": "gal"})))


@pytest.mark.parametrize("year", ["", "2024-"])
def test_energyplus_s_sizing_periods_and_uneven_steps(read, save, at, year):
    rows = ["Date/Time,ZONE:Cooling Energy [J](Each Call)"]
    steps_min = [15] * 32 + [5, 3, 7] * 8 + [15] * 56
    for days, watts in (([21], 9e5), (range(13, 20), 9e5), (range(14, 17), 3e5)):
        for day in days:
            date_text = f"{year}07-{day}T" if year else f" 07/{day}  "
            for end_min, step_min in zip(np.cumsum(steps_min), steps_min, strict=True):
                rows.append(f"{date_text}{end_min // 60:02}:{end_min % 60:02}:00,{watts * 60 * step_min}")
    recording = read("heat_load", save("\n".join(rows)), DAY)
    assert at(recording, "2024-07-13T23:00-05:00", 74, 3600) == [None, *[0.3] * 72, None]


def test_a_mat_file_is_told_to_come_as_csv(read, save):
    with pytest.raises(InputError, match=r"is a MAT file.*as CSV"):
        read("heat_load", save(b"MATLAB 5.0 MAT-file" + bytes(200), "result.mat"))
