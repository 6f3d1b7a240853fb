"""Compiling the analog model ahead of its first run."""

import contextvars
import functools
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from ..solver.kernel import address
from . import loop

T = TypeVar("T")


@functools.cache
def compiled_loop() -> int:
    """Compile or load the loop. An element is compiled when a scenario first has one."""
    return address(loop.advance)


def while_compiling(work: Callable[[], T]) -> T:
    """Return `work()`, which waits on a compiler of its own, having compiled the loop meanwhile."""
    if compiled_loop.cache_info().currsize:
        return work()
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon, so that Ctrl-C does not wait for it.
    threading.Thread(target=contextvars.copy_context().run, args=[attempt], daemon=True).start()
    compiled_loop()
    return outcome.result()
