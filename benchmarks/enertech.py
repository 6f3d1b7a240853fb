"""Does the cell model predict a real cell at a rate it was not fitted to?

    python benchmarks/enertech.py SAMPLES_FOLDER

The logs are of a 2.28 Ah Enertech pouch cell, measured by Ai et al. 2020
(doi:10.1149/2.0122001JES) and published with PyBaMM. The 0.1C and 1C logs are fitted.
The 2C log is only ever compared with.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import xbtwin
from xbtwin.fitting import fit_cell

ONE_C = 2.28
CUTOFF = 3.0
TARGET_RMS, TARGET_TIME = 0.040, 0.02


def log_path(folder, rate):
    return Path(folder) / f"enertech_{rate:g}C_discharge_U.txt"


def read_log(folder, rate):
    """Seconds and volts under load. The row at 0 s is the rest voltage, so it is left out."""
    return np.loadtxt(log_path(folder, rate))[1:].T


def fit_model(folder):
    """The files have no current column, so the fit is told each one's current."""
    rates = (0.1, 1)
    return fit_cell([log_path(folder, r) for r in rates], current=[r * ONE_C for r in rates])


def time_to_cutoff(time, volts):
    at = int(np.argmax(volts <= CUTOFF))
    if at == 0:
        raise AssertionError(f"the voltage never falls to {CUTOFF} V")
    return float(np.interp(CUTOFF, volts[[at, at - 1]], time[[at, at - 1]]))


def compare(folder, model, rate, engine=None):
    """The twin against one log: RMS error over all of it, and each time to the cut-off."""
    time, volts = read_log(folder, rate)
    scenario = {
        "part": "XB8606AJ",  # carries 2C without tripping
        "duration": 1.1 * float(time[-1]),
        "cell": {"model": str(model), "soc": 1.0},
        "load": [{"current": rate * ONE_C}],
    }
    trace = xbtwin.simulate(xbtwin.Scenario.from_dict(scenario), engine=engine).trace
    error = np.interp(time, trace.time, trace.cell) - volts
    measured, predicted = time_to_cutoff(time, volts), time_to_cutoff(trace.time, trace.cell)
    return {
        "rms": float(np.sqrt(np.mean(error**2))),
        "worst": float(np.abs(error).max()),
        "measured": measured,
        "predicted": predicted,
        "time_error": predicted / measured - 1,
    }


def main(folder):
    """Prints a table. The status is 1 if the prediction misses a target."""
    print("| Log | RMS error | Worst error | Measured to 3.0 V | Twin | Error |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        fit_model(folder).write(model := Path(scratch) / "cell.toml")
        for rate, role in ((1, "fitted"), (2, "predicted")):
            row = compare(folder, model, rate)
            print(
                f"| {rate}C, {role} | {1e3 * row['rms']:.1f} mV | {1e3 * row['worst']:.0f} mV "
                f"| {row['measured']:.0f} s | {row['predicted']:.0f} s "
                f"| {100 * row['time_error']:+.1f} % |"
            )
    return int(row["rms"] > TARGET_RMS or abs(row["time_error"]) > TARGET_TIME)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
