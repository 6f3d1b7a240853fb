"""Compiling a VHDL design with GHDL, and the command that runs it under cocotb."""

import json
from pathlib import Path

from cocotb_tools.config import lib_entry

from xbtwin_fpga.process import run_compiler

from .design import Design

#: VHDL-2008, relaxed enough to accept most VHDL-93 code and the Synopsys packages.
_OPTIONS = ["--std=08", "-frelaxed", "-fsynopsys"]
_COMMAND = "command.json"


def build_vhdl(design: Design, folder: Path) -> None:
    """GHDL finds the order of the files by itself."""
    failure = f"GHDL could not compile {design.top}"
    options = [*_OPTIONS, f"--workdir={folder}"]
    run_compiler(["ghdl", "-i", *options, *design.files], folder, failure)
    run_compiler(["ghdl", "-m", *options, design.top], folder, failure)
    # GHDL's GCC and LLVM back ends write a program. Its mcode back end compiles at each run.
    program = folder / design.top.lower()
    command = [str(program)] if program.is_file() else ["ghdl", "-r", *options, design.top]
    command += [f"-g{name}={value}" for name, value in design.parameters.items()]
    run_compiler([*command, "--no-run"], folder, failure)  # only now are the generics checked
    (folder / _COMMAND).write_text(json.dumps(command), encoding="utf-8")


def run_command(built: Path) -> list[str]:
    command = json.loads((built / _COMMAND).read_bytes())
    return [*command, f"--vpi={lib_entry('vpi', 'ghdl')}", "--ieee-asserts=disable-at-0"]
