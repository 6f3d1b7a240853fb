"""The native core as a user might build it: at another clock, behind input synchronisers."""

import math
from collections import deque

from xbtwin_rtl.delays import DELAYS, REFERENCE_CLOCK
from xbtwin_rtl.ports import IDLE_BIT, INPUT_BIT

RESET = INPUT_BIT["rst"]


class Retimed:
    """An engine's `load` and `clock`, in cycles of the reference clock.

    With `holds`, reset lasts until the synchronisers have filled, as in the exported core.
    """

    def __init__(self, core, binding, holds):
        self.core, self.holds = core, holds
        self.ratio = binding.clock / REFERENCE_CLOCK
        self.stages = deque([RESET * holds] * binding.latency)
        self.cycle = self.edge = self.word = 0

    def load(self, settings):
        delays = {name: round(settings[name] * self.ratio) for name in DELAYS}
        # As in an export: with external FETs, this delay must outlast the synchronisers.
        delays["t_short"] = max(delays["t_short"], len(self.stages) + 1)
        self.core.load(settings | delays)

    def clock(self, inputs, cycles, _until_idle):
        start, before = self.cycle, self.word
        end = start + cycles
        while self.edge < self._edges_by(end):
            count = self._edges_by(end) - self.edge if set(self.stages) <= {inputs} else 1
            self.stages.append(inputs)
            late = self.stages.popleft()
            seen = (late if self.holds else late & ~RESET) | inputs & RESET
            given, word = self.core.clock(seen, count, False)
            self.edge, self.word = self.edge + given, word & (IDLE_BIT - 1)
            if self.word != before:
                end = min(end, math.ceil((self.edge - 0.5) / self.ratio))
        self.cycle = end
        return end - start, self.word

    def _edges_by(self, cycle):
        return math.floor(cycle * self.ratio + 0.5)
