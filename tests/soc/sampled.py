"""The analog model behind an ADC, and a CPU on the bus, around `soc_top` under cocotb."""

import re
from bisect import bisect_right
from pathlib import Path

import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from xbtwin.engines.run import Run
from xbtwin_rtl.ports import state_of

#: soc_top has a tick every 2 cycles, and a sample every 4.
CLOCK, TICK, RATE = 400e3, 200e3, 100e3
#: One code of VDD, VM and the temperature with the default 12 bits and scales, and their ranges.
STEPS = np.array([1.25e-3, 2.5e-3, 0.125])
LOWEST, HIGHEST = np.array([0, -2048, -2048]), np.array([4095, 2047, 2047])
#: Gaussian, in codes RMS, on every sample.
NOISE = 0.7
BOTH_ON = 0b11


def signals(scenario, changes):
    """The model's trace, if the outputs make `changes` and then stay: [(cycle, outputs), ...].

    The design's future outputs are not known, so this is right until they next change.
    """

    def trace(first_cycle):
        run, cycle = Run(scenario, skip=False), first_cycle
        while (request := run.next_request()) is not None:
            ahead = [at for at, _ in changes if at > max(cycle, 0)]
            edges = min([request[1], *(at - cycle for at in ahead)])
            cycle += edges
            run.reply(edges, changes[bisect_right(changes, (max(cycle, 0), 1 << 32)) - 1][1])
        return cycle, run

    # A run clocks the core before time 0 too, to bring it to its first state.
    before_start = trace(0)[0] - round(scenario.spec.duration * TICK)
    return trace(-before_start)[1].result("cocotb").trace


class Board:
    """Starts the clock. `header` is the exported C header, from which software knows the map."""

    def __init__(self, dut, header, seed):
        self._dut, self._noise = dut, np.random.default_rng(seed)
        defines = re.findall(r"#define XB_PROTECTOR_(\w+) \(?([^\s)u]+)", Path(header).read_text())
        self.map = {name: float(v) if "." in v else int(v, 0) for name, v in defines}
        self._period = Timer(1e9 / RATE, "ns")
        dut.rst.value = 1
        Clock(dut.clk, 1e9 / CLOCK, "ns", impl="gpi").start(start_high=False)
        self._bus = None

    async def reset(self):
        """Leaves both FETs on, with a healthy cell at rest."""
        self._dut.rst.value = 1
        self._dut.samples.value = self._words(np.array([[3.6, 0.0, 25.0]]))[0]
        await self._period
        self._bus = self._bus or WishboneMaster(self._dut, "wb", self._dut.clk, timeout=8)
        self._dut.rst.value = 0
        await Timer(8e9 / RATE, "ns")
        assert int(self._dut.outputs.value) == BOTH_ON

    async def read(self, register):
        address = self.map[f"{register}_OFFSET"] // 4
        (reply,) = await self._bus.send_cycle([WBOp(address, acktimeout=8)])
        return reply.datrd.to_signed()

    async def write(self, register, value):
        address = self.map[f"{register}_OFFSET"] // 4
        await self._bus.send_cycle([WBOp(address, value % 2**32, acktimeout=8)])

    async def run(self, scenario, until_trip=False):
        """Close the loop. Returns each change of state, as (seconds, name)."""
        await Timer(1, "ns")  # off the clock edge on which a bus cycle ends
        count = round(scenario.spec.duration * RATE)
        changes, states = [(0, BOTH_ON)], []
        words = self._sampled(scenario, changes, count)
        samples, outputs = self._dut.samples, self._dut.outputs
        for index in range(1, count):
            samples.value = words[index - 1]  # a whole period old when the design takes it
            await self._period
            now = int(outputs.value)
            if now == changes[-1][1]:
                continue
            if state_of(now) != state_of(changes[-1][1]):
                states.append(((index + 1) / RATE, state_of(now).name.lower()))
                if until_trip:
                    break
            changes.append((round((index + 1) * TICK / RATE), now))
            words[index + 1 :] = self._sampled(scenario, changes, count)[index + 1 :]
        return states

    def _sampled(self, scenario, changes, count):
        trace, times = signals(scenario, changes), (np.arange(count) + 1e-3) / RATE
        columns = [
            np.interp(times, trace.time, y) for y in (trace.vdd, trace.vm, trace.temperature)
        ]
        return self._words(np.column_stack(columns))

    def _words(self, levels):
        noisy = levels / STEPS + self._noise.normal(0, NOISE, levels.shape)
        codes = np.clip(np.rint(noisy), LOWEST, HIGHEST).astype(np.int64) & 0xFFF
        return (codes[:, 0] | codes[:, 1] << 12 | codes[:, 2] << 24).tolist()
