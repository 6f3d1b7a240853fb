"""An executable digital twin of one-cell Li-ion protection ICs."""

from typing import TYPE_CHECKING

from xbtwin_rtl.lazy import on_demand

from .results import presenter as _presenter

if TYPE_CHECKING:
    from xbtwin_rtl.errors import InputError, ToolError, XbtwinError

    from .engines import open_engine
    from .results.events import Event
    from .results.outlook import Remedy
    from .results.phases import Phase
    from .results.records import Finding
    from .results.result import Result, Trace
    from .scenario.scenario import Scenario, load_scenario
    from .simulation import simulate

__all__ = [
    "Event",
    "Finding",
    "InputError",
    "Phase",
    "Remedy",
    "Result",
    "Scenario",
    "ToolError",
    "Trace",
    "XbtwinError",
    "load_scenario",
    "open_engine",
    "simulate",
]

__getattr__ = on_demand(
    __name__,
    {
        "xbtwin_rtl.errors": ("InputError", "ToolError", "XbtwinError"),
        ".engines": ("open_engine",),
        ".results.events": ("Event",),
        ".results.outlook": ("Remedy",),
        ".results.phases": ("Phase",),
        ".results.records": ("Finding",),
        ".results.result": ("Result", "Trace"),
        ".scenario.scenario": ("Scenario", "load_scenario"),
        ".simulation": ("simulate",),
    },
)


def _display() -> _presenter.Presenter:
    from .reports import display  # Matplotlib is slow to import

    return display


_presenter.load = _display


def __dir__() -> list[str]:
    return __all__
