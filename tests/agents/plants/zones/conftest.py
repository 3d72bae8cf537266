import subprocess
import textwrap

import pytest

PLANT = {"name": "campus", "cop": 5, "power_max_mw": 2, "comfort_c": [22, 28], "initial_c": 25}
ROOM = '''
import math, os

class Room:
    """The `campus` fixture's building, solved exactly."""

    temp_c = 25.0

    def step(self, time, seconds, heat_mw, outdoor_c):
        steady_c = outdoor_c + (3 + heat_mw) / 0.2
        self.temp_c = steady_c + (self.temp_c - steady_c) * math.exp(-seconds / 3600 * 0.2 / 1.75)
{more}
        return self.temp_c
'''


@pytest.fixture
def plant():
    """A building without its thermal keys."""
    return dict(PLANT)


@pytest.fixture
def room(tmp_path):
    """Writes a zone's class, with `more` at the end of its step, and returns the `actual` that names it."""

    def write(more="", name="room"):
        (tmp_path / f"{name}.py").write_text(ROOM.format(more=textwrap.indent(more, " " * 8)))
        return {"python": f"{name}.py:Room"}

    return write


@pytest.fixture(autouse=True)
def started(monkeypatch, tmp_path):
    """The zones' processes. Whatever a test does, each must have ended with it, and have left no scratch folder."""
    processes = []

    class Recorded(subprocess.Popen):
        def __init__(self, command, *arguments, **options):
            super().__init__(command, *arguments, **options)
            if "regsim-zone-" in str(command):
                processes.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    yield processes
    assert all(process.poll() is not None for process in processes)
    assert not list(tmp_path.glob("regsim-zone-*"))
