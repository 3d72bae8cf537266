"""Runs on a machine that lacks the user's files, and what a study does for Windows."""

import _thread
import pickle
import subprocess
import threading
from pathlib import Path

import pytest

from agents.plants.zones.energyplus.package import shipped_files
from sim import load_results
from sim.inputs.mirror import mirrored
from sim.scenario.schema import Scenario
from sim.study.job import Job, perform
from sim.study.local import run_locally
from sim.study.plan import plan_study
from sim.study.worker import Worker

ROOM = """
from pathlib import Path

from walls import CONDUCTANCE_MW_PER_C


class Room:
    temp_c, load_mw = 25.0, float(Path(__file__).with_name("load.txt").read_text())

    def step(self, time, seconds, heat_mw, outdoor_c):
        gain_mw = heat_mw + self.load_mw + CONDUCTANCE_MW_PER_C * (outdoor_c - self.temp_c)
        self.temp_c += seconds / 3600 * gain_mw / 1.75
        return self.temp_c
"""


def write(project, files):
    for name, text in files.items():
        (project.home / name).parent.mkdir(exist_ok=True)
        (project.home / name).write_text(text)
    return {str(project.home / name) for name in files}


def test_a_job_from_windows_runs_on_copies_of_its_files(project, campus, tmp_path_factory):
    def on_windows(value):
        if isinstance(value, dict):
            return {on_windows(key): on_windows(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(on_windows, value))
        is_path = isinstance(value, str) and value.startswith(str(project.home))
        return value.replace(str(project.home), "C:/Users/Ann").replace("/", "\\") if is_path else value

    files = {"zone/room.py": ROOM, "zone/walls.py": "CONDUCTANCE_MW_PER_C = 0.2", "zone/load.txt": "2"}
    written = write(project, files | {"data/rates.yaml": "demand_usd_per_kw_month: 15"})
    room = campus | {"actual": {"python": "zone/room.py:Room"}, "tariff": {"file": "data/rates.yaml"}}
    study = {"set": {"aggregators.plain.buildings": [room]}, "files": ["zone/*.txt"]}
    (planned,), scratch = plan_study(project.arguments(**study)[1]).runs, tmp_path_factory.mktemp("worker")
    assert written < planned.case.hashes.keys()
    for path in planned.case.hashes:
        copy = mirrored(scratch / "inputs", on_windows(path))
        copy.parent.mkdir(parents=True, exist_ok=True)
        Path(path).rename(copy)
    scenario = Scenario.model_validate(on_windows(planned.scenario.model_dump(mode="json", exclude_none=True)))
    job = Job(scenario, on_windows(planned.case.hashes), "run", str(scratch), str(scratch / "inputs"))
    assert b"pathlib" not in pickle.dumps(job)
    assert perform(job) is None
    assert r"C:\Users\Ann\data\prices_am.csv" in load_results(job.folder).manifest["sha256"]


def test_the_files_that_an_idf_names_go_with_it(project, campus):
    pytest.importorskip("pyenergyplus")
    shipped, epw = shipped_files(), "USA_NJ_Newark.Intl.AP.725020_TMY3.epw"
    model = shipped["RefBldgMediumOfficeNew2004_Chicago.idf"].read_text() + r"Schedule:File,use,,..\data\use.csv,1,0;"
    written = write(project, {"zone/office.idf": model, "data/use.csv": "1\n" * 8760})
    office = campus | {"actual": {"energyplus": {"model": "zone/office.idf", "epw": epw}}}
    (planned,) = plan_study(project.arguments(set={"aggregators.plain.buildings": [office]})[1]).runs
    assert written | {str(shipped[epw])} < planned.case.hashes.keys()


def test_a_worker_is_out_of_the_consoles_reach(monkeypatch):
    def refuse(*arguments, **options):
        raise LookupError(options["start_new_session"], options["creationflags"])

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(LookupError, match="True, 512"):
        Worker().perform(None)


def test_ctrl_c_is_noticed_though_it_interrupts_no_wait(monkeypatch):
    closed, waited_out = threading.Event(), []

    def busy(worker, job):
        closed.wait(0.1)
        _thread.interrupt_main()  # as on Windows, this only sets a flag
        waited_out.append(not closed.wait(60))

    monkeypatch.setattr(Worker, "perform", busy)
    monkeypatch.setattr(Worker, "close", lambda worker: closed.set())
    with pytest.raises(KeyboardInterrupt):
        list(run_locally([None], 1))
    assert not any(waited_out)
