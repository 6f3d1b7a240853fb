"""Sharing a batch of work out as tasks. Where an item is done has no bearing on its answer."""

import logging
import math
import multiprocessing
import os
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from xbtwin_rtl.errors import InputError, require_extra

from ..engines import Engine, open_engine
from ..engines.kernel import compiled_loop
from ..progress import announce, listening
from .pool import Pool
from .task import Captures, Job, Task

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

    def map(self, tasks: Sequence[Task], captures: Captures) -> Iterator[tuple[int, list[Any]]]:
        """Each task's index and answers, in any order."""

    def close(self) -> None: ...


class Runner:
    def __init__(self, engine: Engine, workers: Workers | None = None, remedy: str = "") -> None:
        self.engine, self._workers, self._remedy = engine, workers, remedy
        self._began = time.monotonic()
        #: The time of one item, by the type of its job.
        self._seconds: defaultdict[type, float] = defaultdict(float)
        #: For the progress bar.
        self.activity = "Running"

    def map(self, job: Job, items: Any, captures: Captures) -> list[Any]:
        """The answer of `job` for each of `items`, a list or an array."""
        answers: list[Any] = []
        while (done := len(answers)) < len(items):
            seconds = self._seconds[type(job)]
            if self._workers and (len(items) - done - 1) * seconds > self._workers.overhead:
                return answers + self._share(Task(job, items[done:]), captures, seconds)
            self._report(done / len(items))
            began = time.perf_counter()
            with listening(None):
                answers.append(job(items[done], captures, self.engine))
            self._seconds[type(job)] += (time.perf_counter() - began - seconds) / 4
        return answers

    def _report(self, share: float) -> None:
        announce(self.activity, share)
        if self._remedy and (seconds := time.monotonic() - self._began) > _PATIENCE_SECONDS:
            logging.getLogger("xbtwin").warning(
                f"{seconds:.0f} s so far: the search for a worst case takes hundreds to thousands "
                f"of runs. For a quicker answer, give a shorter duration, or {self._remedy}."
            )
            self._remedy = ""

    def _share(self, whole: Task, captures: Captures, seconds: float) -> list[Any]:
        assert self._workers
        total, start, tasks = len(whole.items), 0, []
        most = math.ceil(_TASK_SECONDS / seconds)
        while start < total:  # tasks shrink towards the end, so that the workers finish together
            size = min(most, math.ceil((total - start) / (2 * self._workers.count)))
            tasks.append(Task(whole.job, whole.items[start : start + size]))
            start += size
        finished, done = {}, 0
        for index, answers in self._workers.map(tasks, captures):
            finished[index], done = answers, done + len(answers)
            self._report(done / total)
        return [answer for index in range(len(tasks)) for answer in finished[index]]


@contextmanager
def open_runner(jobs: int | None, scheduler: str | None, remedy: str) -> Iterator[Runner]:
    """A runner on a Dask cluster, or else on `jobs` processes: by default one for each core.

    `remedy` names the options that make the work less, for a user who is kept waiting.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("`jobs` has no effect with `scheduler`. Keep one of the two.")
    if scheduler is not None and not scheduler.strip():  # Dask would take its configured one
        raise InputError("`scheduler`: it is empty. Give an address, such as tcp://HOST:8786.")
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"`jobs`: {jobs} is out of range. Give a count from 1 to {_MOST_JOBS}.")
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
