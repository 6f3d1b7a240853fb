# amaranth: UnusedElaboratable=no
"""Proofs of an export with options. forms.sv states the properties; this fits it to one design."""

import re
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from amaranth import Shape
from amaranth.lib.wiring import In

from ..export import export_files
from ..export.bundle import MODULE, MODULE_FILE
from ..notation import format_si
from ..ports import CONTROLS
from ..protector import Protector
from ..soc.options import Adc, Wishbone
from ..soc.plan import CLOCK_RANGE, Plan
from ..soc.thresholds import channels, pack_weights
from ..soc.timing import watchdog_cycles
from .equivalence import equals_netlist, netlist_of
from .properties import EQUALS_AMARANTH, Property
from .runner import Outcome, assertion_verdicts, prove, run_sby
from .targets import Target, exported_target

_SOURCE = (resources.files(__package__) / "forms.sv").read_text(encoding="utf-8")
_PLAIN = "xb_plain"
#: An access takes four cycles, and a property looks one edge behind it.
_DEPTH = 6

FORM_PROPERTIES = tuple(
    Property(name, (), claim) for claim, name in re.findall(r"//: (.*)\n *(\w+): assert", _SOURCE)
)


class FormTarget(NamedTuple):
    """`verilog` is the export. `plain` has the same delays and no option, as has `rules`."""

    title: str
    verilog: str
    plain: str
    rules: Target | None
    netlist: str
    macros: Mapping[str, object]
    #: The inner nets of the export that the properties read.
    exposed: tuple[str, ...]
    faults: tuple[str, ...] = ()


def plain_twin(protector: Protector) -> Protector:
    """The protector with no option whose delays, in cycles, are those of `protector`."""
    plain = Protector(protector.part, CLOCK_RANGE[1])
    plain.settings, plain.delays = protector.settings, protector.delays
    return plain


def default_forms() -> list[FormTarget]:
    """The tick alone, and every option together. `default_targets` has their plain twin."""
    ticked = Protector("XB3306D", 125e6, tick=200e3)
    full = Protector("XB3306D", 125e6, tick=200e3, reset="async", inputs=Adc(), bus=Wishbone())
    return [form_target(each)._replace(rules=None) for each in (ticked, full)]


def form_title(protector: Protector) -> str:
    plan = protector.plan
    named = {
        "tick": plan.tick,
        "async reset": protector.async_reset,
        "ADC": plan.adc,
        "bus": plan.bus,
    }
    options = ", ".join(name for name, present in named.items() if present)
    return f"{plan.part.name} at {format_si(plan.clock, 'Hz', 9)} with {options}"


def form_target(protector: Protector) -> FormTarget:
    """The very file that `xbtwin export` writes for `protector`."""
    plan = protector.plan
    verilog = export_files(protector)[MODULE_FILE]
    plain = export_files(plain_twin(protector), module=_PLAIN)[f"{_PLAIN}.v"]
    nets = _declared(verilog, "reg")
    wanted = ("bus_begun", *(f"core_{name}" for name in (*CONTROLS, "state")))
    nets |= {name: bits for name, bits in _declared(verilog, "wire").items() if name in wanted}

    inputs: dict[str, str] = {}
    outputs: dict[str, str] = {}
    for name, member in protector.signature.members.items():
        shape = Shape.cast(member.shape)
        bits = "signed " * shape.signed + f"[{shape.width - 1}:0] "
        (inputs if member.flow == In else outputs)[name] = bits
    plain_nets = _declared(plain, "reg") | dict.fromkeys(CONTROLS, "") | {"state": "[3:0] "}
    wires = nets | outputs | {f"plain_{name}": bits for name, bits in plain_nets.items()}
    seen = {name: f"{name}_stage1" for name in plan.pins}
    seen |= {name: f"{name}_high" for name in plan.thresholds}

    macros: dict[str, object] = {
        "INPUTS": ", ".join(f"input {bits}{name}" for name, bits in inputs.items()),
        "DECLARATIONS": " ".join(f"wire {bits}{name};" for name, bits in wires.items()),
        **_comparison(plan, plain_nets, seen),
        **_bounds(protector, seen),
    }
    flags = {"TICK": plan.tick, "ASYNC": protector.async_reset, "ADC": plan.adc, "BUS": plan.bus}
    macros |= {name: "" for name, present in flags.items() if present}
    if plan.pins:
        macros["PINS"] = ", ".join(plan.pins)
        macros["SYNCHRONISED"] = ", ".join(seen[name] for name in plan.pins)
    macros |= _samples(plan) if plan.adc else {}
    macros |= _bus(plan) if plan.bus else {}
    rules, netlist = exported_target(plain_twin(protector)), netlist_of(protector)
    return FormTarget(form_title(protector), verilog, plain, rules, netlist, macros, tuple(nets))


def prove_form(target: FormTarget, folder: Path) -> Outcome:
    """Prove the assertions of forms.sv by induction. Logs and traces stay in `folder`."""
    files = {"forms.sv": _SOURCE, "design.v": target.verilog, "plain.v": target.plain}
    script = ["read_verilog design.v plain.v", "proc -norom", "setattr -unset init"]
    for module, nets in ((MODULE, target.exposed), (_PLAIN, _declared(target.plain, "reg"))):
        script.append(f"expose {' '.join(f'{module}/w:{name}' for name in nets)}")
    script += ["read_verilog -sv -formal forms.sv", "prep -flatten -top harness"]
    done = run_sby(target.title, folder, files, target.macros, script, "prove", _DEPTH)
    names = _enabled(target.macros)
    return Outcome(target.title, assertion_verdicts(target.title, folder, done, names))


def verify_form(target: FormTarget, folder: Path) -> Outcome:
    """Prove the rules on the plain twin, the assertions, and that the Verilog is the design."""
    verdicts = dict(prove_form(target, folder).verdicts)
    if target.rules:
        verdicts |= prove(target.rules, folder.with_name(f"{folder.name}-plain")).verdicts
    same = equals_netlist(target.netlist, target.verilog, MODULE, folder)
    verdicts[EQUALS_AMARANTH.name] = "proved" if same else "not inductive"
    return Outcome(target.title, verdicts)


def _enabled(macros: Mapping[str, object]) -> list[str]:
    """The assertions that the `ifdef`s leave in. None is under an `else`."""
    text = re.sub(
        r"(?s)`ifdef (\w+)\n.*?`endif", lambda block: block[0] * (block[1] in macros), _SOURCE
    )
    return re.findall(r"(\w+): assert", text)


def _declared(verilog: str, kind: str) -> dict[str, str]:
    """Each `reg` or `wire` in the body of a module, with its sign and range."""
    pattern = rf"(?m)^  (?:\(\*.*\*\) )?{kind} ((?:signed )?(?:\[\d+:0\] )?)([\w, ]+);"
    return {
        name: bits for bits, names in re.findall(pattern, verilog) for name in names.split(", ")
    }


def _all(conditions: Iterable[str]) -> str:
    return f"({' && '.join(conditions) or '1'})"


def _comparison(plan: Plan, plain_nets: Iterable[str], seen: Mapping[str, str]) -> dict[str, str]:
    """How the core inside the export is set against the plain export."""
    shown = ("state", *CONTROLS)
    # Behind the watchdog, the core's own outputs are no ports, and have its name in front.
    ours = {
        name: f"core_{name.removesuffix('_reg')}" if plan.adc and name.endswith("_reg") else name
        for name in plain_nets
        if name not in (*shown, "filled") and "_stage" not in name
    }
    connections = [f".{name}(plain_{name})" for name in plain_nets]
    connections += [f".{name}({net})" for name, net in seen.items()]
    delays = {name: each for name, each in plan.settings.items() if name in plan.delays}
    return {
        "PLAIN_CONNECTIONS": ", ".join(connections),
        "SAME_REGISTERS": _all(f"{net} == plain_{name}" for name, net in ours.items()),
        "SAME_INPUTS": _all(f"{net} == plain_{name}_stage1" for name, net in seen.items()),
        "DELAYS_AS_AFTER_RESET": _all(f"bus_{n} == {each.reset}" for n, each in delays.items()),
        "CORE_REGISTERS": ", ".join(ours.values()),
        "CORE_OUTPUTS": ", ".join(f"core_{name}" if plan.adc else name for name in shown),
        "PLAIN_OUTPUTS": ", ".join(f"plain_{name}" for name in shown),
    }


def _bounds(protector: Protector, seen: Mapping[str, str]) -> dict[str, str]:
    """For each protection: its fault, as the core sees it, and the longest delay allowed."""
    plan, has = protector.plan, protector.settings
    too_much = "vm_below_choc" if has["separate_choc"] else "vm_below_cha"
    if not has["zero_volt_barred"]:
        too_much += " && !vdd_low" + " && !vdd_below_dl" * has["separate_choc"]
    unmasked = " && charge_state != 1" * has["short_masked"]
    faults = {
        "t_cu": ("vdd_above_cu", "core_charges"),
        "t_choc": (f"{too_much} && core_discharges", "core_charges"),
        "t_dl": ("vdd_below_dl", "core_discharges"),
        "t_iov": (f"vm_above_iov && !vdd_above_cu{unmasked}", "core_discharges"),
        "t_short": (f"current_above_short{unmasked}", "core_discharges"),
    }
    watched = {
        name: (plan.settings[name].high if plan.bus else plan.delays[name], f"{name}_count", *fault)
        for name, fault in faults.items()
        if name in plan.delays
    }
    if "temp_above_trip" in seen:
        watched["heat"] = (1, "0", "temp_above_trip", "core_charges || core_discharges")
    instances = [
        f"wire {name}_ok; bound #({most}) {name}_bound (clk, core_reset, tick, "
        + re.sub(r"\w+", lambda word: seen.get(word[0], word[0]), fault)
        + f", {fet}, 33'sd0 + {count}, {name}_ok);"
        for name, (most, count, fault, fet) in watched.items()
    ]
    return {"BOUNDS": " ".join(instances), "BOUNDS_HOLD": _all(f"{name}_ok" for name in watched)}


def _samples(plan: Plan) -> dict[str, object]:
    """For each comparator, the samples that must make it high, and those that must make it low."""
    assert plan.adc
    a, b = pack_weights(plan.adc)
    vdd, vm = "$signed({1'b0, sample_vdd})", "sample_vm"
    drop = round(plan.part.values().get("v_diode", 0) / channels(plan.adc)["vm"].step)
    pack = f"40'sd{a} * {vdd} - 40'sd{b} * {vm}"
    least = {"vdd": vdd, "vm": vm, "temp": "sample_temp", "pack": pack, "switch": f"{vm} - {drop}"}
    most = least | {"switch": vm}
    instances, results = [], []
    for name, (channel, above, code, hysteresis, parameter, _) in plan.thresholds.items():
        _, low, high, *_ = plan.settings.get(parameter, (code, code, code))
        over, under = f"{least[channel]} >= {high}", f"{most[channel]} < {low - hysteresis}"
        if not above:
            over, under = f"{least[channel]} > {high + hysteresis}", f"{most[channel]} <= {low}"
        for side, sure, flip in (("over", over, not above), ("under", under, above)):
            results.append(f"{name}_{side}")
            instances.append(
                f"wire {name}_{side}; follows #({plan.adc.filter}) {name}_{side}_follows (clk, "
                f"held, sample_valid, {sure}, {'~' * flip}{name}_history, "
                f"{'!' * flip}{name}_high, {name}_{side});"
            )
    return {
        "WATCHDOG": watchdog_cycles(plan.clock, plan.adc),
        "FOLLOWERS": " ".join(instances),
        "FOLLOWERS_HOLD": _all(results),
    }


def _bus(plan: Plan) -> dict[str, object]:
    """The register map, as the header and the table give it to software."""
    registers = plan.registers
    addresses = {name: register.offset // 4 for name, register in registers.items()}
    words = {
        name: f"adc_{name}" if each.channel else f"bus_{name}" for name, each in registers.items()
    }
    words["status"] = " | ".join(f"{f.name} << {f.lsb}" for f in registers["status"].fields)
    words["control"] = "bus_lock"
    # Each word is widened alone, so that it keeps its own sign.
    cases = "".join(
        f"wb_adr == {addresses[n]} ? $unsigned(32'sd0 + ({w})) : " for n, w in words.items()
    )
    within, written, after_reset = [], [], []
    for name, (reset, low, high, *_) in plan.settings.items():
        value = f"$signed(32'sd0 + bus_{name})"
        clamped = f"merged < {low} ? {low} : merged > {high} ? {high} : merged"
        within.append(f"{value} >= {low} && {value} <= {high}")
        written.append(f"{value} == $past(wb_adr == {addresses[name]} ? ({clamped}) : {value})")
        after_reset.append(f"{value} == {reset}")
    return {
        "WORD": f"{cases}0",
        "CAUSE": addresses["cause"],
        "EVENTS": addresses["events"],
        "SETTINGS": ", ".join(f"bus_{name}" for name in plan.settings),
        "WITHIN_LIMITS": _all(within),
        "WRITTEN": _all(written),
        "AS_AFTER_RESET": _all(after_reset),
    }
