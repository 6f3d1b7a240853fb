"""How elements declare their nodes, branches, plugs, probes and compiled functions."""

from collections.abc import Callable
from enum import IntEnum
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError

from . import kernel
from .circuit import (
    FIRST_BRANCH,
    FIRST_PROBE,
    GROUND,
    MAX_NODES,
    MEMORY_WORDS,
    NEVER,
    PACK_MINUS,
    PACK_NODE,
    TICKS_PER_SECOND,
    VDD_NODE,
    WIRED,
)
from .connections import STRAY_CAPACITANCE
from .jit import Record, dtype_of


class Stage(IntEnum):
    """When a device runs within a step."""

    #: It may test VDD, PACK, TEMPERATURE, SOC and the probes that do not involve VM.
    LINEARISE = 0
    #: Every other branch is set, so `network.vm_voltage` gives VM with the switch left out.
    SWITCH = 1
    #: The network is solved, so it may test every signal, and must change no branch.
    SENSE = 2


def ticks(seconds: float | None) -> int:
    return NEVER if seconds is None else round(seconds * TICKS_PER_SECOND)


class Netlist:
    """Fills a `Circuit` record. Call `close` after the last declaration."""

    def __init__(self, circuit: Record, tolerance: float) -> None:
        self.circuit, self.tolerance = circuit, tolerance
        #: Each device's record, by name. After a run, it holds the element's last state.
        self.records: dict[str, Record] = {}
        self._memory, self._used = circuit["memory"], 0
        self._offsets: dict[str, int] = {}
        self._nodes = {"pack": PACK_NODE, "vdd": VDD_NODE}
        self._above_pack_minus = {PACK_NODE, PACK_MINUS}
        self._branches = [(0, 0, 0)] * FIRST_BRANCH
        self._probes: list[tuple[int, int, float, float]] = []
        self._plugs = {"stray": (0, NEVER, 0, 0.0, STRAY_CAPACITANCE, True)}
        self._devices: list[tuple[Stage, int, int, int]] = []
        self._arrays: list[NDArray[Any]] = []

    def node(self, name: str, capacitance: float, rail: int = GROUND, stacked: int = 0) -> int:
        """An empty capacitor from `rail`, or with `stacked` = ±1 one in series with the source."""
        node = len(self._nodes)
        self._check(node < MAX_NODES, "capacitors")
        self._nodes[name] = node
        if rail == PACK_MINUS:
            self._above_pack_minus.add(node)
        self.circuit["network"]["capacitance"][node] = capacitance
        self.circuit["stacked"][node] = stacked
        return node

    def branch(self, plus: int, minus: int) -> int:
        """A new branch between two nodes or rails."""
        side = (plus in self._above_pack_minus) - (minus in self._above_pack_minus)
        self._branches.append((plus, minus, side))
        return len(self._branches) - 1

    def probe(
        self, node: int, gain: float = 1, other: int = GROUND, other_gain: float = 0, vm: float = 0
    ) -> int:
        """A new signal, for `above` and `confine`. See `Probe`."""
        self._check(len(self._probes) < len(self.circuit["probes"]), "signals")
        self.circuit["network"]["gain"][len(self._probes)] = gain
        self._probes.append((node, other, other_gain, vm))
        return FIRST_PROBE + len(self._probes) - 1

    def plug(
        self,
        name: str,
        on: float = 0.0,
        off: float | None = None,
        *,
        branch: int = 0,
        resistance: float = np.inf,
        capacitance: float = 0.0,
    ) -> int:
        """A connection, which may bring a resistor to `branch` and a capacitor to the pack."""
        self._plugs[name] = (ticks(on), ticks(off), branch, 1 / resistance, capacitance, False)
        return len(self._plugs) - 1

    def device(
        self,
        name: str,
        function: Callable[[Any, Any], None],
        plug: int = WIRED,
        stage: Stage = Stage.LINEARISE,
    ) -> Record:
        """Call `function(circuit, record)` at each step while `plug` is in. Returns the record.

        The record's layout is the annotation of the second argument. Devices of one name share it.
        """
        if name not in self.records:
            _, kind, _ = function.__annotations__.values()
            layout, offset = dtype_of(kind), self._used
            self._used += layout.itemsize // 8
            self._check(self._used <= MEMORY_WORDS, "elements")
            self._memory[offset : self._used], self._offsets[name] = 0, offset
            self.records[name] = np.ndarray(1, layout, self._memory, 8 * offset)[0]
        self._devices.append((stage, kernel.address(function), self._offsets[name], plug))
        return self.records[name]

    def array(self, values: Any, kind: Any = np.float64) -> int:
        """The address of `values`, for `jit.array_at`. A capture's samples are not copied."""
        self._arrays.append(np.ascontiguousarray(values, kind))
        return self._arrays[-1].ctypes.data

    def close(self) -> None:
        devices = sorted(self._devices, key=itemgetter(0))
        circuit = self.circuit
        for table, count, rows in (
            ("branches", "branch_count", self._branches),
            ("plugs", "plug_count", list(self._plugs.values())),
            ("devices", "device_count", [device[1:] for device in devices]),
            ("probes", "signal_count", self._probes),
        ):
            slots = circuit[table][: len(rows)]
            self._check(len(slots) == len(rows), "elements")
            slots[:], circuit[count] = rows, len(rows)
        circuit["signal_count"] += FIRST_PROBE
        circuit["memory_used"] = self._used
        circuit["first_sensor"] = sum(device[0] < Stage.SENSE for device in devices)
        circuit["node_count"], circuit["tolerance"] = len(self._nodes), self.tolerance

    @staticmethod
    def _check(fits: bool, what: str) -> None:
        if not fits:
            raise InputError(f"the circuit has more {what} than the solver holds. Merge some.")
