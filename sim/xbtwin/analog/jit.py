"""How the model is compiled, and records whose fields have names in the compiled code."""

import functools
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

#: The model allocates nothing, so it needs no reference counts, which would dominate its time.
OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"contract", "nsz"},
}


def compiled(function: F) -> F:
    """Compile `function` into the compiled functions that call it."""
    return typing.cast(
        F, numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)(function)
    )


def subroutine(function: F) -> F:
    """As `compiled`, for a large function that is called rarely or from many places."""
    return typing.cast(F, numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))


def spliced(function: F) -> F:
    """As `compiled`, for a thin layer over large functions, which would be compiled once more."""
    return typing.cast(F, numba.njit(inline="always", **OPTIONS)(function))


@functools.cache
def dtype_of(kind: Any) -> np.dtype[Any]:
    """The NumPy layout of a class of annotations. `Annotated[list[T], n]` is an array of n T's."""
    if kind in (float, int, bool):
        return np.dtype({float: np.float64, int: np.int64, bool: np.bool_}[kind])
    if typing.get_origin(kind) is typing.Annotated:
        item, *shape = typing.get_args(kind)
        for _ in shape:
            (item,) = typing.get_args(item)
        return np.dtype((dtype_of(item), tuple(shape)))
    fields = [(name, dtype_of(field)) for name, field in kind.__annotations__.items()]
    return np.dtype(fields, align=True)
