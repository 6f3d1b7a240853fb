"""A measured capture as a load."""

import dataclasses
import math
from typing import Annotated, Literal

from pydantic import Field

from xbtwin_rtl.errors import InputError

from ..captures import CaptureOptions
from ..fields import Flag, one_of, ranged, reading
from ..solver.circuit import NEVER, TICK, Circuit
from ..solver.jit import FLOAT, array_at, compiled
from ..solver.netlist import Netlist
from ..solver.window import above, reached, seconds_since, to_ticks
from .base import Pack
from .current import COMPLIANCE, FADE_VOLTAGE, draw_current
from .gate import Gate, Gated, Port, drawing
from .ramp import Line

#: A fading capture is held at its mean, for a change of this share or for `_SHORTEST_HOLD` ticks.
_HOLD_CHANGE = 0.02
_SHORTEST_HOLD = 100_000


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
    """The profile's rows a second, in place of a time column."""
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
        samples, record["plays"] = record["samples"], min(self.plays, NEVER)
        samples["x"], samples["y"] = net.array(capture.time), net.array(capture.current)
        samples["last"], record["origin"] = len(capture.time) - 1, record["gate"]["origin"]


class Replay:
    gate: Gate
    samples: Line
    plays: int
    #: The gate's `origin` as last seen, and how often the capture has ended since then.
    origin: int
    played: int
    held_current: float
    held_until: int


def linearise(c: Circuit, load: Replay) -> None:
    if not drawing(c, load.gate):
        return
    if load.origin != load.gate.origin:
        load.origin, load.samples.row, load.played, load.held_until = load.gate.origin, 0, 0, 0
    if reached(c, load.held_until):
        _follow_samples(c, load)
    if not reached(c, load.held_until):
        draw_current(c, load.gate, load.held_current)


@compiled
def _follow_samples(c: Circuit, load: Replay) -> None:
    """The current is linear between samples. Every sample ends a step."""
    gate, samples = load.gate, load.samples
    times, currents = array_at(samples.x, FLOAT), array_at(samples.y, FLOAT)
    span = to_ticks(times[samples.last])
    while True:
        if load.played >= load.plays:
            return
        origin = load.origin + load.played * span
        until = origin + to_ticks(times[samples.row + 1])
        if not reached(c, until):
            break
        samples.row += 1
        if samples.row == samples.last:
            samples.row, load.played = 0, load.played + 1

    since = origin + to_ticks(times[samples.row])
    first, second = currents[samples.row], currents[samples.row + 1]
    rate = (second - first) / ((until - since) * TICK)
    current = first + rate * seconds_since(c, since)
    if above(c, gate.signal, FADE_VOLTAGE) and (
        min(first, second) >= 0 or not above(c, gate.signal, COMPLIANCE)
    ):
        c.sources.current[gate.branch] += current
        c.ramps.current[gate.branch] += rate
        c.ramping = True
        return

    # A fading load is a conductance, and one that ramps has no exponential solution.
    hold = until - c.tick
    if abs(rate) * hold * TICK > _HOLD_CHANGE * c.tolerance * abs(current):
        steady = to_ticks(_HOLD_CHANGE * c.tolerance * abs(current / rate))
        hold = min(hold, max(steady, _SHORTEST_HOLD))
    load.held_current, load.held_until = current + rate * hold * TICK / 2, c.tick + hold
