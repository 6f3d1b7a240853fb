"""Marking functions for compilation, and records whose fields have names in the compiled code.

Nothing here imports Numba, which is needed only when `kernel` finds no compiled copy.
"""

import functools
import typing
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])
#: A NumPy record, as Python sees it.
Record = Any
#: Every function that compiled code may call, with its options for Numba.
MARKED: dict[Callable[..., Any], dict[str, Any]] = {}
FLOAT, INT = np.dtype(np.float64), np.dtype(np.int64)

# A jump over many periods needs each field of a device's record to repeat, except these.
#: A time that moves on, such as the end of a running timer. A jump moves it as far as it goes.
Tick = Annotated[int, "tick"]
#: A jump adds what the periods that it passes would have added.
Count = Annotated[int, "count"]
#: A cache, the level of an approximation, or a running maximum. A jump leaves it alone.
Memo = Annotated[float, "memo"]
IntMemo = Annotated[int, "memo"]


def compiled(function: F) -> F:
    """Compile `function` into the compiled functions that call it."""
    MARKED[function] = {"forceinline": True}
    return function


def subroutine(function: F) -> F:
    """As `compiled`, for a large function that is called rarely or from many places."""
    MARKED[function] = {}
    return function


def spliced(function: F) -> F:
    """As `compiled`, for a thin layer over large functions, which would be compiled once more."""
    MARKED[function] = {"inline": "always"}
    return function


def array_at(address: int, kind: np.dtype[Any]) -> Any:
    """The array at `address`. Whoever gave the address keeps the array alive."""
    raise NotImplementedError("only in compiled code")


def address_of(record: object) -> int:
    raise NotImplementedError("only in compiled code")


def call_kernel(function: int, first: int, second: int) -> int:
    """Call what `kernel.address` gave, with the addresses of its two records."""
    raise NotImplementedError("only in compiled code")


def call_c(function: int, first: int, second: int, third: int, fourth: int) -> int:
    """Call a C function whose arguments and result are 64-bit integers."""
    raise NotImplementedError("only in compiled code")


@functools.cache
def dtype_of(kind: Any) -> np.dtype[Any]:
    """The NumPy layout of a class of annotations. `Annotated[list[T], n]` is an array of n T's.

    Each field starts a 64-bit word, so that records can be copied and compared word by word.
    """
    if kind in (float, int, bool):
        return np.dtype({float: np.float64, int: np.int64, bool: np.bool_}[kind])
    if typing.get_origin(kind) is typing.Annotated:
        item, *shape = typing.get_args(kind)
        if isinstance(shape[0], str):
            return dtype_of(item)
        for _ in shape:
            (item,) = typing.get_args(item)
        return np.dtype((dtype_of(item), tuple(shape)))
    formats = [dtype_of(field) for field in kind.__annotations__.values()]
    *offsets, size = np.cumsum([0] + [-(-each.itemsize // 8) * 8 for each in formats]).tolist()
    names = list(kind.__annotations__)
    return np.dtype(
        {"names": names, "formats": formats, "offsets": offsets, "itemsize": size}, align=True
    )


def offset_of(kind: type, field: str) -> int:
    """In bytes."""
    fields: Any = dtype_of(kind).fields
    return int(fields[field][1])


@functools.cache
def word_roles(kind: Any) -> tuple[str, ...]:
    """For each word of a layout, "tick", "count", "memo", or "" for a plain field."""
    if kind in (float, int, bool):
        return ("",)
    if typing.get_origin(kind) is not typing.Annotated:
        return sum(map(word_roles, kind.__annotations__.values()), ())
    item, size, *_ = typing.get_args(kind)
    if isinstance(size, str):
        return (size,)
    while typing.get_origin(item) is list:
        (item,) = typing.get_args(item)
    return word_roles(item) * (dtype_of(kind).itemsize // dtype_of(item).itemsize)


def new_record(kind: type, *unzeroed: str) -> tuple[Record, int]:
    """A record and its address. It is zeroed up to a field, named by its path.

    Zeroing megabytes of tables too would slow a short run.
    """
    words, end, inner = np.empty(dtype_of(kind).itemsize // 8, np.int64), 0, kind
    for field in unzeroed:
        end, inner = end + offset_of(inner, field), inner.__annotations__[field]
    words[: end // 8] = 0
    return np.ndarray(1, dtype_of(kind), words)[0], words.ctypes.data
