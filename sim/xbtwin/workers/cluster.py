"""Workers on a Dask cluster. They need xbtwin, but no compiler and none of the user's files."""

import logging
import pickle
import queue
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import distributed

import xbtwin_fpga
import xbtwin_rtl
from xbtwin_fpga.cache import digest
from xbtwin_rtl.errors import ToolError

from ..engines import Engine, open_engine
from ..engines.native import NativeEngine, compiled_core
from .task import Captures, Task

#: How long to wait for the scheduler to answer, and for it to have a worker.
CONNECT_SECONDS, WORKER_SECONDS = 10.0, 120.0


def source_digest(*packages: Path) -> str:
    """Of the name and text of every source file, whatever its platform's line endings."""
    files = {
        path.relative_to(package.parent).as_posix(): path
        for package in packages
        for path in package.rglob("*")
        if path.suffix in (".py", ".cpp", ".h", ".v", ".sv", ".svh") and path.name[0] != "."
    }
    return digest(text for name in sorted(files) for text in (name, files[name].read_text("utf-8")))


#: Taken at import, because a worker keeps its loaded code when the files change.
SOURCES = source_digest(
    Path(__file__).parents[1], *(Path(each.__path__[0]) for each in (xbtwin_fpga, xbtwin_rtl))
)


class _Parcel(NamedTuple):
    """What every task needs. Each worker fetches it once."""

    core: bytes | None
    captures: Captures


class Cluster:
    overhead = 0.0

    def __init__(self, address: str, engine: str) -> None:
        self._address = address
        self._core = compiled_core() if engine == "native" else None
        self._captures: Captures | None = None
        self._parcel: Any = None
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise ToolError(
                f"`scheduler`: no Dask scheduler answers at {address!r} ({error}). Start one with "
                "`dask scheduler`, and give its address, such as tcp://HOST:8786."
            ) from None

    @property
    def count(self) -> int:
        return max(sum(self._threads()), 1)

    def _threads(self) -> list[int]:
        try:
            return list(self._client.nthreads().values())
        except Exception as error:
            raise self._failure(error) from error

    def map(self, tasks: Sequence[Task], captures: Captures) -> Iterator[tuple[int, list[Any]]]:
        try:
            self._await_worker()
            if captures != self._captures:
                self._send(captures)
            # As bytes, which Dask neither searches for futures nor needs to understand.
            packed = [pickle.dumps(task) for task in tasks]
            futures = self._client.map(
                _work, packed, sources=SOURCES, parcel=self._parcel, pure=False
            )
            indices = {future.key: index for index, future in enumerate(futures)}
            for future in self._finished(futures):
                yield indices[future.key], pickle.loads(future.result())
        except ToolError:
            raise
        except Exception as error:  # Dask raises here whatever went wrong on any machine
            raise self._failure(error) from error

    def _finished(self, futures: Sequence[Any]) -> Iterator[Any]:
        """Like `as_completed`, which would wait for ever once the last worker has gone."""
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        for _ in futures:
            while True:
                try:
                    future = done.get(timeout=1.0)
                    break
                except queue.Empty:
                    self._await_worker()
            yield future

    def _await_worker(self) -> None:
        if not self._threads():
            logging.getLogger("xbtwin").warning("waiting for a worker to join %s", self._address)
            try:
                self._client.wait_for_workers(1, timeout=WORKER_SECONDS)
            except TimeoutError:
                raise ToolError(
                    f"`scheduler`: {self._address} has no workers. Start some with `dask worker`."
                ) from None

    def _send(self, captures: Captures) -> None:
        parcel = pickle.dumps(_Parcel(self._core, captures))
        # As a task, which the scheduler can run again. Scattered data dies with its workers.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._parcel = self._client.submit(_unpacked, parcel, SOURCES, pure=False)
        self._captures = captures

    def _failure(self, error: Exception) -> ToolError:
        reason = ": ".join([type(error).__name__, *str(error).splitlines()[:1]]).rstrip(".")
        return ToolError(
            f"`scheduler`: the cluster at {self._address} failed ({reason}). Check that it is up, "
            "with the same xbtwin on the scheduler and workers."
        )

    def close(self) -> None:
        # Dask logs a traceback if it is closed while it looks for a lost scheduler.
        usual = logging.root.manager.disable
        logging.disable(logging.ERROR)
        try:
            self._client.close()
        finally:
            logging.disable(usual)


def _unpacked(packed: bytes, sources: str) -> Any:
    if sources != SOURCES:
        raise ToolError(
            f"a worker runs other xbtwin code (source digest {SOURCES[:12]}, not {sources[:12]}). "
            "Install the same xbtwin on every worker, and restart them."
        )
    return pickle.loads(packed)


def _work(packed: bytes, sources: str, parcel: _Parcel) -> bytes:
    task = _unpacked(packed, sources)
    with _engine(parcel.core) as engine:
        return pickle.dumps(task.run(parcel.captures, engine))


def _engine(core: bytes | None) -> Engine:
    try:
        return NativeEngine(core) if core else open_engine()
    except ToolError:  # the core was compiled for another platform
        return open_engine()
