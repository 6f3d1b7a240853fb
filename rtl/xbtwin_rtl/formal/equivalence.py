"""Proving that an exported module behaves as the Amaranth design from which it was printed."""

import re
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib import wiring

from ..yowasp import run_tool

#: The module name in `netlist_of`.
NETLIST = "netlist"


def netlist_of(design: wiring.Component) -> str:
    """Amaranth's own netlist, as RTLIL. The export's printer has no part in it."""
    return str(rtlil.convert(design, name=NETLIST, emit_src=False))


def equals_netlist(netlist: str, verilog: str, top: str, folder: Path) -> bool:
    """Whether module `top` of `verilog` and `netlist`, once in step, stay so for any inputs."""
    (folder / "netlist.il").write_text(netlist, encoding="utf-8")
    (folder / "design.v").write_text(verilog, encoding="utf-8")
    script = ["read_rtlil netlist.il", "proc -norom", "flatten -noscopeinfo", f"cd {NETLIST}"]
    # Registers are paired by name, and the export calls each MODULE_REGISTER.
    for path, body in re.findall(rf"(?ms)^module \\{NETLIST}\.(\S+)$(.*?)^end$", netlist):
        for register in re.findall(r"connect \\Q \\(\S+)", body):
            words = (path.rpartition(".")[2], register)
            script.append(f"rename {path}.{register} {'_'.join(w.split('$')[0] for w in words)}")
    script += ["cd ..", "read_verilog design.v", "proc -norom", "async2sync"]
    script += comparison(NETLIST, top)
    (folder / "equivalence.ys").write_text("\n".join(script) + "\n", encoding="utf-8")
    arguments = ["-l", "equivalence.log", "equivalence.ys"]
    return is_proved(run_tool("yosys", arguments, folder).stdout)


def comparison(first: str, second: str) -> list[str]:
    """Yosys commands: show by induction that nets of the same name in two modules stay equal."""
    return [f"equiv_make {first} {second} both", "equiv_induct both", "equiv_status both"]


def is_proved(log: str) -> bool:
    """Whether the commands of `comparison` succeeded."""
    return "Equivalence successfully proven" in log
