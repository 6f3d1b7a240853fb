"""Compiling a design and cocotb's `main` into a program, with Verilator.

cocotb-test would call Verilator's makefiles. They refuse paths with spaces, and compile the
runtime, which is most of the work, again for every design. So the compiler is called directly.
"""

import importlib.metadata
import shutil
from pathlib import Path

import cocotb

from xbtwin_fpga.cache import cached_folder
from xbtwin_fpga.verilator import compile_units, find_compiler, tool_key, verilate, workshop

from .design import TIMESCALE, Design

_COCOTB = Path(cocotb.__file__).parent
_RUNTIME = ("verilated.cpp", "verilated_dpi.cpp", "verilated_vpi.cpp", "verilated_threads.cpp")


def program_key() -> list[str | Path]:
    """What a program depends on besides its design. It holds the path of cocotb's libraries."""
    return [*_runtime_key(), importlib.metadata.version("cocotb"), str(_COCOTB)]


def build_program(design: Design, program: Path) -> None:
    with workshop() as work:
        verilate(
            ["--vpi", "--public-flat-rw", "--timescale", TIMESCALE, "-DCOCOTB_SIM=1"]
            + ["--prefix", "Vtop", "--top-module", design.top]
            + [f"-G{name}={value}" for name, value in design.parameters.items()]
            + [f"-I{folder}" for folder in design.includes]
            + design.files,
            work,
            f"Verilator could not compile {design.top}",
        )
        shutil.copyfile(_COCOTB / "share/lib/verilator/verilator.cpp", work / "main.cpp")
        runtime = cached_folder("cocotb-runtime", _runtime_key(), _build_runtime)
        libraries = str(_COCOTB / "libs")
        compile_units(
            [*(path.name for path in sorted(work.glob("Vtop*.cpp"))), "main.cpp"],
            ["-O1", str(runtime / "runtime.o"), "-o", str(program), f"-L{libraries}"]
            + ["-lcocotbvpi_verilator", "-Xlinker", "-rpath", "-Xlinker", libraries],
            work,
        )


def _runtime_key() -> list[str | Path]:
    return [Path(__file__), *tool_key(), " ".join(find_compiler() or ())]


def _build_runtime(folder: Path) -> None:
    with workshop() as work:
        compile_units(list(_RUNTIME), ["-O1", "-c", "-o", str(folder / "runtime.o")], work)
