"""Rules T1 and T2."""

from . import moves
from .check import check, check_each
from .steps import BYPASS, HELD_AWAKE, LIGHT_LOAD, MARGIN, Attachment, Steps


@check("T1")
def trip_and_release(s: Steps) -> None:
    """Both FETs turn off at temp_trip, and turn on at temp_release."""
    s.only_if(s.has.thermal_trip)
    s.ambient(s.v.temp_trip - 1)
    s.wait()
    moves.to_over_temperature(s)
    s.ambient(s.v.temp_release + 1)
    s.wait()
    moves.cool(s)


@check_each("T1", states=moves.INTO)
def heat_in(s: Steps, state: str) -> None:
    """Heat turns both FETs off in {}. That state remains afterwards, or can end meanwhile."""
    moves.to_latched(s, state)
    moves.to_over_temperature(s)
    s.ambient(s.v.temp_release + 1)
    s.wait(2 * s.v.t_release)
    moves.cool(s)
    s.wait()
    moves.to_over_temperature(s)
    moves.release(s)
    moves.cool(s)


@check("T1")
def trips_on_a_flat_cell(s: Steps) -> None:
    """Heat stops 0 V charging under v_low too."""
    moves.to_zero_volt_charge(s)
    moves.to_over_temperature(s)
    moves.cool(s)


@check("T1")
def trips_during_a_short(s: Steps) -> None:
    """Heat does not wait for t_short."""
    s.wait()
    s.connect(s.short)
    moves.to_over_temperature(s)


@check("T1")
def warm_is_not_hot(s: Steps) -> None:
    """Between temp_release and temp_trip, the current rules work as usual."""
    s.only_if(s.has.thermal_trip)
    s.ambient(s.v.temp_trip - 1)
    for state in ("short_circuit", "overcurrent", "charge_overcurrent"):
        moves.INTO[state](s)
        moves.release(s)


@check("T1")
def sides_keep_working(s: Steps) -> None:
    """On cooling, the FETs return to what the two sides have decided meanwhile."""
    s.connect(*HELD_AWAKE)
    s.wait()
    fell = s.supply(s.v.v_dl - MARGIN)
    moves.to_over_temperature(s)
    s.expect("D4", "overdischarge", s.v.t_dl, since=fell)
    s.wait()
    s.supply(s.v.v_dl + MARGIN)
    moves.cool(s)


@check("T1", "C1")
def overcharge_while_hot(s: Steps) -> None:
    """The overcharge delay runs, and trips, while the design is hot."""
    s.connect(BYPASS)  # or the supply's step would lift VM with the FETs off, like a load
    s.wait()
    moves.to_over_temperature(s)
    moves.to_latched(s, "overcharge")
    moves.cool(s)


@check("T1", "D9", "D10")
def flat_cell_while_hot(s: Steps) -> None:
    """Power-down, 0 V charging and its fall-back all happen while the design is hot."""
    s.wait()
    moves.to_over_temperature(s)
    moves.to_power_down(s)
    moves.to_zero_volt_charge(s)
    s.supply(s.v.v_dl + MARGIN)
    s.wait()
    moves.cool(s)
    s.wait()
    moves.to_over_temperature(s)
    s.connect(*HELD_AWAKE)
    s.expect("D10", "overdischarge")
    s.wait()
    moves.cool(s)


@check("T1", "C1", "D4")
def voltage_delays_run_through_heat(s: Steps) -> None:
    """A period of over-temperature neither pauses nor restarts t_dl or t_cu."""
    for rule, state, level, delay in (
        ("C1", "overcharge", s.v.v_cu + MARGIN, s.v.t_cu),
        ("D4", "overdischarge", s.v.v_dl - MARGIN, s.v.t_dl),
    ):
        if s.sides.charge != "normal":
            moves.release(s)
            s.connect(*HELD_AWAKE)
        since = s.supply(level)
        s.wait(delay / 4)
        moves.to_over_temperature(s)
        moves.cool(s)
        s.expect(rule, state, delay, since=since)
        s.wait()


@check("T2")
def no_overcurrent_while_open(s: Steps) -> None:
    """While both FETs are off, a load lifts VM. That does not count as an overcurrent."""
    s.connect(LIGHT_LOAD)
    _cool_after(s, s.v.t_iov)


@check("T2")
def no_charge_overcurrent_while_open(s: Steps) -> None:
    """While both FETs are off, a charger lowers VM. That is not a charge overcurrent."""
    s.only_if(s.has.charge_overcurrent)
    s.connect(s.gentle_charger)
    _cool_after(s, s.v.t_choc)


def _cool_after(s: Steps, delay: float) -> None:
    s.wait()
    moves.to_over_temperature(s)
    s.wait(1.1 * delay)
    s.ambient(s.v.temp_release - 5)
    s.expect_heat(False, rule="T2")


@check("T2")
def no_short_delay_while_open(s: Steps) -> None:
    """A short that is already there when the FETs turn on trips after the whole of t_short."""
    s.wait()
    moves.to_over_temperature(s)
    s.connect(s.short)
    s.wait(2 * s.v.t_short)
    moves.cool(s)
    s.expect("T2", "short_circuit", s.v.t_short, lag=False)


@check("T2")
def heat_restarts_the_current_delays(s: Steps) -> None:
    """An overcurrent delay that over-temperature interrupts restarts when the FETs turn on."""
    s.only_if(s.has.charge_overcurrent)
    _interrupt(s, s.overcurrent, "overcurrent", s.v.t_iov)
    moves.release(s)
    _interrupt(s, s.abnormal_charger, "charge_overcurrent", s.v.t_choc)


def _interrupt(s: Steps, attachment: Attachment, state: str, delay: float) -> None:
    s.connect(attachment)
    s.wait(delay / 8)
    moves.to_over_temperature(s)
    moves.cool(s)
    s.expect("T2", state, delay, lag=False)
    s.wait()
