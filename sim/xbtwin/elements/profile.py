"""A measured capture as a load."""

import dataclasses
import math
from typing import Annotated, Literal

from pydantic import Field

from xbtwin_rtl.errors import InputError

from ..captures import CaptureOptions
from ..fields import Flag, one_of, ranged, reading
from ..solver.circuit import NEVER, TICK, Circuit
from ..solver.jit import FLOAT, Memo, Tick, array_at, compiled
from ..solver.netlist import Netlist
from ..solver.window import above, reached, recurs, seconds_since, to_ticks
from .base import Pack
from .current import COMPLIANCE, FADE_VOLTAGE, draw_current
from .gate import Gate, Gated, Port, drawing
from .power import draw_power
from .ramp import Line

#: A fading capture is held at its mean, for a change of this share or for `_SHORTEST_HOLD` ticks.
_HOLD_CHANGE = 0.02
_SHORTEST_HOLD = 100_000
#: Under this voltage the board is dead, and the capture is not played.
_DEAD_VOLTS = 0.02
#: The constant part of a captured power takes values this share apart, so that modes are reused.
_POWER_GRID = 0.05


def _read_repeat(value: object) -> bool | int:
    if not isinstance(value, int) or (value < 1 and value is not False):
        raise InputError(f"{value!r} is not true, false or a count. Write one such as repeat = 10.")
    return value


def _read_position(value: object) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{value!r} is neither a name nor a position. Give one of the two.")
    return value


Position = Annotated[str | int, reading(_read_position, {"type": ["string", "integer"]})]
OPTIONS = tuple(option.name for option in dataclasses.fields(CaptureOptions))
_REPEAT_SCHEMA = {"type": ["boolean", "integer"], "x-unit": "", "minimum": 1}


class Profile(Gated):
    profile: str | None = None
    """A capture of current or power, relative to the scenario file."""
    repeat: Annotated[bool | int, reading(_read_repeat, _REPEAT_SCHEMA)] = False
    """Play the profile endlessly (true) or this many times."""
    column: Position | None = None
    """The profile's current column, by name or by position from 1."""
    scale: Annotated[float, reading(ranged("", -1e12, 1e12))] | None = None
    """Multiplies the profile; amperes per volt, if it is in volts."""
    power_scale: Annotated[float, reading(ranged("", -1e12, 1e12))] | None = None
    """Multiplies a profile of power; watts per unit, if its column has no unit."""
    invert: Flag | None = None
    """Flip the profile's sign (true) or keep it (false). By default a cycler's log is flipped."""
    sample_rate: Annotated[float, reading(ranged("Hz", 1e-9, 1e15))] | None = None
    """The profile's samples per second, in place of a time column."""
    time_column: Position | None = None
    """The profile's time column, by name or by position from 1."""
    time_unit: str | None = None
    """The unit of the profile's time column."""
    run: Annotated[int, Field(strict=True)] | None = None
    """Which run of the profile to take, from 1, where its time starts again."""
    drop_backward: Flag | None = None
    """Drop the profile's rows whose time runs backwards."""
    sheet: Position | None = None
    """The worksheet of a workbook, by name or by position from 1."""
    decimal: Annotated[Literal[".", ","], one_of(".", ",")] | None = None
    """The profile's decimal mark."""
    day_first: Flag | None = None
    """Whether 01/02/2026 in the profile is the first of February."""

    @property
    def options(self) -> dict[str, object]:
        """How to read the profile."""
        return {name: getattr(self, name) for name in OPTIONS}

    @property
    def plays(self) -> float:
        """How many times the profile plays."""
        return math.inf if self.repeat is True else max(int(self.repeat), 1)

    def draw(self, net: Netlist, name: str, pack: Pack, port: Port) -> None:
        capture, record = pack.profiles[name], self.device(net, name, port, linearise)
        samples, record["is_power"] = record["samples"], capture.power is not None
        levels = capture.current if capture.power is None else capture.power
        samples["x"], samples["y"] = net.array(capture.time), net.array(levels)
        samples["last"], record["span"] = len(levels) - 1, max(int(capture.duration * 1e9 + 0.5), 1)
        record["length"] = min(self.plays * int(record["span"]), NEVER)


class Replay:
    gate: Gate
    samples: Line
    is_power: bool
    #: The ticks of one play, and of all.
    span: int
    length: int
    held_current: Memo
    held_from: Tick
    held_until: Tick
    dead: bool
    next_test: Tick


def linearise(c: Circuit, load: Replay) -> None:
    """The load is linear between samples. Every sample ends a step."""
    gate, samples = load.gate, load.samples
    if not drawing(c, gate) or reached(c, min(gate.origin, NEVER - load.length) + load.length):
        return
    if _is_dead(c, load):
        return
    if load.held_from < gate.origin or c.tick >= load.held_until:
        times, levels = array_at(samples.x, FLOAT), array_at(samples.y, FLOAT)
        origin = c.tick - (c.tick - gate.origin) % load.span
        row = samples.row = _find_row(samples, c.tick - origin)
        since, until = origin + to_ticks(times[row]), origin + to_ticks(times[row + 1])
        rate = (levels[row + 1] - levels[row]) / ((until - since) * TICK)
        level = levels[row] + rate * seconds_since(c, since)
        if above(c, gate.signal, FADE_VOLTAGE) and (
            min(levels[row], levels[row + 1]) >= 0 or not above(c, gate.signal, COMPLIANCE)
        ):
            recurs(c, load.span, gate.origin, until)
            if load.is_power:
                _draw_power_ramp(c, gate, level, rate, levels[row + 1])
            else:
                _draw_ramp(c, gate, level, rate)
                _offer_samples(c, load, origin)
            return
        if load.is_power:
            volts = max(c.start.signals[gate.signal], FADE_VOLTAGE)
            level, rate = level / volts, rate / volts
        _hold(c, load, level, rate, until - c.tick)
    recurs(c, load.span, gate.origin, load.held_until)
    draw_current(c, gate, load.held_current)


@compiled
def _is_dead(c: Circuit, load: Replay) -> bool:
    """Whether the voltage stays near zero without the load, so that its samples change nothing.

    If the load itself holds the voltage down, the test fails at once. It is made once in a play.
    """
    gate = load.gate
    if not load.dead and c.tick >= load.next_test and c.start.signals[gate.signal] < _DEAD_VOLTS:
        load.dead, load.next_test = True, c.tick - (c.tick - gate.origin) % load.span + load.span
    if load.dead:
        load.dead = not above(c, gate.signal, _DEAD_VOLTS)
    return load.dead


@compiled
def _find_row(samples: Line, tick: int) -> int:
    """The last sample at or before `tick`. It is usually the one in use, or the next."""
    times, low, high = array_at(samples.x, FLOAT), 0, samples.last
    middle = min(samples.row + 1, high - 1)
    tries = 0
    while high - low > 1:
        if to_ticks(times[middle]) <= tick:
            low, middle = middle, middle + 1
        else:
            high, middle = middle, middle - 1
        tries += 1
        if tries > 1:
            middle = (low + high) // 2
    return low


@compiled
def _draw_ramp(c: Circuit, gate: Gate, current: float, rate: float) -> None:
    c.sources.current[gate.branch] += current
    c.ramps.current[gate.branch] += rate
    c.ramping = True


@compiled
def _draw_power_ramp(c: Circuit, gate: Gate, power: float, rate: float, last: float) -> None:
    """A constant power near the mean, and the rest as a current at the present voltage."""
    mean, steady = abs(power + last) / 2, 0.0
    if mean > 0:
        grid = _POWER_GRID * c.tolerance
        steady = math.copysign(
            math.exp(grid * math.floor(math.log(mean) / grid + 0.5)), power + last
        )
    draw_power(c, gate, steady)
    volts = c.start.signals[gate.signal]
    _draw_ramp(c, gate, (power - steady) / volts, rate / volts)


@compiled
def _offer_samples(c: Circuit, load: Replay, origin: int) -> None:
    """Let the solver run through the next samples as a filter, while nothing else changes."""
    stream, samples = c.stream, load.samples
    stream.branch, stream.times, stream.currents = load.gate.branch, samples.x, samples.y
    stream.origin, stream.row, stream.last = origin, samples.row, samples.last
    stream.may_charge = not above(c, load.gate.signal, COMPLIANCE)
    stream.rhythm = c.rhythm_count - 1
    c.stream_count += 1


@compiled
def _hold(c: Circuit, load: Replay, current: float, rate: float, hold: int) -> None:
    """A fading load is a conductance, and one that ramps has no exponential solution."""
    if abs(rate) * hold * TICK > _HOLD_CHANGE * c.tolerance * abs(current):
        steady = to_ticks(_HOLD_CHANGE * c.tolerance * abs(current / rate))
        hold = min(hold, max(steady, _SHORTEST_HOLD))
    load.held_current = current + rate * hold * TICK / 2
    load.held_from, load.held_until = c.tick, c.tick + hold
