"""The analog model and the conformance suite, for any protector's RTL under cocotb.

`conform` compiles a design and runs the suite. Inside cocotb tests of your own, `Bench` closes the
loop around `dut`, and `conformance_tests` adds the suite's tests to a module. To write tests in the
suite's style, use `check`, `Steps`, `load` and `charger`.
"""

import pkgutil
from typing import TYPE_CHECKING

from xbtwin_rtl.errors import require_extra

from ..hdlsim.binding import Binding

if TYPE_CHECKING:
    from .bench import Bench, conformance_tests
    from .runner import Report, conform
    from .suite.check import check
    from .suite.steps import Steps, charger, load

__all__ = [
    "Bench",
    "Binding",
    "Report",
    "Steps",
    "charger",
    "check",
    "conform",
    "conformance_tests",
    "load",
]

_HOMES = {
    "Bench": "bench:Bench",
    "conformance_tests": "bench:conformance_tests",
    "Report": "runner:Report",
    "conform": "runner:conform",
    "check": "suite.check:check",
    "Steps": "suite.steps:Steps",
    "charger": "suite.steps:charger",
    "load": "suite.steps:load",
}


def __getattr__(name: str) -> object:
    # On demand, so that `Binding` works without cocotb and a missing extra gets a clear error.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_extra("cocotb", "cocotb", "cocotb_test")
    return pkgutil.resolve_name(f"{__name__}.{_HOMES[name]}")
