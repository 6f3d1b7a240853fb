"""The analog model and the conformance suite, for any protector's RTL under cocotb.

`conform` compiles a design and runs the suite. Inside cocotb tests of your own, `Bench` closes the
loop around `dut`, and `conformance_tests` adds the suite's tests to a module.
"""

import importlib
from typing import TYPE_CHECKING

from xbtwin_rtl.errors import require_extra

from ..hdlsim.binding import Binding

if TYPE_CHECKING:
    from .bench import Bench, conformance_tests
    from .runner import Report, conform

__all__ = ["Bench", "Binding", "Report", "conform", "conformance_tests"]

_HOMES = {"Bench": "bench", "conformance_tests": "bench", "Report": "runner", "conform": "runner"}


def __getattr__(name: str) -> object:
    # On demand, so that `Binding` works without cocotb and a missing extra gets a clear error.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_extra("cocotb", "cocotb", "cocotb_test")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
