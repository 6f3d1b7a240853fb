"""Sharing a batch of runs out as tasks. Where a chip is run has no bearing on its outcome."""

import logging
import math
import multiprocessing
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from xbtwin_rtl.errors import InputError, require_extra

from ..engines import Engine, open_engine
from ..engines.kernel import compiled_loop
from ..progress import announce, listening
from ..scenario.scenario import Scenario
from .pool import Pool
from .trial import Captures, Outcome, Task

#: Long enough to hide the cost of sending a task, and short enough to keep workers evenly busy.
_TASK_SECONDS = 0.1
_MOST_JOBS = 1024
#: When to tell a waiting user what takes the time.
_PATIENCE_SECONDS = 30.0


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    @property
    def overhead(self) -> float:
        """The seconds of work under which a batch is done sooner without them."""

    def map(self, tasks: Sequence[Task], captures: Captures) -> Iterator[tuple[int, list[Outcome]]]:
        """Each task's index and outcomes, in any order."""

    def close(self) -> None: ...


class Runner:
    def __init__(self, engine: Engine, workers: Workers | None, remedy: str) -> None:
        self._engine, self._workers, self._remedy = engine, workers, remedy
        self._runs, self._began, self._warned = 0, time.monotonic(), False
        self._seconds_per_run = 0.0
        #: For the progress bar.
        self.activity = "Running"

    def run(
        self,
        scenario: Scenario,
        names: tuple[str, ...],
        chips: ArrayLike,
        most_events: int | None = None,
    ) -> list[Outcome]:
        """The outcome of `scenario` on each row of `chips`, whose columns are `names`."""
        rows, light = np.asarray(chips, float), replace(scenario, captures={}, data={}, text=None)
        outcomes: list[Outcome] = []
        while (done := len(outcomes)) < len(rows):
            if self._worth_sharing(len(rows) - done):
                rest = Task(light, names, rows[done:], most_events)
                return outcomes + self._share(rest, scenario.captures)
            announce(self.activity, done / len(rows))
            began = time.perf_counter()
            with listening(None):
                task = Task(light, names, rows[done : done + 1], most_events)
                outcomes += task.run(scenario.captures, self._engine)
            self._seconds_per_run += (time.perf_counter() - began - self._seconds_per_run) / 4
            self._count(1)
        return outcomes

    def _count(self, runs: int) -> None:
        self._runs += runs
        seconds = time.monotonic() - self._began
        if seconds > _PATIENCE_SECONDS and not self._warned:
            self._warned = True
            logging.getLogger("xbtwin").warning(
                f"{self._runs:,} runs in {seconds:.0f} s so far, and the search for a worst case "
                f"takes hundreds to thousands. For a quicker answer, give a shorter duration, or "
                f"{self._remedy}."
            )

    def _worth_sharing(self, runs: int) -> bool:
        workers = self._workers
        return workers is not None and (runs - 1) * self._seconds_per_run > workers.overhead

    def _share(self, whole: Task, captures: Captures) -> list[Outcome]:
        assert self._workers
        total, start, tasks = len(whole.chips), 0, []
        most = math.ceil(_TASK_SECONDS / self._seconds_per_run)
        while start < total:  # tasks shrink towards the end, so that the workers finish together
            size = min(most, math.ceil((total - start) / (2 * self._workers.count)))
            tasks.append(whole._replace(chips=whole.chips[start : start + size]))
            start += size
        finished, done = {}, 0
        for index, outcomes in self._workers.map(tasks, captures):
            finished[index], done = outcomes, done + len(outcomes)
            announce(self.activity, done / total)
            self._count(len(outcomes))
        return [outcome for index in range(len(tasks)) for outcome in finished[index]]


@contextmanager
def open_runner(jobs: int | None, scheduler: str | None, remedy: str) -> Iterator[Runner]:
    """A runner on a Dask cluster, or else on `jobs` processes: by default one for each core.

    `remedy` names the options that make the work less, for a user who is kept waiting.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs has no effect with --scheduler. Keep one of the two.")
    if scheduler is not None and not scheduler.strip():  # Dask would take its configured one
        raise InputError("--scheduler: it is empty. Give an address, such as tcp://HOST:8786.")
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"--jobs: {jobs} is out of range. Give a count from 1 to {_MOST_JOBS}.")
    with ExitStack() as stack:
        engine = stack.enter_context(open_engine())
        workers: Workers | None = None
        if scheduler is not None:
            require_extra("cluster", "distributed")
            from .cluster import Cluster

            workers = Cluster(scheduler, engine.name)
        elif (count := _processes(jobs)) > 1:
            workers = Pool(count, engine.name)
        if workers:
            stack.callback(workers.close)
        compiled_loop()  # here, where its progress is shown, and before any worker needs it
        yield Runner(engine, workers, remedy)


def _processes(jobs: int | None) -> int:
    if multiprocessing.current_process().daemon:  # which may have no children
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = jobs or cores or 1
    return min(count, 61) if os.name == "nt" else count  # Windows waits on no more at once
