"""Rules T1 to T3."""

from . import moves
from .check import check
from .story import BYPASS, CYCLE, HELD_AWAKE, LIGHT_LOAD, MARGIN, Story


@check("T1")
def trip_and_release(s: Story) -> None:
    """Both FETs open at temp_trip, and close at temp_release."""
    s.ambient(s.v.temp_trip - 1)
    s.wait()
    moves.to_over_temperature(s)
    s.ambient(s.v.temp_release + 1)
    s.wait()
    s.ambient(s.v.temp_release - 5)
    s.expect("T1", "normal")


@check("T1")
def sides_keep_working(s: Story) -> None:
    """On cooling, the FETs return to what the two sides have decided meanwhile."""
    s.connect(*HELD_AWAKE)
    s.wait()
    s.supply(s.v.v_dl - MARGIN)
    moves.to_over_temperature(s)
    s.wait(1.1 * s.v.t_dl)
    s.ambient(s.v.temp_release - 5)
    s.expect("T1", "overdischarge")


@check("T2")
def no_overcurrent_while_open(s: Story) -> None:
    """The VM that a load lifts behind the open switch is no overcurrent."""
    s.connect(LIGHT_LOAD)
    _cool_after(s, s.v.t_iov)


@check("T2")
def no_charge_overcurrent_while_open(s: Story) -> None:
    """The VM that a charger lowers behind the open switch is no charge overcurrent."""
    s.connect(s.gentle_charger)
    _cool_after(s, s.v.t_choc)


def _cool_after(s: Story, delay: float) -> None:
    s.wait()
    moves.to_over_temperature(s)
    s.wait(1.1 * delay)
    s.ambient(s.v.temp_release - 5)
    s.expect("T2", "normal")


@check("T2")
def no_short_delay_while_open(s: Story) -> None:
    """A short that the closing switch meets gets the whole of t_short."""
    s.wait()
    moves.to_over_temperature(s)
    s.connect(s.short)
    s.wait(2 * s.v.t_short)
    s.ambient(s.v.temp_release - 5)
    s.expect("T1", "normal")
    s.expect("T2", "short_circuit", s.v.t_short, lag=False)


@check("T3", "A8", "D11")
def reset_by_brownout(s: Story) -> None:
    """Both FETs are off for as long as the supply is under v_min. The design restarts locked."""
    s.connect(LIGHT_LOAD)
    s.wait()
    s.supply(s.v.v_min / 2)
    s.expect("T3", "unpowered", 0.0, lag=False, slack=CYCLE)
    s.wait()
    s.supply(s.nominal)
    s.expect_power_up("D11", "locked")
    s.wait()
    s.connect(BYPASS)
    s.expect("D11", "normal")
