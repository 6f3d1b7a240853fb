"""Does a cell that is fitted to pulse tests predict a drive cycle?

    python benchmarks/panasonic.py SAMPLES_FOLDER [--write]

The logs are of a Panasonic NCR18650PF, measured by P. Kollmeyer, University of Wisconsin-Madison,
2018 (doi:10.17632/wykht8y7tg.1). Only the pulse tests are fitted. The twin then runs each highway
log's current at the chamber's temperature. --write also replaces the built-in cell with the fit.
"""

import dataclasses
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import xbtwin
from xbtwin.fitting import fit_cell

CUTOFF = 2.9
#: For each chamber temperature, the largest RMS error.
TARGET_RMS, TARGET_TIME, TARGET_SECONDS = {25: 0.030, 0: 0.050}, 0.05, 30
BUILT_IN = Path(xbtwin.__file__).parent / "scenario" / "cells" / "NCR18650PF.toml"
CREDIT = (
    "Panasonic NCR18650PF, fitted to pulse tests measured by P. Kollmeyer, University of "
    "Wisconsin-Madison, 2018 (doi:10.17632/wykht8y7tg.1, CC BY 4.0)"
)


def predict(log, model, celsius):
    """The twin against one log: RMS and worst error, and each time to the cutoff."""
    seconds, volts = np.loadtxt(log, delimiter=",", skiprows=1, usecols=(0, 1), encoding="utf-8").T
    scenario = {
        "part": "XB8606AJ",
        "duration": float(seconds[-1]),
        "ambient": celsius,
        # The cell was logged with no protector, so this one must stay on throughout.
        "protector": {"override": {"i_iov1": 20, "r_on": 0.005, "v_dl": 2.0, "v_cu": 4.5}},
        "cell": {"model": str(model), "soc": 1.0},
        "load": [{"profile": str(log)}],
    }
    result = xbtwin.simulate(xbtwin.Scenario.from_dict(scenario), trace_rows=1_000_000)
    if result.trips:
        raise AssertionError(f"the protector tripped: {result.trips}")
    twin = np.interp(seconds, result.trace.time, result.trace.cell)
    error = np.abs(twin - volts)
    times = [seconds[(v < CUTOFF).argmax()] if v.min() < CUTOFF else np.inf for v in (volts, twin)]
    return np.sqrt(np.mean(error**2)), error.max(), *times


def main(folder, write=False):
    """Prints a table. The status is 1 if a figure misses its target."""
    folder, start = Path(folder).resolve(), time.process_time()
    fit = fit_cell([folder / f"panasonic_pulses_{t}C.csv" for t in ("25", "10", "0", "minus10")])
    seconds = time.process_time() - start
    if write:
        credited = fit.cell.model_copy(update={"description": CREDIT})
        dataclasses.replace(fit, cell=credited).write(BUILT_IN)
    print(f"The fit takes {seconds:.1f} s of CPU time.\n")
    print("| Chamber | RMS error | Worst error | Measured to 2.9 V | Twin |\n|---|---|---|---|---|")
    missed = seconds > TARGET_SECONDS
    with tempfile.TemporaryDirectory() as scratch:
        fit.write(model := Path(scratch) / "cell.toml")
        for celsius, target in TARGET_RMS.items():
            log = folder / f"panasonic_highway_{celsius}C.csv"
            rms, worst, measured, twin = predict(log, model, celsius)
            missed |= rms > target or abs(twin / measured - 1) > TARGET_TIME
            print(
                f"| {celsius} °C | {1e3 * rms:.1f} mV | {1e3 * worst:.0f} mV "
                f"| {measured:.0f} s | {twin:.0f} s |"
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], "--write" in sys.argv) if len(sys.argv) > 1 else __doc__)
