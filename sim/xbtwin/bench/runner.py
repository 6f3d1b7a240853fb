"""Compiling a design, running the conformance suite on it, and reading cocotb's results file."""

import os
import pickle
import subprocess
import tempfile
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

from xbtwin_rtl.comparators import comparators
from xbtwin_rtl.errors import InputError, ToolError
from xbtwin_rtl.part import Part

from ..engines.kernel import compiled_loop
from ..hdlsim.binding import OUTPUTS, Binding
from ..hdlsim.design import Design
from ..hdlsim.pins import UnknownLevel
from ..hdlsim.simulation import Simulation, build, choose_simulator
from ..progress import announce
from ..scenario.partfile import find_part
from .selection import Source, select_checks
from .suite import RULES, Check
from .suite.judge import Violation


@dataclass(frozen=True)
class Outcome:
    """One test. `blamed` is the rule that was broken, if any. It may not be one of `rules`."""

    name: str
    rules: tuple[str, ...]
    claim: str
    status: Literal["passed", "failed", "skipped"]
    message: str = ""
    blamed: str | None = None


@dataclass(frozen=True)
class Report:
    """What `conform` found."""

    #: The name of the top module or entity.
    top: str
    #: The part's name.
    part: str
    #: The simulator that ran.
    simulator: str
    #: How each test ended. Its `status` is "passed", "failed" or "skipped".
    tests: tuple[Outcome, ...]
    #: The part's standard ports that the design lacks. They were not compared or driven.
    absent: tuple[str, ...]
    #: cocotb's results file, which is JUnit XML.
    junit: str = field(repr=False)

    @property
    def failed_rules(self) -> tuple[str, ...]:
        """The rules that the design broke."""
        return _in_order({test.blamed for test in self.tests if test.blamed})

    @property
    def unchecked_rules(self) -> tuple[str, ...]:
        """The rules whose every test was skipped, because a port is missing."""
        ran = {rule for test in self.tests if test.status != "skipped" for rule in test.rules}
        named = {rule for test in self.tests for rule in test.rules}
        return _in_order(named - ran)

    @property
    def passed(self) -> bool:
        """No test failed, and at least one ran."""
        statuses = {test.status for test in self.tests}
        return "passed" in statuses and "failed" not in statuses

    def to_dict(self) -> dict[str, Any]:
        """The document that `xbtwin conform --json` prints."""
        return {
            "format": 1,
            "top": self.top,
            "part": self.part,
            "simulator": self.simulator,
            "passed": self.passed,
            "failed_rules": list(self.failed_rules),
            "unchecked_rules": list(self.unchecked_rules),
            "absent": list(self.absent),
            "tests": [{**asdict(test), "rules": list(test.rules)} for test in self.tests],
        }


def _in_order(rules: set[str]) -> tuple[str, ...]:
    """The standard rules in their usual order, and then the user's own."""
    return (*(rule for rule in RULES if rule in rules), *sorted(rules.difference(RULES)))


def conform(
    sources: Source | Sequence[Source],
    top: str,
    part: str | Part,
    *,
    binding: Binding | None = None,
    parameters: Mapping[str, int] | None = None,
    rules: Collection[str] = (),
    simulator: str | None = None,
    tests: Source | None = None,
) -> Report:
    """Run the conformance suite on a design, and return a `Report`.

    Parameters
    ----------
    sources
        One Verilog or VHDL file, or several.
    top
        The name of the top module or entity.
    part
        The part that the design implements: a name, the path of a part file, or a `Part`.
    binding
        A `Binding`, if the design's port names, latency or clock are not the standard ones.
    parameters
        Values for the parameters or generics of `top`.
    rules
        Run only the tests of these rules, such as "D1". By default, every test runs.
    simulator
        "verilator", "icarus" or, for VHDL, "ghdl". None takes the first that suits the sources and
        this machine.
    tests
        A Python file of your own tests, each marked with `check`, to run as well.
    """
    files = [sources] if isinstance(sources, str | os.PathLike) else sources
    design = Design([Path(file) for file in files], top, parameters or {})
    part = find_part(part) if isinstance(part, str) else part
    binding, rules = binding or Binding(), [rules] if isinstance(rules, str) else list(rules)
    checks = select_checks(part, binding, rules, tests)
    simulator = choose_simulator(simulator, design.language)
    with tempfile.TemporaryDirectory(prefix="xbtwin-") as scratch:
        built, request = Path(scratch), Path(scratch) / "suite.pickle"
        announce(f"Compiling {top} with {simulator}")
        build(simulator, design, built)
        compiled_loop()  # here, where a first compilation can be announced
        own = None if tests is None else Path(tests).absolute()
        request.write_bytes(pickle.dumps((part, binding, rules, own)))
        settings = {"XBTWIN_SUITE": str(request)}
        with Simulation(simulator, built, top, "xbtwin.bench.conformance", settings) as simulation:
            while simulation.process.poll() is None:
                started = simulation.log.read_bytes().count(b" running xbtwin.")
                announce("Running the suite", max(started - 1, 0) / len(checks))
                with suppress(subprocess.TimeoutExpired):
                    simulation.process.wait(0.2)
            outcomes = _read_results(simulation, checks)
            present = (simulation.folder / "ports").read_text(encoding="utf-8").split()
            junit = simulation.results.read_text(encoding="utf-8")
    expected = (*comparators(part.values()), *OUTPUTS)
    absent = tuple(name for name in expected if name not in present)
    return Report(top, part.name, simulator, outcomes, absent, junit)


def _read_results(simulation: Simulation, checks: Sequence[Check]) -> tuple[Outcome, ...]:
    """The exit status is not used: a simulator can exit 0 after a failure, or after no test."""
    try:
        tree = ElementTree.parse(simulation.results)
    except (OSError, ElementTree.ParseError):
        raise simulation.failure("the simulator ended without a results file") from None
    cases = {case.get("name"): case for case in tree.iter("testcase")}
    outcomes = []
    for check in checks:
        if check.name not in cases:
            raise simulation.failure(f"the simulator did not run {check.name}")
        case, about = cases[check.name], (check.name, check.rules, check.claim)
        fault = next((each for each in case if each.tag in ("failure", "error")), None)
        if fault is None:
            skipped = case.find("skipped") is not None
            outcomes.append(
                Outcome(*about, "skipped", check.why_skipped)
                if skipped
                else Outcome(*about, "passed")
            )
            continue
        kind, message = fault.get("type"), fault.get("message", "")
        if kind == InputError.__name__:
            raise InputError(message)
        if kind == Violation.__name__:
            rule, _, message = message.partition(": ")
            outcomes.append(Outcome(*about, "failed", message, rule))
        elif kind == UnknownLevel.__name__:
            outcomes.append(Outcome(*about, "failed", message))
        elif kind != "SimFailure" and fault.text:  # the end of the log would not show this
            raise ToolError(f"{check.name} stopped on an error:\n{fault.text[-2000:].rstrip()}")
        else:  # such as a $finish in the design
            raise simulation.failure(f"{check.name} was cut short ({message})")
    return tuple(outcomes)
