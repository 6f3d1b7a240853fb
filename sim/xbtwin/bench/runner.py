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

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.part import Part

from ..engines.kernel import compiled_loop
from ..hdlsim.binding import PORTS, Binding
from ..hdlsim.design import Design
from ..hdlsim.pins import UnknownLevel
from ..hdlsim.simulation import Simulation, build, choose_simulator
from ..progress import announce
from ..scenario.partfile import find_part
from .suite import RULES, Check, choose_checks
from .suite.judge import Violation

Source = str | os.PathLike[str]


@dataclass(frozen=True)
class Outcome:
    """One test. `blamed` is the rule broken, perhaps on the way to the test's own, if any was."""

    name: str
    rules: tuple[str, ...]
    claim: str
    status: Literal["passed", "failed", "skipped"]
    message: str = ""
    blamed: str | None = None


@dataclass(frozen=True)
class Report:
    """What `conform` found."""

    top: str
    part: str
    simulator: str
    tests: tuple[Outcome, ...]
    #: The standard ports that the design lacks, and that were therefore not compared or driven.
    absent: tuple[str, ...]
    #: cocotb's results file, which is JUnit XML.
    junit: str = field(repr=False)

    @property
    def failed_rules(self) -> tuple[str, ...]:
        blamed = {test.blamed for test in self.tests}
        return tuple(rule for rule in RULES if rule in blamed)

    @property
    def unchecked_rules(self) -> tuple[str, ...]:
        """The rules whose every test was skipped, for want of a port."""
        ran = {rule for test in self.tests if test.status != "skipped" for rule in test.rules}
        named = {rule for test in self.tests for rule in test.rules}
        return tuple(rule for rule in RULES if rule in named - ran)

    @property
    def passed(self) -> bool:
        """No test failed, and one at least ran."""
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


def conform(
    sources: Source | Sequence[Source],
    top: str,
    part: str | Part,
    *,
    binding: Binding | None = None,
    parameters: Mapping[str, int] | None = None,
    rules: Collection[str] = (),
    simulator: str | None = None,
) -> Report:
    """Run the conformance suite on the Verilog module `top`, which claims to implement `part`.

    `parameters` are set on `top`. With `rules`, only the tests of those rules run. `simulator` is
    "verilator" or "icarus"; None takes the first that this machine can run.
    """
    files = [sources] if isinstance(sources, str | os.PathLike) else sources
    design = Design([Path(file) for file in files], top, parameters or {})
    part = find_part(part) if isinstance(part, str) else part
    checks = choose_checks(part, rules)
    simulator = choose_simulator(simulator)
    with tempfile.TemporaryDirectory(prefix="xbtwin-") as scratch:
        built, request = Path(scratch), Path(scratch) / "suite.pickle"
        announce(f"Compiling {top} with {simulator}")
        build(simulator, design, built)
        compiled_loop()  # here, where a first compilation can be announced
        request.write_bytes(pickle.dumps((part, binding or Binding(), list(rules))))
        settings = {"XBTWIN_SUITE": str(request)}
        with Simulation(simulator, built, top, "xbtwin.bench.conformance", settings) as simulation:
            while simulation.process.poll() is None:
                started = simulation.log.read_bytes().count(b" running xbtwin.")
                announce("Running the suite", max(started - 1, 0) / len(checks))
                with suppress(subprocess.TimeoutExpired):
                    simulation.process.wait(0.2)
            tests = _read_results(simulation, checks)
            present = (simulation.folder / "ports").read_text(encoding="utf-8").split()
            junit = simulation.results.read_text(encoding="utf-8")
    absent = tuple(name for name in PORTS if name not in present)
    return Report(top, part.name, simulator, tests, absent, junit)


def _read_results(simulation: Simulation, checks: Sequence[Check]) -> tuple[Outcome, ...]:
    """The exit status says nothing: a simulator can exit 0 after a failure, or after no test."""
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
        else:  # such as a $finish in the design
            raise simulation.failure(f"{check.name} was cut short ({message})")
    return tuple(outcomes)
