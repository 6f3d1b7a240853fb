"""Two rules that fall due on one edge: the one of higher priority acts."""

from collections.abc import Callable

from . import moves
from .check import check, check_each
from .steps import BYPASS, CYCLE, HELD_AWAKE, LIGHT_LOAD, MARGIN, Steps

#: Something to do, which returns the time, and the delay that it starts.
Start = tuple[Callable[[], float], float]


def _tie(s: Steps, winner: Start, loser: Start) -> tuple[float, float]:
    """Start two delays so that they end on one edge, and return the times of their starts.

    At other clocks than the reference, no edge can be aimed at, so the winner gets a head start.
    """
    s.wait()
    lead = (round(winner[1] / CYCLE) - round(loser[1] / CYCLE)) * CYCLE + 3 * s.jitter
    first, second = (winner, loser) if lead >= 0 else (loser, winner)
    early = first[0]()
    s.wait(abs(lead))
    late = second[0]()
    return (early, late) if lead >= 0 else (late, early)


def _sag(s: Steps) -> Start:
    return lambda: s.supply(s.v.v_dl - MARGIN), s.v.t_dl


def _heat(s: Steps) -> Start:
    return lambda: s.ambient(s.v.temp_trip + 5), CYCLE


def _bridge(s: Steps) -> Start:
    return lambda: s.connect(BYPASS), s.v.t_release


@check("C1", "C3")
def outranks_charge_overcurrent(s: Steps) -> None:
    """When t_cu and t_choc end together, the state is overcharge, which outlasts the charger."""
    s.only_if(s.has.charge_overcurrent)
    rose, _ = _tie(
        s,
        (lambda: s.supply(s.v.v_cu + MARGIN), s.v.t_cu),
        (lambda: s.connect(s.abnormal_charger), s.v.t_choc),
    )
    s.wait_out(s.v.t_cu, rose)
    s.supply(s.v.v_cu - MARGIN)
    s.expect("C1", "overcharge", s.v.t_cu, since=rose)
    s.wait()
    s.connect(BYPASS)


@check_each("D4", states=("overcurrent", "short_circuit"))
def outranks(s: Steps, state: str) -> None:
    """When t_dl ends on the edge of a trip to {}, the state is overdischarge."""
    load, delay = (s.overcurrent, s.v.t_iov) if state == "overcurrent" else (s.short, s.v.t_short)
    s.only_if(delay > 3 * s.jitter)  # or it is shorter than the head start
    moves.let_a_flat_cell_feed_a_short(s)
    fell, _ = _tie(s, _sag(s), (lambda: s.connect(load), delay))
    s.wait(max(fell + s.v.t_dl - s.jitter - s.now, CYCLE))
    s.connect(BYPASS)  # before the FET turns off and the load can collapse the pack
    s.wait_out(s.v.t_dl, fell)
    s.supply(s.v.v_dl + MARGIN)  # or D4 would put a wrong choice right on the next edge
    s.expect("D4", "overdischarge", s.v.t_dl, since=fell)
    s.wait(2 * s.v.t_release)


@check("D4", "D3")
def outranks_the_release(s: Steps) -> None:
    """When t_dl and t_release end together, the FET does not turn on even for a cycle."""
    s.only_if(s.v.t_release > 3 * s.jitter)
    moves.to_short_circuit(s)
    fell, _ = _tie(s, _sag(s), _bridge(s))
    s.expect("D4", "overdischarge", s.v.t_dl, since=fell)


@check("D9", "D4", "D3")
def outranks_what_falls_due(s: Steps) -> None:
    """0 V charging starts on the last edge of t_release, and on that of t_dl."""
    s.only_if(not s.has.zero_volt_barred)
    s.only_if(s.v.t_release > 3 * s.jitter)
    drop_supply = lambda: s.supply(moves.below_v_low(s)), CYCLE
    moves.to_short_circuit(s)
    fell, _ = _tie(s, drop_supply, (lambda: s.connect(s.abnormal_charger), s.v.t_release))
    s.expect("D9", "zero_volt_charge", since=fell)
    s.wait()
    moves.release(s)
    s.connect(*HELD_AWAKE)

    def revive() -> float:
        s.connect(s.abnormal_charger)
        return s.supply(moves.below_v_low(s))

    fell, _ = _tie(s, (revive, CYCLE), _sag(s))
    s.expect("D9", "zero_volt_charge", since=fell)


@check("D10")
def release_outranks_the_fall_back(s: Steps) -> None:
    """If the charger leaves just as VDD reaches v_dr, the FET turns on."""
    moves.to_zero_volt_charge(s)
    s.connect(*HELD_AWAKE)
    s.supply(s.nominal)
    s.expect("D10", "normal")


@check("D7")
def outranks_power_down(s: Steps) -> None:
    """If a woken pack collapses just as VDD reaches v_dr, the FET turns on."""
    moves.to_woken(s)
    s.connect(LIGHT_LOAD)
    s.supply(s.nominal)
    s.expect("D7", "normal")


@check("D8")
def outranks_the_wake(s: Steps) -> None:
    """With self_recovery, a wake-up just as VDD reaches v_dr does not delay the release."""
    moves.to_power_down(s)
    s.connect(BYPASS)
    s.supply(s.nominal)
    if s.has.self_recovery:
        s.expect("D8", "normal")
    else:
        s.expect("D6", "overdischarge")
        s.expect_next_edge("D7", "normal")


@check("T1", "D1", "D3")
def heat_on_the_edge_of_a_delay(s: Steps) -> None:
    """Heat on the edge of a trip does not lose it, and on that of a release keeps the FET off."""
    s.only_if(s.has.thermal_trip)
    loaded, heated = _tie(s, (lambda: s.connect(s.overcurrent), s.v.t_iov), _heat(s))
    s.expect("D1", "overcurrent", s.v.t_iov, since=loaded)
    s.expect_heat(True, since=heated)
    s.wait()
    moves.cool(s)
    heated, bridged = _tie(s, _heat(s), _bridge(s))
    s.expect_heat(True, since=heated)
    s.expect("T1", "normal", s.v.t_release, since=bridged)
    s.wait()
    moves.cool(s)
