from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from sim.inputs.recordings import read_recording
from sim.scenario.files import FileSource


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def save(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    def workbook(sheets, name="book.xlsx"):
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    return workbook


@pytest.fixture
def read():
    def read(kind, path, first_day=date(2020, 7, 16), **keys):
        return read_recording(kind, FileSource(file=str(path), **keys), key="the.key", start=first_day)

    return read


@pytest.fixture
def at():
    """A recording's values from an ISO moment on, at its own step unless another is given."""

    def at(recording, moment, count=1, step_s=None, quantity=0):
        series = recording.series[quantity]
        found = series.sample(int(datetime.fromisoformat(moment).timestamp()), step_s or series.step_s, count)
        return [None if np.isnan(value) else round(value, 6) for value in found.tolist()]

    return at


@pytest.fixture
def hourly():
    """CSV text with a row an hour. A value of None leaves its row out."""

    def hourly(header, values, first="2020-07-16 00:00", spelling="%Y-%m-%d %H:%M", step=timedelta(hours=1)):
        start = datetime.fromisoformat(first)
        rows = [f"{start + index * step:{spelling}},{value}" for index, value in enumerate(values) if value is not None]
        return "\n".join([header, *rows]) + "\n"

    return hourly
