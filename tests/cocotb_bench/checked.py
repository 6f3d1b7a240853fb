"""An engine that has the scoreboard check every edge of another."""

from collections import Counter

from cocotb_bench.scoreboard import Scoreboard
from xbtwin.engines.base import Engine
from xbtwin_rtl.ports import IDLE_BIT, INPUT_BIT


class Checked(Engine):
    name = "checked"

    def __init__(self, engine):
        self.engine = engine
        self.covered = Counter()

    def load(self, settings):
        self.engine.load(settings)
        self.board = Scoreboard(settings, self.covered)
        self.outputs = None

    def clock(self, inputs, edges, until_idle):
        given, outputs = self.engine.clock(inputs, edges, until_idle)
        assert 1 <= given <= edges
        # An engine stops at the first change, so the earlier edges left the outputs as they were.
        for _ in range(given - 1):
            expected, _ = self.board.edge(inputs)
            if self.outputs is not None:
                self._compare(inputs, self.outputs, expected, IDLE_BIT - 1)
        self._compare(inputs, outputs, *self.board.edge(inputs))
        self.outputs = outputs
        return given, outputs

    def _compare(self, inputs, outputs, expected, mask):
        assert (outputs ^ expected) & mask == 0, (
            f"outputs {outputs:010b}, expected {expected:010b}, with {self.board.settings}, "
            f"{self.board.memory} and {[name for name, bit in INPUT_BIT.items() if inputs & bit]}"
        )

    def close(self):
        pass
