# amaranth: UnusedElaboratable=no
# A part that shares another's proof is built only to read its settings.
"""What is proved: a Verilog text, where its registers are, and how the harness is set for it."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..catalogue import CATALOGUE, PARTS
from ..delays import DELAY_WIDTH, DELAYS, REFERENCE_CLOCK
from ..export import export_files
from ..export.bundle import MODULE, MODULE_FILE
from ..notation import format_si
from ..ports import ALL_COMPARATORS, comparators_of
from ..protector import Protector
from ..settings import SETTINGS, delays_of
from ..soc.plan import CLOCK_RANGE
from ..verilog import SIMULATION_TOP, simulation_verilog
from .equivalence import netlist_of
from .table import specified_options, wrong_delays


class Target(NamedTuple):
    """`registers` maps the harness's names to the design's; `macros` are harness.sv's.

    An export also has Amaranth's `netlist`, and `faults`: how its delays differ from the table.
    """

    title: str
    top: str
    verilog: str
    registers: Mapping[str, str]
    macros: Mapping[str, object]
    netlist: str = ""
    faults: tuple[str, ...] = ()

    @property
    def exported(self) -> bool:
        return self.top == MODULE


def core_target() -> Target:
    """The core that every engine runs, with any options and any constant delays."""
    verilog = simulation_verilog()
    registers = {name: name for name in ("running", "hot", "barred")}
    registers |= {side: f"{side}.state" for side in ("charge", "discharge")}
    registers |= {f"{side}_rule": f"{side}.rule" for side in ("charge", "discharge")}
    # Amaranth numbers a timer's instance, as it shares its name with a delay input.
    for path, name in re.findall(rf"module \\{SIMULATION_TOP}\.(\w+\.(t_\w+)\S*) ", verilog):
        registers[f"{name}_count"] = f"{path}.count"
    counts = [f"{name}_count" for name in DELAYS]
    macros = {
        "ANY_SETTINGS": " ".join(
            f"(* anyconst *) reg [{width - 1}:0] {name};"
            for name, width in SETTINGS.members.items()
        ),
        "DELAYS_ARE_NOT_ZERO": " && ".join(DELAYS),
        "BITS": DELAY_WIDTH + 2,
        "COUNTS": f"wire [{DELAY_WIDTH - 1}:0] {', '.join(counts)}; "
        f"wire [{len(counts) * DELAY_WIDTH - 1}:0] counts = {{{', '.join(counts)}}};",
        "STEPS": _steps("{0}_count", DELAYS),
    }
    return Target("the core, any options and delays", SIMULATION_TOP, verilog, registers, macros)


def exported_target(protector: Protector) -> Target:
    """The very file that `xbtwin export` writes for `protector`."""
    options = specified_options(protector.part)
    delays = {name: protector.settings.get(name, 1) for name in delays_of(options)}
    registers = {"running": "core_running"} | (
        {"hot": "core_hot"} if options["thermal_trip"] else {}
    )
    registers |= {side: f"{side}_state" for side in ("charge", "discharge")}
    registers |= {f"{name}_count": f"{name}_count" for name in delays}
    verilog = export_files(protector)[MODULE_FILE]
    bits = max(delays.values()).bit_length() + 3
    constants = [f"wire {name} = {level};" for name, level in options.items()]
    constants += [f"wire signed [`BITS-1:0] {n} = {bits}'d{delays.get(n, 1)};" for n in DELAYS]
    constants += [] if "hot" in registers else ["assign hot = 0;"]
    macros = {
        "EXPORTED": "",
        "BITS": bits,
        "COUNTS": " ".join(
            f"wire {rest}" for rest in re.findall(r"reg (signed .*_count;)", verilog)
        ),
        "CONSTANTS": " ".join(constants),
        "PIN_CONNECTIONS": ", ".join(
            f".{name}(pins[{bit}])"
            for bit, name in enumerate(reversed(ALL_COMPARATORS))
            if name in comparators_of(options)
        ),
        "STEPS": _steps("{0}_count + {0} - 1", delays),
    }
    title = f"{protector.part.name} at {format_si(protector.clock, 'Hz', 9)}"
    faults = tuple(wrong_delays(protector.part, protector.clock, delays))
    return Target(title, MODULE, verilog, registers, macros, netlist_of(protector), faults)


#: One part of each family with external FETs. Between them and XySemi's, each option is on and off.
_OTHER_KINDS = ("DW01A-G", "BQ29700", "AP9101CA-AY")


def default_targets(every_part: bool = False) -> list[Target]:
    """The core; each distinct export at the reference clock; one at each end of the clock range."""
    names = CATALOGUE if every_part else (*PARTS, *_OTHER_KINDS)
    choices = [(name, REFERENCE_CLOCK) for name in names]
    choices += [("XB3306D", clock) for clock in CLOCK_RANGE]
    distinct: dict[object, Target] = {}
    for name, clock in choices:
        protector = Protector(name, clock)
        part, settings = protector.part, protector.settings
        # A part may share another's proof only if its own table asks for the same logic.
        wrong = wrong_delays(part, clock, {n: settings[n] for n in DELAYS if n in settings})
        logic = (clock, *settings.items(), *specified_options(part).values(), *wrong)
        if logic not in distinct:
            distinct[logic] = exported_target(protector)
    return [core_target(), *distinct.values()]


def _steps(formula: str, timers: Collection[str]) -> str:
    """How far each timer has counted. One that the design does not have stays at zero."""
    steps = {name: formula.format(name) if name in timers else 0 for name in DELAYS}
    return " ".join(
        f"wire signed [`BITS-1:0] {name.removeprefix('t_')}_steps = {count};"
        for name, count in steps.items()
    )
