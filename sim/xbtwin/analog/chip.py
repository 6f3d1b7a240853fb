"""The protector's analog side: the switch, the pulls, its supply and its comparators."""

import math

from xbtwin_rtl.parameters import HYSTERESIS, POWER_DOWN_LEVEL, SHORT_SPAN, WAKE_LEVEL
from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_BIT

from .connections import disturb
from .drive import discharge_share, discharging, fully_driven
from .jit import compiled
from .loads import FADE_VOLTAGE
from .network import vm_voltage
from .records import GATE, PACK, SHORT, TEMPERATURE, VDD, VM, Circuit
from .window import above, confine

#: Rule A3.
_LEAKAGE = 1 / 10e6
#: The clamp of rule A9 follows VDD in steps of this many volts.
_CLAMP_STEP = 0.25e-3
#: Decides a signal that sits exactly on a threshold as the rule's ≥ or > says, despite rounding.
_TIE = 1e-9

_CHARGE_EN, _DISCHARGE_EN = OUTPUT_BIT["charge_en"], OUTPUT_BIT["discharge_en"]
_PULL_UP, _PULL_DOWN = OUTPUT_BIT["pull_up"], OUTPUT_BIT["pull_down"]
_POWER_DOWN = OUTPUT_BIT["power_down"]

_VDD_ABOVE_CU, _VDD_BELOW_CL = INPUT_BIT["vdd_above_cu"], INPUT_BIT["vdd_below_cl"]
_VDD_BELOW_DL, _VDD_ABOVE_DR = INPUT_BIT["vdd_below_dl"], INPUT_BIT["vdd_above_dr"]
_VDD_LOW, _VM_ABOVE_IOV = INPUT_BIT["vdd_low"], INPUT_BIT["vm_above_iov"]
_VM_BELOW_RLV, _VM_BELOW_CHA = INPUT_BIT["vm_below_rlv"], INPUT_BIT["vm_below_cha"]
_VM_ABOVE_PD, _CURRENT_ABOVE_SHORT = INPUT_BIT["vm_above_pd"], INPUT_BIT["current_above_short"]
_PACK_AWAKE, _PACK_ABOVE_0CHA = INPUT_BIT["pack_awake"], INPUT_BIT["pack_above_0cha"]
_TEMP_ABOVE_TRIP = INPUT_BIT["temp_above_trip"]
_TEMP_BELOW_RELEASE = INPUT_BIT["temp_below_release"]


@compiled
def _at_least(c: Circuit, signal: int, level: float) -> bool:
    return above(c, signal, level - _TIE)


@compiled
def _over(c: Circuit, signal: int, level: float) -> bool:
    return above(c, signal, level + _TIE)


@compiled
def _under(c: Circuit, signal: int, level: float) -> bool:
    return not _at_least(c, signal, level)


@compiled
def linearise_chip(c: Circuit) -> None:
    """Rules A1 to A4 and A13: what the chip conducts under `c.controls`."""
    chip, network, controls = c.chip, c.network, c.controls
    supply_current = chip.i_pdn if controls & _POWER_DOWN else chip.i_ope
    if above(c, VDD, FADE_VOLTAGE):
        c.sources.chip, network.across_chip = supply_current, 0.0
    else:  # or it would drive a flat cell negative
        c.sources.chip, network.across_chip = 0.0, supply_current / FADE_VOLTAGE
    network.vm_to_vdd = 1 / chip.r_vmd if controls & _PULL_UP else 0.0
    network.vm_to_ground = c.bypass_conductance + (1 / chip.r_vms if controls & _PULL_DOWN else 0.0)
    c.sources.switch = 0.0

    share, drop = _switch_piece(c, controls & _CHARGE_EN != 0, controls & _DISCHARGE_EN != 0)
    c.switch_conductance, c.switch_drop = share / chip.r_on, drop
    c.switch_resistance = chip.r_on / share if share > 0 else chip.r_on
    per_volt = 1 / (SHORT_SPAN[1] - SHORT_SPAN[0])
    network.short_slope = (chip.i_short - chip.i_short_low) * c.switch_resistance * per_volt
    network.vm_to_ground += c.switch_conductance
    c.sources.switch = c.switch_conductance * drop


@compiled
def _switch_piece(c: Circuit, charge_on: bool, discharge_on: bool) -> tuple[float, float]:
    """The switch's conductance as a share of 1/`r_on`, and the VM at which its current is zero.

    The VM with the switch left out decides, since at each boundary the switch carries nothing.
    """
    chip = c.chip
    clamped = charge_on and _under(c, VDD, chip.v_low)
    if charge_on and discharge_on and not clamped and fully_driven(c):
        return 1.0, 0.0

    open_vm = vm_voltage(c, c.voltage, c.sources)
    if charge_on and discharge_on and not clamped:
        return discharge_share(c, open_vm, 0.0) if discharging(c, open_vm) else 1.0, 0.0
    if open_vm >= 0:
        drop = 0.0 if charge_on else chip.v_diode
        if discharge_on and open_vm >= drop:
            confine(c, VM, drop, math.inf)
            return 1.0 if fully_driven(c) else discharge_share(c, open_vm, drop), drop
        confine(c, VM, 0.0, drop if discharge_on else math.inf)
        return 0.0, 0.0

    c.network.vm_to_ground += _LEAKAGE
    open_vm = vm_voltage(c, c.voltage, c.sources)
    drop = 0.0 if discharge_on else chip.v_diode
    if clamped and open_vm <= -drop:
        drop = _clamp_drop(c, drop)
    if not charge_on or open_vm > -drop:
        confine(c, VM, -drop if charge_on else -math.inf, 0.0)
        return 0.0, 0.0
    confine(c, VM, -math.inf, -drop)
    return 1.0, -drop


@compiled
def _clamp_drop(c: Circuit, drop: float) -> float:
    """Rule A9: the charge FET adds to `drop` whatever keeps VDD − VM at `v_0cha`."""
    knee, step = c.chip.v_0cha - drop, _CLAMP_STEP * c.tolerance
    if not above(c, VDD, knee):
        steps = math.floor((knee - c.start.signals[VDD]) / step) + 1
        confine(c, VDD, knee - steps * step, knee - (steps - 1) * step)
        drop += steps * step
    # Each step is a jump. Noting every one of a quick succession would hide the whole charge.
    if drop != -c.switch_drop and c.settling == 0:
        disturb(c)
    return drop


@compiled
def logic_supplied(c: Circuit) -> bool:
    """Rules A8, A10 and A11: whether the logic has a supply."""
    level = c.chip.v_min if c.chip.supplied else c.chip.v_min + HYSTERESIS
    return c.cell.polarity > 0 and (_at_least(c, VDD, level) or _at_least(c, GATE, level))


@compiled
def _shorted(c: Circuit) -> bool:
    """Rule A5: whether the voltage across the channels, or the current, is that of a short."""
    chip = c.chip
    if c.switch_conductance == 0 or c.switch_drop < 0:
        return False
    if chip.r_on_rise > 1 and _at_least(c, VM, c.switch_drop + chip.i_short * chip.r_on):
        return True
    return _over_short_current(c)


@compiled
def _over_short_current(c: Circuit) -> bool:
    """Rule A6: whether the switch's current is at the short-circuit limit for this VDD."""
    chip = c.chip
    if chip.i_short_low == chip.i_short or above(c, VDD, SHORT_SPAN[1]):
        return _at_least(c, VM, c.switch_drop + chip.i_short * c.switch_resistance)
    level = c.switch_drop + chip.i_short_low * c.switch_resistance
    if above(c, VDD, SHORT_SPAN[0]):
        return _at_least(c, SHORT, level - c.network.short_slope * SHORT_SPAN[0])
    return _at_least(c, VM, level)


@compiled
def read_comparators(c: Circuit) -> int:
    """The comparators, as the core's input word."""
    chip = c.chip
    if chip.awake != (c.start.signals[PACK] > _wake_level(c) - _TIE):
        chip.awake = not chip.awake
    return (
        _VDD_ABOVE_CU * _over(c, VDD, chip.v_cu)
        | _VDD_BELOW_CL * _under(c, VDD, chip.v_cl)
        | _VDD_BELOW_DL * _under(c, VDD, chip.v_dl)
        | _VDD_ABOVE_DR * _at_least(c, VDD, chip.v_dr)
        | _VDD_LOW * _under(c, VDD, chip.v_low)
        | _VM_ABOVE_IOV * _at_least(c, VM, chip.i_iov1 * chip.r_on)
        | _VM_BELOW_RLV * _under(c, VM, chip.v_rlv)
        | _VM_BELOW_CHA * _under(c, VM, chip.v_cha)
        | _VM_ABOVE_PD * _over(c, VM, POWER_DOWN_LEVEL)
        | _CURRENT_ABOVE_SHORT * _shorted(c)
        | _PACK_AWAKE * _at_least(c, PACK, _wake_level(c))
        | _PACK_ABOVE_0CHA * _at_least(c, GATE, chip.v_0cha)
        | _TEMP_ABOVE_TRIP * _at_least(c, TEMPERATURE, chip.temp_trip)
        | _TEMP_BELOW_RELEASE * (not _over(c, TEMPERATURE, chip.temp_release))
    )


@compiled
def _wake_level(c: Circuit) -> float:
    """Rules A11 and A12."""
    return WAKE_LEVEL - HYSTERESIS if c.chip.awake else WAKE_LEVEL
