"""Filling the templates: the module, its testbench, FuseSoC core, instantiation and note."""

import json
import re
from importlib import resources
from typing import NamedTuple

from ..errors import InputError
from ..notation import format_si
from ..ports import COMPARATORS, CONTROLS
from ..protector import LATENCY, Protector
from .module import module_body
from .note import DRIVES, HIGH_WHEN, STATES, note_fields

#: The file that holds the core, and the name of its module.
MODULE_FILE, MODULE = "xb_protector.v", "xb_protector"


class _Port(NamedTuple):
    name: str
    is_input: bool
    comment: str
    bits: str = ""


def export_files(protector: Protector, *, module: str = MODULE) -> dict[str, str]:
    """The text of each file, by name. It depends on nothing but the part, clock and `module`."""
    # No Verilog keyword has this shape, so none can be chosen by mistake.
    if not re.fullmatch(r"xb\w{1,60}", module, re.ASCII):
        raise InputError(
            f"name: {module!r} will not do. Start it with xb, and use only letters, digits and _, "
            "as in xb3306d_48mhz."
        )
    clock = format_si(protector.clock, "Hz", 9)
    ports = [
        _Port("clk", True, clock),
        _Port("rst", True, "synchronous"),
        *(_Port(name, True, HIGH_WHEN[name]) for name in COMPARATORS),
        *(_Port(name, False, DRIVES[name]) for name in CONTROLS),
        _Port("state", False, "the first protection that applies", "[3:0] "),
    ]
    headers = [f"{'input ' if p.is_input else 'output'} wire {p.bits:6}{p.name}" for p in ports]
    connections = [f".{port.name:19} ({port.name})" for port in ports]
    constants = {"LATENCY": LATENCY} | {n.upper(): int(v) for n, v in protector.settings.items()}
    # A part file's name is anyone's text. It must not end a comment, or read as a macro or markup.
    name = "".join(letter if letter.isprintable() else " " for letter in protector.part.name)
    commented = re.sub(r"[^\w .,+()-]", lambda m: f"\\u{ord(m[0]):04x}", name, flags=re.ASCII)
    description = f"One-cell Li-ion protection logic: {name} at {clock}"

    fields = {
        MODULE_FILE: {
            "PORTS": _listed(headers, ports),
            "BODY": module_body(protector),
            "STATES": "\n".join(f"// state {code:2}: {state}" for code, state in STATES.items()),
        },
        f"{MODULE}_tb.v": {
            "HALF_PERIOD": f"{0.5e9 / protector.clock:.3f}",
            "PARAMETERS": "\n".join(f"  localparam {n} = {v};" for n, v in constants.items()),
            "DECLARATIONS": "\n".join(
                f"  {'reg' if port.is_input else 'wire'} {port.bits}{port.name};" for port in ports
            ),
            "CONNECTIONS": ",\n".join(f"    {connection}" for connection in connections),
        },
        f"{MODULE}.veo": {"CONNECTIONS": _listed(connections, ports)},
        f"{MODULE}.core": {"DESCRIPTION": json.dumps(description, ensure_ascii=False)},
        f"{MODULE}.md": {
            **note_fields(protector),
            "PART": re.sub(r"[\\`*_\[\]<>&|#~$]", r"\\\g<0>", name),
        },
    }
    return {
        file.replace(MODULE, module): _fill(
            file, module, {"PART": commented, "CLOCK": clock, **values}
        )
        for file, values in fields.items()
    }


def _listed(items: list[str], ports: list[_Port]) -> str:
    items = [f"{item}," for item in items[:-1]] + items[-1:]
    width = max(map(len, items))
    return "\n".join(
        f"  {item:{width}}  // {port.comment}" for item, port in zip(items, ports, strict=True)
    )


def _fill(file: str, module: str, fields: dict[str, str]) -> str:
    template = (resources.files(__package__) / "templates" / file).read_text(encoding="utf-8")
    return re.sub(
        r"@([A-Z][A-Z0-9_]*)@", lambda match: fields[match[1]], template.replace(MODULE, module)
    )
