"""Turning a function into machine code with Numba."""

import dis
import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from . import jit

#: The model allocates nothing, so it needs no reference counts, which would dominate its time.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "fastmath": {"contract", "nsz"},
}
_WORD = ir.IntType(64)


def machine_code(function: Callable[..., Any]) -> tuple[str, bytes]:
    """The symbol and the object file of `function`, whose arguments are annotated records."""
    records = (kind for name, kind in function.__annotations__.items() if name != "return")
    signature = tuple(numba.from_dtype(jit.dtype_of(kind)) for kind in records)
    # The loops run three to ten times. Vectorising them slows both compiling and running.
    usual, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, False
    try:
        result = numba.njit(signature, **_OPTIONS)(_bound(function)).overloads[signature]
    finally:
        numba.config.LOOP_VECTORIZE = usual
    _, _, (code, _) = result.library.serialize_using_object_code()
    return result.fndesc.llvm_func_name, code


def _bound(function: Any) -> Any:
    """A copy of `function` that calls the compiled forms of the marked functions."""
    loaded = {op.argval for op in dis.get_instructions(function) if op.opname == "LOAD_GLOBAL"}
    names = loaded & function.__globals__.keys()
    scope = {name: _for_numba(function.__globals__[name]) for name in names}
    return FunctionType(function.__code__, function.__globals__ | scope)


def _for_numba(value: Any) -> Any:
    if isinstance(value, FunctionType) and value in jit.MARKED:
        return _dispatcher(value)
    # Numba compiles a function afresh for each Python integer that it is called with.
    return np.int64(value) if type(value) is int else value


@functools.cache
def _dispatcher(function: Any) -> Any:
    return numba.njit(**_OPTIONS, **jit.MARKED[function])(_bound(function))


@type_callable(jit.array_at)
def _type_array(_: Any) -> Any:
    return lambda address, kind: types.Array(kind.dtype, 1, "C")


@lower_builtin(jit.array_at, types.Integer, types.DType)
def _array_at(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    array = context.make_array(signature.return_type)(context, builder)
    size = _WORD(context.get_abi_sizeof(array.data.type.pointee))
    data = builder.inttoptr(given[0], array.data.type)
    context.populate_array(
        array, data=data, shape=[_WORD(1 << 40)], strides=[size], itemsize=size, meminfo=None
    )
    return array._getvalue()


@type_callable(jit.address_of)
def _type_address(_: Any) -> Any:
    return lambda record: types.int64


@lower_builtin(jit.address_of, types.Record)
def _address_of(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.ptrtoint(given[0], _WORD)


@type_callable(jit.call_c)
def _type_c(_: Any) -> Any:
    return lambda function, first, second, third, fourth: types.int64


@lower_builtin(jit.call_c, *[types.int64] * 5)
def _call_c(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    kind = ir.FunctionType(_WORD, [_WORD] * 4)
    return builder.call(builder.inttoptr(given[0], kind.as_pointer()), given[1:])


@type_callable(jit.call_kernel)
def _type_kernel(_: Any) -> Any:
    return lambda function, first, second: types.int64


@lower_builtin(jit.call_kernel, *[types.int64] * 3)
def _call_kernel(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    """In Numba's own convention: where to put the result and an exception, then the arguments."""
    with builder.goto_entry_block():
        outcome = [builder.alloca(_WORD), builder.alloca(_WORD)]
    kind = ir.FunctionType(ir.IntType(32), [_WORD.as_pointer()] * 2 + [_WORD] * 2)
    builder.call(builder.inttoptr(given[0], kind.as_pointer()), [*outcome, *given[1:]])
    return builder.load(outcome[0])
