"""Two external FETs in series: what they conduct, and what they endure (rules A14 to A16)."""

import math
from collections.abc import Mapping

from xbtwin_rtl.ports import OUTPUT_BIT

from ..solver.circuit import CURRENT, NEVER, SWITCH, VDD, VM, Circuit
from ..solver.jit import IntMemo, Memo, Tick, compiled
from ..solver.netlist import Netlist, Stage, ticks
from ..solver.network import vm_voltage
from ..solver.observe import SUSTAINED
from ..solver.window import above, confine, now, reached, seconds_since
from ..vocabulary import charge_level
from .body_diode import BodyDiode, diode_piece
from .bypass import BRIDGE_RESISTANCE
from .channels import WIDE, Channels, channel_conductance, held_temperature
from .comparators import at_least
from .fet_types import REFERENCE_GATE, FetType
from .switch import LEAKAGE, clamp_drop

#: The package's thermal time constant. The die adds a second, quick rise: K/W, and seconds.
#: They follow the DMG9926UDM's curve of transient thermal resistance, the only one found.
_PACKAGE_TAU, _DIE_THETA, _DIE_TAU = 2.0, 18.0, 16e-3
_SUSTAINED = ticks(SUSTAINED)
_CHARGE_EN, _DISCHARGE_EN = OUTPUT_BIT["charge_en"], OUTPUT_BIT["discharge_en"]


class Overload:
    """A continuous current rating, and whether it was broken for `SUSTAINED` or longer."""

    rating: float
    deadline: Tick
    #: When that first happened, and the most current from then on. Zero if it never did.
    time: Memo
    current: Memo


class Pulse:
    """The die's rise over the package during an overcurrent. It is too brief to feed back."""

    level: float
    theta: float
    rise: Memo
    #: The start of the last step, and the loss then.
    tick: IntMemo
    fraction: Memo
    loss: Memo
    #: The highest junction temperature, and its time.
    hottest: Memo
    time: Memo


class FetPair:
    v_low: float
    v_0cha: float
    constant: bool
    curved: bool
    #: The diode's drop if it is constant, or else zero.
    drop: float
    through_diode: bool
    channels: Channels
    diode: BodyDiode
    drain_rating: Overload
    diode_rating: Overload
    pulse: Pulse
    most_current: Memo


def build_fet_pair(
    net: Netlist, values: Mapping[str, float], fet: FetType, count: int, curved: bool
) -> None:
    """`values` scale the typical curves of `fet`. Without `r_on_hot`, the resistance is constant.

    Unless `curved`, the diode is the constant drop of rule A1.
    """
    pair = net.device("switch", linearise, stage=Stage.SWITCH)
    r_on, pair["constant"] = values["r_on"], "r_on_hot" not in values
    pair["v_low"], pair["v_0cha"] = values["v_low"], values["v_0cha"]
    pair["curved"], pair["drop"] = curved, 0.0 if curved else values["v_diode"]

    channels, reference = pair["channels"], fet.channel.resistance(REFERENCE_GATE)
    channels["r_on"], channels["threshold"] = r_on, fet.channel.threshold
    channels["least"], channels["excess"] = (each / reference for each in fet.channel[:2])
    channels["drift"] = (values.get("r_on_hot", 1.0) - 1) / 100
    channels["level"] = channels["celsius"] = 1e9  # so that the first step finds both afresh
    levels = "v_iov", "v_short", charge_level(values) or "v_iov"
    channels["trip_levels"] = [values[name] for name in levels]

    diode = pair["diode"]
    diode["junction"] = values["v_diode"] - fet.diode.resistance
    diode["slope"], diode["gap"], diode["count"] = fet.diode.slope, fet.diode.gap, count
    diode["resistance"], diode["channel"] = fet.diode.resistance / count, r_on / 2

    heat = net.circuit["heat"]
    heat["theta"], heat["tau"] = values.get("theta_fet", 0.0) / count, _PACKAGE_TAU
    net.circuit["settling_resistance"] = max(r_on, BRIDGE_RESISTANCE)
    if not pair["constant"]:
        net.device("switch", watch, stage=Stage.SENSE)
        for key, amps in (("drain_rating", fet.ratings.drain), ("diode_rating", fet.ratings.diode)):
            pair[key]["rating"], pair[key]["deadline"] = (amps or math.inf) * count, NEVER
        pulse = pair["pulse"]
        pulse["level"], pulse["hottest"] = values["v_iov"], -math.inf
        pulse["theta"] = min(_DIE_THETA / count, heat["theta"])


def linearise(c: Circuit, pair: FetPair) -> None:
    if pair.pulse.loss > 0:
        _heat_die(c, pair.pulse)
    pair.through_diode = False
    conductance, drop = _piece(c, pair)
    c.heat.conductance, c.heat.drop = conductance, drop
    c.network.conductance[SWITCH] += conductance
    c.sources.current[SWITCH] -= conductance * drop


@compiled
def _piece(c: Circuit, pair: FetPair) -> tuple[float, float]:
    """The switch's conductance, and the VM at which its current is zero."""
    charge_on, discharge_on = c.controls & _CHARGE_EN != 0, c.controls & _DISCHARGE_EN != 0
    # On an empty cell the discharge FET has no gate drive, so charge passes its diode (rule A9).
    vdd_low = charge_on and not at_least(c, VDD, pair.v_low)
    open_vm = vm_voltage(c, c.voltage, c.sources)
    if charge_on and discharge_on and (open_vm >= 0 or not vdd_low):
        if vdd_low:
            confine(c, VM, 0.0, math.inf)
        if pair.constant:
            return 1 / pair.channels.r_on, 0.0
        return channel_conductance(c, pair.channels, open_vm), 0.0

    drop = pair.drop
    if open_vm >= 0:
        if not discharge_on or open_vm < drop:
            confine(c, VM, 0.0, drop if discharge_on else math.inf)
            return 0.0, 0.0
        confine(c, VM, drop, math.inf)
    else:
        c.network.conductance[SWITCH] += LEAKAGE
        open_vm = vm_voltage(c, c.voltage, c.sources)
        drop = clamp_drop(c, pair.v_0cha, drop) if vdd_low else drop
        if not charge_on or open_vm > -drop:
            confine(c, VM, -drop if charge_on else -math.inf, 0.0)
            return 0.0, 0.0
        confine(c, VM, -math.inf, -drop)
    pair.through_diode = True
    if not pair.curved:
        return 1 / pair.channels.r_on, math.copysign(drop, open_vm)
    celsius = held_temperature(c, pair.channels, WIDE)
    return diode_piece(c, pair.diode, open_vm, celsius, drop)


def watch(c: Circuit, pair: FetPair) -> None:
    """Compare the current with the FETs' ratings. The protector does not see any of this."""
    vm, pulse = c.start.signals[VM], pair.pulse
    current = c.heat.conductance * (vm - c.heat.drop)
    pair.most_current = max(pair.most_current, abs(current))
    _time_overload(c, pair.drain_rating, current, c.heat.conductance > 0)
    _time_overload(c, pair.diode_rating, current, pair.through_diode)
    if vm >= pulse.level and c.heat.conductance > 0 and not pair.through_diode:
        pulse.rise *= math.exp((pulse.fraction - seconds_since(c, pulse.tick)) / _DIE_TAU)
        pulse.tick, pulse.fraction, pulse.loss = c.tick, c.fraction, vm * current


@compiled
def _time_overload(c: Circuit, overload: Overload, current: float, applies: bool) -> None:
    over = False
    if applies:
        span = overload.rating / c.heat.conductance
        over = above(c, VM, c.heat.drop + span) or not above(c, VM, c.heat.drop - span)
    if not over:
        overload.deadline = NEVER
        return
    overload.deadline = min(overload.deadline, c.tick + _SUSTAINED)
    if reached(c, overload.deadline):
        if overload.current == 0:
            overload.time = max(now(c) - SUSTAINED, 0.0)
        settled = min(abs(current), abs(c.right.signals[CURRENT]))  # as the step before ended
        overload.current = max(overload.current, settled)


@compiled
def _heat_die(c: Circuit, pulse: Pulse) -> None:
    """Add the step that has just ended, whose loss is taken as an exponential."""
    length = min(seconds_since(c, pulse.tick) - pulse.fraction, c.right.time)
    first, last = pulse.loss, max(c.heat.conductance * c.right.signals[VM] ** 2, 1e-9)
    mean = first if abs(first - last) < 1e-6 * first else (first - last) / math.log(first / last)
    pulse.rise -= (pulse.theta * mean - pulse.rise) * math.expm1(-length / _DIE_TAU)
    pulse.tick, pulse.fraction, pulse.loss = c.tick, c.fraction, 0.0
    if c.temperature + pulse.rise > pulse.hottest:
        pulse.hottest, pulse.time = c.temperature + pulse.rise, now(c)
