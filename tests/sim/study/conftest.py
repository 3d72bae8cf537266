import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from sim.cli import main

STRATEGY = '''
import os
import time
from pathlib import Path

from agents import Offer
from rules.power import BASELINE_MW


class Steady:
    """Offers `share` of the power range. In its third hour it can fail, die, or wait for a file to appear."""

    def __init__(self, share=0.1, then="go on", gate=None):
        self.share, self.then, self.gate, self.calls = share, then, gate, 0

    def offer(self, observation):
        self.calls += 1
        if self.calls == 3:
            print("a strategy may print")
            if self.then == "raise":
                raise ZeroDivisionError("no offer today")
            if self.then == "die":
                os._exit(7)
            if self.gate and self.share == 0.2 and not Path(self.gate, "open").exists():
                Path(self.gate, f"waiting-{os.getpid()}").touch()
                while not Path(self.gate, "open").exists():
                    time.sleep(0.05)
        return Offer(baseline_mw=BASELINE_MW, regulation_mw=2 * self.share)
'''

SCENARIO = """
start: 2024-07-15
days: 1
traces: false
yardstick_buildings: 0
market:
  signal_history: {model: regd, days: 2}
  energy_price: {file: data/prices_*.csv}
aggregators:
  - {name: plain, strategy: thermostat, buildings: {file: data/sites.csv}}
  - {name: mine, strategy: "mine.py:Steady", buildings: {file: data/sites.csv}}
"""

SITES = """name,heat_capacity_mwh_per_c,conductance_mw_per_c,cop,power_max_mw,comfort_low_c,comfort_high_c,initial_c,heat_load_mw
campus,1.75,0.2,5,2,22,28,25,../loads/campus.csv
"""  # noqa: E501


def hourly(column, hours, value):
    return f"time,{column}\n" + "".join(f"2024-07-15T{hour:02}:00:00-04:00,{value(hour)}\n" for hour in hours)


@dataclass
class Project:
    """A user's folder: a scenario with a strategy file, a pattern of price files, and a portfolio that names a file."""

    home: Path

    def __post_init__(self):
        files = {
            "mine.py": STRATEGY,
            "rules/power.py": "BASELINE_MW = 0.6",
            "site.yaml": SCENARIO,
            "data/sites.csv": SITES,
            "data/prices_am.csv": hourly("lmp", range(12), lambda hour: 20 + hour),
            "data/prices_pm.csv": hourly("lmp", range(12, 24), lambda hour: 60 - hour),
            "loads/campus.csv": hourly("heat_load_mw", range(24), lambda hour: 2 + hour / 24),
        }
        for name, text in files.items():
            (self.home / name).parent.mkdir(parents=True, exist_ok=True)
            (self.home / name).write_text(text)

    def arguments(self, *options, out="out", **study):
        (self.home / "trial.yaml").write_text(json.dumps({"scenario": "site.yaml", "seeds": [1]} | study, indent=1))
        return ["study", str(self.home / "trial.yaml"), "--out", str(self.home / out), *options]

    def study(self, *options, **study):
        """Run it in this process, and return the exit status."""
        with pytest.raises(SystemExit) as ended:
            main(self.arguments(*options, **study))
        return ended.value.code

    def start(self, *options, **study):
        command = [sys.executable, "-c", "from sim.cli import main; main()", *self.arguments(*options, **study)]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    def runs(self, out="out"):
        return json.loads((self.home / out / "study.json").read_text())["runs"]

    def contents(self, out="out"):
        """Every result, without the pages, which a plotting library may number at random."""
        paths = [path for path in (self.home / out).rglob("[!.]*") if path.is_file() and path.suffix != ".html"]
        return {path.relative_to(self.home / out).as_posix(): path.read_bytes() for path in paths}

    def stamps(self, out="out"):
        return {path.parent.name: path.stat().st_mtime_ns for path in (self.home / out).glob("*/run.json")}


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def in_process(monkeypatch):
    """Does a study's runs in this process, which spares the workers' start-up."""
    from sim.study.job import perform

    monkeypatch.setattr("sim.study.runner.run_locally", lambda jobs, count: ((job, perform(job)) for job in jobs))


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 300
        while not (found := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)
        return found

    return wait
