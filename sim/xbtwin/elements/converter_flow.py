"""The currents into and out of a converter, averaged over its switching.

The control loop is ideal. While the output is at its set voltage, the converter gives exactly what
its load draws, so a load's edge costs no more steps than it would on the pack.

The solver has no transformer. So the input current is a linear piece in the input voltage, and the
output current is a linear piece in the output voltage. Each holds the other side's voltage fixed,
within a narrow window. A boost's diode, and a buck or LDO in dropout, is a real branch instead.
"""

import math

from xbtwin_rtl.ports import OUTPUT_BIT

from ..solver.circuit import ACROSS_PACK, PACK, PACK_NODE, TICK, Circuit
from ..solver.jit import Count, Memo, Tick, compiled, subroutine
from ..solver.window import above, approximate, confine, now, reached, seconds_since, to_ticks
from .current import draw_current
from .gate import Gate, drawing
from .phases import Log, note_phase

KINDS = ("boost", "buck", "buck-boost", "ldo")
BOOST, BUCK, BUCK_BOOST, LDO = range(4)
PHASES = ("lockout", "soft_start", "regulating", "current_limit", "low_input", "dropout", "diode")
LOCKOUT, SOFT_START, REGULATING, CURRENT_LIMIT, LOW_INPUT, DROPOUT, DIODE = range(7)

#: The output has sagged under the first share of its set voltage, and recovered at the second.
SAGGED, _RECOVERED = 0.9, 0.91
#: A voltage that is held fixed may move by this share.
_WINDOW = 0.004
#: The same for the current that a low input allows, which passes through many decades at a trip.
_LOW_INPUT_WINDOW, _LEAST_CURRENT = 0.02, 1e-7
#: The width of the chords of a constant power, as for a load.
_CHORD = 0.01
#: The input current is a straight line in time over each of this many parts of the soft start.
_SLICES = 32
#: An output this close to its set voltage is at it.
_SETTLED = 1e-9
_DISCHARGE_EN = OUTPUT_BIT["discharge_en"]


class Converting:
    #: The input, with its lockout.
    gate: Gate
    #: The output's node, the branches of its load and from the input, and their voltages' signals.
    node: int
    load: int
    path: int
    output: int
    headroom: int
    kind: int
    voltage: float
    efficiency: float
    capacitance: float
    #: Volts a second, in the soft start.
    slew: float
    limit: float
    quiescent: float
    series_resistance: float
    has_diode: bool
    diode_drop: float
    least_input: float

    #: When it last started, and whether the output has yet to finish rising since then.
    started: Tick
    soft: bool
    #: When the rising reference was at 0 V. A low input holds the reference down at the output.
    ramp_from: Tick
    starved: bool
    #: Whether the output is up, ever was, and is down by the converter's own doing.
    good: bool
    was_good: bool
    sagging: bool
    sags: Count
    first_sag: float
    lowest: Memo
    log: Log


def linearise(c: Circuit, conv: Converting) -> None:
    c.stream_count += 2  # the input does not follow the samples of a capture as a filter would
    if conv.quiescent > 0:
        draw_current(c, conv.gate, conv.quiescent)
    running = drawing(c, conv.gate)
    if conv.started != conv.gate.origin:
        conv.started = conv.ramp_from = conv.gate.origin
        conv.soft, conv.starved, conv.good, conv.sagging = True, False, False, False
    if running and above(c, PACK, conv.least_input):
        phase = _convert(c, conv)
    else:
        conv.soft, conv.starved, phase = True, running, LOW_INPUT if running else LOCKOUT
        if _through_diode(c, conv, 0.0) and c.controls & _DISCHARGE_EN:
            phase = DIODE
    _watch_output(c, conv, running)
    note_phase(c, conv.log, phase, c.voltage[conv.node])


@compiled
def _convert(c: Circuit, conv: Converting) -> int:
    """Set the currents, and return the phase."""
    volts = c.voltage[conv.node]
    if abs(volts - conv.voltage) < _SETTLED:
        volts = c.voltage[conv.node] = conv.voltage
        conv.soft = conv.starved = False
    load = c.network.conductance[conv.load] * volts + c.sources.current[conv.load]
    wanted, slew, phase = _demand(c, conv, volts, load)
    current = min(max(wanted, 0.0), conv.limit)
    if slew > 0 and c.network.conductance[conv.load] != 0 and current == wanted:
        _hold_output(c, conv, volts, 1 / _SLICES)
    if _through_diode(c, conv, current) or _in_dropout(c, conv, current):
        _hold_output(c, conv, volts, 4 * _WINDOW if conv.soft or conv.has_diode else math.inf)
        return DIODE if conv.has_diode else DROPOUT
    if wanted < 0:
        return phase
    needed = _input_needed(conv, current, volts)
    if not above(c, PACK, needed):
        return _input_limited(c, conv, volts, current)

    _draw(c, conv, current, volts, needed)
    if current < wanted:
        c.sources.current[conv.load] -= current
        _hold_output(c, conv, volts, math.inf if conv.kind == LDO and not conv.soft else _WINDOW)
        return CURRENT_LIMIT
    if slew > 0 or c.ramps.current[conv.load] != 0:
        _follow(c, conv, current, volts, slew)
    # The converter cancels its load, and what is left charges the capacitor.
    c.network.conductance[conv.load] = c.ramps.current[conv.load] = 0.0
    c.sources.current[conv.load] = -conv.capacitance * slew
    return phase


@compiled
def _demand(c: Circuit, conv: Converting, volts: float, load: float) -> tuple[float, float, int]:
    """The output current that the control loop asks for, the slew that gives, and the phase."""
    if volts > conv.voltage or (volts == conv.voltage and load < 0):
        confine(c, conv.output, conv.voltage, math.inf)
        return -1.0, 0.0, REGULATING
    if volts == conv.voltage:
        confine(c, conv.output, conv.voltage - 2 * _SETTLED, conv.voltage + 2 * _SETTLED)
        return load, 0.0, REGULATING
    confine(c, conv.output, -math.inf, conv.voltage)
    if not conv.soft or conv.slew == math.inf:
        return math.inf, 0.0, CURRENT_LIMIT
    if conv.starved:
        conv.ramp_from = max(conv.ramp_from, c.tick - to_ticks(volts / conv.slew))
        conv.starved = False
    ahead, slack = volts - conv.slew * seconds_since(c, conv.ramp_from), _WINDOW * conv.voltage
    if ahead < -2 * slack:
        return math.inf, 0.0, CURRENT_LIMIT
    wanted = load + conv.capacitance * conv.slew
    if ahead > slack:  # an output that is already charged waits for the reference
        reached(c, max(conv.ramp_from + to_ticks(volts / conv.slew), c.tick + 1))
        wanted = -1.0
    if wanted < 0:
        approximate(c, conv.output, volts - slack, math.inf)
    return wanted, conv.slew, SOFT_START


@compiled
def _hold_output(c: Circuit, conv: Converting, volts: float, share: float) -> None:
    if share < math.inf:
        reach = share * c.tolerance * max(volts, conv.voltage / 10)
        approximate(c, conv.output, volts - reach, volts + reach)


@compiled
def _through_diode(c: Circuit, conv: Converting, current: float) -> bool:
    """A boost's diode takes over when it passes more than switching would give."""
    if not conv.has_diode:
        return False
    resistance, volts = conv.series_resistance, c.voltage[conv.node]
    if c.start.signals[conv.headroom] > conv.diode_drop:
        current = min(current, _most_output(c, conv, volts)[0])
    else:
        current = 0.0
    if not above(c, conv.headroom, conv.diode_drop + current * resistance):
        return False
    c.network.conductance[conv.path] += 1 / resistance
    c.sources.current[conv.path] -= conv.diode_drop / resistance
    return True


@compiled
def _in_dropout(c: Circuit, conv: Converting, current: float) -> bool:
    """A buck or LDO that is fully on is a resistor. It passes nothing backwards."""
    if conv.kind in (BOOST, BUCK_BOOST) or current == 0:
        return False
    if above(c, conv.headroom, current * conv.series_resistance):
        return False
    if not above(c, conv.output, conv.least_input):  # then the low input limits it first
        return False
    if above(c, conv.headroom, 0.0):
        c.network.conductance[conv.path] += 1 / conv.series_resistance
    return True


@compiled
def _power(conv: Converting, current: float, volts: float) -> float:
    """The input power for an output current. A buck loses at least its resistance's share."""
    power = current * max(volts, 0.0) / conv.efficiency
    if conv.kind == BUCK:
        return max(power, current * (volts + current * conv.series_resistance))
    return power


@compiled
def _input_current(conv: Converting, current: float, volts: float, pack: float) -> float:
    """A buck never draws more than its output current, and a boost never less."""
    switched = current if conv.kind == LDO else _power(conv, current, volts) / pack
    if conv.kind == BUCK_BOOST:
        return switched
    return max(switched, current) if conv.kind == BOOST else min(switched, current)


@compiled
def _most_input(c: Circuit, conv: Converting) -> float:
    above_least = max(c.voltage[PACK_NODE] - conv.least_input, 0.0)
    return min(conv.limit, above_least / conv.series_resistance)


@compiled
def _input_needed(conv: Converting, current: float, volts: float) -> float:
    """The input voltage at which `_input_current` equals `_most_input`."""
    least, power = conv.least_input, _power(conv, current, volts)
    linear = least + current * conv.series_resistance
    switched = (least + math.sqrt(least**2 + 4 * power * conv.series_resistance)) / 2
    switched = linear if conv.kind == LDO else max(switched, power / conv.limit)
    if conv.kind == BUCK_BOOST:
        return switched
    return max(switched, linear) if conv.kind == BOOST else min(switched, linear)


@subroutine
def _most_output(c: Circuit, conv: Converting, volts: float) -> tuple[float, float]:
    """The output current for `_most_input`, and how fast it falls as the output rises."""
    drawn, volts = _most_input(c, conv), max(volts, _SETTLED)
    power = drawn * c.voltage[PACK_NODE]
    current = conv.efficiency * power / volts
    slope = current / volts
    if conv.kind == BUCK:
        root = math.sqrt(volts**2 + 4 * power * conv.series_resistance)
        if 2 * power / (volts + root) < current:
            current = 2 * power / (volts + root)
            slope = current / root
    linear = current > drawn if conv.kind == BOOST else conv.kind == BUCK and current < drawn
    return (drawn, 0.0) if linear or conv.kind == LDO else (current, slope)


@compiled
def _draw(c: Circuit, conv: Converting, current: float, volts: float, needed: float) -> None:
    """Take `_input_current` from the pack, which is above the voltage `needed`."""
    power = _power(conv, current, volts)
    if current == 0:
        return
    if conv.kind != BUCK_BOOST and (
        conv.kind == LDO or above(c, PACK, power / current) == (conv.kind == BOOST)
    ):
        c.sources.current[ACROSS_PACK] += current
        return
    width = _CHORD * math.sqrt(c.tolerance)
    low = math.exp(math.floor(math.log(c.voltage[PACK_NODE]) / width) * width)
    high = low * math.exp(width)
    approximate(c, PACK, low, high)
    # The chord must meet the next piece exactly, or the solver would chatter between the two.
    low = max(low, needed, power / current if conv.kind == BUCK else 0.0)
    c.sources.current[ACROSS_PACK] += power / low + power / high
    c.network.conductance[ACROSS_PACK] -= power / (low * high)


@compiled
def _input_limited(c: Circuit, conv: Converting, volts: float, wanted: float) -> int:
    """The input draws `_most_input`, and the output gets what that gives."""
    pack, least, resistance = c.voltage[PACK_NODE], conv.least_input, conv.series_resistance
    if above(c, PACK, least + conv.limit * resistance):
        c.sources.current[ACROSS_PACK] += conv.limit
        phase, reach = CURRENT_LIMIT, _WINDOW * pack
    else:
        conv.soft = conv.starved = True  # a real converter would stop here, and start again
        c.sources.current[ACROSS_PACK] -= least / resistance
        c.network.conductance[ACROSS_PACK] += 1 / resistance
        phase = LOW_INPUT
        reach = max(_LOW_INPUT_WINDOW * (pack - least), _LEAST_CURRENT * resistance)
    approximate(c, PACK, pack - reach * c.tolerance, pack + reach * c.tolerance)
    _hold_output(c, conv, volts, _WINDOW)
    current, slope = _most_output(c, conv, volts)
    if volts < conv.voltage / 10:
        slope = 0.0  # here the window is too wide for a tangent
    c.sources.current[conv.load] -= min(current, wanted) + slope * volts
    c.network.conductance[conv.load] += slope
    return phase


@subroutine
def _follow(c: Circuit, conv: Converting, current: float, volts: float, slew: float) -> None:
    """Ramp the input current, for a soft start or a capture, until a limit would be passed."""
    pack, until = c.voltage[PACK_NODE], c.horizon
    for index in range(c.rhythm_count):
        until = min(until, c.rhythms[index].edge)
    span = -seconds_since(c, until)
    if slew > 0:
        span = min(span, conv.voltage / slew / _SLICES)
    rate = c.ramps.current[conv.load] + c.network.conductance[conv.load] * slew
    room = conv.limit - current if rate > 0 else current
    reach = span if abs(rate) * span <= room else max(room / abs(rate), span / 1000)

    drawn = _input_current(conv, current, volts, pack)
    later = _input_current(conv, current + rate * reach, volts + slew * reach, pack)
    rise, spare = (later - drawn) / reach, _most_input(c, conv) - drawn
    if rise > 0 and rise * reach > spare:
        reach = max(spare / rise, reach / 1000)
    if conv.kind in (BUCK, LDO) and rate * conv.series_resistance + slew > 0:
        spare = c.start.signals[conv.headroom] - current * conv.series_resistance
        reach = min(reach, max(spare / (rate * conv.series_resistance + slew), reach / 1000))
    if slew > 0 or reach < span:
        reached(c, c.tick + int(reach / TICK) + 1)
    c.ramps.current[ACROSS_PACK] += rise
    c.ramping = True
    if conv.kind != LDO:
        window = _WINDOW * c.tolerance * pack
        approximate(c, PACK, pack - window, pack + window)


@compiled
def _watch_output(c: Circuit, conv: Converting, running: bool) -> None:
    """Count the sags of the output that neither a trip nor the lockout has caused."""
    own = running and c.controls & _DISCHARGE_EN != 0
    if conv.sagging:
        conv.lowest = min(conv.lowest, c.voltage[conv.node])
    good = above(c, conv.output, conv.voltage * (SAGGED if conv.good else _RECOVERED))
    if conv.good and not good and own:
        if conv.sags == 0:
            conv.first_sag = now(c)
        conv.sagging, conv.sags = True, conv.sags + 1
    conv.sagging = conv.sagging and own and not good
    conv.good, conv.was_good = good, conv.was_good or good
