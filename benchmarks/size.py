# amaranth: UnusedElaboratable=no
"""The size and speed of the exported core, as Markdown tables. Needs the `dev` extra."""

import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from xbtwin_rtl import PARTS, Adc, Protector, Wishbone
from xbtwin_rtl.export import export_files
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.yowasp import run_tool

MOST_CELLS, LEAST_FMAX = 200, 48.0
#: For a 200 kHz tick, at any clock.
MOST_TICKED_CELLS = 170
#: Every XySemi part at the clock for which the cell limits are set, and one at three others.
BUILDS = [(part, 200e3) for part in PARTS] + [("XB3306D", hz) for hz in (32_768, 12e6, 48e6)]
#: One of each other family. Their delays are longer, so the limits are not for them.
BUILDS += [(part, 200e3) for part in ("DW01A-G", "BQ29700", "AP9101C-AN")]
_TICK = {"tick": 200e3}
#: Of the XB3306D: the flags, the clock and the arguments.
FORMS = [
    ("none", 48e6, {}),
    ("`--tick 200kHz`", 125e6, _TICK),
    ("`--tick 32.768kHz`", 125e6, {"tick": 32_768}),
    ("`--tick 200kHz --reset async`", 125e6, _TICK | {"reset": "async"}),
    ("`--tick 200kHz --inputs adc`", 125e6, _TICK | {"inputs": Adc()}),
    ("`--tick 200kHz --bus wishbone`", 125e6, _TICK | {"bus": Wishbone()}),
    ("all four", 125e6, _TICK | {"reset": "async", "inputs": Adc(), "bus": Wishbone()}),
]

_GATES = "AND,NAND,OR,NOR,XOR,XNOR,ANDNOT,ORNOT"
#: The UP5K has too few pins for a bus or an ADC, so the forms are placed on an HX8K.
DEVICES = {
    "UP5K": ("ice40", "--up5k --package sg48", "ICESTORM_LC"),
    "HX8K": ("ice40", "--hx8k --package ct256", "ICESTORM_LC"),
    "ECP5": ("ecp5", "--25k --package CABGA381 --speed 6", "TRELLIS_COMB"),
}


class Size(NamedTuple):
    cells: int
    flip_flops: int
    fmax: float  # MHz


def _cell_types(verilog: str, folder: Path, synthesis: str) -> list[str]:
    (folder / "core.v").write_text(verilog, encoding="utf-8")
    run_tool(
        "yosys", ["-q", "-p", f"read_verilog core.v; {synthesis}; write_json core.json"], folder
    )
    cells = json.loads((folder / "core.json").read_text())["modules"]["xb_protector"]["cells"]
    return [cell["type"] for cell in cells.values()]


def measure(verilog: str, folder: Path, device: str = "UP5K", goal: float = LEAST_FMAX) -> Size:
    """Synthesise, place and route. `goal` is the frequency asked of nextpnr, in MHz."""
    family, chip, cell = DEVICES[device]
    kinds = _cell_types(verilog, folder, f"synth_{family}")
    place = f"{chip} --json core.json --seed 1 --timing-allow-fail --report pnr.json --freq {goal}"
    run_tool(f"nextpnr-{family}", place.split(), folder)
    report = json.loads((folder / "pnr.json").read_text())
    (timing,) = report["fmax"].values()
    used = report["utilization"][cell]["used"]
    return Size(used, sum("FF" in kind for kind in kinds), timing["achieved"])


def generic_gates(verilog: str, folder: Path) -> int:
    kinds = _cell_types(verilog, folder, f"synth; dffunmap; abc -g {_GATES}; opt_clean")
    return sum("DFF" not in kind for kind in kinds)


def _verilog(protector: Protector) -> str:
    return export_files(protector)["xb_protector.v"]


def parts_table(folder: Path) -> bool:
    # Parts that differ only in their comparator levels have the same logic.
    groups: dict[tuple[object, ...], list[str]] = {}
    for part, clock in BUILDS:
        groups.setdefault((clock, *Protector(part, clock).settings.values()), []).append(part)

    print("| Parts | Clock | iCE40 cells | With a tick | Flip-flops | Fmax, UP5K | Generic gates |")
    print("|---|---|---|---|---|---|---|")
    ok = True
    for (clock, *_), parts in groups.items():
        verilog = _verilog(Protector(parts[0], clock))
        size, other = measure(verilog, folder), parts[0] not in PARTS
        ticked: int | str = ""
        ok &= size.fmax >= LEAST_FMAX and (clock > 200e3 or size.cells <= MOST_CELLS or other)
        if clock <= 200e3:
            ticked = measure(_verilog(Protector(parts[0], 500e6, tick=clock)), folder).cells
            ok &= ticked <= MOST_TICKED_CELLS or other
        print(
            f"| {', '.join(parts)} | {format_si(clock, 'Hz', 5)} | {size.cells} | {ticked} "
            f"| {size.flip_flops} | {size.fmax:.1f} MHz | {generic_gates(verilog, folder)} |",
            flush=True,
        )
    return ok


def forms_table(folder: Path) -> bool:
    print("| Options | Clock | Flip-flops | iCE40 cells | Fmax, HX8K | ECP5 LUTs | Fmax, ECP5 |")
    print("|---|---|---|---|---|---|---|")
    ok = True
    for flags, clock, options in FORMS:
        verilog = _verilog(Protector("XB3306D", clock, **options))
        ice40, ecp5 = (measure(verilog, folder, chip, clock / 1e6) for chip in ("HX8K", "ECP5"))
        ok &= ecp5.fmax >= clock / 1e6
        print(
            f"| {flags} | {format_si(clock, 'Hz')} | {ice40.flip_flops} | {ice40.cells} "
            f"| {ice40.fmax:.0f} MHz | {ecp5.cells} | {ecp5.fmax:.0f} MHz |",
            flush=True,
        )
    return ok


def main() -> int:
    with tempfile.TemporaryDirectory(prefix="xbtwin-") as scratch:
        ok = parts_table(Path(scratch))
        print()
        ok &= forms_table(Path(scratch))
    if not ok:
        print(
            f"Missed: at most {MOST_CELLS} cells, or {MOST_TICKED_CELLS} with a tick; at least "
            f"{LEAST_FMAX} MHz on the UP5K; each form's own clock on the ECP5.",
            file=sys.stderr,
        )
    return 0 if ok else 1


if __name__ == "__main__":
    sys.exit(main())
