"""PJM's two kinds of signal workbook at their full size. The XML is written directly, since openpyxl takes minutes."""

import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from openpyxl.utils import get_column_letter

from sim.inputs.formats import choice

ROWS, HOUR = 43_200, 1800
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
DATE, TIME, STAMP = 1, 2, 3  # styles


def write_book(path, sheets):
    """`sheets` holds the XML of each sheet's rows, by name."""
    tabs = "".join(f'<sheet name="{name}" r:id="s{index}"/>' for index, name in enumerate(sheets))
    links = "".join(
        f'<Relationship Id="s{index}" Type="{OFFICE}/worksheet" Target="worksheets/s{index}.xml"/>'
        for index in range(len(sheets))
    )
    root = f'<Relationship Id="book" Type="{OFFICE}/officeDocument" Target="xl/workbook.xml"/>'
    styles = "".join(f'<xf numFmtId="{number}"/>' for number in (0, 14, 21, 22))
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{OFFICE}"><sheets>{tabs}</sheets></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        book.writestr("xl/styles.xml", f"<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>")
        for index, rows in enumerate(sheets.values()):
            book.writestr(f"xl/worksheets/s{index}.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>")
    return path


def serial(day):
    return (day - date(1899, 12, 30)).days


def body(times, style, thousandths):
    """A row for each time. A value of 1001 is an empty cell."""
    cells = np.array([f"<c><v>{value / 1000}</v></c>" for value in range(-1000, 1001)] + ["<c/>"], object)
    rows = cells[thousandths + 1000].tolist()
    return "".join(
        f'<row><c s="{style}"><v>{time}</v></c>{"".join(row)}</row>' for time, row in zip(times, rows, strict=True)
    )


def month(first, days):
    """Each date but the first is a formula, and the last row repeats the next midnight."""
    dates = "".join(
        f'<c s="{DATE}">{f"<f>{get_column_letter(index + 1)}1+1</f>" * (index > 0)}<v>{serial(first) + index}</v></c>'
        for index in range(len(days))
    )
    closed = np.column_stack([days, np.roll(days[:, 0], -1)])
    return f"<row><c/>{dates}</row>" + body((np.arange(ROWS + 1) / ROWS).tolist(), TIME, closed.T)


def random_days(count):
    return np.random.default_rng(count).integers(-1000, 1001, (count, ROWS))


def values(recording):
    return recording.series[0].sample(recording.first_s, 2, (recording.end_s - recording.first_s) // 2)


def test_a_whole_march_is_read_once(read, tmp_path, monkeypatch):
    days = random_days(31)
    days[7, -HOUR:] = 1001
    path = write_book(tmp_path / "03 2020.xlsx", {"Traditional": "", "Dynamic": month(date(2020, 3, 1), days)})
    recording = read("signal", path)
    assert recording.description["span"] == "2020-03-01 00:00 EST to 2020-04-01 00:00 EDT"
    np.testing.assert_array_equal(values(recording), days[days != 1001] / 1000)

    monkeypatch.delattr(choice, "_parse")
    again = read("signal", path, date(2021, 3, 1), start=date(2020, 3, 1))
    assert again.repairs == recording.repairs != []
    np.testing.assert_array_equal(values(again)[:ROWS], days[0] / 1000)


def test_months_join_across_the_autumn_change(read, tmp_path):
    days = random_days(3)
    write_book(tmp_path / "10 2020.xlsx", {"Dynamic": month(date(2020, 10, 31), days[:1])})
    write_book(tmp_path / "11 2020.xlsx", {"Dynamic": month(date(2020, 11, 1), days[1:])})
    recording, samples = read("signal", tmp_path / "* 2020.xlsx"), days.ravel() / 1000
    np.testing.assert_array_equal(values(recording), np.r_[samples[: ROWS + 2 * HOUR], samples[ROWS + HOUR :]])
    assert recording.repairs == ["2020-11-01 has 25 hours and the file 24, so 01:00 to 02:00 is played twice."]


@pytest.mark.parametrize(
    ("day", "dated", "hours", "played"),
    [
        (date(2025, 11, 2), False, [0, 1, *range(1, 24)], range(25)),
        (date(2025, 11, 2), True, range(24), [0, 1, *range(1, 24)]),
        (date(2026, 3, 8), True, range(24), [0, 1, *range(3, 24)]),
    ],
)
def test_a_day_s_sheet_with_a_clock_change(read, tmp_path, day, dated, hours, played):
    header = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ("Time", "RegA"))
    times = np.r_[(np.array(hours)[:, None] * HOUR + np.arange(HOUR)).ravel(), 0] / ROWS + dated * serial(day)
    samples = random_days(2).ravel()[: len(times), None]
    sheets = {
        f"{day:%m-%d-%Y}": f"<row>{header}</row>" + body(times.tolist(), STAMP if dated else TIME, samples),
        f"{day + timedelta(1):%m-%d-%Y}": f"<row>{header}</row>" + body([0, 1 / ROWS], TIME, np.full((2, 1), 1001)),
    }
    recording = read("signal", write_book(tmp_path / "signal.xlsx", sheets))
    assert recording.repairs[0].startswith("Left out 1 sheet without values")
    assert datetime.fromisoformat(recording.description["span"][:16]) == datetime(day.year, day.month, day.day)
    np.testing.assert_array_equal(values(recording), samples[:-1].reshape(-1, HOUR)[list(played)].ravel() / 1000)
