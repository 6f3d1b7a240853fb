"""What each option changes. A test here is for the parts that have its option, or that lack it."""

from . import moves
from .check import SHOWS_SLEEP, check, check_each
from .steps import BYPASS, HELD_AWAKE, LIGHT_LOAD, MARGIN, Steps, charger


@check("T1")
def no_thermal_trip(s: Steps) -> None:
    """A part with no thermal trip stays on, however hot it is."""
    s.only_if(not s.has.thermal_trip)
    s.ambient(200.0)
    s.wait()


@check("C3")
def no_charge_overcurrent(s: Steps) -> None:
    """A part with no charge overcurrent protection lets any charger through."""
    s.only_if(not s.has.charge_overcurrent)
    s.connect(s.abnormal_charger)
    s.wait(1.1 * max(s.v.t_cu, s.v.t_dl))


@check("C3")
def level_is_v_choc(s: Steps) -> None:
    """The charge overcurrent level is v_choc, whatever v_cha is."""
    s.only_if(s.has.charge_overcurrent and s.has.separate_choc)
    limit = -s.v.v_choc / s.v.r_on
    s.override["v_cha"] = 3 * s.v.v_choc
    s.connect(charger(s.charger_voltage, 0.9 * limit))
    s.wait(1.1 * s.v.t_choc)
    s.connect(charger(s.charger_voltage, 1.1 * limit))
    s.expect("C3", "charge_overcurrent", s.v.t_choc)


@check("C3")
def not_counted_under_v_dl(s: Steps) -> None:
    """With its own level, and 0 V charging allowed, the delay waits until VDD is up to v_dl."""
    s.only_if(s.has.charge_overcurrent and s.has.separate_choc and not s.has.zero_volt_barred)
    s.supply(s.v.v_dl - MARGIN)
    s.connect(s.abnormal_charger)
    s.wait(min(s.v.t_choc, s.v.t_dl) / 2)
    s.supply(s.v.v_dl + MARGIN)
    s.expect("C3", "charge_overcurrent", s.v.t_choc)


@check_each("C2", "C4", states=("overcharge", "charge_overcurrent"))
def a_charger_holds(s: Steps, state: str) -> None:
    """Even under v_cl, {} lasts until VM is back at v_hold."""
    s.only_if(s.has.charger_holds)
    s.connect(s.gentle_charger)
    s.wait()
    moves.INTO[state](s)
    s.supply(s.nominal)
    s.wait()
    # With the FET off, VM is the cell's voltage less the charger's.
    s.connect(LIGHT_LOAD, charger(s.nominal - 1.2 * s.v.v_hold))
    s.wait()
    s.connect(LIGHT_LOAD, charger(s.nominal - 0.8 * s.v.v_hold))
    s.expect("C2" if state == "overcharge" else "C4", "normal")


_TRIPS = ("overcharge", "charge_overcurrent", "overcurrent", "short_circuit", "overdischarge")


@check_each("T4", states=(*_TRIPS, "zero_volt_charge"))
def least_off_time_after(s: Steps, state: str) -> None:
    """After {}, the FET stays off for its minimum off-time, though the fault goes at once."""
    s.only_if(s.has.least_off_time)
    s.resting = False
    for _ in range(2):  # the second time shows that the count starts again
        moves.to_latched(s, state)
        moves.release(s)


@check("T4", "D11")
def reset_is_no_trip(s: Steps) -> None:
    """The minimum off-time does not delay the end of the lock."""
    s.only_if(s.has.least_off_time)
    s.resting = False
    moves.to_locked(s)
    moves.release(s)


def _dead(s: Steps) -> float:
    """A supply at which charging is inhibited, and on which the logic still runs."""
    s.only_if(s.has.zero_volt_barred)
    s.override["v_0inh"] = level = moves.below_v_low(s)
    return level - MARGIN


@check("C5")
def bar_and_release(s: Steps) -> None:
    """In overdischarge, the charge FET is off under v_0inh, and on again over it."""
    dead = _dead(s)
    moves.to_overdischarge(s)
    s.supply(dead + 2 * MARGIN)
    s.wait()
    s.supply(dead)
    s.expect_bar(True)
    s.wait()
    s.connect(s.abnormal_charger)
    s.wait(1.1 * s.v.t_dl)
    s.supply(dead + 2 * MARGIN)
    s.expect_bar(False)
    s.wait()
    s.supply(s.v.v_dl + MARGIN)
    s.connect(s.gentle_charger)
    s.expect("D7", "normal")


@check("C5")
def bar_waits_for_overdischarge(s: Steps) -> None:
    """A dip under v_0inh leaves the charge FET on until overdischarge has tripped."""
    s.connect(*HELD_AWAKE)
    s.supply(_dead(s))
    s.expect("D4", "overdischarge", s.v.t_dl)
    s.expect_bar(True, next_edge=True)


@check("C5", "A8", subject="C5")
def dead_cell_is_not_charged(s: Steps) -> None:
    """A charger powers the logic of a cell at 0 V, and both FETs stay off."""
    _dead(s)
    s.start("T3", "unpowered")
    s.supply(0.0)
    s.wait()
    plugged = s.connect(charger(s.charger_voltage, 0.01))
    s.expect_power_up("C5", "locked", barred=True)
    s.expect("D4", "overdischarge", s.v.t_dl, since=plugged)


@check("D2", "D1", "C2")
def masked_in_overcharge(s: Steps) -> None:
    """In overcharge neither current delay runs. Both start once overcharge has ended."""
    s.only_if(s.has.short_masked)
    for state, load, delay in (
        ("short_circuit", s.short, s.v.t_short),
        ("overcurrent", s.overcurrent, s.v.t_iov),
    ):
        moves.to_overcharge(s)
        s.connect(load)
        s.wait(1.5 * s.v.t_iov)
        s.supply(s.v.v_cu - MARGIN)
        s.expect("C2", "normal")
        s.expect("D2" if load is s.short else "D1", state, delay, lag=False)
        s.rest()
        moves.release(s)


@check("D7")
def release_without_sleeping(s: Steps) -> None:
    """A pack that a weak charger keeps awake leaves overdischarge at v_dr, with no wake-up."""
    s.only_if(not s.has.sleep_needs_vm)
    moves.to_overdischarge(s)
    s.supply(s.v.v_dr - MARGIN)
    s.wait()
    s.supply(s.v.v_dr + MARGIN)
    s.expect("D7", "normal")


@check("D5", needs=SHOWS_SLEEP)
def power_down_with_vm_low(s: Steps) -> None:
    """The pack under 1.3 V is enough for power-down, with VM under 1.5 V."""
    s.only_if(not s.has.sleep_needs_vm)
    s.connect(BYPASS)
    s.supply(2.0)
    s.expect("D4", "overdischarge", s.v.t_dl)
    s.wait()
    s.connect(LIGHT_LOAD, charger(1.0))
    s.expect("D5", "power_down")
