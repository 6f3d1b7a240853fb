"""The clocking that drives a core from reset to the state in which a pack is found."""

from collections.abc import Mapping

from xbtwin_rtl.ports import INPUT_BIT

from .base import Clocking

#: Enough edges for a design with input synchronisers to reset, or to settle.
_SETTLING_EDGES = 8


def _inputs(*names: str) -> int:
    return sum(INPUT_BIT[name] for name in (*names, "temp_below_release"))


_HEALTHY = ("vdd_above_dr", "vdd_below_cl")
_AWAKE = ("vm_below_rlv", "pack_awake", "pack_above_0cha")
_NORMAL = _inputs(*_HEALTHY, *_AWAKE)
_LOCKED = _inputs(*_HEALTHY, "vm_above_iov", "vm_above_pd")
#: What the comparators show next for a pack that is found tripped, and the delays that run out.
_TRIPPED = {
    "overdischarge": (_inputs("vdd_below_cl", "vdd_below_dl", *_AWAKE), ("t_dl", "t_off")),
    "overcharge": (_inputs("vdd_above_dr", "vdd_above_cu", *_AWAKE), ("t_cu", "t_off_cu")),
}


def start_clocking(state: str, supplied: bool, settings: Mapping[str, int]) -> Clocking:
    """A chip that has no supply stays in reset, whatever `state` is."""
    at_rest = _LOCKED if state == "locked" else _NORMAL
    steps = [(INPUT_BIT["rst"] | at_rest, _SETTLING_EDGES), (at_rest, _SETTLING_EDGES)]
    if state in _TRIPPED:
        inputs, delays = _TRIPPED[state]
        steps.append((inputs, sum(settings[name] for name in delays) + _SETTLING_EDGES))
    return tuple(steps if supplied else steps[:1])
