"""What only time shows: counters that wrap, latches that time out, and a second trip."""

import math

from . import moves
from .check import check
from .steps import BYPASS, LIGHT_LOAD, MARGIN, Steps


def _longest(s: Steps) -> float:
    return float(max(s.v.t_cu, getattr(s.v, "t_choc", 0.0), s.v.t_dl))


def _wraps_within(s: Steps, seconds: float) -> float:
    """The last time within `seconds` at which all binary counters that wrap by then read zero."""
    return float(2 ** math.floor(math.log2(seconds / s.period)) * s.period)


@check("D2")
def short_delay_does_not_wrap(s: Steps) -> None:
    """A short trips at once late in an overcurrent, just after a binary counter would wrap."""
    s.connect(s.overcurrent)
    s.wait(max(_wraps_within(s, s.v.t_iov - s.v.t_short) + s.v.t_short / 2, 2 * s.v.t_short))
    s.connect(s.short)
    s.expect("D2", "short_circuit")


@check("D2", "D1", subject="D1")
def short_after_a_long_overload(s: Steps) -> None:
    """Over v_cu an overcurrent lasts for longer than any delay, and a short still trips at once."""
    s.only_if(not s.has.short_masked)
    s.supply(s.v.v_cu + MARGIN)
    since = s.connect(s.overcurrent)
    s.expect("C1", "overcharge", s.v.t_cu)
    s.wait(since + _wraps_within(s, 4 * _longest(s)) + s.v.t_short / 2 - s.now)
    s.connect(s.short)
    s.expect("D2", "short_circuit", charge="overcharge")


def _hold_and_repeat(s: Steps, state: str) -> None:
    moves.to_latched(s, state)
    s.wait(1.1 * _longest(s))
    moves.release(s)
    moves.INTO[state](s)


@check("C2", "C1")
def overcharge_holds_and_repeats(s: Steps) -> None:
    """Overcharge outlasts the longest delay, and a second trip takes the whole of t_cu."""
    _hold_and_repeat(s, "overcharge")


@check("C4", "C3")
def charge_overcurrent_holds_and_repeats(s: Steps) -> None:
    """Charge overcurrent outlasts the longest delay, and a second trip takes all of t_choc."""
    _hold_and_repeat(s, "charge_overcurrent")


@check("D3", "D1")
def overcurrent_holds_and_repeats(s: Steps) -> None:
    """Overcurrent outlasts the longest delay, and a second trip takes the whole of t_iov."""
    _hold_and_repeat(s, "overcurrent")


@check("D3", "D2")
def short_circuit_holds_and_repeats(s: Steps) -> None:
    """A short circuit outlasts the longest delay, and a second trip takes the whole of t_short."""
    _hold_and_repeat(s, "short_circuit")


@check("D7", "D4")
def overdischarge_holds_and_repeats(s: Steps) -> None:
    """Overdischarge outlasts the longest delay, and a second trip takes the whole of t_dl."""
    _hold_and_repeat(s, "overdischarge")


@check("D11", "T1")
def lock_and_heat_hold(s: Steps) -> None:
    """Neither the lock nor the thermal latch ends with time alone."""
    moves.to_locked(s)
    if s.has.thermal_trip:
        moves.to_over_temperature(s)
        s.ambient(s.v.temp_release + 1)
    s.wait(1.1 * _longest(s))
    if s.has.thermal_trip:
        moves.cool(s)
    s.wait()
    s.connect(BYPASS)
    s.expect("D11", "normal")


@check("D8")
def sleep_forgets_the_wake(s: Steps) -> None:
    """A woken pack can power down again, and its earlier wake-up no longer counts."""
    moves.to_woken(s)
    s.connect(LIGHT_LOAD)
    s.expect("D5", "power_down")
    s.wait()
    moves.rebound(s)


@check("D7", "D10")
def fall_back_is_no_wake(s: Steps) -> None:
    """0 V charging clears a wake-up, and the return to overdischarge is not a wake-up."""
    moves.to_woken(s)
    moves.to_fallen_back(s)
    moves.rebound(s)
