"""A design's ports inside a cocotb test, clocked as `Engine.clock` describes."""

from collections.abc import Collection
from typing import Any, NamedTuple

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import Event, First, Timer

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.ports import IDLE_BIT, INPUT_BIT, OUTPUT_BIT, STATE_MASK, STATE_SHIFT
from xbtwin_rtl.settings import Settings

from ..vocabulary import STATE_NAMES
from .binding import ESSENTIAL, PORTS, Binding

NOT_A_LEVEL = "not a logic level"
#: The most edges in one call: a fraction of a second on the slower simulator.
_LONGEST_HOLD = 20_000
_WEIGHT = {**OUTPUT_BIT, "state": 1 << STATE_SHIFT, "idle": IDLE_BIT}
_BITS = {**_WEIGHT, "state": STATE_MASK << STATE_SHIFT}


class UnknownLevel(AssertionError):
    """An output is X or Z."""


class Port(NamedTuple):
    handle: Any
    inverted: bool


def find_ports(dut: Any, binding: Binding, needed: Collection[str] = ()) -> dict[str, Port]:
    """The ports that `dut` has, by their standard names. One error lists all that do not bind.

    The comparators in `needed` must be there, unless `binding` says that the design has none,
    because a missing one may be a misspelt one.
    """
    ports, missing, faults = {}, {}, []
    for name in PORTS:
        theirs = binding.ports.get(name, name)
        if not theirs:
            continue
        bare = theirs.removeprefix("~")
        handle = dut._get(bare)
        width = 4 if name == "state" else 1
        if handle is None:
            if name in (*ESSENTIAL, *needed, *binding.ports):
                missing[name] = bare
        elif not hasattr(handle, "value_change") or len(handle) != width:
            faults.append(
                f"{dut._name}: {bare} is not a {width}-bit signal, as {name} must be. Bind {name} "
                f"to another port (--port {name}=NAME), or to nothing (--port {name}=)."
            )
        else:
            ports[name] = Port(handle, theirs != bare)
    if missing:
        taken = {port.handle._name for port in ports.values()}
        spare = [str(key) for key in dut._keys() if key not in taken and key not in PORTS]
        faults.insert(0, _describe_missing(dut._name, missing, spare))
    if faults:
        raise InputError("\n".join(faults))
    return ports


def _describe_missing(top: str, missing: dict[str, str], spare: list[str]) -> str:
    if len(missing) == 1:
        ((name, bare),) = missing.items()
        return (
            f"{top} has no port {bare}. {suggest(bare, spare or PORTS)} Bind {name} to the "
            f"design's name for it (--port {name}=NAME), or to nothing if it has none."
        )
    names = (bare if bare == name else f"{bare} (for {name})" for name, bare in missing.items())
    return (
        f"{top} has no ports {', '.join(names)}. Bind each to the design's name for it "
        "(--port STANDARD=NAME), or to nothing if it has none."
    )


class Pins:
    """Drives and reads a design once in each cycle of the reference clock.

    The design's own clock runs inside the simulator, at whatever rate the binding says. Python
    wakes only when an output changes or a hold ends. cocotb stops the clock when the test ends.
    """

    def __init__(self, dut: Any, binding: Binding) -> None:
        self._dut = dut
        self.ports = find_ports(dut, binding)
        #: The bits of the output word that this design drives. The others read as zero.
        self.mask = sum(bits for name, bits in _BITS.items() if name in self.ports)
        self._inputs = [(bit, self.ports[n]) for n, bit in INPUT_BIT.items() if n in self.ports]
        self._outputs = [(n, self.ports[n]) for n in _WEIGHT if n in self.ports]
        self._cycle = _steps(1 / REFERENCE_CLOCK)
        self._driven: int | None = None
        self._last = 0
        self._changed = Event()
        period = _steps(1 / binding.clock)
        if period < 2 or abs(period * binding.clock / _steps(1.0) - 1) > 1e-4:
            raise InputError(
                f"{dut._name}: its `timescale is too coarse for a {binding.clock:g} Hz clock. "
                'Set a precision of 1ps. With cocotb\'s runner, give timescale=("1ns", "1ps").'
            )
        # Low first: inputs change, and outputs are read, half a cycle away from a rising edge.
        clock = Clock(self.ports["clk"].handle, period, impl="gpi", period_high=period // 2)
        clock.start(start_high=False)
        for _, port in self._outputs:
            cocotb.start_soon(self._watch(port.handle))

    def load(self, settings: Settings) -> None:
        """Set the configuration inputs of `xb_core`."""
        for name, value in settings.items():
            self._dut[name].value = int(value)

    async def hold(self, inputs: int, edges: int) -> None:
        """Hold `inputs` for `edges` cycles, whatever the outputs do."""
        self._drive(inputs)
        await Timer(edges * self._cycle)

    async def clock(self, inputs: int, edges: int, until_idle: bool) -> tuple[int, int]:
        """As `Engine.clock`."""
        edges = min(edges, _LONGEST_HOLD)
        start = int(get_sim_time())
        self._drive(inputs)
        wait = self._cycle
        while True:
            await Timer(wait)
            given = (int(get_sim_time()) - start) // self._cycle
            before, self._last = self._last, self._read()
            changed = (before ^ self._last) & (IDLE_BIT - 1)
            if given == edges or changed or (until_idle and self._last & IDLE_BIT):
                return given, self._last
            if edges - given > 1:
                self._changed.clear()
                await First(Timer((edges - given - 1) * self._cycle), self._changed.wait())
            wait = self._cycle - (int(get_sim_time()) - start) % self._cycle

    async def _watch(self, handle: Any) -> None:
        while True:
            await handle.value_change
            self._changed.set()

    def _drive(self, inputs: int) -> None:
        changed = -1 if self._driven is None else inputs ^ self._driven
        self._driven = inputs
        for bit, port in self._inputs:
            if changed & bit:
                port.handle.value = int(bool(inputs & bit) != port.inverted)

    def _read(self) -> int:
        word = 0
        for name, port in self._outputs:
            bits = str(port.handle.value)
            if bits.strip("01"):
                raise UnknownLevel(
                    f"{port.handle._name} is {bits}, {NOT_A_LEVEL}. Check that reset reaches "
                    "every register, and that no input is left undriven"
                )
            level = int(bits, 2) ^ port.inverted
            if name == "state" and level not in STATE_NAMES:
                raise InputError(
                    f"{port.handle._name} reads {level}, which is none of xb_protector's state "
                    "codes. If the design has its own codes, leave it unconnected (--port state=)."
                )
            word |= level * _WEIGHT[name]
        return word


def _steps(seconds: float) -> int:
    return int(convert(seconds, "sec", to="step", round_mode="round"))
