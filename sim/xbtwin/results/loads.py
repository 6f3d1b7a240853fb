"""What happened to the product: whether each load was powered, and when one first lost power."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from xbtwin_rtl.ports import OUTPUT_BIT

from ..elements.base import Attachment
from ..elements.load import Load
from ..scenario.scenario import Scenario
from .events import Events


class Stop(NamedTuple):
    """A powered load's first loss of power."""

    time: float
    #: Its path, such as "load.0".
    load: str
    #: It stopped on its own undervoltage lockout, and the protector's FET was on.
    by_lockout: bool = False
    #: For such a stop, whether it is running as the run ends.
    running: bool = False


class Loads(NamedTuple):
    first_stop: Stop | None
    #: Those that were connected, and never had power from the cell.
    unpowered: tuple[str, ...]


def connected_loads(
    scenario: Scenario, elements: Mapping[str, Any], end: float
) -> Iterator[tuple[str, Attachment, Any]]:
    """The path and table of each load that is more than a capacitor, and its `Gate` or None."""
    for name, table in scenario.spec.elements():
        if isinstance(table, Attachment) and table.is_load and table.first_on < end:
            record = elements.get(name)
            gate = record["gate"] if record is not None and "gate" in record.dtype.names else None
            if not isinstance(table, Load) or table.kinds:
                yield name, table, gate


def never_started(gate: Any) -> bool:
    return gate is not None and not (gate["running"] or gate["restarted"] or gate["resume"])


def follow_loads(
    scenario: Scenario, events: Events, elements: Mapping[str, Any], end: float
) -> Loads:
    stops, unpowered = [], []
    fet = (events.outputs & OUTPUT_BIT["discharge_en"]) != 0
    for name, table, gate in connected_loads(scenario, elements, end):
        powered, cut = _supply(table, events.times, fet, end)
        if not powered or never_started(gate):
            unpowered.append(name)
        elif cut is not None:
            stops.append(Stop(cut, name))
        if gate is not None and gate["brownouts"]:
            stops.append(Stop(float(gate["first_brownout"]), name, True, bool(gate["running"])))
    return Loads(min(stops, default=None), tuple(unpowered))


def _supply(table: Attachment, times: Any, fet: Any, end: float) -> tuple[bool, float | None]:
    """Whether the FET was ever on while the load was connected, and when it first turned off."""
    powered = False
    for on, off in (span for span in table.spans if span[0] < end):
        first = max(int(times.searchsorted(on, "right")) - 1, 0)
        during = fet[first : max(times.searchsorted(off or np.inf), first + 1)]
        if (falls := (during[:-1] > during[1:]).nonzero()[0]).size:
            return True, float(times[first + falls[0] + 1])
        powered |= bool(during[-1])
    return powered, None
