"""The VM pin: its pull resistors, and R2 between the pin and P− (rules A2 and A17).

The solver's VM is P−. Their current in R2 moves the pin away from P−, so the comparators
on the pin have one set of levels for each pull.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated

from xbtwin_rtl.comparators import Comparator
from xbtwin_rtl.ports import OUTPUT_BIT

from ..solver.circuit import SUPPLY, SWITCH, VDD_NODE, VM, Circuit
from ..solver.netlist import Netlist, Stage
from ..solver.network import resistance_behind_switch, vm_voltage
from ..solver.window import above, confine
from .comparators import bits, tied

#: Under this voltage on the pin, the current sink is a resistor.
SINK_KNEE = 0.1
_PULL_UP, _PULL_DOWN = OUTPUT_BIT["pull_up"], OUTPUT_BIT["pull_down"]


def pin_voltage(
    values: Mapping[str, float], r2: float, outputs: int, vdd: float, vm: float
) -> float:
    """The voltage on the pin, with P− at `vm` and the core's output word at `outputs`."""
    if outputs & _PULL_UP:
        return vm + (vdd - vm) * r2 / (r2 + values["r_vmd"])
    if not outputs & _PULL_DOWN:
        return vm
    if "i_vms" in values:
        drop = values["i_vms"] * r2
        return max(vm - drop, vm * SINK_KNEE / (SINK_KNEE + drop))
    return vm * values["r_vms"] / (values["r_vms"] + r2)


def on_pin(name: str, comparator: Comparator) -> bool:
    """Whether R2 moves this comparator's level."""
    return comparator.signal == "vm" or name == "vm_below_rlv"


class Sink:
    current: float
    #: The VM under which it is a resistor.
    knee: float


def build_sink(net: Netlist, current: float, r2: float) -> None:
    sink = net.device("sink", linearise_sink, stage=Stage.SWITCH)
    sink["current"], sink["knee"] = current, SINK_KNEE + current * r2


def linearise_sink(c: Circuit, sink: Sink) -> None:
    """The discharge FET is off while the sink is on, so the switch carries nothing at VM > 0."""
    if c.controls & _PULL_DOWN:
        open_vm = vm_voltage(c, c.voltage, c.sources)
        if open_vm - sink.current * resistance_behind_switch(c) > sink.knee:
            c.sources.current[SWITCH] += sink.current
            confine(c, VM, sink.knee, math.inf)
        else:
            c.network.conductance[SWITCH] += sink.current / sink.knee
            confine(c, VM, -math.inf, sink.knee)


class Test:
    signal: int
    level: float
    #: The input word's bits for a signal above the level, and for one below.
    if_above: int
    if_below: int


class PinComparators:
    count: int
    #: With no pull, with the pull-up and with the pull-down.
    tests: Annotated[list[list[Test]], 3, 8]


def build_pin_comparators(
    net: Netlist, values: Mapping[str, float], r2: float, table: Mapping[str, Comparator]
) -> None:
    up = r2 / values["r_vmd"]
    lifted = net.probe(VDD_NODE, up, vm=1)

    def levels(each: Comparator, level: float) -> Iterator[tuple[int, float]]:
        """The signal and its level under each pull, from the equations of `pin_voltage`."""
        on_vm = each.signal == "vm"
        yield VM if on_vm else SUPPLY, level
        yield lifted if on_vm else SUPPLY, level * (1 + up)
        if "i_vms" in values:
            drop = values["i_vms"] * r2
            yield (
                (VM, level + drop * min(level / SINK_KNEE, 1)) if on_vm else (SUPPLY, level - drop)
            )
        else:
            down = 1 + r2 / values["r_vms"]
            yield (VM, level * down) if on_vm else (net.probe(VDD_NODE, vm=-1 / down), level)

    record = net.device("pin", sense_pin, stage=Stage.SENSE)
    record["count"] = len(table)
    for column, (name, each) in enumerate(table.items()):
        record["tests"][:, column] = [
            (*test, *bits(name, each)) for test in levels(each, tied(each))
        ]


def sense_pin(c: Circuit, pin: PinComparators) -> None:
    pull = 1 if c.controls & _PULL_UP else 2 if c.controls & _PULL_DOWN else 0
    for index in range(pin.count):
        test = pin.tests[pull][index]
        c.comparators |= test.if_above if above(c, test.signal, test.level) else test.if_below
