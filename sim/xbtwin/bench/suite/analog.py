"""Rules A1 to A13, with the design in the loop. Times and levels are worked out by algebra."""

import math

from . import moves
from .check import SHOWS_SLEEP, check
from .steps import BYPASS, CYCLE, LIGHT_LOAD, MARGIN, Steps, charger, load

#: Rule A3.
_STRAY, _LEAKAGE = 1e-9, 10e6
#: Rule A13, with r_on_rise = 3: the switch's resistance at some VDDs, as a multiple of r_on.
_RISE = {1.5: 3.0, 2.2: 1.5, 2.55: 1.2}


@check("A1", subject="D7")
def switch_and_diode(s: Steps) -> None:
    """The switch is r_on, and with the discharge FET off a charger passes through its diode."""
    current = s.v.i_iov1 / 2
    s.connect(load(current))
    s.read("A1", "vm", current * s.v.r_on)
    moves.to_overdischarge(s)
    s.connect(charger(s.charger_voltage, current))
    s.read("A1", "vm", -s.v.v_diode - current * s.v.r_on)


@check("A2", "D3", needs=("pull_down",))
def pull_down_releases(s: Steps) -> None:
    """After either current trip, r_vms or i_vms pulls VM down once the load has gone."""
    level = moves.release_level(s)
    if hasattr(s.v, "i_vms"):
        falling = _STRAY * (s.nominal - level) / s.v.i_vms
    else:
        falling = s.v.r_vms * _STRAY * math.log(s.nominal / level)
    for trip in (moves.to_overcurrent, moves.to_short_circuit):
        trip(s)
        s.connect()
        s.expect("D3", "normal", falling + s.v.t_release, slack=CYCLE)
        s.wait()


@check("A2", needs=("pull_up",))
def pull_up_lifts_vm(s: Steps) -> None:
    """When locked, overdischarged or powered down, r_vmd pulls VM up to VDD."""
    settling = 8 * s.v.r_vmd * _STRAY
    moves.to_locked(s)
    s.connect()
    s.wait(settling)
    s.read("A2", "vm", s.nominal)
    moves.to_overdischarge(s)
    vdd = s.v.v_dl - MARGIN
    s.connect(BYPASS)
    s.wait()
    s.connect()
    asleep = min(1.25, vdd - 1.5) if s.has.sleep_needs_vm else 1.25
    s.expect("D5", "power_down", s.v.r_vmd * _STRAY * math.log(vdd / asleep), slack=CYCLE)
    s.wait(settling)
    s.read("A2", "vm", vdd)


@check("A3", "C4", subject="C4")
def leakage_returns_vm(s: Steps) -> None:
    """With nothing connected, leakage brings VM back up after a charger leaves."""
    moves.to_charge_overcurrent(s)
    s.connect()
    name = "v_hold" if s.has.charger_holds else "v_choc" if s.has.separate_choc else "v_cha"
    rising = _LEAKAGE * _STRAY * math.log((s.nominal - s.charger_voltage) / getattr(s.v, name))
    s.expect("C4", "normal", rising, slack=CYCLE + rising / 1000)


@check("A4", needs=("power_down",), subject="D5")
def supply_current(s: Steps) -> None:
    """The chip draws i_ope, or i_pdn in power-down."""
    s.read("A4", "cell_current", s.v.i_ope)
    moves.to_power_down(s)
    s.read("A4", "cell_current", s.v.i_pdn)


@check("A5", subject="D2")
def diode_is_no_short(s: Steps) -> None:
    """The diode's drop under a light load on an overcharged cell is not a short."""
    moves.to_overcharge(s)
    s.connect(LIGHT_LOAD)
    s.wait(2 * s.v.t_short)
    s.connect()


@check("A5", "A13", "D2", subject="D2")
def short_is_a_voltage(s: Steps) -> None:
    """At low VDD, less current makes i_short × r_on across the switch, and that is a short."""
    s.only_if(not s.part.external)
    s.override["i_short_low"] = s.v.i_short  # or the current limit of A6 could come first
    s.override["r_on_rise"] = _RISE[1.5]
    limit = s.v.i_short / _RISE[2.55]
    s.supply(2.55)
    s.connect(load(0.95 * limit))
    s.wait(2 * s.v.t_short)
    s.connect(load(1.05 * limit))
    s.expect("D2", "short_circuit")


@check("A6", "D2", subject="D2")
def short_limit_follows_vdd(s: Steps) -> None:
    """Midway from 1.5 V to 3.6 V, the short limit is midway from i_short_low to i_short."""
    s.only_if(not s.part.external)
    limit = (s.v.i_short + getattr(s.v, "i_short_low", s.v.i_short)) / 2
    s.supply(2.55)
    s.connect(load(0.95 * limit))
    s.wait(2 * s.v.t_short)
    s.connect(load(1.05 * limit))
    s.expect("D2", "short_circuit")


@check("A7", "T1", subject="T1")
def self_heating(s: Steps) -> None:
    """A loss that would settle at twice the rise to temp_trip gets there in tau_thermal × ln 2."""
    s.only_if(s.has.thermal_trip)
    current, tau = s.v.i_iov1 / 2, 0.01
    rise = 2 * (s.v.temp_trip - 25)
    s.override |= {"theta_ja": rise / (current**2 * s.v.r_on), "tau_thermal": tau}
    s.connect(load(current))
    s.expect_heat(True, tau * math.log(2), slack=CYCLE + tau / 1000)


@check("A9", "A8", "D9", subject="D9")
def dead_cell(s: Steps) -> None:
    """A charger powers the logic of a cell at 0 V, and the clamp holds VDD − VM at v_0cha."""
    s.only_if(not s.has.zero_volt_barred)
    s.start("T3", "unpowered")
    s.supply(0.0)
    s.wait()
    s.connect(charger(s.charger_voltage, 0.01))
    s.expect_power_up("D9", "zero_volt_charge")
    s.read("A9", "vm", -s.v.v_0cha)


@check("D9", "A9")
def needs_v_0cha(s: Steps) -> None:
    """A charger under v_0cha does not start 0 V charging."""
    s.only_if(not s.has.zero_volt_barred)
    s.override["v_0cha"] = moves.below_v_low(s) + 1
    s.connect(LIGHT_LOAD, charger(s.override["v_0cha"] - 0.1))
    s.supply(moves.below_v_low(s))
    s.wait()
    moves.to_zero_volt_charge(s)


@check("A10", "T3", subject="T3")
def reversed_cell(s: Steps) -> None:
    """A reversed cell leaves both FETs off, whatever the charger does."""
    s.only_if(not s.part.external)
    s.start("T3", "unpowered")
    s.cell["reversed"] = True
    s.wait()
    s.connect(s.gentle_charger)


@check("A10", "D1", subject="D1")
def reversed_charger(s: Steps) -> None:
    """A reversed charger is an overcurrent."""
    s.connect(charger(s.v.v_cu, 1.25 * s.v.i_iov1, reversed=True))
    s.expect("D1", "overcurrent", s.v.t_iov)


@check("A11", "A8", subject="D11")
def power_up_hysteresis(s: Steps) -> None:
    """The logic starts 50 mV over v_min, and then runs down to v_min."""
    s.start("T3", "unpowered")
    s.connect(LIGHT_LOAD)
    s.supply(s.v.v_min + 0.04)
    s.wait()
    s.supply(s.v.v_min + 0.06)
    s.expect_power_up("D11", "locked")
    s.wait()
    s.supply(s.v.v_min + 0.01)


@check("A12", needs=SHOWS_SLEEP, subject="D6")
def filter_lag_is_no_wake(s: Steps) -> None:
    """When the cell drops, VDD lags behind R1 and C1. That does not wake the chip."""
    s.protector |= {"r1": 100.0, "c1": 1e-6}
    moves.to_power_down(s)
    s.supply(s.v.v_dr - MARGIN)
    s.wait()
    s.supply(s.v.v_dr - 1.5)


@check("A13", subject="D1")
def switch_weakens_at_low_vdd(s: Steps) -> None:
    """For a load the switch rises to r_on_rise × r_on at 1.5 V. For a charger it stays r_on."""
    s.only_if(not s.part.external)
    s.override["r_on_rise"] = _RISE[1.5]
    current = s.v.i_iov1 / 4
    s.connect(load(current))
    for vdd in (1.5, 2.2):
        s.supply(vdd)
        s.read("A13", "vm", current * s.v.r_on * _RISE[vdd])
    s.connect(s.gentle_charger)
    s.read("A13", "vm", -s.gentle_charger[1]["current"] * s.v.r_on)
