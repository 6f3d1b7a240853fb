"""Mutating the core's netlist with Yosys, and proving a mutant equal to the original."""

import re

from xbtwin_rtl.delays import DELAY_WIDTH, DELAYS
from xbtwin_rtl.formal.targets import core_target
from xbtwin_rtl.ports import CAUSE, CAUSE_SHIFT, CONTROLS, INPUT_BIT, OUTPUT_WIDTH
from xbtwin_rtl.settings import SETTINGS
from xbtwin_rtl.yowasp import run_tool

_SELECT_BITS = 16
_INPUTS = f"input clk, input [{len(INPUT_BIT) - 1}:0] inputs"
_SETTINGS, _OUTPUTS = f"[{SETTINGS.size - 1}:0] settings", f"[{OUTPUT_WIDTH - 1}:0]"
_SETTING = {name: f"settings[{field.offset}+:{field.width}]" for name, field in SETTINGS}
_REGISTERS = {"running": 1, "hot": 1, "barred": 1, "charge": 2, "discharge": 3}
_REGISTERS |= {"charge_rule": 3, "discharge_rule": 4}
_REGISTERS |= {f"{name}_count": DELAY_WIDTH for name in DELAYS}
# What reset leaves in these is never used: the next edge restarts them, as both FETs are off.
_WAIT_FOR_A_FET = [
    f"t_{n}_count" for n in ("choc", "iov", "short", "release", "off_cu", "off_choc")
]


#: The state to which each code of `cause` leads. Reset is the first.
_LEADS_TO = {
    "charge": (0, 1, 0, 0, 2, 0, 0),
    "discharge": (7, 1, 2, 0, 4, 6, 5, 0, 0, 0, 3, 0, 4, 0),
}


def _follows_its_rule(side):
    return " || ".join(
        f"a_{side}_rule == {rule} && a_{side} == {state}"
        for rule, state in enumerate(_LEADS_TO[side], 1)
    )


def _yosys(folder, *commands):
    (folder / "script.ys").write_text("\n".join(commands))
    return run_tool("yosys", ["script.ys"], folder).stdout


def _connections(outputs):
    ports = [f".{name}(inputs[{bit}])" for bit, name in enumerate(INPUT_BIT)]
    ports += [f".{name}({outputs}[{bit}])" for bit, name in enumerate(CONTROLS)]
    ports += [f".state({outputs}[8:5])", f".idle({outputs}[9])"]
    ports += [f".cause({outputs}[{CAUSE_SHIFT}+:{CAUSE.size}])", ".clk(clk)"]
    ports += [f".{name}({bits})" for name, bits in _SETTING.items()]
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
        f"  reg [{DELAY_WIDTH - 1}:0] {name}_count = 0;\n"
        f"  wire [{DELAY_WIDTH - 1}:0] {name}_next;\n"
        f"  always @(posedge clk or posedge skip)\n"
        f"    {name}_count <= !skip ? {name}_next : timer == {number} ? count : {name}_count;\n"
        for number, name in enumerate(DELAYS)
    )
    ports = "".join(
        f".{name}_count_ff_D({name}_next), .{name}_count_ff_Q({name}_count), " for name in DELAYS
    )
    return f"""{(folder / "mutants.v").read_text()}
module bench({_INPUTS}, input {_SETTINGS}, input [{_SELECT_BITS - 1}:0] mutant,
             input skip, input [3:0] timer, input [{DELAY_WIDTH - 1}:0] count,
             output {_OUTPUTS} outputs);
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
        return f"{wires}wire {_OUTPUTS} {prefix}out; {module} {prefix}({ports});"

    (folder / "miter.sv").write_text(f"""
module miter({_INPUTS});
  (* anyconst *) reg {_SETTINGS};
  {instance("original", "a_")}
  {instance("xb_core", "b_")}
  always @* begin
    assume ({" && ".join(_SETTING[name] for name in DELAYS)});
    assert (a_out == b_out);
    // What makes it inductive. Asserted, so proved with the rest.
    assert ({" && ".join(f"a_{n} == b_{n}" for n in _REGISTERS if n not in _WAIT_FOR_A_FET)});
    assert (!a_running || {" && ".join(f"a_{n} == b_{n}" for n in _WAIT_FOR_A_FET)});
    assert ({" && ".join(f"a_{name}_count < {_SETTING[name]}" for name in DELAYS)});
    assert (a_charge != 3 && (a_charge != 2 || {_SETTING["charge_overcurrent"]}));
    assert (!a_hot || {_SETTING["thermal_trip"]});
    assert (!a_barred || {_SETTING["zero_volt_barred"]});
    assert ({_follows_its_rule("charge")});
    assert ({_follows_its_rule("discharge")});
    assert (a_out[0] == (a_running && !a_hot && !a_barred && a_charge == 0));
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
