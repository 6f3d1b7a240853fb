"""Turning both FETs off when the samples stop."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..ports import CONTROLS, State
from ..timer import Timer

GATES = ("charge_en", "discharge_en")


class Watchdog(wiring.Component):
    """The core's outputs one edge later, but with both FETs off while there are no samples.

    The core is not reset. If it were, an ADC that kept stalling would keep restarting the delays,
    and a long fault would never trip.

    Parameters
    ----------
    cycles : int
        The FETs turn off on this many edges in a row without `sample_valid`.

    Members
    -------
    wanted_charge_en, ..., wanted_state : In
        The core's outputs.
    charge_en, ..., state : Out
        All come straight from registers.
    samples_lost : Out(1)
        The watchdog holds the FETs off, and `state` is `UNPOWERED`. The next sample ends this.
    """

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        super().__init__(
            {
                "sample_valid": In(1),
                **{f"wanted_{name}": In(1) for name in CONTROLS},
                "wanted_state": In(State),
                **{name: Out(1, init=name == "pull_up") for name in CONTROLS},  # as the core resets
                "state": Out(State, init=State.UNPOWERED),
                "samples_lost": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.gap = gap = Timer(self._cycles)
        m.d.comb += gap.condition.eq(~self.sample_valid)
        for name in CONTROLS:
            wanted = getattr(self, f"wanted_{name}")
            m.d.sync += getattr(self, name).eq(wanted & ~gap.elapsed if name in GATES else wanted)
        m.d.sync += [
            self.state.eq(Mux(gap.elapsed, State.UNPOWERED, self.wanted_state)),
            self.samples_lost.eq(gap.elapsed),
        ]
        return m
