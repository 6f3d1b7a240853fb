"""Compiled functions: each is compiled when a scenario first needs it, and cached after that."""

import ctypes
import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from xbtwin_fpga.cache import cached_folder
from xbtwin_rtl.errors import InputError

from ..progress import announce
from . import jit

#: Numba's settings that change the code it makes.
_SETTINGS = ("NUMBA_OPT", "NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")
#: Compiling changes Numba's settings for a while, so only one thread may do it.
_compiling = threading.Lock()
#: The code lasts as long as the linker that loaded it.
_linkers: list[object] = []


@functools.cache
def address(function: Callable[..., Any]) -> int:
    """Where the machine code of `function` is, for `jit.call_kernel`."""
    import llvmlite.binding as llvm

    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        raise InputError("NUMBA_DISABLE_JIT: the analog model runs only compiled. Unset it.")

    def build(folder: Path) -> None:
        from .compiler import machine_code

        announce("Compiling the analog model (first run only)")
        symbol, code = machine_code(function)
        (folder / "symbol").write_text(symbol, "ascii")
        (folder / "code.o").write_bytes(code)

    with _compiling:
        key = [*_toolchain(), "\n".join(_describe(function, set()))]
        folder = cached_folder("kernel", key, build)
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        linker.add_object_file(llvm.ObjectFileRef.from_data((folder / "code.o").read_bytes()))
        linker.finalize_object()
        _linkers.append(linker)
        return int(linker.get_function_address((folder / "symbol").read_text("ascii")))


def run_kernel(function: Callable[[Any], int], record: int) -> int:
    """Call `function`, compiled, on the record at an address. Other threads run meanwhile."""
    outcome = (ctypes.c_int64 * 2)()
    _entry(function)(outcome, ctypes.byref(outcome, 8), record)
    return outcome[0]


@functools.cache
def _entry(function: Callable[..., Any]) -> Callable[..., int]:
    return ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3)(address(function))


@functools.cache
def _toolchain() -> list[str | Path]:
    import llvmlite.binding as llvm

    return [
        Path(__file__).with_name("compiler.py"),
        *(os.environ.get(name, "") for name in _SETTINGS),
        f"{sys.version} {version('numba')} {version('llvmlite')} {llvm.get_host_cpu_name()}",
        llvm.get_host_cpu_features().flatten(),
    ]


def _describe(value: Any, seen: set[object]) -> Iterator[str]:
    """All that decides the machine code: bytecode, constants and layouts, wherever they live."""
    if isinstance(value, FunctionType):
        if value not in seen:
            seen.add(value)
            code = value.__code__
            constants = [each for each in code.co_consts if each is not value.__doc__]
            yield f"{code.co_code.hex()} {constants} {code.co_names} {jit.MARKED.get(value)}"
            for kind in value.__annotations__.values() if len(seen) == 1 else ():
                yield "" if kind is None else _layout(jit.dtype_of(kind))
            for name in code.co_names:
                found = value.__globals__.get(name)
                if isinstance(found, ModuleType):
                    found = tuple(vars(found).get(member) for member in code.co_names)
                yield from _describe(found, seen)
    elif isinstance(value, tuple):
        for item in value:
            yield from _describe(item, seen)
    else:
        yield _layout(value) if isinstance(value, np.dtype) else repr(value)


@functools.cache
def _layout(kind: np.dtype[Any]) -> str:
    return str(kind.descr)
