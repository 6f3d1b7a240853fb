"""The closed loop around a user's design, inside a cocotb test."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import cocotb
import pytest

from xbtwin_rtl.comparators import comparators
from xbtwin_rtl.errors import InputError
from xbtwin_rtl.part import Part
from xbtwin_rtl.ports import INPUT_BIT, STATE_MASK, STATE_SHIFT

from ..engines.run import Run
from ..hdlsim.binding import Binding
from ..hdlsim.pins import Pins, find_ports
from ..results.result import Result, Trace
from ..scenario.partfile import find_part
from ..scenario.scenario import Scenario, as_scenario
from .selection import Source, select_checks
from .suite import Check
from .suite.judge import judge

#: Enough to clear the unknowns from any pipeline that `Binding` allows.
_FIRST_RESET = 8


class Bench:
    """The analog model, connected to a design's ports by name. It starts the design's clock.

    Make one in each cocotb test. The scenario's part sets the analog side: thresholds, resistances
    and heat. The delays are the design's own.

    Parameters
    ----------
    dut
        cocotb's handle of the design.
    binding
        A `Binding`, if the design's port names, latency or clock are not the standard ones.
    """

    def __init__(self, dut: Any, binding: Binding | None = None) -> None:
        self._dut, self._binding = dut, binding or Binding()
        self._pins = Pins(dut, self._binding)

    async def run(self, scenario: Scenario | Source) -> Result:
        """Reset the design, run `scenario` and return a `Result`. It needs a `state` port."""
        if "state" not in self._pins.ports:
            raise InputError(
                "the design has no state port, so its events cannot be explained. Bind one, or "
                "call Bench.trace for the signals alone."
            )
        return await self._close_loop(scenario)

    async def trace(self, scenario: Scenario | Source) -> Trace:
        """Reset the design, run `scenario` and return only the `Trace`. Any design will do.

        Without a `state` port, the trace's `state` is "unknown". Other absent outputs read as zero.
        """
        trace = (await self._close_loop(scenario)).trace
        if "state" in self._pins.ports:
            return trace
        return replace(trace, outputs=trace.outputs | STATE_MASK << STATE_SHIFT)  # no state's code

    async def _close_loop(self, scenario: Scenario | Source) -> Result:
        scenario = as_scenario(scenario)
        find_ports(self._dut, self._binding, comparators(scenario.values))
        # Synchronisers need their clocks even while the core behind them is idle.
        skip = "idle" in self._pins.ports and not self._binding.latency
        run = Run(scenario, skip, jump=False)  # a jump must know the delays, which are its own
        await self._pins.hold(INPUT_BIT["rst"], _FIRST_RESET)
        while (request := run.next_request()) is not None:
            run.reply(*await self._pins.clock(*request))
        return run.result("cocotb")


def conformance_tests(
    part: str | Part,
    binding: Binding | None = None,
    rules: Collection[str] = (),
    *,
    tests: Source | None = None,
) -> dict[str, Any]:
    """The suite as cocotb tests, by name: `globals().update(conformance_tests("XB3306D"))`.

    Parameters
    ----------
    part
        The part that the design implements: a name, the path of a part file, or a `Part`.
    binding
        A `Binding`, if the design's port names, latency or clock are not the standard ones.
    rules
        Run only the tests of these rules, such as "D1". By default, every test runs.
    tests
        A Python file of your own tests, each marked with `check`, to run as well.
    """
    chosen = find_part(part) if isinstance(part, str) else part
    return {
        check.name: _as_test(check, chosen, binding or Binding())
        for check in select_checks(chosen, binding or Binding(), rules, tests)
    }


def _as_test(check: Check, part: Part, binding: Binding) -> Any:
    async def test(dut: Any) -> None:
        find_ports(dut, binding, comparators(part.values()))  # one error for all missing ports
        bench = Bench(dut, binding)
        if not check.can_run(bench._pins.ports):
            pytest.skip(check.why_skipped)
        steps = check.steps(part, binding)
        judge(steps, await bench.trace(steps.scenario()), bench._pins.mask)

    test.__doc__ = check.claim
    return cocotb.test(name=check.name)(test)
