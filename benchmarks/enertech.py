"""Does the cell model predict a real cell at a rate it was not fitted to?

    python benchmarks/enertech.py SAMPLES_FOLDER

The logs are of a 2.28 Ah Enertech pouch cell, measured by Ai et al. 2020
(doi:10.1149/2.0122001JES) and published with PyBaMM. The curve and the capacity come from the 0.1C
log and the resistances from the 1C log. The 2C log is only ever compared with.
"""

import sys
from pathlib import Path

import numpy as np

import xbtwin
from xbtwin.captures import read_ocv

ONE_C = 2.28
SLOW = 0.1 * ONE_C
CUTOFF = 3.0
TARGET_RMS, TARGET_TIME = 0.040, 0.02


def log_path(folder, rate):
    return Path(folder) / f"enertech_{rate:g}C_discharge_U.txt"


def read_log(folder, rate):
    """Seconds and volts under load. The row at 0 s is the rest voltage, so it is left out."""
    return np.loadtxt(log_path(folder, rate))[1:].T


def fit_cell(folder):
    """The scenario's [cell]: a series resistance and one RC pair, by least squares."""
    curve = read_ocv(log_path(folder, 0.1))
    soc, slow_volts = np.array(curve.soc), np.array(curve.voltage)
    capacity = SLOW * read_log(folder, 0.1)[0][-1]
    time, volts = read_log(folder, 1)
    gap = np.interp(1 - ONE_C * time / capacity, soc, slow_volts) - volts

    def drop_per_ohm(current, seconds, tau):
        return current * np.column_stack([np.ones_like(seconds), -np.expm1(-seconds / tau)])

    def fit(tau):
        # The slow log has a drop of its own, at the same charge but ten times the time.
        basis = drop_per_ohm(ONE_C, time, tau) - drop_per_ohm(SLOW, time * ONE_C / SLOW, tau)
        ohms = np.linalg.lstsq(basis, gap)[0]
        return np.sum((basis @ ohms - gap) ** 2), tau, ohms

    # A time constant longer than the log could not be told from a change of capacity.
    _, tau, ohms = min(map(fit, np.geomspace(1, time[-1], 100)), key=lambda result: result[0])
    rest = slow_volts + drop_per_ohm(SLOW, (1 - soc) * capacity / SLOW, tau) @ ohms
    return {
        "capacity": f"{capacity} C",
        "soc": 1.0,
        "ocv": np.column_stack([soc, np.maximum.accumulate(rest)]).tolist(),
        "resistance": float(ohms[0]),
        "rc": [{"resistance": float(ohms[1]), "tau": float(tau)}],
    }


def time_to_cutoff(time, volts):
    at = int(np.argmax(volts <= CUTOFF))
    if at == 0:
        raise AssertionError(f"the voltage never falls to {CUTOFF} V")
    return float(np.interp(CUTOFF, volts[[at, at - 1]], time[[at, at - 1]]))


def compare(folder, cell, rate, engine=None):
    """The twin against one log: RMS error over all of it, and each time to the cut-off."""
    time, volts = read_log(folder, rate)
    scenario = {
        "part": "XB8606AJ",  # carries 2C without tripping
        "duration": 1.1 * float(time[-1]),
        "cell": cell,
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
    cell = fit_cell(folder)
    pair = cell["rc"][0]
    print(
        f"{float(cell['capacity'].split()[0]) / 3600:.3f} Ah, {1e3 * cell['resistance']:.1f} mΩ in "
        f"series, and {1e3 * pair['resistance']:.1f} mΩ with a time constant of {pair['tau']:.0f} s"
        "\n\n| Log | RMS error | Worst error | Measured to 3.0 V | Twin | Error |\n"
        "|---|---|---|---|---|---|"
    )
    for rate, role in ((1, "fitted"), (2, "predicted")):
        row = compare(folder, cell, rate)
        print(
            f"| {rate}C, {role} | {1e3 * row['rms']:.1f} mV | {1e3 * row['worst']:.0f} mV "
            f"| {row['measured']:.0f} s | {row['predicted']:.0f} s "
            f"| {100 * row['time_error']:+.1f} % |"
        )
    met = {"40 mV": row["rms"] <= TARGET_RMS, "2 %": abs(row["time_error"]) <= TARGET_TIME}
    print("", *(f"Aim of {aim}: {'met' if ok else 'missed'}" for aim, ok in met.items()), sep="\n")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
