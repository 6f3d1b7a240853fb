"""The shortest ways into the states from which tests go on, and out of them."""

from collections.abc import Callable

from .steps import BYPASS, CYCLE, HELD_AWAKE, LIGHT_LOAD, MARGIN, Attachment, Steps, charger


def below_v_low(s: Steps) -> float:
    """A supply that needs 0 V charging, but still runs the logic."""
    return float(s.v.v_low - 0.2)


def let_a_flat_cell_feed_a_short(s: Steps) -> None:
    if s.part.external:
        s.override["v_short"] = min(s.v.v_short, 0.75)
    else:
        s.override["r_on"] = min(s.v.r_on, 0.3 / s.v.i_short)


def to_overcharge(s: Steps) -> None:
    s.supply(s.v.v_cu + MARGIN)
    s.expect("C1", "overcharge", s.v.t_cu)
    s.rest()


def to_charge_overcurrent(s: Steps) -> None:
    s.only_if(s.has.charge_overcurrent)
    s.connect(s.abnormal_charger)
    s.expect("C3", "charge_overcurrent", s.v.t_choc)
    s.rest()


def to_overcurrent(s: Steps) -> None:
    s.connect(s.overcurrent)
    s.expect("D1", "overcurrent", s.v.t_iov)
    s.rest()


def to_short_circuit(s: Steps) -> None:
    s.connect(s.short)
    s.expect("D2", "short_circuit", s.v.t_short)
    s.rest()


def to_overdischarge(s: Steps) -> None:
    """The pack stays awake, and so has had no wake-up."""
    s.connect(*HELD_AWAKE)
    s.supply(s.v.v_dl - MARGIN)
    s.expect("D4", "overdischarge", s.v.t_dl)
    s.rest()


def to_power_down(s: Steps) -> None:
    to_overdischarge(s)
    s.connect(LIGHT_LOAD)
    s.expect("D5", "power_down")
    s.wait()


def to_zero_volt_charge(s: Steps) -> None:
    s.only_if(not s.has.zero_volt_barred)
    s.connect(s.abnormal_charger)  # with both FETs on, no weaker one takes VM under v_cha
    s.supply(below_v_low(s))
    s.expect("D9", "zero_volt_charge")
    s.rest()


def to_locked(s: Steps) -> None:
    s.start("D11", "locked")
    s.connect(*HELD_AWAKE)
    s.wait()


def to_over_temperature(s: Steps) -> None:
    s.only_if(s.has.thermal_trip)
    s.ambient(s.v.temp_trip + 5)
    s.expect_heat(True)
    s.wait()


def cool(s: Steps) -> None:
    s.ambient(s.v.temp_release - 5)
    s.expect_heat(False)


def to_woken(s: Steps) -> None:
    to_power_down(s)
    s.connect(*HELD_AWAKE)
    s.expect("D6", "overdischarge")
    s.wait()


def to_fallen_back(s: Steps) -> None:
    """Overdischarge, by way of a 0 V charge whose charger left."""
    to_zero_volt_charge(s)
    s.supply(s.v.v_dl + MARGIN)
    s.wait()
    s.connect(*HELD_AWAKE)
    s.expect("D10", "overdischarge")
    s.wait()


#: Every state in which one side has its FET off.
INTO: dict[str, Callable[[Steps], None]] = {
    "overcharge": to_overcharge,
    "charge_overcurrent": to_charge_overcurrent,
    "overcurrent": to_overcurrent,
    "short_circuit": to_short_circuit,
    "overdischarge": to_overdischarge,
    "power_down": to_power_down,
    "zero_volt_charge": to_zero_volt_charge,
    "locked": to_locked,
}


def to_latched(s: Steps, state: str) -> None:
    """Into `state`, with the supply back where only the design's memory can keep it there."""
    INTO[state](s)
    if state == "overcharge":
        s.supply(s.v.v_cu - MARGIN)
    elif state in ("overdischarge", "power_down", "zero_volt_charge"):
        s.supply(s.v.v_dl + MARGIN)
    s.wait()


def release(s: Steps) -> None:
    """From any state of `to_latched` to normal, by a way that is that state's own."""
    match s.sides.discharge if s.sides.charge == "normal" else s.sides.charge:
        case "overcharge":
            if s.has.charger_holds:
                s.connect(BYPASS)
            s.supply(s.nominal)
            s.expect("C2", "normal")
        case "charge_overcurrent":
            s.connect(BYPASS)
            s.expect("C4", "normal")
        case "overcurrent" | "short_circuit":
            s.connect(BYPASS)
            s.expect("D3", "normal", s.v.t_release)
        case "overdischarge":
            s.connect(s.gentle_charger)
            s.expect("D7", "normal")
        case "power_down":
            s.connect(*HELD_AWAKE)
            s.expect("D6", "overdischarge")
            s.wait()
            s.supply(s.nominal)
            s.expect("D7", "normal")
        case "zero_volt_charge":
            s.supply(s.nominal)
            s.expect("D10", "normal")
            s.connect(BYPASS)  # or the charger would be a charge overcurrent
        case "locked":
            s.connect(BYPASS)
            s.expect("D11", "normal")
    s.wait()


def rebound(s: Steps) -> None:
    """VDD passes v_dr with no charger and no wake-up."""
    s.supply(s.v.v_dr - MARGIN)
    s.wait()
    s.supply(s.v.v_dr + MARGIN)
    if s.has.self_recovery:
        s.expect("D8", "normal")
    elif s.sides.discharge == "overdischarge" and not s.has.sleep_needs_vm:
        s.expect("D7", "normal")  # an awake pack is enough


def release_level(s: Steps) -> float:
    """The VM under which an overcurrent releases, on the nominal supply."""
    return float(s.nominal - s.v.v_rlv_vdd if hasattr(s.v, "v_rlv_vdd") else s.v.v_rlv)


def expect_after_overcharge(s: Steps, rule: str, state: str, delay: float, since: float) -> None:
    """A load that came `since` has just ended overcharge. Now it trips."""
    if s.has.short_masked:
        s.expect(rule, state, delay, lag=False)
    else:
        s.expect(rule, state, delay, since=since)


def hold_vm(s: Steps, volts: float) -> None:
    """With the discharge FET off, on the nominal supply."""
    s.connect(LIGHT_LOAD, charger(s.nominal - volts))


def connect_after_a_lapse(s: Steps, attachment: Attachment, delay: float) -> None:
    """Connect it for one cycle less than `delay`, swap in a light load for one, and connect it."""
    if delay - s.jitter > 1.5 * CYCLE:  # a delay of one cycle cannot be interrupted
        s.connect(attachment)
        s.wait_almost(delay)
        s.connect(LIGHT_LOAD)
        s.wait(CYCLE)
    s.connect(attachment)


def supply_after_a_lapse(s: Steps, level: float, beyond: float, delay: float) -> None:
    """As `connect_after_a_lapse`, with the supply `beyond` a threshold `level`."""
    s.supply(level + beyond)
    s.wait_almost(delay)
    s.supply(level - beyond)
    s.wait(CYCLE)
    s.supply(level + beyond)
