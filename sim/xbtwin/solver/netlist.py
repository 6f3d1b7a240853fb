"""How elements declare their nodes, branches, plugs, probes and compiled functions."""

import functools
from collections.abc import Callable, Iterable
from enum import IntEnum
from operator import getitem, itemgetter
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
    Restarts,
)
from .connections import STRAY_CAPACITANCE
from .jit import Record, dtype_of, word_roles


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


@functools.cache
def _path_to(wanted: type, kind: Any) -> tuple[str, ...] | None:
    for name, field in vars(kind).get("__annotations__", {}).items():
        if (rest := () if field is wanted else _path_to(wanted, field)) is not None:
            return name, *rest
    return None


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
        self._branches = [(PACK_NODE, PACK_MINUS, 0)] * FIRST_BRANCH  # the ends of ACROSS_PACK
        self._probes: list[tuple[int, int, float, float]] = []
        self._plugs = {"stray": (0, 0, 0.0, STRAY_CAPACITANCE, True, 0, 0.0)}
        self._plug_times = [0, NEVER]
        self._kinds: dict[str, type] = {}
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
        spans: Iterable[tuple[float, float | None]] = ((0.0, None),),
        *,
        branch: int = 0,
        resistance: float = np.inf,
        capacitance: float = 0.0,
    ) -> int:
        """A connection, which may bring a resistor to `branch` and a capacitor to the pack."""
        first = len(self._plug_times)
        self._plugs[name] = (first, branch, 1 / resistance, capacitance, False, 0, 0.0)
        self._plug_times += [ticks(time) for span in spans for time in span] + [NEVER, NEVER]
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
            layout, offset, self._kinds[name] = dtype_of(kind), self._used, kind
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
        circuit["memory_used"], self._initial = self._used, self._memory[: self._used].copy()
        circuit["plug_times"] = self.array(self._plug_times, np.int64)
        circuit["first_sensor"] = sum(device[0] < Stage.SENSE for device in devices)
        circuit["node_count"], circuit["tolerance"] = len(self._nodes), self.tolerance

    def roles(self) -> list[str]:
        """`jit.word_roles` for all of the memory in use."""
        return [role for kind in self._kinds.values() for role in word_roles(kind)]

    def rhythms(self) -> dict[str, float]:
        """The period, in seconds, of each device that had one in the last step."""
        names = {offset: name for name, offset in self._offsets.items()}
        rhythms = self.circuit["rhythms"][: self.circuit["rhythm_count"]]
        return {names[each["device"]]: each["period"] / TICKS_PER_SECOND for each in rhythms}

    def restarts(self) -> dict[str, Record]:
        """The `Restarts` record of each device that has one."""
        paths = {name: _path_to(Restarts, kind) for name, kind in self._kinds.items()}
        return {
            name: functools.reduce(getitem, path, self.records[name])
            for name, path in paths.items()
            if path is not None
        }

    def carry_over(self, old: "Netlist") -> None:
        """Take the state that `old` has reached, for nodes, plugs and devices of one name."""
        circuit, source = self.circuit, old.circuit
        for key in ("tick", "fraction", "temperature", "soc", "controls", "supplied", "settling"):
            circuit[key] = source[key]
        for name in self._nodes.keys() & old._nodes.keys():
            circuit["voltage"][self._nodes[name]] = source["voltage"][old._nodes[name]]
        was_at = {name: index for index, name in enumerate(old._plugs)}
        for plug, name in zip(circuit["plugs"], self._plugs, strict=False):
            for key in ("connected", "voltage") if name in was_at else ():
                plug[key] = source["plugs"][was_at[name]][key]
        # What a run has changed is state. The rest is parameters, which may be different now.
        changed = old._memory[: old._used] != old._initial
        for name, kind in self._kinds.items():
            if old._kinds.get(name) is kind:
                start, size = self._offsets[name], dtype_of(kind).itemsize // 8
                span = slice(old._offsets[name], old._offsets[name] + size)
                words = self._memory[start : start + size]
                np.copyto(words, old._memory[span], where=changed[span])

    @staticmethod
    def _check(fits: bool, what: str) -> None:
        if not fits:
            raise InputError(f"the circuit has more {what} than the solver holds. Merge some.")
