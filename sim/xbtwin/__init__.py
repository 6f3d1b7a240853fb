"""An executable digital twin of XySemi's one-cell Li-ion protection ICs."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xbtwin_rtl.errors import InputError, ToolError, XbtwinError

    from .engines import open_engine
    from .results.events import Event
    from .results.result import Finding, Result, Trace
    from .scenario.scenario import Scenario, load_scenario
    from .simulation import simulate

__all__ = [
    "Event",
    "Finding",
    "InputError",
    "Result",
    "Scenario",
    "ToolError",
    "Trace",
    "XbtwinError",
    "load_scenario",
    "open_engine",
    "simulate",
]

# Imported on first use, so that `xbtwin --help` and `xbtwin parts` do not wait for Numba.
_HOMES = {
    "xbtwin_rtl.errors": ("InputError", "ToolError", "XbtwinError"),
    "xbtwin.engines": ("open_engine",),
    "xbtwin.results.events": ("Event",),
    "xbtwin.results.result": ("Finding", "Result", "Trace"),
    "xbtwin.scenario.scenario": ("Scenario", "load_scenario"),
    "xbtwin.simulation": ("simulate",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
