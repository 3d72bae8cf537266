"""Real worker processes, on this machine and on a Dask cluster on loopback."""

import json
import shutil
import signal
import socket
import subprocess
import sys
from functools import partial

import pytest

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

SHARE, THEN = "aggregators.mine.strategy.share", "aggregators.mine.strategy.then"


@pytest.fixture
def gate(tmp_path_factory):
    """Runs with a share of 0.2 wait midway until this folder has a file named `open`."""
    folder = tmp_path_factory.mktemp("gate")
    yield folder
    (folder / "open").touch()


@pytest.fixture
def study(gate):
    return {"seeds": [1, 2], "grid": {SHARE: [0.1, 0.2]}, "set": {"aggregators.mine.strategy.gate": str(gate)}}


def waiting(gate):
    return [psutil.Process(int(path.name.removeprefix("waiting-"))) for path in gate.glob("waiting-*")]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_failures_are_reported_and_stop_nothing_else(project, capfd):
    grid = {"aggregators.plain.strategy.risk": [7, 0.1], THEN: ["die", "raise", "go on"]}
    assert project.study("--workers", "1", grid=grid) == 1
    *bad, died, raised, fine = project.runs()
    assert all("risk: must be less than or equal to 0.5" in run["error"] for run in bad)
    assert died["error"] == "its worker process died, with exit status 7"
    assert "ZeroDivisionError: no offer today" in raised["error"]
    assert [run["status"] for run in (*bad, died, raised, fine)] == ["failed"] * 5 + ["complete"]
    assert len(project.contents()["runs.csv"].splitlines()) == 1 + 2
    printed = capfd.readouterr()
    assert "no offer today" in printed.err
    assert "1 of 6 runs are complete; 5 failed" in printed.out


def test_after_ctrl_c_and_kill_it_ends_as_an_unbroken_study(project, study, gate, wait_for, request):
    for ending, status in (signal.SIGINT, 130), (signal.SIGKILL, -9):
        with project.start("--workers", "1", **study) as process:
            try:
                busy = wait_for(lambda: waiting(gate))
            finally:
                process.send_signal(ending)
            assert "Traceback" not in process.communicate()[0]
        assert process.returncode == status
        wait_for(lambda busy=busy: all(map(has_ended, busy)))
        assert [run["status"] for run in project.runs()][:2] == ["complete", "pending"]
        for path in gate.iterdir():
            path.unlink()

    (gate / "open").touch()
    request.getfixturevalue("in_process")
    before, first = project.stamps(), project.runs()[0]["folder"]
    assert project.study(**study) == project.study(out="unbroken", **study) == 0
    assert [name for name, stamp in project.stamps().items() if stamp == before.get(name)] == [first]
    assert project.contents() == project.contents("unbroken")


@pytest.fixture
def dask(tmp_path_factory):
    """Starts `dask` commands, and ends them with the test."""
    pytest.importorskip("distributed")
    folder, started = tmp_path_factory.mktemp("dask"), []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", "scheduler.json"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (folder / f"{len(started)}.log").open("w") as log:
            started.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))
        return started[-1]

    yield folder, start
    for process in started:
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_results(project, study, gate, dask, wait_for):
    from distributed import Client

    folder, start = dask
    start("scheduler", "--port", "0")
    wait_for(lambda: (path := folder / "scheduler.json").exists() and path.read_text().endswith("}"))
    address = json.loads((folder / "scheduler.json").read_text())["address"]

    with project.start("--scheduler", address, **study) as process, Client(address, set_as_default=False) as client:
        try:
            # Once the scheduler has the runs, the inputs vanish: a worker that looked for them on disk would fail.
            count = partial(client.run_on_scheduler, lambda dask_scheduler: len(dask_scheduler.tasks))
            wait_for(lambda: count() == 6 + 4 or process.poll() is not None)
            assert process.poll() is None, process.communicate()[0]
            for name in "data", "loads", "rules":
                shutil.rmtree(project.home / name)
            (project.home / "mine.py").unlink()
            options = "worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)
            workers = {worker.pid: worker for worker in (start(*options), start(*options))}
            busy = wait_for(lambda: len(found := waiting(gate)) == 2 and found)
            workers[busy[0].ppid()].kill()
            wait_for(lambda: has_ended(busy[0]))
            (gate / "open").touch()
            printed = process.communicate(timeout=300)[0]
        finally:
            process.kill()
    assert process.returncode == 0, printed
    assert "4 of 4 runs are complete." in printed

    restored = type(project)(project.home)
    for count in "1", "2":
        assert restored.study("--workers", count, out=f"on-{count}", **study) == 0
        assert project.contents(f"on-{count}") == project.contents()


def test_a_scheduler_that_does_not_answer_is_bad_input(project, capsys, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("sim.study.cluster._CONNECT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert project.study("--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}") == 2
    assert project.study("--scheduler", "tcp://127.0.0.1:port") == 2
    assert capsys.readouterr().err.count("cannot connect") == 2
    assert project.runs()[0]["status"] == "pending"


def test_without_dask_a_cluster_is_refused_before_anything_is_written(project, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "sim.study.cluster", raising=False)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert project.study("--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}") == 2
    assert "hvac-regsim[dask]" in capsys.readouterr().err
    assert not (project.home / "out").exists()
