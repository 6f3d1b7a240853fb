"""The register map for software: as SystemRDL, as C and as a table."""

from collections.abc import Iterator, Mapping

from ..notation import format_si
from ..ports import State
from ..soc.registers import Access, Field, Register
from .text import markdown_table

_RDL_ACCESS: dict[Access, str] = {
    "read": "sw = r; hw = w;",
    "read, write": "sw = rw; hw = r;",
    "read, write within limits": "sw = rw; hw = r;",
    "write 1 to clear": "sw = rw; hw = r; hwset; onwrite = woclr; precedence = hw;",
    "write 1 to set": "sw = rw; hw = r; onwrite = woset;",
    "write to clear": "sw = rw; hw = rw; we; onwrite = wclr; precedence = hw;",
}
#: Headers and register compilers are safest in ASCII.
_ASCII = str.maketrans({"µ": "u", "°": "deg", "−": "-"})


def _scale(register: Register) -> tuple[float, str] | None:
    """What one count of a number is worth."""
    number = register.setting or register.channel
    return None if number is None else (number.step, number.unit)


def _described(register: Register) -> str:
    text = f"{register.meaning}."
    if scale := _scale(register):
        text += f" Signed. One count is {format_si(*scale, 6)}."
    if setting := register.setting:
        text += f" A write is held from {setting.low} to {setting.high}, and ignored once locked."
    return text.translate(_ASCII)


def system_rdl(registers: Mapping[str, Register]) -> str:
    """The body of an `addrmap`."""
    lines = []
    for register in registers.values():
        lines += ["reg {", f'  desc = "{_described(register)}";']
        for name, lsb, width, access, meaning, reset in register.fields:
            start = "" if reset is None else f" = {reset % 2**width:#x}"
            lines += [
                "  field {",
                f'    desc = "{meaning.translate(_ASCII)}.";',
                f"    {_RDL_ACCESS[access]}",
                f"  }} {name}[{lsb + width - 1}:{lsb}]{start};",
            ]
        lines.append(f"}} {register.name} @ {register.offset:#04x};\n")
    lines += [f"{name}.value->swwel = control.lock;" for name, r in registers.items() if r.setting]
    return "\n".join(f"  {line}" for line in lines)


def c_definitions(registers: Mapping[str, Register], prefix: str) -> str:
    """A `#define` for each offset, field, limit and state code."""

    def constants(register: Register) -> Iterator[tuple[str, object]]:
        yield "offset", f"{register.offset:#04x}u"
        if scale := _scale(register):
            yield "step", f"{scale[0]:.9e}"
        else:
            for field in register.fields:
                yield f"{field.name}_mask", f"{2**field.width - 1 << field.lsb:#04x}u"
                yield f"{field.name}_shift", field.lsb
        if setting := register.setting:
            for name, value in (
                ("reset", setting.reset),
                ("min", setting.low),
                ("max", setting.high),
            ):
                yield name, f"({value})" if value < 0 else value

    def define(name: str, value: object) -> str:
        return f"#define {f'{prefix}_{name}'.upper()} {value}"

    states = [define(f"state_{name}", f"{each.value}u") for name, each in State.__members__.items()]
    paragraphs = [
        [
            "/* The codes in STATUS and CAUSE. UNPOWERED also means that samples were lost. */",
            *states,
        ]
    ]
    for register in registers.values():
        defines = [define(f"{register.name}_{name}", value) for name, value in constants(register)]
        paragraphs.append([f"/* {_described(register)} */", *defines])
    return "\n\n".join("\n".join(lines) for lines in paragraphs)


def c_members(registers: Mapping[str, Register]) -> str:
    """The members of a struct that lies over the registers."""
    lines, offset = [], 0
    for register in registers.values():
        if register.offset > offset:
            lines.append(f"uint32_t reserved_{offset:02x}[{(register.offset - offset) // 4}];")
        constant = "const " * all(field.access == "read" for field in register.fields)
        lines.append(
            f"{constant}volatile {'int' if _scale(register) else 'uint'}32_t {register.name};"
        )
        offset = register.offset + 4
    return "\n".join(f"  {line}" for line in lines)


def register_table(registers: Mapping[str, Register]) -> str:
    """The flags and the samples, then the settings, as Markdown."""

    def bits(field: Field) -> str:
        return f"{field.lsb + field.width - 1}:{field.lsb}" if field.width > 1 else str(field.lsb)

    flags, settings = [], []
    for name, register in registers.items():
        start = [f"{register.offset:#04x}", f"`{name.upper()}`"]
        if setting := register.setting:
            counts = (setting.reset, setting.low, setting.high)
            values = [f"{n} ({format_si(n * setting.step, setting.unit)})" for n in counts]
            settings.append(
                [*start, register.meaning, format_si(setting.step, setting.unit), *values]
            )
            continue
        for field in register.fields:
            step = f", in counts of {format_si(*scale)}" if (scale := _scale(register)) else ""
            flags.append(
                [*start, bits(field), f"`{field.name}`", field.access, field.meaning + step]
            )
            start = ["", ""]
    return "\n\n".join(
        [
            markdown_table(["Offset", "Register", "Bits", "Field", "Access", "Meaning"], flags),
            markdown_table(
                ["Offset", "Setting", "Meaning", "One count", "After reset", "Least", "Most"],
                settings,
            ),
        ]
    )
