"""The `xbtwin` command. Each subcommand is a module here, imported only when it is used.

A module has `add_arguments(parser)` and `run(args)`, which returns the exit status.
"""

import argparse
import atexit
import gc
import importlib
import io
import logging
import os
import re
import sys
from collections.abc import Sequence

__all__ = ["main"]

COMMANDS = {
    "parts": "compare the parts, or show one part's parameters",
    "init": "list the shipped examples, or write one here",
    "run": "simulate a scenario: does it trip, why, and does it come back?",
    "sweep": "run a scenario over the parts' tolerances",
    "margin": "find the value of a field at which a scenario starts to fail",
    "profile": "show how a capture of current or power is read",
    "fit": "build a cell model from cycler logs",
    "characterize": "measure the datasheet table on the twin",
    "prove": "run the formal proofs of the core",
    "conform": "run the conformance suite on a protector of your own",
    "export": "write the IP core for one part and clock",
    "fpga": "build or program the iCEBreaker prototype",
    "schema": "print the JSON Schema of a scenario file",
}


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print("xbtwin", version("xbtwin"))
        parser.exit()


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xbtwin",
        description="A digital twin of one-cell Li-ion protection ICs.",
        epilog="Start with: xbtwin init inrush && xbtwin run inrush.toml. Exit status: 0 done (a "
        "trip is a result), 1 an expectation, proof or limit failed, 2 bad input or no tool.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            flags = {each.dest: each.option_strings[-1:] for each in command._actions}
            command.set_defaults(run=module.run, flags=flags)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. `argv` is the words after `xbtwin`."""
    if argv is None:  # then the process is ours
        argv = sys.argv[1:]
        # Numba's imports make a million objects, and the collector would walk them again and again.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal has µ and Ω
    try:
        status = _dispatch(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("xbtwin: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `xbtwin parts | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _dispatch(argv: Sequence[str]) -> int:
    args = _parser(argv[0] if argv else None).parse_args(argv or ["--help"])
    from xbtwin_rtl.errors import XbtwinError

    logging.basicConfig(format="xbtwin: %(message)s")
    try:
        return int(args.run(args))
    except XbtwinError as error:
        # The library names an argument as `low`. Here the user knows it as --from.
        message = re.sub(r"`(\w+)`", lambda word: (args.flags.get(word[1]) or word)[0], str(error))
        print(f"xbtwin: error: {message}", file=sys.stderr)
        return 2
