"""What a study does for Windows, as far as another system can show it."""

import _thread
import pickle
import subprocess
import threading
from pathlib import Path

import pytest

from sim import load_results
from sim.inputs.mirror import mirrored
from sim.scenario.schema import Scenario
from sim.study.job import Job, perform
from sim.study.local import run_locally
from sim.study.plan import plan_study
from sim.study.worker import Worker


def test_a_job_from_windows_runs_on_copies_of_its_files(project, tmp_path_factory):
    def on_windows(value):
        if isinstance(value, dict):
            return {on_windows(key): on_windows(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(on_windows, value))
        is_path = isinstance(value, str) and value.startswith(str(project.home))
        return value.replace(str(project.home), "C:/Users/Ann").replace("/", "\\") if is_path else value

    (planned,), scratch = plan_study(project.arguments()[1]).runs, tmp_path_factory.mktemp("worker")
    for path in planned.case.hashes:
        copy = mirrored(scratch / "inputs", on_windows(path))
        copy.parent.mkdir(parents=True, exist_ok=True)
        Path(path).rename(copy)
    scenario = Scenario.model_validate(on_windows(planned.scenario.model_dump(mode="json", exclude_none=True)))
    job = Job(scenario, on_windows(planned.case.hashes), "run", str(scratch), str(scratch / "inputs"))
    assert b"pathlib" not in pickle.dumps(job)
    assert perform(job) is None
    assert r"C:\Users\Ann\data\prices_am.csv" in load_results(job.folder).manifest["sha256"]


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
