"""The files of an export: the module, its testbench, and what tools and software need with it."""

import json
import re
from fractions import Fraction
from typing import NamedTuple

from amaranth import Shape
from amaranth.lib.wiring import In

from ..comparators import comparators
from ..errors import InputError
from ..notation import format_si
from ..protector import Protector
from .module import module_body
from .note import STATES, note_fields, port_comments
from .software import c_definitions, c_members, register_table, system_rdl
from .testbench import testbench_fields
from .text import chosen_lines, filled, template

#: The file that holds the core, and the name of its module.
MODULE_FILE, MODULE = "xb_protector.v", "xb_protector"


class _Port(NamedTuple):
    name: str
    is_input: bool
    comment: str
    bits: str


def export_files(
    protector: Protector, *, module: str = MODULE, vendor_files: bool = False
) -> dict[str, str]:
    """The text of each file of the IP core, by name. It depends only on the arguments.

    Parameters
    ----------
    protector
        The `Protector` to export.
    module
        The name of the Verilog module and of the files.
    vendor_files
        Add timing constraints, the licence, and attributes for Vivado and Quartus. A protector with
        any option always has them.
    """
    # No Verilog keyword has this shape, so none can be chosen by mistake.
    if not re.fullmatch(r"xb\w{1,60}", module, re.ASCII):
        raise InputError(
            f"name: {module!r} will not do. Start it with xb, and use only letters, digits and _, "
            "as in xb3306d_48mhz."
        )
    vendor_files = vendor_files or protector.has_options
    plan, clock = protector.plan, format_si(protector.clock, "Hz", 9)
    ports = _ports(protector)
    width = max(len(port.bits) for port in ports)
    headers = [
        f"{'input ' if p.is_input else 'output'} wire {p.bits:{width}}{p.name}" for p in ports
    ]
    connections = [f".{port.name:19} ({port.name})" for port in ports]
    # A part file's name is anyone's text. It must not end a comment, or read as a macro or markup.
    name = "".join(letter if letter.isprintable() else " " for letter in protector.part.name)
    commented = re.sub(r"[^\w .,+()-]", lambda m: f"\\u{ord(m[0]):04x}", name, flags=re.ASCII)
    description = f"One-cell Li-ion protection logic: {name} at {clock}"

    fields: dict[str, dict[str, str]] = {
        MODULE_FILE: {
            "PORTS": _listed(headers, ports),
            "BODY": module_body(protector, vendor_files),
            "STATES": "\n".join(f"// state {code:2}: {state}" for code, state in STATES.items()),
        },
        f"{MODULE}_tb.v": {
            **testbench_fields(protector),
            "DECLARATIONS": "\n".join(
                f"  reg {p.bits}{p.name} = 0;" if p.is_input else f"  wire {p.bits}{p.name};"
                for p in ports
            ),
            "CONNECTIONS": ",\n".join(f"    {connection}" for connection in connections),
        },
        f"{MODULE}.veo": {
            "CONNECTIONS": _listed(connections, ports),
            "NETS": "\n".join(f"wire {port.bits}{port.name};" for port in ports[2:]),
            **_divider(protector),
        },
        f"{MODULE}.core": {"DESCRIPTION": json.dumps(description, ensure_ascii=False)},
        f"{MODULE}.md": {
            **note_fields(protector),
            "PART": re.sub(r"[\\`*_\[\]<>&|#~$]", r"\\\g<0>", name),
            "REGISTERS": register_table(plan.registers),
        },
    }
    if vendor_files:
        timing = {"PERIOD": f"{1e9 / protector.clock:.3f}", "PINS": " ".join(plan.pins)}
        first_stages = " ".join(f"{pin}_stage0_reg/D" for pin in plan.pins)
        fields[f"{MODULE}.sdc"] = timing
        fields[f"{MODULE}.xdc"] = {**timing, "FIRST_STAGES": first_stages}
        fields[f"{MODULE}_LICENSE.txt"] = {}
    if plan.bus:
        fields[f"{MODULE}.rdl"] = {"REGISTERS": system_rdl(plan.registers)}
        fields[f"{MODULE}.h"] = {
            "GUARD": f"{module.upper()}_H",
            "DEFINITIONS": c_definitions(plan.registers, module),
            "MEMBERS": c_members(plan.registers),
        }

    features = _features(protector, vendor_files)
    common = {"PART": commented, "CLOCK": clock, "TICK": format_si(plan.rate, "Hz", 9)}
    return {
        file.replace(MODULE, module): filled(
            chosen_lines(template(file), features).replace(MODULE, module), common | values
        )
        for file, values in fields.items()
    }


def _features(protector: Protector, vendor_files: bool) -> set[str]:
    """What a template can ask about: the form, and the part's settings and comparators."""
    plan = protector.plan
    form = {
        "options": protector.has_options,
        "tick": plan.tick,
        "async": protector.async_reset,
        "adc": plan.adc,
        "short_pin": plan.adc and plan.adc.short_pin,
        "pins": plan.pins,
        "bus": plan.bus,
        "vendor": vendor_files,
        "external": protector.part.external,
        "diode": any(each.channel == "switch" for each in plan.thresholds.values()),
    }
    present = {name for name, value in (form | protector.settings).items() if value}
    return present | comparators(protector.part.values()).keys()


def _ports(protector: Protector) -> list[_Port]:
    comments = port_comments(protector)
    ports = [_Port(name, True, comments[name], "") for name in ("clk", "rst")]
    for name, member in protector.signature.members.items():
        shape = Shape.cast(member.shape)
        bits = "signed " * shape.signed + f"[{shape.width - 1}:0] " * (shape.width > 1)
        ports.append(_Port(name, member.flow == In, comments[name], bits))
    return ports


def _divider(protector: Protector) -> dict[str, str]:
    """An accumulator that makes the tick, also where its rate does not divide the clock."""
    ratio = Fraction(protector.plan.rate / protector.clock).limit_denominator(2**24)
    ticks, cycles = ratio.as_integer_ratio()
    bits = cycles.bit_length()
    return {
        "RATIO": f"{ticks} in every {cycles}",
        "TOP_BIT": str(bits - 1),
        "LAST": f"{bits}'d{cycles - ticks}",
        "STRIDE": f"{bits}'d{ticks}",
    }


def _listed(items: list[str], ports: list[_Port]) -> str:
    items = [f"{item}," for item in items[:-1]] + items[-1:]
    width = max(map(len, items))
    return "\n".join(
        f"  {item:{width}}  // {port.comment}" for item, port in zip(items, ports, strict=True)
    )
