"""`xbtwin conform`: run the conformance suite on a protector written in Verilog or VHDL."""

import argparse
import sys
from typing import TYPE_CHECKING

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError, require_extra
from xbtwin_rtl.files import write_text

from .common import add_json_option, print_json, progress_bar, quantity_option

if TYPE_CHECKING:
    from ..bench import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="FILE", help="the design's Verilog or VHDL files"
    )
    parser.add_argument("--top", required=True, metavar="NAME", help="the top module or entity")
    parser.add_argument("--part", required=True, help="the part, or part file, that it implements")
    parser.add_argument(
        "--port",
        action="append",
        default=[],
        metavar="STANDARD=YOURS",
        help="bind a port of another name: rst=reset, rst=~rst_n if active low, state= for none",
    )
    parser.add_argument(
        "--clock",
        type=quantity_option("Hz"),
        default=REFERENCE_CLOCK,
        help="the clock for which the design counts its delays (default: 200 kHz)",
    )
    parser.add_argument(
        "--latency",
        type=int,
        default=0,
        metavar="CYCLES",
        help="flip-flops in each input synchroniser (default: 0; xb_protector has 2)",
    )
    parser.add_argument(
        "--parameter",
        action="append",
        default=[],
        metavar="NAME=INTEGER",
        help="set a parameter of the top module, or a generic of the top entity",
    )
    parser.add_argument(
        "--rule", action="append", default=[], help="run only the tests of this rule, such as D4"
    )
    parser.add_argument("--tests", metavar="FILE", help="a Python file of your own tests, to add")
    parser.add_argument(
        "--simulator", help="verilator, icarus or, for VHDL, ghdl (default: the first that suits)"
    )
    parser.add_argument("--junit", metavar="FILE", help="write cocotb's results, as JUnit XML")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    require_extra("cocotb", "cocotb", "cocotb_test")
    from ..bench import Binding, conform
    from ..bench.hints import suggest_binding

    binding = Binding(_pairs("--port", args.port), args.latency, args.clock)
    parameters = {
        name: _integer(name, text) for name, text in _pairs("--parameter", args.parameter).items()
    }
    with progress_bar():
        report = conform(
            args.sources,
            args.top,
            args.part,
            binding=binding,
            parameters=parameters,
            rules=[rule.strip() for rules in args.rule for rule in rules.split(",")],
            simulator=args.simulator,
            tests=args.tests,
        )
    if args.json:
        print_json(report.to_dict())
    else:
        _print_report(report)
    if hint := suggest_binding(report, binding):
        print(hint, file=sys.stderr if args.json else sys.stdout)
    if args.junit:
        write_text(args.junit, report.junit)
    return 0 if report.passed else 1


def _pairs(option: str, items: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        name, equals, value = (text.strip() for text in item.partition("="))
        if not equals:
            raise InputError(f"{option} {item}: it has no =. Write {option} {item}=VALUE.")
        if name in pairs:
            raise InputError(f"{option} {name}: it is given twice. Keep one.")
        pairs[name] = value
    return pairs


def _integer(name: str, text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise InputError(f"--parameter {name}: {text!r} is not an integer. Give one.") from None


def _print_report(report: "Report") -> None:
    for test in report.tests:
        if test.status == "failed":
            blame = f"{test.blamed}: " if test.blamed else ""
            print(f"FAIL {test.name}\n  {test.claim}\n  {blame}{test.message}.")
        elif test.status == "skipped":
            print(f"skip {test.name}: {test.message}")
        else:
            print(f"ok   {test.name}")
    statuses = [test.status for test in report.tests]
    counts = ", ".join(f"{statuses.count(each)} {each}" for each in ("passed", "failed", "skipped"))
    print(f"\n{report.top} as {report.part}, on {report.simulator}: {counts}.")
    # Nothing is checked of `idle`, so its absence does not matter.
    if absent := [name for name in report.absent if name != "idle"]:
        print(f"Ports it lacks: {', '.join(absent)}.")
    if report.unchecked_rules:
        print(f"Rules not checked: {', '.join(report.unchecked_rules)}.")
    if report.failed_rules:
        print(f"Rules broken: {', '.join(report.failed_rules)}.")
    if set(statuses) == {"skipped"}:
        print("No test could run, which is not a pass.")
