"""Rule T3: a brownout resets everything that the design remembers."""

from . import moves
from .check import check, check_each
from .steps import BYPASS, CYCLE, HELD_AWAKE, LIGHT_LOAD, MARGIN, Attachment, Steps


def _brown_out(s: Steps) -> None:
    s.connect(LIGHT_LOAD)  # a charger would keep the logic supplied
    s.supply(s.v.v_min / 2)
    s.expect("T3", "unpowered", 0.0, lag=False, slack=CYCLE)


def _restart(s: Steps, volts: float, state: str, *attachments: Attachment) -> float:
    """Brown out, come back at `volts` and in `state`, and return the time of that."""
    _brown_out(s)
    s.wait()
    s.connect(*attachments)
    back = s.supply(volts)
    s.expect_power_up("T3", state)
    return back


@check("T3", "A8", "D11")
def reset_by_brownout(s: Steps) -> None:
    """Both FETs are off for as long as the supply is under v_min. The design restarts locked."""
    s.connect(LIGHT_LOAD)
    s.wait()
    _brown_out(s)
    s.wait()
    s.supply(s.nominal)
    s.expect_power_up("D11", "locked")
    s.wait()
    moves.release(s)


@check("T3", "A8")
def brief_reset(s: Steps) -> None:
    """One edge of reset is enough, beyond those that fill the synchronisers."""
    moves.to_short_circuit(s)
    _brown_out(s)
    s.wait(CYCLE + s.lag + s.jitter)
    s.supply(s.nominal)
    s.expect_power_up("T3", "locked")
    s.wait()
    moves.release(s)


@check_each("T3", states=moves.INTO)
def reset_in(s: Steps, state: str) -> None:
    """Reset ends {}, though the supply comes back to a circuit that would have kept it."""
    moves.INTO[state](s)
    if state == "overcharge":
        _restart(s, s.v.v_cu - MARGIN, "normal", BYPASS)
    elif state in ("charge_overcurrent", "zero_volt_charge"):
        _restart(s, s.v.v_dl + MARGIN, "normal", s.gentle_charger)
    else:
        _restart(s, s.v.v_dl + MARGIN, "locked", LIGHT_LOAD)
        s.wait()
        moves.release(s)


@check("T3")
def reset_in_over_temperature(s: Steps) -> None:
    """Reset clears the thermal latch, with the junction between temp_release and temp_trip."""
    s.wait()
    moves.to_over_temperature(s)
    s.ambient(s.v.temp_release + 1)
    s.wait()
    _restart(s, s.nominal, "locked", LIGHT_LOAD)


@check("T3", "D7")
def reset_forgets_the_wake(s: Steps) -> None:
    """A wake-up from before a reset releases nothing after it."""
    moves.to_woken(s)
    back = _restart(s, s.v.v_dl - MARGIN, "locked", *HELD_AWAKE)
    s.expect("D4", "overdischarge", s.v.t_dl, since=back)
    s.wait()
    moves.rebound(s)


@check("T3")
def reset_during_t_cu(s: Steps) -> None:
    """The overcharge delay starts again after a reset."""
    s.supply(s.v.v_cu + MARGIN)
    s.wait(s.v.t_cu / 8)
    back = _restart(s, s.v.v_cu + MARGIN, "normal", BYPASS)
    s.expect("T3", "overcharge", s.v.t_cu, since=back)


@check("T3")
def reset_during_t_dl(s: Steps) -> None:
    """The overdischarge delay starts again after a reset, and does not run during it."""
    s.supply(s.v.v_dl - MARGIN)
    s.wait(s.v.t_dl / 8)
    back = _restart(s, s.v.v_dl - MARGIN, "locked", *HELD_AWAKE)
    # Only `state` tells locked from overdischarge, but only locked gives way to a bridge.
    s.wait(back + s.v.t_dl - 2 * (CYCLE + s.lag + s.jitter) - s.now)
    s.supply(s.v.v_dl + MARGIN)
    s.connect(BYPASS)
    s.expect("T3", "normal")


@check("T3")
def reset_during_t_choc(s: Steps) -> None:
    """The charge overcurrent delay starts again after a reset."""
    s.only_if(s.has.charge_overcurrent)
    s.connect(s.abnormal_charger)
    s.wait(s.v.t_choc / 8)
    _restart(s, s.nominal, "normal", s.abnormal_charger)
    s.expect("T3", "charge_overcurrent", s.v.t_choc, lag=False)


@check("T3")
def reset_during_the_load_delays(s: Steps) -> None:
    """After a reset in the middle of t_iov, t_short or t_release, each takes its whole time."""
    for attachment, delay, trip in (
        (s.overcurrent, s.v.t_iov, moves.to_overcurrent),
        (s.short, s.v.t_short, moves.to_short_circuit),
        (BYPASS, s.v.t_release, moves.to_short_circuit),
    ):
        if delay < 2 * CYCLE:  # it has no middle
            continue
        if attachment is BYPASS:
            trip(s)
        s.connect(attachment)
        s.wait(delay / 2)
        _restart(s, s.nominal, "normal", BYPASS)
        s.wait()
        trip(s)
        moves.release(s)
