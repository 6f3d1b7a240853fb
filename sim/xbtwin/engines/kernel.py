"""Compiling the loop once, and loading it from the cache after that."""

import contextvars
import functools
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

import llvmlite.binding
import numba

from xbtwin_fpga.cache import cached_folder
from xbtwin_rtl import delays, parameters, ports
from xbtwin_rtl.errors import InputError

from .. import analog, limits, vocabulary
from ..analog.jit import OPTIONS, dtype_of
from ..analog.observe import Row
from ..progress import announce
from . import loop

T = TypeVar("T")

_CODE_SETTINGS = ("OPT", "BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES")
#: Compiling changes Numba's settings for a while, so only one thread may do it.
_compiling = threading.Lock()


def _compile(folder: Path) -> Callable[..., int]:
    """Load the loop from Numba's cache in `folder`, or compile it there."""

    def vector(dtype: object) -> object:
        return numba.types.Array(numba.from_dtype(dtype), 1, "C")

    floats = numba.types.Array(numba.float64, 1, "C", readonly=True)
    signature = numba.int64(
        vector(dtype_of(loop.Loop)), vector(dtype_of(Row)), floats.copy(ndim=2), floats, floats
    )
    usual = numba.config.CACHE_DIR, numba.config.LOOP_VECTORIZE
    # The loops run three to five times. Vectorising them slows both compiling and running.
    numba.config.CACHE_DIR, numba.config.LOOP_VECTORIZE = str(folder), False
    try:
        dispatcher = numba.njit(signature, cache=True, nogil=True, **OPTIONS)(loop.advance)
    finally:
        numba.config.CACHE_DIR, numba.config.LOOP_VECTORIZE = usual
    return dispatcher.overloads[signature.args].entry_point


def compiled_loop() -> Callable[..., int]:
    """`loop.advance`, compiled. It does not check its arguments' types."""
    with _compiling:
        return _cached_loop()


@functools.cache
def _cached_loop() -> Callable[..., int]:
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT: the analog model runs only compiled. Unset it.")
    # Numba's cache watches only the file of the outermost function and trusts what it finds, so it
    # is given a folder that is keyed on every source file and checked for damage.
    loop_file, sources = Path(loop.__file__), (loop, limits, vocabulary, delays, parameters, ports)
    key: list[str | Path] = [
        *sorted(Path(analog.__file__).parent.glob("*.py")),
        *(Path(str(module.__file__)) for module in sources),
        f"{loop_file} {loop_file.stat().st_mtime}",  # Numba's own key, in some releases
        *(str(getattr(numba.config, name)) for name in _CODE_SETTINGS),
        f"{sys.version} {numba.__version__}",
        llvmlite.binding.get_host_cpu_name(),
        llvmlite.binding.get_host_cpu_features().flatten(),
    ]
    fresh = []

    def build(folder: Path) -> None:
        announce("Compiling the analog model (first run only)")
        fresh.append(_compile(folder))

    folder = cached_folder("loop", key, build)
    return fresh[0] if fresh else _compile(folder)


def while_compiling(work: Callable[[], T]) -> T:
    """Return `work()`, which waits on a compiler of its own, having compiled the loop meanwhile."""
    if _cached_loop.cache_info().currsize:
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
