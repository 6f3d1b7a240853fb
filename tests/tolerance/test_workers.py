"""Where the runs are done has no bearing on the result. Every socket here is on loopback."""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from support import need_module
from tolerance.circuits import inrush, scenario
from xbtwin.progress import listening
from xbtwin.tolerance import margin, sweep, trial
from xbtwin.workers import pool
from xbtwin_rtl.errors import ToolError

LOOPBACK = "127.0.0.1"


def everything(result):
    runs = [each for part in result.parts.values() for each in (part.corners, part.samples)]
    return result.to_dict(), [(each.chips.tolist(), each.outcomes) for each in runs]


@pytest.fixture
def replay(tmp_path):
    """2.9 A from a capture whose file is gone. A quarter of the XB3306D's i_iov1 range is lower."""
    capture = tmp_path / "load.csv"
    capture.write_text("time (s),current (A)\n0,2.9\n0.015,2.9\n0.03,2.9\n")
    loaded = scenario({"profile": str(capture)})
    capture.unlink()
    return loaded


@pytest.fixture
def eager_pool(monkeypatch):
    """Shares out even the smallest batch, however fast this machine is."""
    monkeypatch.setattr(pool.Pool, "overhead", 0.0)


@pytest.mark.parametrize(
    ("jobs", "method"), [(2, pool.START_METHOD), (5, pool.START_METHOD), (2, "spawn")]
)
def test_any_number_of_jobs_gives_the_same(replay, eager_pool, monkeypatch, jobs, method):
    monkeypatch.setattr(pool, "START_METHOD", method)
    alone, crowds = sweep(replay, samples=100, seed=7, jobs=1), set()
    with listening(lambda *_: crowds.add(len(multiprocessing.active_children()))):
        shared = sweep(replay, samples=100, seed=7, jobs=jobs)
    assert everything(shared) == everything(alone)
    assert max(crowds) == jobs and not multiprocessing.active_children()


def test_a_margin_is_the_same_on_several_jobs(eager_pool):
    one, three = (margin(inrush(1e-4), "load.0.capacitance", jobs=jobs) for jobs in (1, 3))
    assert one.to_dict() == three.to_dict()


def test_another_seed_gives_other_samples(replay):
    first, second = (everything(sweep(replay, samples=20, seed=s, jobs=1))[1] for s in (0, 1))
    assert first[0] == second[0] and first[1] != second[1]


@pytest.mark.skipif(pool.START_METHOD != "fork", reason="the patch has to be inherited")
def test_a_dead_process_is_an_error_and_not_a_hang(replay, eager_pool, monkeypatch):
    judge, parent = trial._judge, os.getpid()
    monkeypatch.setattr(
        trial, "_judge", lambda *run: judge(*run) if os.getpid() == parent else os._exit(1)
    )
    with pytest.raises(ToolError, match="worker process died"):
        sweep(replay, samples=20, jobs=2)
    assert not multiprocessing.active_children()


def test_an_interrupt_leaves_no_process_behind(replay, eager_pool):
    def interrupt(*_):
        if multiprocessing.active_children():
            raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        sweep(replay, jobs=2)
    assert not multiprocessing.active_children()


@pytest.fixture
def dask_cluster(tmp_path):
    """Gives a scheduler and a function that adds worker processes, with no nanny to revive them."""
    distributed = need_module("distributed")
    http = f"{LOOPBACK}:0"  # Dask serves its health checks there even without a dashboard
    cluster = distributed.LocalCluster(
        n_workers=0,
        host=LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": http},
    )
    workers = []

    def start(count):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", http]
        command += ["--no-nanny", "--nthreads", "2", "--local-directory", tmp_path]
        command += ["--preload", Path(__file__).with_name("worker_preload.py")]
        workers.extend(subprocess.Popen(command, cwd=tmp_path) for _ in range(count))
        cluster.wait_for_workers(count, timeout=120)
        return workers

    yield cluster, start
    for worker in workers:
        worker.kill()
        worker.wait()
    cluster.close()


@pytest.mark.slow
def test_a_cluster_gives_the_same_although_a_worker_is_killed(
    replay, dask_cluster, tmp_path, monkeypatch
):
    cluster, start = dask_cluster
    address, workers = cluster.scheduler_address, start(2)

    (tmp_path / "kill one").touch()
    remote = sweep(replay, samples=300, seed=7, scheduler=address)
    assert everything(remote) == everything(sweep(replay, samples=300, seed=7, jobs=1))
    assert remote.parts["XB3306D"].fail_fraction == pytest.approx(0.25, abs=0.08)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert set((tmp_path / "tasks").read_text().split()) == {"native"}

    arguments = inrush(1e-4), "load.0.capacitance"
    assert margin(*arguments, scheduler=address).to_dict() == margin(*arguments, jobs=1).to_dict()

    with monkeypatch.context() as patch:
        patch.setattr("xbtwin.workers.cluster.SOURCES", "other code")
        with pytest.raises(ToolError, match="a worker runs other xbtwin code"):
            sweep(replay, scheduler=address)

    monkeypatch.setattr("xbtwin.workers.cluster.WORKER_SECONDS", 0.2)
    (tmp_path / "kill one").touch()
    with pytest.raises(ToolError, match="has no workers"):
        sweep(replay, scheduler=address)


def test_the_digest_follows_every_source_file_and_nothing_else(tmp_path):
    need_module("distributed")
    from xbtwin.workers.cluster import source_digest

    def digest_after(name, content, root="here"):
        path = tmp_path / root / "package" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        return source_digest(tmp_path / root / "package")

    first = digest_after("a.py", b"x = 1\n")
    assert digest_after("__pycache__/a.pyc", b"\xff") == first
    assert digest_after("a.py", b"x = 1\r\n", root="elsewhere") == first
    edits = [("a.py", b"x = 2\n"), ("b/c/d.py", b""), ("b/c/d.py", b"y"), ("b/e.cpp", b"z")]
    assert len({first, *(digest_after(*edit) for edit in edits)}) == 5


def test_a_scheduler_that_goes_away_is_an_error(replay, dask_cluster, monkeypatch):
    from xbtwin.workers import cluster as module

    cluster, _ = dask_cluster
    send = module.Cluster._send

    def send_and_lose(self, captures):
        send(self, captures)
        cluster.close()

    monkeypatch.setattr(module, "CONNECT_SECONDS", 2.0)
    monkeypatch.setattr(module.Cluster, "_await_worker", lambda _: None)
    monkeypatch.setattr(module.Cluster, "_send", send_and_lose)
    with pytest.raises(ToolError, match="Check that it is up"):
        sweep(replay, scheduler=cluster.scheduler_address)


def test_no_scheduler_at_the_address(replay, monkeypatch):
    need_module("distributed")
    monkeypatch.setattr("xbtwin.workers.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        with pytest.raises(ToolError, match="no Dask scheduler answers"):
            sweep(replay, scheduler=f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}")
