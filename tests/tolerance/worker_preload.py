"""Loaded by each Dask worker of the tests, in whose folder it keeps a log and finds its orders."""

import os
import signal
from pathlib import Path

from xbtwin.engines import native
from xbtwin.workers import cluster
from xbtwin.workers.task import Task


def no_compiler(*_):
    raise AssertionError("this worker has no core but the one that it is sent")


def dask_setup(worker):
    native._built = cluster.open_engine = no_compiler
    run, log = Task.run, Path("tasks")

    def logged(task, captures, engine):
        with log.open("a") as file:
            file.write(f"{engine.name}\n")
        if len(log.read_text().split()) > 3:
            try:
                Path("kill one").unlink()  # which only one worker can
            except FileNotFoundError:
                pass
            else:
                os.kill(os.getpid(), signal.SIGKILL)
        return run(task, captures, engine)

    Task.run = logged
