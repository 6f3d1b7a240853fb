"""Compiled code is found again by its content, and never runs stale."""

import numpy as np
import pytest

from xbtwin.solver import kernel
from xbtwin.solver.jit import dtype_of

_SOURCE = """
from xbtwin.solver.jit import compiled
OFFSET = {offset}

class Pair:
    {fields}

@compiled
def helper(pair):
    return pair.first * {factor} + OFFSET

def entry(pair: Pair) -> int:
    return helper(pair)
"""
_USUAL = {"offset": 1, "factor": 10, "fields": "first: int; second: int"}


def _run(**changes):
    scope = {"__name__": "made_up"}
    exec(_SOURCE.format_map(_USUAL | changes), scope)
    pair = np.zeros(1, dtype_of(scope["Pair"]))
    pair["first"], pair["second"] = 3, 4
    return kernel.run_kernel(scope["entry"], pair.ctypes.data)


@pytest.mark.parametrize(
    ("change", "expected"),
    [({"offset": 2}, 32), ({"factor": 20}, 61), ({"fields": "second: int; first: int"}, 31)],
)
def test_a_changed_constant_helper_or_layout_is_compiled_again(
    tmp_path, monkeypatch, change, expected
):
    monkeypatch.setenv("XBTWIN_CACHE", str(tmp_path))
    assert (_run(), _run()) == (31, 31)
    assert len(list(tmp_path.glob("kernel-*/"))) == 1
    assert _run(**change) == expected
    assert len(list(tmp_path.glob("kernel-*/"))) == 2
