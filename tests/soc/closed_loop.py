"""Runs `trials` on the ADC form of each XySemi part, and prints the delays that they measured."""

import json
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from xbtwin.hdlsim.design import Design
from xbtwin.hdlsim.simulation import Simulation, build
from xbtwin_rtl import PARTS, Adc, Protector, Wishbone
from xbtwin_rtl.export import export_files
from xbtwin_rtl.notation import format_si

HERE = Path(__file__).parent
TRIALS = 10


def run_trials(part, folder, only="", edit=lambda verilog: verilog):
    """Each trial's failure by name, or None if it passed; and the seconds to each trip."""
    protector = Protector(part, 400e3, tick=200e3, reset="async", inputs=Adc(), bus=Wishbone())
    files = export_files(protector)
    (folder / "xb_protector.v").write_text(edit(files["xb_protector.v"]))
    (folder / "xb_protector.h").write_text(files["xb_protector.h"])
    build("icarus", Design([HERE / "soc_top.v", folder / "xb_protector.v"], "soc_top"), folder)
    settings = {"SOC_PART": part, "SOC_HEADER": str(folder / "xb_protector.h")}
    settings |= {"COCOTB_TEST_FILTER": only} if only else {}
    with Simulation("icarus", folder, "soc_top", "soc.trials", settings) as simulation:
        simulation.process.wait()
        if not simulation.results.exists():
            raise simulation.failure("there is no results file")
        failures = {
            case.get("name"): next((f.text or f.tag for f in case if f.tag != "properties"), None)
            for case in ElementTree.parse(simulation.results).iter("testcase")
        }
        log = simulation.folder / "measured"
        return failures, dict(map(json.loads, log.read_text().splitlines() if log.exists() else []))


def main(parts):
    ok = True
    for index, part in enumerate(parts):
        with tempfile.TemporaryDirectory(prefix="xbtwin-") as scratch:
            failures, delays = run_trials(part, Path(scratch))
        if index == 0:
            print(f"| Part | Trials passed | {' | '.join(delays)} |\n{'|---' * (len(delays) + 2)}|")
        passed = list(failures.values()).count(None)
        times = " | ".join(format_si(seconds, "s", 5) for seconds in delays.values())
        print(f"| {part} | {passed} of {TRIALS} | {times} |", flush=True)
        for name, failure in failures.items():
            if failure:
                print(f"{part}: {name}: {failure}", file=sys.stderr)
        ok &= passed == TRIALS
    return 0 if ok else 1


if __name__ == "__main__":
    sys.path.insert(0, str(HERE.parent))
    sys.exit(main(sys.argv[1:] or PARTS))
