"""Rules C1 to C4."""

from . import moves
from .check import check
from .steps import LIGHT_LOAD, MARGIN, Steps, charger


@check("C1")
def overcharge_delay(s: Steps) -> None:
    """VDD over v_cu turns the charge FET off after t_cu. A gap restarts the delay."""
    moves.supply_after_a_lapse(s, s.v.v_cu, MARGIN, s.v.t_cu)
    s.expect("C1", "overcharge", s.v.t_cu)


@check("C1")
def overcharge_from_charge_overcurrent(s: Steps) -> None:
    """Overcharge takes over from charge overcurrent, and outlasts the charger."""
    moves.to_charge_overcurrent(s)
    moves.to_overcharge(s)
    s.connect(LIGHT_LOAD)


@check("C2")
def release_by_voltage(s: Steps) -> None:
    """Overcharge ends under v_cl, and no sooner, even with the charger on."""
    s.only_if(not s.has.charger_holds)
    s.connect(s.gentle_charger)
    moves.to_overcharge(s)
    s.supply(s.v.v_cl + MARGIN)
    s.wait()
    s.supply(s.v.v_cl - MARGIN)
    s.expect("C2", "normal")


@check("C2")
def release_by_load(s: Steps) -> None:
    """A load ends overcharge, but only with VDD at or under v_cu."""
    moves.to_overcharge(s)
    s.supply(s.v.v_cu - MARGIN)  # restarts t_cu, or the trip itself would hold off the release
    s.wait()
    s.supply(s.v.v_cu + MARGIN)
    s.wait()
    s.connect(LIGHT_LOAD)
    s.wait(s.v.t_short / 2)
    s.supply(s.v.v_cu - MARGIN)
    s.expect("C2", "normal")


@check("C3")
def charge_overcurrent_delay(s: Steps) -> None:
    """VM under v_cha turns the charge FET off after t_choc. A gap restarts the delay."""
    s.only_if(s.has.charge_overcurrent)
    moves.connect_after_a_lapse(s, s.abnormal_charger, s.v.t_choc)
    s.expect("C3", "charge_overcurrent", s.v.t_choc)


@check("C3")
def counted_with_both_fets_on(s: Steps) -> None:
    """An abnormal charger on an overdischarged cell trips t_choc after the discharge FET is on."""
    s.only_if(s.has.charge_overcurrent)
    moves.to_overdischarge(s)
    s.connect(s.abnormal_charger)
    s.wait(1.1 * s.v.t_choc)
    s.supply(s.v.v_dl + MARGIN)
    s.expect("D7", "normal")
    s.expect("C3", "charge_overcurrent", s.v.t_choc, lag=False)


@check("C3")
def not_counted_under_v_low(s: Steps) -> None:
    """VDD under v_low restarts the delay."""
    s.only_if(s.has.charge_overcurrent and not s.has.zero_volt_barred)
    s.override["v_0cha"] = 3.0  # out of this charger's reach, so that D9 stays out of it
    s.connect(s.abnormal_charger)
    s.wait(s.v.t_choc / 2)
    s.connect(LIGHT_LOAD, charger(2.5))
    s.supply(moves.below_v_low(s))
    s.wait()
    s.connect(s.abnormal_charger)
    s.supply(s.nominal)
    s.expect("C3", "charge_overcurrent", s.v.t_choc)


@check("C4")
def release_by_unplugging(s: Steps) -> None:
    """Charge overcurrent ends when VM rises to v_cha."""
    moves.to_charge_overcurrent(s)
    s.connect(LIGHT_LOAD)
    s.expect("C4", "normal")


@check("C4", "D9")
def release_by_zero_volt_charge(s: Steps) -> None:
    """0 V charging turns the charge FET on again."""
    s.only_if(not s.has.zero_volt_barred)
    moves.to_charge_overcurrent(s)
    s.supply(moves.below_v_low(s))
    s.expect("C4", "zero_volt_charge")
