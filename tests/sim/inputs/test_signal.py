from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from sim.errors import InputError
from sim.inputs.recordings import read_signal, read_wave
from sim.scenario.files import FileSource

START = "2020-07-16T00:00-04:00"
TWO_SECONDS = timedelta(seconds=2)
SAMPLES = [0.5, -0.25, 1, -1, 0.125, 0.75]


def clock(seconds):
    return (datetime.min + timedelta(seconds=seconds)).time()


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("", lambda row: ""),
        ("RegD", lambda row: ""),
        (",signal", lambda row: f"{row},"),
        ("seconds,signal", lambda row: f"{2 * row},"),
        (",RegDTest", lambda row: f"0:00:{2 * row:02},"),
        ("time,signal", lambda row: f"2020-07-16T04:00:{2 * row:02}Z,"),
        ("time,signal", lambda row: f"2020-07-16T00:00:{2 * row:02}-04:00,"),
        ("time,rega,regd", lambda row: f"7/16/2020 12:00:{2 * row:02} AM,0,"),
    ],
)
def test_plain_tables(read, save, at, header, spell):
    path = save("\n".join([header, *(f"{spell(row)}{sample}" for row, sample in enumerate(SAMPLES))]))
    assert at(read("signal", path), START, 7) == [*SAMPLES, None]
    assert read_wave(FileSource(file=str(path)), key="wave").tolist() == SAMPLES


def test_a_signal_without_times_says_where_it_was_put(read, save):
    path = save("signal\nn/a\n0.5\n0.25\n")
    assert "it starts at local midnight of 2020-07-16" in " ".join(read("signal", path).repairs)
    assert read_signal(FileSource(file=str(path)), key="FILE").shift_s == 0


def test_a_long_count_of_seconds_is_no_column_of_dates(read, save):
    recording = read("signal", save("time,signal\n" + "".join(f"{second},0.5\n" for second in range(0, 86_400, 10))))
    assert recording.end_s - recording.first_s == 86_400


def test_overshoot_is_clipped_and_counted(read, save, hourly, at):
    recording = read("signal", save(hourly("time,signal", [1.3, -1.01, 0.5], spelling="%F %T", step=TWO_SECONDS)))
    assert at(recording, START, 3) == [1, -1, 0.5]
    assert "Clipped 2 samples to the range -1 to 1." in recording.repairs


def test_a_signal_in_mw_needs_its_full_scale(read, save, at):
    path = save("signal\n400\n-80\n50\n")
    with pytest.raises(InputError, match=r"is in MW or percent.*set `unit` to '%' or the MW"):
        read("signal", path)
    assert at(read("signal", path, unit="800 MW"), START, 3) == [0.5, -0.1, 0.0625]
    with pytest.raises(InputError, match="is in MW"):
        read("signal", save("signal_mw\n0.4\n-0.1\n"))


@pytest.mark.parametrize(
    "header",
    [
        [None, datetime(2020, 7, 1), datetime(2020, 7, 2), datetime(2020, 7, 3)],
        ["Time", "7/1/2020", "7/2/2020", "7/3/2020"],
        [None, date(2020, 7, 1), "=B1+1", "=C1+1"],
        [date(2020, 7, 1), 44013, 44014, 44015],
    ],
)
def test_the_monthly_workbook(read, workbook, at, header):
    def sheet(sign):
        return [header, *([clock(2 * row), sign * sample, None, sample / 2] for row, sample in enumerate(SAMPLES))]

    path = workbook({"Traditional": sheet(-1), "Dynamic": sheet(1)})
    recording = read("signal", path)
    assert at(recording, "2020-07-01T00:00-04:00", 6) == SAMPLES
    assert at(recording, "2020-07-03T00:00-04:00", 2) == [0.25, -0.125]
    assert at(read("signal", path, sheet="Traditional"), "2020-07-01T00:00-04:00") == [-0.5]


def month(day, blank_hours=()):
    """Two days of a monthly sheet, at 10 s. A value is its row's hour over 100, and the closing midnight is wrong."""
    rows = [
        f"{clock(second)},{'' if second // 3600 in blank_hours else second // 3600 / 100},0.5"
        for second in range(0, 86_400, 10)
    ]
    return "\n".join([f",{day},{day + timedelta(1)}", *rows, "00:00:00,0.9,0.9"])


@pytest.mark.parametrize(
    ("day", "blank_hours", "hours", "assumption"),
    [
        (date(2020, 7, 1), (), range(24), ""),
        (date(2020, 3, 8), (23,), range(23), "taken as unbroken"),
        (date(2020, 3, 8), (2,), [0, 1, *range(3, 24)], ""),
        (date(2020, 3, 8), (), [0, 1, *range(3, 24)], "left out"),
        (date(2020, 11, 1), (), [0, 1, *range(1, 24)], "played twice"),
    ],
)
def test_days_with_a_clock_change(read, save, day, blank_hours, hours, assumption):
    recording = read("signal", save(month(day, blank_hours)))
    expected = np.repeat([hour / 100 for hour in hours] + [0.5] * 24, 360)
    assert recording.end_s - recording.first_s == 10 * len(expected)
    np.testing.assert_array_equal(recording.series[0].sample(recording.first_s, 10, len(expected)), expected)
    assert assumption in " ".join(recording.repairs)


@pytest.mark.parametrize(
    ("names", "dated", "midnight"),
    [
        (["2025-10-01", "2025-10-02"], False, time(0)),
        (["10.01.25", "10.02.25"], False, timedelta(1)),
        (["1", "2"], False, time(0)),
        (["Oct 1", "Oct 2"], False, datetime(1900, 1, 1)),
        (["Day 1", "Day 2"], True, None),
    ],
)
def test_a_sheet_a_day(read, workbook, at, names, dated, midnight):
    def sheet(day):
        times = [clock(second) for second in (0, 2, 4, 86_394, 86_396, 86_398)]
        times = [datetime.combine(date(2025, 10, day), each) for each in times] if dated else times
        rows = [[each, sample / day] for each, sample in zip(times, SAMPLES, strict=True)]
        return [["Time", "RegA"], *rows, [datetime(2025, 10, day + 1) if dated else midnight, 0.9]]

    sheets = {"Notes": [["About"]], names[0]: sheet(1), names[1]: sheet(2)}
    recording = read("signal", workbook(sheets, "signal.xlsx" if dated else "10 2025.xlsx"))
    assert at(recording, "2025-10-01T23:59:56-04:00", 4) == [0.125, 0.75, 0.25, -0.125]
    assert at(recording, "2025-10-02T23:59:58-04:00", 2) == [0.375, None]
