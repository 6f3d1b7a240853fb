"""Each side works whatever the other has done, and at whatever VDD its rules allow."""

from . import moves
from .check import check, check_each
from .steps import BYPASS, HELD_AWAKE, MARGIN, Steps


@check_each("C1", "C2", states=("overcurrent", "short_circuit", "locked"))
def behind(s: Steps, state: str) -> None:
    """Overcharge trips, and the load releases it, while the discharge side is in {}."""
    moves.INTO[state](s)
    s.supply(s.v.v_cu + MARGIN)
    s.expect("C1", state, s.v.t_cu, charge="overcharge")
    s.wait()
    s.supply(s.v.v_cu - MARGIN)
    s.expect("C2", state)
    s.wait()
    moves.release(s)


@check("C1", "D8")
def from_a_flat_cell(s: Steps) -> None:
    """A leap from power-down to over v_cu starts t_cu, whether or not the pack recovers."""
    moves.to_power_down(s)
    rose = s.supply(s.v.v_cu + MARGIN)
    if s.has.self_recovery:
        s.expect("D8", "normal")
    state = "overcharge" if s.has.self_recovery else "power_down"
    s.expect("C1", state, s.v.t_cu, since=rose, charge="overcharge")


@check("C1", "D3")
def runs_through_a_short(s: Steps) -> None:
    """A short does not restart t_cu. Its trip ends on an overcharged cell, which stays latched."""
    rose = s.supply(s.v.v_cu + MARGIN)
    s.wait(s.v.t_cu / 2)
    moves.to_short_circuit(s)
    s.expect("C1", "short_circuit", s.v.t_cu, since=rose, charge="overcharge")
    s.wait()
    s.connect(BYPASS)
    s.supply(s.v.v_cu - MARGIN)
    s.expect("D3", "overcharge", s.v.t_release)


@check("D11", "C1")
def unlock_in_overcharge(s: Steps) -> None:
    """A bridge unlocks an overcharged cell, and leaves the charge FET off."""
    moves.to_locked(s)
    s.supply(s.v.v_cu + MARGIN)
    s.expect("C1", "locked", s.v.t_cu, charge="overcharge")
    s.wait()
    s.connect(BYPASS)
    s.expect("D11", "overcharge")


@check("D4", "D7", "C4")
def in_charge_overcurrent(s: Steps) -> None:
    """Overdischarge trips and ends with the charge FET off, and C4 still works meanwhile."""
    moves.to_charge_overcurrent(s)
    for ending in ("D7", "C4"):
        s.supply(s.v.v_dl - MARGIN)
        s.expect("D4", "overdischarge", s.v.t_dl, charge="charge_overcurrent")
        s.wait()
        if ending == "D7":
            s.supply(s.v.v_dl + MARGIN)
            s.expect("D7", "charge_overcurrent")
            s.wait()
    s.connect(*HELD_AWAKE)
    s.expect("C4", "overdischarge")


@check("C3", "D4")
def trips_during_t_dl(s: Steps) -> None:
    """Charge overcurrent trips under v_dl too, and does not restart t_dl."""
    s.only_if(s.has.charge_overcurrent and (s.has.zero_volt_barred or not s.has.separate_choc))
    plugged = s.connect(s.abnormal_charger)
    s.wait(s.v.t_choc - min(s.v.t_choc, s.v.t_dl) / 2)
    fell = s.supply(s.v.v_dl - MARGIN)
    s.expect("C3", "charge_overcurrent", s.v.t_choc, since=plugged)
    s.expect("D4", "overdischarge", s.v.t_dl, since=fell, charge="charge_overcurrent")


@check("C3")
def counted_over_v_cu(s: Steps) -> None:
    """Charge overcurrent trips over v_cu too, and does not restart t_cu."""
    s.only_if(s.has.charge_overcurrent)
    plugged = s.connect(s.abnormal_charger)
    s.wait(s.v.t_choc - min(s.v.t_choc, s.v.t_cu) / 2)
    rose = s.supply(s.v.v_cu + MARGIN)
    s.expect("C3", "charge_overcurrent", s.v.t_choc, since=plugged)
    s.expect("C1", "overcharge", s.v.t_cu, since=rose)


@check("D2", "C4")
def after_charge_overcurrent(s: Steps) -> None:
    """A short that ends a charge overcurrent is timed from its first edge."""
    moves.to_charge_overcurrent(s)
    shorted = s.connect(s.short)
    s.expect("C4", "normal")
    s.expect("D2", "short_circuit", s.v.t_short, since=shorted)


@check_each("D9", states=("overcharge", "overcurrent", "overdischarge", "locked"))
def starts_from(s: Steps, state: str) -> None:
    """0 V charging starts from {}, and lasts past v_dl."""
    s.only_if(state != "overcharge" or not s.has.charger_holds)
    moves.INTO[state](s)
    moves.to_latched(s, "zero_volt_charge")


def _levels(s: Steps) -> list[float]:
    """A VDD in each band that the comparators tell apart, from under v_low to under v_cu."""
    moves.let_a_flat_cell_feed_a_short(s)
    return [moves.below_v_low(s), s.v.v_dl - MARGIN, s.v.v_dl + MARGIN, s.v.v_cu - MARGIN]


@check("D1")
def at_any_vdd_up_to_v_cu(s: Steps) -> None:
    """An overcurrent trips on an empty cell, on a full one, and in between."""
    for level in _levels(s):
        s.supply(level)
        moves.to_overcurrent(s)
        s.supply(s.nominal)
        moves.release(s)


@check("D2")
def at_any_vdd(s: Steps) -> None:
    """A short trips however far it drags VDD down, and however high VDD is."""
    for level in (*_levels(s), s.v.v_cu + MARGIN):
        s.supply(level)
        moves.to_short_circuit(s)
        s.supply(s.nominal)
        moves.release(s)


@check("D3")
def release_at_any_vdd(s: Steps) -> None:
    """A trip ends at any VDD: rule D12 does not hold it."""
    for level in (*_levels(s), s.v.v_cu + MARGIN):
        moves.to_short_circuit(s)
        bridged = s.connect(BYPASS)
        s.wait(max(s.v.t_release - min(s.v.t_dl, s.v.t_cu) / 2, 0.0))
        s.supply(level)
        s.expect("D3", "normal", s.v.t_release, since=bridged)
        s.wait(s.v.t_short)
        s.supply(s.nominal)
        s.wait()


@check("D2", "C2")
def dead_short(s: Steps) -> None:
    """A short that collapses the pack is still a short, and still a load that ends overcharge."""
    moves.to_latched(s, "overcharge")
    shorted = s.connect(("load", {"resistance": s.v.r_on / 10}))
    s.expect("C2", "normal")
    moves.expect_after_overcharge(s, "D2", "short_circuit", s.v.t_short, shorted)


@check("D4")
def on_a_flat_cell(s: Steps) -> None:
    """Under v_low, with no charger, overdischarge trips as usual and a bridge does not end it."""
    s.connect(BYPASS)
    s.supply(moves.below_v_low(s))
    s.expect("D4", "overdischarge", s.v.t_dl)
