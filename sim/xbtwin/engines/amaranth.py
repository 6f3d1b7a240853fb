"""The `amaranth` engine: Amaranth's own simulator, which needs no compiler."""

from amaranth import ClockDomain, Module, Signal
from amaranth.sim import Simulator, SimulatorContext

from xbtwin_rtl.core import Core
from xbtwin_rtl.errors import ToolError
from xbtwin_rtl.ports import IDLE_BIT, INPUT_BIT, OUTPUT_WIDTH, RESET_SHIFT, drive, output_word
from xbtwin_rtl.settings import Settings

from .base import Engine

#: Edges in one request: a few tenths of a second.
_MOST_EDGES = 10_000


class AmaranthEngine(Engine):
    name = "amaranth"

    def __init__(self) -> None:
        m = Module()
        m.domains.sync = self._domain = ClockDomain()
        m.submodules.core = self._core = Core(explain=True)
        self._inputs, self._outputs = Signal(len(INPUT_BIT)), Signal(OUTPUT_WIDTH)
        m.d.comb += [
            *drive(self._core, self._inputs),
            self._domain.rst.eq(self._inputs[RESET_SHIFT]),
            self._outputs.eq(output_word(self._core)),
        ]
        self._settings: dict[str, int] = {}
        self._request, self._reply = (0, 0, False), (0, 0)
        self._simulator = Simulator(m)
        self._simulator.add_testbench(self._serve)
        self._interrupted = False

    async def _serve(self, ctx: SimulatorContext) -> None:
        """Serves one request for each `advance` of the simulator."""
        clk = self._domain.clk
        while True:
            while self._settings:
                name, value = self._settings.popitem()
                ctx.set(getattr(self._core, name), value)
            inputs, edges, until_idle = self._request
            before = outputs = ctx.get(self._outputs)
            ctx.set(self._inputs, inputs)
            given = 0
            while given < min(edges, _MOST_EDGES):
                ctx.set(clk, 1)
                ctx.set(clk, 0)
                given, outputs = given + 1, ctx.get(self._outputs)
                if (outputs ^ before) & (IDLE_BIT - 1) or (until_idle and outputs & IDLE_BIT):
                    break
            self._reply = given, outputs
            await ctx.delay(1e-12)

    def load(self, settings: Settings) -> None:
        if self._interrupted:  # as by Ctrl-C, which ends the testbench
            self._simulator.reset()
            self._interrupted = False
        self._settings = dict(settings)

    def clock(self, inputs: int, edges: int, until_idle: bool) -> tuple[int, int]:
        if self._interrupted:
            raise ToolError("the amaranth engine was interrupted. Start the run again.")
        self._request, self._reply = (inputs, edges, until_idle), (0, 0)
        self._interrupted = True
        while self._reply[0] == 0:
            self._simulator.advance()
        self._interrupted = False
        return self._reply

    def close(self) -> None:
        """Nothing is held outside Python."""
