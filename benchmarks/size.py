"""The size and speed of the exported core, as a Markdown table. Needs the `fpga` extra."""

import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from xbtwin_rtl import PARTS, Protector
from xbtwin_rtl.export import export_files
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.yowasp import run_tool

MOST_CELLS, LEAST_FMAX = 200, 48.0
#: Every part at the clock for which the cell limit is set, and one at three others.
BUILDS = [(part, 200e3) for part in PARTS] + [("XB3306D", hz) for hz in (32_768, 12e6, 48e6)]

_ICE40 = "read_verilog core.v; synth_ice40 -json ice40.json"
_GENERIC = (
    "read_verilog core.v; synth; dffunmap; abc -g AND,NAND,OR,NOR,XOR,XNOR,ANDNOT,ORNOT; "
    "opt_clean; write_json generic.json"
)


class Size(NamedTuple):
    cells: int
    flip_flops: int
    fmax: float  # MHz
    gates: int


def measure(verilog: str, folder: Path) -> Size:
    (folder / "core.v").write_text(verilog, encoding="utf-8")
    run_tool("yosys", ["-q", "-p", f"{_ICE40}; design -reset; {_GENERIC}"], folder)
    place = "--up5k --package sg48 --json ice40.json --seed 1 --timing-allow-fail --report pnr.json"
    run_tool("nextpnr-ice40", [*place.split(), "--freq", str(LEAST_FMAX)], folder)

    def cell_types(file: str) -> list[str]:
        cells = json.loads((folder / file).read_text())["modules"]["xb_protector"]["cells"]
        return [cell["type"] for cell in cells.values()]

    report = json.loads((folder / "pnr.json").read_text())
    (timing,) = report["fmax"].values()
    return Size(
        cells=report["utilization"]["ICESTORM_LC"]["used"],
        flip_flops=sum("DFF" in kind for kind in cell_types("ice40.json")),
        fmax=timing["achieved"],
        gates=sum("DFF" not in kind for kind in cell_types("generic.json")),
    )


def main() -> int:
    # Parts that differ only in their comparator levels have the same logic.
    groups: dict[tuple[object, ...], tuple[list[str], float, str]] = {}
    for part, clock in BUILDS:
        protector = Protector(part, clock)
        verilog = export_files(protector)["xb_protector.v"]
        logic = tuple(protector.settings.items())
        groups.setdefault(logic, ([], clock, verilog))[0].append(part)

    print("| Parts | Clock | iCE40 logic cells | Flip-flops | Fmax, UP5K | Generic gates |")
    print("|---|---|---|---|---|---|")
    ok = True
    with tempfile.TemporaryDirectory(prefix="xbtwin-") as scratch:
        for parts, clock, verilog in groups.values():
            size = measure(verilog, Path(scratch))
            ok &= size.fmax >= LEAST_FMAX and (clock > 200e3 or size.cells <= MOST_CELLS)
            print(
                f"| {', '.join(parts)} | {format_si(clock, 'Hz', 5)} | {size.cells} "
                f"| {size.flip_flops} | {size.fmax:.1f} MHz | {size.gates} |",
                flush=True,
            )
    if not ok:
        print(f"Missed: at most {MOST_CELLS} cells, at least {LEAST_FMAX} MHz.", file=sys.stderr)
    return 0 if ok else 1


if __name__ == "__main__":
    sys.exit(main())
