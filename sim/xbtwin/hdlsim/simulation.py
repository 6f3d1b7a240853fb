"""A simulator as a child process, running one module of cocotb tests.

cocotb-test supplies the commands and the environment. Its own `run` blocks, logs to the caller's
terminal and turns Ctrl-C into an assertion, so the process is started and watched here.
"""

import logging
import os
import shutil
import signal
import subprocess
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from xbtwin_fpga.process import run_compiler
from xbtwin_fpga.verilator import missing_tool
from xbtwin_rtl.errors import InputError, ToolError, require_extra, suggest

from .design import TIMESCALE, Design

#: In order of preference, each with the language that it reads.
SIMULATORS = {"verilator": "Verilog", "icarus": "Verilog", "ghdl": "VHDL"}
#: The oldest version that cocotb 2 supports.
OLDEST_VERILATOR = (5, 36)
#: Settings meant for the user's own cocotb runs, which would filter or redirect these.
_FOREIGN = ("COCOTB_", "GPI_", "PYGPI_")


def choose_simulator(name: str | None, language: str | None = "Verilog") -> str:
    """`name`, if this machine can run it. With None, the first that it can run for `language`."""
    if name is not None and name not in SIMULATORS:
        raise InputError(f"unknown simulator {name!r}. {suggest(name, SIMULATORS)}")
    suitable = [each for each, reads in SIMULATORS.items() if reads == (language or "Verilog")]
    if name and language and name not in suitable:
        raise InputError(
            f"{name} simulates {SIMULATORS[name]}, but the design is {language}. "
            f"Choose {' or '.join(suitable)}."
        )
    require_extra("cocotb", "cocotb", "cocotb_test")
    has_icarus = shutil.which("iverilog") and shutil.which("vvp")
    lacks = {
        "verilator": missing_tool(OLDEST_VERILATOR),
        "icarus": None if has_icarus else "Icarus Verilog (install the iverilog package)",
        "ghdl": None if shutil.which("ghdl") else "GHDL (install the ghdl package)",
    }
    wanted = [name] if name else suitable
    for simulator in wanted:
        if lacks[simulator] is None:
            return simulator
    needs = " and no ".join(str(lacks[simulator]) for simulator in wanted)
    raise ToolError(f"cocotb needs a simulator, and this machine has no {needs}.")


def build(simulator: str, design: Design, folder: Path) -> None:
    """Compile `design` into `folder`, for `Simulation`."""
    if simulator == "verilator":
        from .verilate import build_program

        build_program(design, folder / design.top)
        return
    if simulator == "ghdl":
        from .ghdl import build_vhdl

        build_vhdl(design, folder)
        return
    launcher = _launcher(
        design.top,
        "",
        folder,
        verilog_sources=design.files,
        includes=design.includes,
        parameters=dict(design.parameters),
        timescale=TIMESCALE,
        compile_only=True,
        force_compile=True,
    )
    failure = f"Icarus could not compile {design.top}"
    for command in launcher.build_command():
        output = run_compiler(command, folder, failure)
        if any(f"parameter {name} not found" in output for name in design.parameters):
            raise ToolError(f"{failure}:\n{output.rstrip()}")  # to Icarus, only a warning


class Simulation:
    """`top`, which `build` left in `built`, under the cocotb tests of `module`.

    `settings` are added to the simulator's environment, and it inherits the descriptors `pipes`.
    """

    def __init__(
        self,
        simulator: str,
        built: Path,
        top: str,
        module: str,
        settings: Mapping[str, str],
        pipes: Sequence[int] = (),
    ) -> None:
        launcher = _launcher(top, module, built, sim_args=["-n"])  # -n: $stop does not prompt
        command = launcher.run_command() if simulator == "icarus" else [str(built / top)]
        if simulator == "ghdl":
            from .ghdl import run_command

            command = run_command(built)
        environment = _environment(launcher)
        self._scratch = tempfile.TemporaryDirectory(prefix="xbtwin-")
        self.folder = Path(self._scratch.name)
        self.results, self.log = self.folder / "results.xml", self.folder / "log"
        environment |= {
            "COCOTB_RESULTS_FILE": str(self.results),
            "COCOTB_ANSI_OUTPUT": "0",
            "COCOTB_REWRITE_ASSERTION_FILES": "",  # or every module imported is compiled again
            "COCOTB_TRUST_INERTIAL_WRITES": "0" if simulator == "icarus" else "1",
            **settings,
        }
        try:
            with self.log.open("wb") as log:
                self.process = subprocess.Popen(
                    command,
                    cwd=self.folder,
                    env=environment,
                    stdin=subprocess.PIPE,  # it closes when this process ends, in whatever way
                    stdout=log,
                    stderr=log,
                    pass_fds=pipes,
                    start_new_session=True,  # Ctrl-C is for the parent, which then calls `close`
                )
        except OSError as error:
            self._scratch.cleanup()
            raise ToolError(f"{command[0]} could not be started: {error.strerror}.") from error

    def failure(self, what: str) -> ToolError:
        """An error that says `what` happened, with the end of the simulator's output."""
        log = self.log.read_text(encoding="utf-8", errors="replace")
        return ToolError(f"{what}. The end of the simulator's output:\n{log[-2000:].rstrip()}")

    def close(self) -> None:
        with self.process:
            self.process.kill()
        self._scratch.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _launcher(top: str, module: str, folder: Path, **options: object) -> Any:
    """cocotb-test's Icarus launcher. Its environment suits the other simulators too."""
    with _undisturbed():
        from cocotb_test.simulator import Icarus

        return Icarus(toplevel=top, module=module, sim_build=str(folder), waves=False, **options)


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Undo what a cocotb-test launcher does to its process's signals, logging and warnings."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    log_handlers = logging.root.handlers[:]
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.root.handlers[:] = log_handlers
        if threading.current_thread() is threading.main_thread():
            for number, handler in handlers.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _environment(launcher: Any) -> dict[str, str]:
    import find_libpython

    if find_libpython.find_libpython() is None:
        raise ToolError(
            "cocotb needs Python's shared library, and this Python has none. Install it (on "
            "Debian, libpython3-dev), or use a Python built with --enable-shared."
        )
    launcher.env["PATH"] = os.defpath  # it must have one
    launcher.set_env()
    ours = ("COCOTB_TOPLEVEL", "COCOTB_TEST_MODULES", "PYGPI_PYTHON_BIN", "GPI_USERS")
    return {
        name: value
        for name, value in launcher.env.items()
        if name in ours or not name.startswith(_FOREIGN)
    }
