"""The switch inside the chip: its two FETs, their diodes and the short-circuit comparator."""

import math
from collections.abc import Mapping

from xbtwin_rtl.parameters import SHORT_SPAN
from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_BIT

from ..solver.circuit import FIRST_PROBE, SWITCH, VDD, VDD_NODE, VM, Circuit
from ..solver.connections import disturb
from ..solver.jit import Memo, compiled
from ..solver.netlist import Netlist, Stage
from ..solver.network import vm_voltage
from ..solver.window import above, approximate, confine
from .bypass import BRIDGE_RESISTANCE
from .comparators import at_least
from .drive import Drive, discharge_share, discharging, fully_driven

#: Through a FET that is off, while VM is negative (rule A3).
LEAKAGE = 1 / 10e6
#: The clamp of rule A9 follows VDD in steps of this many volts.
_CLAMP_STEP = 0.25e-3
_CHARGE_EN, _DISCHARGE_EN = OUTPUT_BIT["charge_en"], OUTPUT_BIT["discharge_en"]
_SHORT = INPUT_BIT["current_above_short"]


class Switch:
    v_low: float
    v_0cha: float
    v_diode: float
    v_short: float
    i_short: float
    i_short_low: float
    drive: Drive
    #: The signal VM − slope × VDD, for a short-circuit limit that slopes with VDD.
    sloped: int
    #: `r_on` or more, and the most that the excess has added to VM (rule A13).
    resistance: Memo
    most_added_drop: Memo


def build_switch(net: Netlist, values: Mapping[str, float]) -> None:
    switch = net.device("switch", linearise, stage=Stage.SWITCH)
    net.device("switch", sense_short, stage=Stage.SENSE)
    for key in ("v_low", "v_0cha", "v_diode", "v_short", "i_short"):
        switch[key] = values[key]
    for key in ("r_on", "r_on_rise", "v_iov"):
        switch["drive"][key] = values[key]
    switch["i_short_low"] = values.get("i_short_low", values["i_short"])
    if switch["i_short_low"] != switch["i_short"]:
        switch["sloped"] = net.probe(VDD_NODE, vm=1)
    heat = net.circuit["heat"]
    heat["theta"], heat["tau"] = values["theta_ja"], values["tau_thermal"]
    net.circuit["settling_resistance"] = max(values["r_on"], BRIDGE_RESISTANCE)


def linearise(c: Circuit, switch: Switch) -> None:
    """Rules A1, A3 and A13: what the switch conducts under `c.controls`."""
    _note_added_drop(c, switch, c.right.signals[VM])  # as the step before ended
    r_on, controls = switch.drive.r_on, c.controls
    share, drop = _piece(c, switch, controls & _CHARGE_EN != 0, controls & _DISCHARGE_EN != 0)
    c.heat.conductance, c.heat.drop = share / r_on, drop
    c.network.conductance[SWITCH] += c.heat.conductance
    c.sources.current[SWITCH] -= c.heat.conductance * drop
    switch.resistance = r_on / share if share > 0 else r_on
    if switch.sloped:
        slope = (switch.i_short - switch.i_short_low) / (SHORT_SPAN[1] - SHORT_SPAN[0])
        c.network.gain[switch.sloped - FIRST_PROBE] = -slope * switch.resistance


@compiled
def _note_added_drop(c: Circuit, switch: Switch, vm: float) -> None:
    if switch.resistance > switch.drive.r_on:
        added = (vm - c.heat.drop) * (1 - switch.drive.r_on / switch.resistance)
        switch.most_added_drop = max(switch.most_added_drop, added)


@compiled
def _piece(c: Circuit, switch: Switch, charge_on: bool, discharge_on: bool) -> tuple[float, float]:
    """The switch's conductance as a share of 1/`r_on`, and the VM at which its current is zero.

    The VM with the switch left out decides, since at each boundary the switch carries nothing.
    """
    drive = switch.drive
    clamped = charge_on and not at_least(c, VDD, switch.v_low)
    if charge_on and discharge_on and not clamped and fully_driven(c, drive):
        return 1.0, 0.0

    open_vm = vm_voltage(c, c.voltage, c.sources)
    if charge_on and discharge_on and not clamped:
        weakened = discharging(c, drive, open_vm)
        return discharge_share(c, drive, open_vm, 0.0) if weakened else 1.0, 0.0
    if open_vm >= 0:
        drop = 0.0 if charge_on else switch.v_diode
        if discharge_on and open_vm >= drop:
            confine(c, VM, drop, math.inf)
            return 1.0 if fully_driven(c, drive) else discharge_share(c, drive, open_vm, drop), drop
        confine(c, VM, 0.0, drop if discharge_on else math.inf)
        return 0.0, 0.0

    c.network.conductance[SWITCH] += LEAKAGE
    open_vm = vm_voltage(c, c.voltage, c.sources)
    drop = 0.0 if discharge_on else switch.v_diode
    if clamped and open_vm <= -drop:
        drop = clamp_drop(c, switch.v_0cha, drop)
    if not charge_on or open_vm > -drop:
        confine(c, VM, -drop if charge_on else -math.inf, 0.0)
        return 0.0, 0.0
    confine(c, VM, -math.inf, -drop)
    return 1.0, -drop


@compiled
def clamp_drop(c: Circuit, v_0cha: float, drop: float) -> float:
    """Rule A9: the charge FET adds to `drop` whatever keeps VDD − VM at `v_0cha`."""
    knee, step = v_0cha - drop, _CLAMP_STEP * c.tolerance
    if not above(c, VDD, knee):
        steps = math.floor((knee - c.start.signals[VDD]) / step) + 1
        approximate(c, VDD, knee - steps * step, knee - (steps - 1) * step)
        drop += steps * step
    # Each step is sudden. Noting every one of a quick succession would hide the whole charge.
    if drop != -c.heat.drop and c.settling == 0:
        disturb(c)
    return drop


def sense_short(c: Circuit, switch: Switch) -> None:
    """Rule A5: a short is a high voltage across the channels, or a high current."""
    drop = c.heat.drop
    if c.heat.conductance > 0 and drop >= 0:
        _note_added_drop(c, switch, c.start.signals[VM])
        by_voltage = switch.drive.r_on_rise > 1 and at_least(c, VM, drop + switch.v_short)
        if by_voltage or _over_short_current(c, switch, drop):
            c.comparators |= _SHORT


@compiled
def _over_short_current(c: Circuit, switch: Switch, drop: float) -> bool:
    """Rule A6: whether the switch's current is at the short-circuit limit for this VDD."""
    if not switch.sloped or above(c, VDD, SHORT_SPAN[1]):
        return at_least(c, VM, drop + switch.i_short * switch.resistance)
    level = drop + switch.i_short_low * switch.resistance
    if above(c, VDD, SHORT_SPAN[0]):
        gain = c.network.gain[switch.sloped - FIRST_PROBE]
        return at_least(c, switch.sloped, level + gain * SHORT_SPAN[0])
    return at_least(c, VM, level)
