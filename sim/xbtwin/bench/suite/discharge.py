"""Rules D1 to D12."""

from . import moves
from .check import SHOWS_SLEEP, check
from .steps import BYPASS, HELD_AWAKE, LIGHT_LOAD, MARGIN, Steps, charger


@check("D1")
def overcurrent_delay(s: Steps) -> None:
    """Overcurrent turns the discharge FET off after t_iov. A gap restarts the delay."""
    moves.connect_after_a_lapse(s, s.overcurrent, s.v.t_iov)
    s.expect("D1", "overcurrent", s.v.t_iov)


@check("D1")
def not_counted_over_v_cu(s: Steps) -> None:
    """The overcurrent delay waits until VDD is down to v_cu."""
    moves.to_overcharge(s)
    s.connect(s.overcurrent)
    s.wait(1.5 * s.v.t_iov)
    fell = s.supply(s.v.v_cu - MARGIN)
    s.expect("C2", "normal")
    moves.expect_after_overcharge(s, "D1", "overcurrent", s.v.t_iov, fell)


@check("D2")
def short_circuit_delay(s: Steps) -> None:
    """A short turns the discharge FET off after t_short. A gap restarts the delay."""
    moves.connect_after_a_lapse(s, s.short, s.v.t_short)
    s.expect("D2", "short_circuit", s.v.t_short)


@check("D2")
def late_short(s: Steps) -> None:
    """A short that comes late in an overcurrent trips at once."""
    s.connect(s.overcurrent)
    s.wait(2 * s.v.t_short)
    s.connect(s.short)
    s.expect("D2", "short_circuit")


@check("D2", needs=("state",))
def outranks_overcurrent(s: Steps) -> None:
    """A short on the overcurrent delay's last edge is reported as a short."""
    s.connect(s.overcurrent)
    s.wait_almost(s.v.t_iov)
    s.connect(s.short)
    s.expect("D2", "short_circuit")


@check("D2")
def counted_over_v_cu(s: Steps) -> None:
    """A short trips on an overcharged cell too."""
    s.only_if(not s.has.short_masked)
    moves.to_overcharge(s)
    s.connect(s.short)
    s.expect("D2", "short_circuit", s.v.t_short, charge="overcharge")


@check("D3")
def release_delay(s: Steps) -> None:
    """A load holds the trip. VM under v_rlv ends it after t_release. A gap restarts that."""
    moves.to_overcurrent(s)
    s.wait(2 * s.v.t_release)
    moves.connect_after_a_lapse(s, BYPASS, s.v.t_release)
    s.expect("D3", "normal", s.v.t_release)


@check("D3")
def release_by_charger(s: Steps) -> None:
    """A charger ends a short-circuit trip after t_release."""
    moves.to_short_circuit(s)
    s.connect(s.gentle_charger)
    s.expect("D3", "normal", s.v.t_release)


@check("D3")
def release_at_v_rlv(s: Steps) -> None:
    """It is VM under v_rlv that ends a trip, whatever the overcurrent comparator says."""
    moves.to_short_circuit(s)
    moves.hold_vm(s, 1.1 * moves.release_level(s))
    s.wait(2 * s.v.t_release)
    moves.hold_vm(s, 0.9 * moves.release_level(s))
    s.expect("D3", "normal", s.v.t_release)


@check("D4")
def overdischarge_delay(s: Steps) -> None:
    """VDD under v_dl turns the discharge FET off after t_dl. A gap restarts the delay."""
    s.connect(*HELD_AWAKE)
    moves.supply_after_a_lapse(s, s.v.v_dl, -MARGIN, s.v.t_dl)
    s.expect("D4", "overdischarge", s.v.t_dl)


@check("D4")
def runs_through_an_overcurrent_trip(s: Steps) -> None:
    """The delay keeps running through an overcurrent trip, and D3 cannot release after it."""
    fell = s.supply(s.v.v_dl - MARGIN)
    moves.to_overcurrent(s)
    s.connect(*HELD_AWAKE)
    s.expect("D4", "overdischarge", s.v.t_dl, since=fell)
    s.wait()
    s.connect(BYPASS)
    s.wait(2 * s.v.t_release)


@check("D4")
def from_short_circuit(s: Steps) -> None:
    """Overdischarge takes over from a short-circuit trip."""
    moves.to_short_circuit(s)
    moves.to_overdischarge(s)
    s.connect(BYPASS)
    s.wait(2 * s.v.t_release)


@check("D4")
def from_locked(s: Steps) -> None:
    """Overdischarge takes over from locked, and then a bridge no longer releases."""
    moves.to_locked(s)
    moves.to_overdischarge(s)
    s.connect(BYPASS)
    s.supply(s.v.v_dl + MARGIN)


@check("D5", needs=SHOWS_SLEEP)
def power_down_needs_both(s: Steps) -> None:
    """Power-down needs both VM over 1.5 V and the pack under 1.3 V."""
    s.only_if(s.has.sleep_needs_vm)
    s.override["v_dr"] = max(s.v.v_dr, 3.0)
    moves.to_overdischarge(s)
    s.supply(2.95)
    s.wait()
    s.connect(LIGHT_LOAD, charger(1.0))
    s.supply(2.4)
    s.wait()
    s.supply(2.6)
    s.expect("D5", "power_down")


@check("D6", needs=SHOWS_SLEEP)
def wake(s: Steps) -> None:
    """The pack at 1.3 V ends power-down, and the FET stays off."""
    moves.to_power_down(s)
    s.connect(LIGHT_LOAD, charger(1.3 - MARGIN))
    s.wait()
    s.connect(LIGHT_LOAD, charger(1.3 + MARGIN))
    s.expect("D6", "overdischarge")


@check("D7")
def release_by_charger_at_v_dl(s: Steps) -> None:
    """With a charger, overdischarge ends at v_dl, before v_dr."""
    moves.to_overdischarge(s)
    s.supply(s.v.v_dl + MARGIN)
    s.wait()
    s.connect(s.gentle_charger)
    s.expect("D7", "normal")


@check("D7")
def release_after_a_wake(s: Steps) -> None:
    """After a wake-up, overdischarge ends at v_dr. That wake-up does not count a second time."""
    moves.to_woken(s)
    s.supply(s.v.v_dr - MARGIN)
    s.wait()
    s.supply(s.v.v_dr + MARGIN)
    s.expect("D7", "normal")
    if s.has.sleep_needs_vm and not s.has.self_recovery:
        s.wait()
        moves.to_overdischarge(s)
        s.supply(s.v.v_dr + MARGIN)


@check("D7")
def wake_comes_first(s: Steps) -> None:
    """A charger ends power-down in two steps: it wakes the chip, and then releases it."""
    moves.to_power_down(s)
    s.supply(s.v.v_dl + MARGIN)
    s.wait()
    s.connect(s.gentle_charger)
    s.expect("D6", "overdischarge")
    s.expect_next_edge("D7", "normal")


@check("D8")
def recovery_from_power_down(s: Steps) -> None:
    """With self_recovery, and only then, power-down ends at v_dr without a charger."""
    moves.to_power_down(s)
    moves.rebound(s)


@check("D8")
def recovery_with_a_charged_load(s: Steps) -> None:
    """Likewise from overdischarge: a pack that never slept has not seen a charger."""
    moves.to_overdischarge(s)
    moves.rebound(s)


@check("D9")
def outranks_the_delays(s: Steps) -> None:
    """A charger on an empty cell gets the charge FET alone, and neither C3 nor D4 ends that."""
    moves.to_zero_volt_charge(s)
    s.wait(1.1 * max(getattr(s.v, "t_choc", 0.0), s.v.t_dl))


@check("D9")
def from_power_down(s: Steps) -> None:
    """0 V charging starts from power-down, and then lasts past v_dl."""
    moves.to_power_down(s)
    moves.to_zero_volt_charge(s)
    s.supply(s.v.v_dl + MARGIN)


@check("D9")
def from_short_circuit_at_once(s: Steps) -> None:
    """0 V charging starts from a short-circuit trip, and D3 does not end it."""
    moves.to_short_circuit(s)
    moves.to_zero_volt_charge(s)
    s.wait(2 * s.v.t_release)


@check("D10")
def release_at_v_dr(s: Steps) -> None:
    """0 V charging ends at v_dr, not at v_dl."""
    moves.to_zero_volt_charge(s)
    s.supply(s.v.v_dr - MARGIN)
    s.wait()
    s.supply(s.v.v_dr + MARGIN)
    s.expect("D10", "normal")


@check("D10")
def fall_back(s: Steps) -> None:
    """If the charger leaves first, the state is overdischarge, which a charger ends at v_dl."""
    moves.to_fallen_back(s)
    s.connect(s.gentle_charger)
    s.expect("D10", "normal")  # without a state port, only this shows the fall-back


@check("D11")
def unlock_by_bridge(s: Steps) -> None:
    """After reset the discharge FET stays off until VM is bridged to GND."""
    moves.to_locked(s)
    s.wait(1.5 * s.v.t_iov)
    s.connect(BYPASS)
    s.expect("D11", "normal")


@check("D11")
def unlock_by_charger(s: Steps) -> None:
    """A charger unlocks too."""
    moves.to_locked(s)
    s.connect(s.gentle_charger)
    s.expect("D11", "normal")


@check("D11")
def unlock_at_the_overcurrent_level(s: Steps) -> None:
    """It is the overcurrent comparator that keeps the lock, whatever v_rlv is."""
    level = s.v.v_iov
    moves.to_locked(s)
    moves.hold_vm(s, 1.2 * level)
    s.wait()
    moves.hold_vm(s, 0.8 * level)
    s.expect("D11", "normal")


@check("D12")
def holds_overdischarge(s: Steps) -> None:
    """Under v_dl nothing ends overdischarge: not a lower v_dr, a wake-up or a charger."""
    s.override["v_dr"] = s.v.v_dl - 0.1
    moves.to_power_down(s)
    s.connect(s.gentle_charger)
    s.expect("D6", "overdischarge")
    _rise_past_v_dl(s)


@check("D12")
def holds_zero_volt_charge(s: Steps) -> None:
    """Under v_dl a lower v_dr does not end 0 V charging."""
    s.override["v_dr"] = s.v.v_dl - 0.1
    moves.to_zero_volt_charge(s)
    s.supply(s.v.v_dl - MARGIN)
    _rise_past_v_dl(s)


@check("D12")
def holds_locked(s: Steps) -> None:
    """Under v_dl a bridge does not unlock."""
    moves.to_locked(s)
    s.supply(s.v.v_dl - MARGIN)
    s.connect(BYPASS)
    _rise_past_v_dl(s)


def _rise_past_v_dl(s: Steps) -> None:
    s.wait()
    s.supply(s.v.v_dl + MARGIN)
    s.expect("D12", "normal")
