"""Mutating the core's netlist with Yosys, and proving a mutant equal to the original."""

import re

from xbtwin_rtl.delays import DELAY_WIDTH, Delays
from xbtwin_rtl.formal.targets import core_target
from xbtwin_rtl.ports import COMPARATORS, CONTROLS
from xbtwin_rtl.yowasp import run_tool

_SELECT_BITS = 16
_INPUTS = f"input clk, input [{len(COMPARATORS)}:0] inputs"
_DELAYS = f"[{DELAY_WIDTH - 1}:0] {', '.join(Delays._fields)}"
_REGISTERS = {"running": 1, "hot": 1, "charge": 2, "discharge": 3} | {
    f"{name}_count": DELAY_WIDTH for name in Delays._fields
}
# What reset leaves in these is never used: the next edge restarts them, as both FETs are off.
_WAIT_FOR_A_FET = ("t_choc_count", "t_iov_count", "t_short_count", "t_release_count")


def _yosys(folder, *commands):
    (folder / "script.ys").write_text("\n".join(commands))
    return run_tool("yosys", ["script.ys"], folder).stdout


def _connections(outputs):
    ports = [f".{name}(inputs[{bit}])" for bit, name in enumerate((*COMPARATORS, "rst"))]
    ports += [f".{name}({outputs}[{bit}])" for bit, name in enumerate(CONTROLS)]
    ports += [f".state({outputs}[8:5])", f".idle({outputs}[9])"]
    ports += [f".{name}({name})" for name in ("clk", "self_recovery", *Delays._fields)]
    return ", ".join(ports)


def list_mutations(folder, count, seed):
    """Writes the flat netlist to `folder`, and returns `count` distinct `mutate` commands."""
    target = core_target()
    (folder / "core.v").write_text(target.verilog)
    _yosys(
        folder,
        "read_verilog core.v; hierarchy -top xb_core; proc -norom; flatten -noscopeinfo",
        "cd xb_core",
        *(f"rename {old} {new}" for new, old in target.registers.items() if old != new),
        "setattr -set keep 1 " + " ".join(f"w:{name}" for name in _REGISTERS),
        "cd ..; opt -nodffe -nosdff -purge; rename -wire -suffix _ff t:$dff; write_rtlil core.il",
        f"mutate -list {count + count // 4} -seed {seed} -o mutations.txt",
    )
    lines = (folder / "mutations.txt").read_text().splitlines()
    # A fault in the clock tree is not a fault in the logic.
    commands = (
        re.sub(r" -(src|wire|wirebit) \S+", "", line) for line in lines if "CLK" not in line
    )
    return list(dict.fromkeys(commands))[:count]


def selectable(folder, mutations):
    """The Verilog of `bench`: the core with mutation number `mutant`, from 1, switched on."""
    _yosys(
        folder,
        "read_rtlil core.il",
        *(f"{line} -ctrl mutant {_SELECT_BITS} {n}" for n, line in enumerate(mutations, 1)),
        # The counts' flip-flops move out to the bench, where the harness can set them.
        "expose -evert -sep _ c:t_*_count_ff",
        "write_verilog -noattr mutants.v",
    )
    registers = "".join(
        f"  reg [{DELAY_WIDTH - 1}:0] {name}_count /*verilator public_flat_rw*/ = 0;\n"
        f"  wire [{DELAY_WIDTH - 1}:0] {name}_next;\n"
        f"  always @(posedge clk) {name}_count <= {name}_next;\n"
        for name in Delays._fields
    )
    ports = "".join(
        f".{name}_count_ff_D({name}_next), .{name}_count_ff_Q({name}_count), "
        for name in Delays._fields
    )
    return f"""{(folder / "mutants.v").read_text()}
module bench({_INPUTS}, input self_recovery, input {_DELAYS},
             input [{_SELECT_BITS - 1}:0] mutant, output [9:0] outputs);
{registers}  xb_core core(.mutant(mutant), {ports}{_connections("outputs")});
endmodule
"""


def equivalent(folder, mutations):
    """For each mutation, whether induction shows that no input sequence from reset reveals it."""

    def instance(module, prefix):
        wires = "".join(
            f"wire [{bits - 1}:0] {prefix}{name}; " for name, bits in _REGISTERS.items()
        )
        ports = "".join(f".{name}({prefix}{name}), " for name in _REGISTERS)
        ports += _connections(f"{prefix}out")
        return f"{wires}wire [9:0] {prefix}out; {module} {prefix}({ports});"

    (folder / "miter.sv").write_text(f"""
module miter({_INPUTS});
  (* anyconst *) reg {_DELAYS};
  (* anyconst *) reg self_recovery;
  {instance("original", "a_")}
  {instance("xb_core", "b_")}
  always @* begin
    assume ({" && ".join(Delays._fields)});
    assert (a_out == b_out);
    // What makes it inductive. Asserted, so proved with the rest.
    assert ({" && ".join(f"a_{n} == b_{n}" for n in _REGISTERS if n not in _WAIT_FOR_A_FET)});
    assert (!a_running || {" && ".join(f"a_{n} == b_{n}" for n in _WAIT_FOR_A_FET)});
    assert ({" && ".join(f"a_{name}_count < {name}" for name in Delays._fields)});
    assert (a_charge != 3 && a_out[0] == (a_running && !a_hot && a_charge == 0));
    assert (a_out[1] == (a_running && !a_hot && a_discharge == 0));
    assert (a_running || !a_hot && a_charge == 0 && a_discharge == 7);
  end
endmodule
""")
    expose = "expose " + " ".join(f"xb_core/w:{name}" for name in _REGISTERS)
    script = [
        f"read_rtlil core.il; {expose}; copy xb_core original",
        "read_verilog -sv -formal miter.sv; proc; chformal -lower; design -save pair",
    ]
    for line in mutations:
        script += [
            f"design -load pair\n{line}\nhierarchy -top miter; flatten; opt_clean",
            "sat -tempinduct -prove-asserts -set-assumes -maxsteps 2",
        ]
    runs = _yosys(folder, *script).split("Executing SAT pass")[1:]
    assert len(runs) == len(mutations)
    return ["Induction step proven: SUCCESS" in run for run in runs]
