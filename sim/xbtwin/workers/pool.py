"""Worker processes on this machine.

The standard pools will not do: `multiprocessing.Pool` hangs when a worker dies, and before Python
3.14 `ProcessPoolExecutor` cannot stop a busy one.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, cast

from xbtwin_rtl.errors import ToolError

from ..engines import open_engine
from ..progress import listening
from .task import Captures, Task

#: A fork inherits the loaded model, where a fresh interpreter takes seconds. Only Linux's is safe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_GUARD = ' A script must make this call under `if __name__ == "__main__":`.'


@dataclass
class _Worker:
    process: BaseProcess
    #: Those that it was sent last, and the index of its task.
    captures: Captures = field(default_factory=dict)
    task: int = 0


class Pool:
    """Its processes start when there is work for them."""

    def __init__(self, count: int, engine: str) -> None:
        self.count, self._engine = count, engine
        self._workers: dict[Any, _Worker] = {}

    @property
    def overhead(self) -> float:
        return 0.005 if self._workers else 0.1 if START_METHOD == "fork" else 4.0

    def map(self, tasks: Sequence[Task], captures: Captures) -> Iterator[tuple[int, list[Any]]]:
        while len(self._workers) < min(self.count, len(tasks)):
            self._start()
        waiting, idle = list(range(len(tasks)))[::-1], list(self._workers)
        busy: set[Any] = set()
        while waiting or busy:
            try:
                while waiting and idle:
                    busy.add(pipe := idle.pop())
                    worker = self._workers[pipe]
                    news = None if worker.captures == captures else captures
                    worker.task, worker.captures = waiting.pop(), captures
                    pipe.send((tasks[worker.task], news))
                pipe = cast(Connection, wait(busy)[0])
                reply = pipe.recv()
            except (EOFError, OSError):
                raise ToolError(
                    "a worker process died. If memory ran out, use fewer with `jobs`."
                    + _GUARD * (START_METHOD == "spawn")
                ) from None
            busy.remove(pipe)
            idle.append(pipe)
            yield self._workers[pipe].task, reply

    def _start(self) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._engine), daemon=True)
        with warnings.catch_warnings():
            # A worker uses nothing of the other threads, the progress bar's and Polars'.
            warnings.filterwarnings("ignore", ".*fork")
            process.start()
        self._workers[ours] = _Worker(process)
        theirs.close()

    def close(self) -> None:
        for worker in self._workers.values():
            worker.process.kill()
        for pipe, worker in self._workers.items():
            worker.process.join()
            pipe.close()


def _serve(pipe: Connection, engine_name: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()
    captures: Captures = {}
    with listening(None), open_engine(engine_name) as engine:
        while True:
            task, news = pipe.recv()
            captures = captures if news is None else news
            pipe.send(task.run(captures, engine))


def _end_with_parent() -> None:
    """A parent that is killed cannot close the pool."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
