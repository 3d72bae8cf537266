"""Gaps, doubled rows, several files and the cache, which all kinds of recording share."""

import random
from datetime import timedelta

import pytest

from sim.errors import InputError
from sim.inputs.formats import choice
from sim.inputs.series import cache

START, START_S = "2020-07-16T00:00-04:00", 1_594_872_000


def test_a_short_gap_in_prices_holds_the_last_value_and_one_in_weather_is_interpolated(read, save, hourly, at):
    values = [20, 22, None, "", "n/a", 30, 31, 32, 33]
    prices = read("energy_price", save(hourly("time,price", values)))
    assert at(prices, START, 6) == [20, 22, 22, 22, 22, 30]
    assert "Bridged 1 gap by holding the last value: 3 h in all" in prices.repairs[-1]
    assert at(read("weather", save(hourly("time,temp_c", values))), START, 6) == [20, 22, 24, 26, 28, 30]


def test_empty_rows_at_either_end_are_a_gap_like_any_other(read, save, hourly, at):
    prices = read("energy_price", save(hourly("time,price", ["", "n/a", 20, 21, 22, ""])))
    assert at(prices, START, 7) == [20, 20, 20, 21, 22, 22, None]
    assert "Held the first value through the empty rows of the first 2 h." in prices.repairs
    assert at(read("energy_price", save(hourly("time,price", [""] * 4 + [20, 21]))), START, 5) == [None] * 4 + [20]


def test_a_long_gap_stops_only_a_run_that_crosses_it(read, save, hourly, at):
    recording = read("energy_price", save(hourly("time,price", [20] * 26 + [None] * 4 + [30] * 18)))
    assert at(recording, "2020-07-17T01:00-04:00", 6) == [20, None, None, None, None, 30]
    recording.require(START_S, START_S + 26 * 3600)
    with pytest.raises(InputError, match=r"the\.key: data\.csv: .* from 2020-07-17 02:00 EDT to 2020-07-17 06:00 EDT"):
        recording.require(START_S, START_S + 26 * 3600 + 2)
    with pytest.raises(InputError, match=r"starts too late.*set `start`.*2020-07-16"):
        recording.require(START_S - 2, START_S + 3600)
    with pytest.raises(InputError, match=r"ends too early.*lower `days` to 2"):
        recording.require(START_S, START_S + 72 * 3600)


@pytest.mark.parametrize("seed", range(5))
def test_order_doubling_and_splitting_change_nothing(read, save, hourly, at, tmp_path, seed):
    chance = random.Random(seed)
    prices = [chance.randrange(-50, 900) for _ in range(72)]
    header, *rows = hourly("time,price", prices).splitlines()
    rows += chance.sample(rows, 9)
    chance.shuffle(rows)
    for part in range(3):
        save("\n".join([header, *rows[part::3]]), f"part{part}.csv")
    recording = read("energy_price", tmp_path / "part*.csv")
    assert at(recording, START, 73) == [*prices, None]
    assert "Left out 9 doubled rows." in recording.repairs
    assert len(recording.paths) == 3


def test_rows_that_disagree_are_refused(read, save, hourly):
    with pytest.raises(InputError, match="two values for 2020-07-16 01:00 EDT, 21 and 99"):
        read("energy_price", save(hourly("time,price", [20, 21, 22]) + "2020-07-16 01:00,99\n"))


def test_times_that_lost_their_seconds_are_recognised(read, save, hourly):
    with pytest.raises(InputError, match="have lost their seconds"):
        read("signal", save(hourly("time,signal", [0.1, 0.2] * 45, step=timedelta(seconds=2))))


def test_a_file_may_change_from_hours_to_five_minutes(read, save, hourly, at):
    fine = hourly("", range(100, 400), "2020-07-17 00:00", step=timedelta(minutes=5))
    recording = read("energy_price", save(hourly("time,price", range(20, 44)) + fine))
    assert at(recording, "2020-07-16T22:55-04:00", 15) == [42, *[43] * 12, 100, 101]
    assert not any("gap" in repair for repair in recording.repairs)


def test_a_logger_s_late_seconds_do_not_delay_its_values(read, save, at):
    text = "time,load_mw\n" + "".join(f"2020-07-16 0{hour}:00:0{hour % 3 + 1},{hour}\n" for hour in range(8))
    assert at(read("heat_load", save(text)), START, 8, 3600) == list(range(8))


def test_samples_belong_to_the_caller(read, save, hourly, at):
    recording = read("energy_price", save(hourly("time,price", [20, 21, 22])))
    recording.series[0].sample(START_S, 3600, 3)[:] = 0
    assert at(recording, "2020-07-15T23:30-04:00", 8, 1800) == [None, 20, 20, 21, 21, 22, 22, None]


def test_limits_and_missing_files_name_the_key(read, save, hourly, tmp_path):
    for path, message in [
        (tmp_path / "none.csv", "no such file"),
        (tmp_path / "none*.csv", "no file matches"),
        (tmp_path, "is a folder"),
        (save(hourly("time,signal", [0, 1]), "coarse.csv"), "1 h apart, and the most is 10 s"),
        (save("time,signal\n1990-01-01 00:00:00,0\n2020-01-01 00:00:00,0\n2020-01-01 00:00:02,0\n"), "stray date"),
    ]:
        with pytest.raises(InputError, match=f"^the.key: .*{message}"):
            read("signal", path)


@pytest.fixture
def parses(monkeypatch, tmp_path):
    """Turn the cache on for small files, and count how often one is parsed."""
    calls, parse = [], choice._parse
    monkeypatch.setenv("REGSIM_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_SMALLEST_CACHED_BYTES", 0)
    monkeypatch.setattr(choice, "_parse", lambda *arguments: calls.append(1) or parse(*arguments))
    return calls


def test_a_file_is_parsed_again_only_when_it_or_the_request_changes(read, save, hourly, at, parses):
    path = save(hourly("time,price", [20, None, 22, 23, 24]))
    first, second = read("energy_price", path), read("energy_price", path)
    assert (at(second, START, 3), second.repairs, second.description) == (
        [20, 20, 22],
        first.repairs,
        first.description,
    )
    assert len(parses) == 1
    assert at(read("energy_price", path, unit="cents/kWh"), START) == [200]
    assert at(read("energy_price", save(hourly("time,price", [30, 31]))), START) == [30]


def test_a_damaged_or_unwritable_cache_only_misses(read, save, hourly, at, parses, tmp_path, monkeypatch):
    path = save(hourly("time,price", [20, 21]))
    read("energy_price", path)
    (entry,) = (tmp_path / "cache").rglob("*.npz")
    whole = entry.read_bytes()
    for damaged in [
        b"",
        whole[:200],
        *(whole[:place] + b"\xff" + whole[place + 1 :] for place in range(0, len(whole), 53)),
    ]:
        entry.write_bytes(damaged)
        assert at(read("energy_price", path), START, 2) == [20, 21]
    monkeypatch.setenv("REGSIM_CACHE_DIR", str(path))
    assert at(read("energy_price", path), START, 2) == [20, 21]


def test_the_cache_stays_within_its_size(read, save, hourly, parses, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MAX_CACHE_BYTES", 6000)
    for price in range(20, 30):
        read("energy_price", save(hourly("time,price", [price, 21])))
    assert 0 < sum(entry.stat().st_size for entry in (tmp_path / "cache").rglob("*.npz")) <= 6000
