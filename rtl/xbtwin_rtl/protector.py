"""The IP core: one part's control logic at one clock, behind input synchronisers."""

import math

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.lib import cdc, wiring

from .catalogue import get_part
from .core import Core
from .delays import Delays
from .errors import InputError
from .notation import format_si
from .options import options_of
from .part import Part, Row
from .ports import COMPARATORS, CONTROLS, protector_members

#: The clocks supported, in hertz.
CLOCK_RANGE = (32_768, 100_000_000)
#: Flip-flops in each input synchroniser, and so the edges by which the core lags its pins.
LATENCY = 2


def response_time(cycles: int, clock: float) -> tuple[float, float]:
    """The least and most seconds from a comparator's change to the FET's, for a delay of `cycles`.

    They differ by the wait for the first clock edge.
    """
    return (cycles + LATENCY - 1) / clock, (cycles + LATENCY) / clock


def fit_delays(part: Part, clock: float) -> Delays[int]:
    """Each typical delay as the nearest whole cycles whose `response_time` is inside its limits."""
    if isinstance(clock, str):
        raise InputError(f"clock: {clock!r} is text. Give a number of hertz, such as 48e6.")
    slowest, fastest = CLOCK_RANGE
    mend = f"Choose a clock from {format_si(slowest, 'Hz', 5)} to {format_si(fastest, 'Hz')}."
    if not 0 < clock <= fastest:
        raise InputError(f"clock: {format_si(clock, 'Hz', 9)} is not supported. {mend}")
    typical = part.values()
    delays = Delays(*(_fit(name, typical[name], part.rows[name], clock) for name in Delays._fields))
    if clock < slowest:  # after the delays, whose refusal says more
        raise InputError(f"clock: {format_si(clock, 'Hz', 9)} is not supported. {mend}")
    return delays


def _fit(name: str, typical: float, row: Row, clock: float) -> int:
    def in_cycles(seconds: float) -> float:
        return round(seconds * clock, 6)  # so that a limit of whole cycles counts as met

    nearest = max(int(in_cycles(typical) + 0.5), 1)
    fewest = max(math.ceil(in_cycles(row.min or 0)) - LATENCY + 1, 1)
    cycles = nearest if row.max is None else min(nearest, int(in_cycles(row.max)) - LATENCY)
    cycles = max(cycles, fewest)
    if row.max is None or cycles + LATENCY <= in_cycles(row.max):
        return cycles

    least, most = (format_si(seconds, "s") for seconds in response_time(nearest, clock))
    limits = f"{format_si(row.min or 0, 's')} to {format_si(row.max, 's')}"
    # Two cycles inside the limits always hold one whole cycle; the shortest delay must fit too.
    span = row.max - (row.min or 0)
    enough = max(2 / span, (LATENCY + 1) / row.max, CLOCK_RANGE[0]) if span > 0 else math.inf
    raise InputError(
        f"clock: at {format_si(clock, 'Hz', 9)}, {name} would take {least} to {most} with the "
        f"synchronisers, and no whole number of cycles keeps it within its limits of {limits}. "
        + (
            f"Use a clock of {format_si(math.ceil(enough), 'Hz', 9)} or more."
            if enough <= CLOCK_RANGE[1]
            else f"Widen the limits of {name}."
        )
    )


class Protector(wiring.Component):
    """A part's protection logic, in the `sync` domain. This is what `xbtwin export` writes.

    It is `Core` seen `LATENCY` edges late, except that reset takes hold at once.

    Parameters
    ----------
    part : Part or str
        A part, or its name in the catalogue.
    clock : float
        The frequency of `sync`, in hertz. `InputError` if the part's delays cannot be met with it.
        Nothing checks it against the platform's clock.

    Attributes
    ----------
    delays : Delays of int
        In cycles, without the latency.
    settings : dict
        The delays and the options with which the core is built.

    Members
    -------
    One input for each of `COMPARATORS`. They may be asynchronous.
    charge_en, discharge_en : Out(1)
        The FET gates, straight from registers. Low from the first edge in reset until `LATENCY`
        edges after the last.
    pull_up, pull_down, power_down, state : Out
        Decoded from registers, so they may glitch just after an edge.

    Inputs that change together may be seen one edge apart. Nothing protects while the clock stops.
    """

    def __init__(self, part: Part | str, clock: float) -> None:
        self.part = get_part(part) if isinstance(part, str) else part
        self.clock = clock
        self.delays = fit_delays(self.part, clock)
        self.settings = {**self.delays._asdict(), **options_of(self.part.values())}
        self.self_recovery = self.settings["self_recovery"]
        super().__init__(protector_members())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The synchronisers have no reset, as no made-up level is safe in every circuit. The core
        # stays in reset until they hold real ones.
        filled = Signal(LATENCY)
        m.d.sync += filled.eq(Cat(1, filled[:-1]))
        core = Core(self.settings)
        m.submodules.core = ResetInserter(~filled[-1])(core)

        for name in COMPARATORS:
            pin, sampled = getattr(self, name), getattr(core, name)
            m.submodules[name] = cdc.FFSynchronizer(pin, sampled, stages=LATENCY)
        for name in (*CONTROLS, "state"):
            m.d.comb += getattr(self, name).eq(getattr(core, name))
        return m
