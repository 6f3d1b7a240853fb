"""Print how far the twin is from ngspice and thevenin, as Markdown: python benchmarks/accuracy.py

tests/physics/test_peers.py holds the same comparisons to their limits.
"""

from typing import NamedTuple

import numpy as np

from peers import run_ngspice, run_thevenin
from xbtwin import Scenario, simulate
from xbtwin_rtl.notation import format_si

CLOCK = 5e-6
_CELL = {"capacity": "2000 mAh", "soc": 0.8, "resistance": "60 mohm"}

#: Each is the content of a scenario file.
CIRCUITS = {
    "inrush, trips": {
        "part": "XB3306D",
        "duration": "5 ms",
        "cell": _CELL,
        "load": [{"capacitance": "2200 uF", "current": "50 mA", "on": "1 ms"}],
    },
    "inrush, rides through": {
        "part": "XB3306D",
        "duration": "2 ms",
        "cell": {**_CELL, "rc": [{"resistance": "30 mohm", "tau": "200 us"}]},
        "load": [
            {"capacitance": "220 uF", "esr": "40 mohm", "power": "2 W", "on": "0.5 ms"},
            {"capacitance": "47 uF", "on": "0.5 ms"},
        ],
    },
    "hard short": {
        "part": "XB8606AJ",
        "duration": "5 ms",
        "cell": {**_CELL, "resistance": "30 mohm"},
        "load": [{"resistance": "10 mohm", "on": "1 ms", "off": "3 ms"}],
    },
    "hard short, limited by the switch": {
        "part": "XB3306D",
        "duration": "5 ms",
        "cell": {"voltage": "3.87 V", "resistance": "150 mohm"},
        "load": [{"resistance": "10 mohm", "on": "1 ms", "off": "3 ms"}],
    },
    "overcurrent at low VDD": {
        "part": "XB8606AJ",
        "duration": "15 ms",
        "cell": {"voltage": "3.3 V", "resistance": "100 mohm"},
        "load": [{"current": "8 A", "capacitance": "47 uF", "esr": "0.5 ohm", "on": "1 ms"}],
    },
    "hard short, logic browns out": {
        "part": "XB6096I2",
        "duration": "3 ms",
        "cell": {"capacity": "40 mAh", "soc": 0.8, "resistance": "1 ohm"},
        "load": [{"resistance": "50 mohm", "on": "1 ms"}],
    },
    "R1/C1 sag, filtered": {
        "part": "XB6096I2",
        "duration": "4 ms",
        "protector": {"r1": "1 kohm", "c1": "1 uF"},
        "cell": {"capacity": "40 mAh", "soc": 0.8, "resistance": "0.5 ohm"},
        "load": [{"resistance": "50 mohm", "on": "1 ms"}],
    },
    "R1/C1 sag, to overdischarge": {
        "part": "XB3306D",
        "duration": "70 ms",
        "protector": {"r1": "1 kohm", "c1": "2.2 uF"},
        "cell": {"capacity": "100 mAh", "voltage": "3.3 V", "resistance": "1.5 ohm"},
        "load": [{"current": "400 mA", "capacitance": "100 uF", "on": "2 ms", "off": "60 ms"}],
    },
    "diode charging": {
        "part": "XB5609A",
        "duration": "300 ms",
        "cell": {"capacity": "0.4 mAh", "voltage": "2 V", "resistance": "0.2 ohm"},
        "load": [{"resistance": "1 kohm"}],
        "charger": [{"voltage": "4.2 V", "current": "50 mA", "on": "60 ms"}],
    },
    "diode charging from 0 V": {
        "part": "XB3306D",
        "duration": "400 ms",
        "cell": {"capacity": "0.4 mAh", "voltage": "0 V", "resistance": "0.2 ohm"},
        "charger": [{"voltage": "4.2 V", "current": "100 mA", "on": "10 ms"}],
    },
    "diode discharge in overcharge": {
        "part": "XB3306D",
        "duration": "300 ms",
        "cell": {"capacity": "1 mAh", "soc": 1, "resistance": "50 mohm"},
        "charger": [{"voltage": "5 V", "current": "0.8 A", "off": "200 ms"}],
        "load": [{"current": "2 A", "on": "220 ms"}],
    },
    "latch release": {
        "part": "XB8606AJ",
        "duration": "60 ms",
        "cell": _CELL,
        "load": [
            {"current": "12 A", "on": "1 ms", "off": "15 ms"},
            {"resistance": "1 Mohm", "capacitance": "470 nF"},
        ],
    },
    "latch release by a charger": {
        "part": "XB3306D",
        "duration": "30 ms",
        "cell": _CELL,
        "load": [{"capacitance": "2200 uF", "current": "50 mA", "on": "1 ms"}],
        "charger": [{"voltage": "4.2 V", "current": "500 mA", "on": "5 ms"}],
    },
    "thermal cycling": {
        "part": "XB8606AJ",
        "duration": "300 ms",
        "protector": {"override": {"tau_thermal": "200 ms"}},
        "cell": _CELL,
        "load": [{"current": "8 A", "on": "10 ms"}],
    },
    "external FETs, a hard short": {
        "part": "DW01A-PUOLOP",
        "duration": "5 ms",
        "cell": {**_CELL, "resistance": "100 mohm"},
        "load": [{"resistance": "10 mohm", "on": "1 ms", "off": "3 ms"}, {"resistance": "2 Mohm"}],
    },
    "external FETs warm up and trip": {
        "part": "DW01A-HM",
        "duration": "2 s",
        "cell": {"voltage": "3.8 V", "resistance": "60 mohm"},
        "load": [{"current": "2.85 A", "on": "10 ms"}],
    },
    "current sink and minimum off-time": {
        "part": "BQ29700",
        "duration": "25 ms",
        "switch": {"fet": "DMG9926UDM", "parallel": 2},
        "cell": _CELL,
        "load": [
            {"resistance": "50 mohm", "on": "1 ms", "off": "3 ms"},
            {"resistance": "50 mohm", "on": "12 ms", "off": "13 ms"},
            {"resistance": "1 Mohm", "capacitance": "22 nF"},
            {"capacitance": "100 nF", "on": "12.5 ms"},
        ],
    },
    "overcharge held by a charger": {
        "part": "BQ29700",
        "duration": "120 ms",
        "protector": {"override": {"t_cu": "20 ms"}},
        "cell": {"voltage": [[0.03, 4.3], [0.05, 4.1]], "resistance": "50 mohm"},
        "charger": [{"voltage": "4.5 V", "current": "0.5 A", "off": "70 ms"}],
    },
    "short masked in overcharge": {
        "part": "AP9101C-AY",
        "duration": "50 ms",
        "protector": {"override": {"t_cu": "20 ms"}},
        "cell": {"voltage": "4.4 V", "resistance": "20 mohm"},
        "load": [{"current": "1 A", "on": "30 ms"}],
    },
    "charge overcurrent at its own level": {
        "part": "AP9101CA-AA",
        "duration": "60 ms",
        "cell": _CELL,
        "load": [{"resistance": "10 kohm", "capacitance": "4.7 uF"}],
        "charger": [{"voltage": "5 V", "current": "3.5 A", "on": "1 ms", "off": "20 ms"}],
    },
    "0 V charge inhibited, then the diode's curve": {
        "part": "DW01+G",
        "duration": "300 ms",
        "cell": {"voltage": [[0.05, 2], [0.07, 1.2], [0.28, 3.2]], "resistance": "0.2 ohm"},
        "charger": [{"voltage": "4.2 V", "current": "100 mA", "on": "80 ms"}],
    },
}

PULSED_DISCHARGE = {
    "part": "XB8606AJ",
    "duration": "100 min",
    "cell": {
        "capacity": "2000 mAh",
        "soc": 1,
        "resistance": "60 mohm",
        "rc": [{"resistance": "20 mohm", "tau": "5 s"}, {"resistance": "30 mohm", "tau": "90 s"}],
    },
    "load": [{"current": "3 A", "period": "5 min", "width": "100 s"}, {"current": "150 mA"}],
}


class Difference(NamedTuple):
    """The largest difference, and the largest share of what is allowed at its own point."""

    largest: float
    share: float


class Comparison(NamedTuple):
    #: Each side's states and FETs, in order.
    ours: list
    theirs: list
    time: Difference
    voltage: Difference
    temperature: float


def _difference(ours, theirs, floor, fraction):
    error = np.abs(np.subtract(ours, theirs))
    return Difference(error.max(), (error / np.maximum(floor, fraction * np.abs(theirs))).max())


def _clear_of(times, jumps, margin):
    return np.abs(np.subtract.outer(times, jumps)).min(axis=1) > margin


def compare_ngspice(scenario, result=None):
    """Event times against two clocks or 0.5 %, and VDD, VM and the cell against 5 mV or 1 %.

    The twin switches on clock edges and ngspice does not. So that this counts once, as a time,
    the twin's waveform may be moved by that difference, and two clocks round it are left out.
    """
    # By default, external FETs are held in steps that are coarser than these limits.
    tolerance = 0.1 if scenario.part.external else 1.0
    spec, result = scenario.spec, result or simulate(scenario, tolerance=tolerance)
    peer = run_ngspice(scenario, max_step=spec.duration / 3000, reltol=1e-5, timeout=300)
    ours = [(each.time, each.state, each.charge_on, each.discharge_on) for each in result.events]
    pairs = [(mine[0], its[0]) for mine, its in zip(ours, peer.events, strict=False)]

    switchings = [pair for n, pair in enumerate(pairs) if n == 0 or ours[n][2:] != ours[n - 1][2:]]
    for each in (*spec.load, *spec.charger, *spec.bypass):
        switchings += [(moment, moment) for moment in (each.on, each.off or 0.0)]
    twin_at, peer_at = np.array(sorted(switchings, key=lambda pair: pair[1])).T
    times = peer.time + (twin_at - peer_at)[peer_at.searchsorted(peer.time, "right") - 1]
    kept = _clear_of(peer.time, peer_at, 2 * CLOCK) & _clear_of(times, twin_at, 2 * CLOCK)

    def both(*names):
        trace, theirs = result.trace, np.array([peer.signals[name][kept] for name in names])
        unmoved, moved = (
            [np.interp(at[kept], trace.time, getattr(trace, name)) for name in names]
            for at in (peer.time, times)
        )
        return np.clip(theirs, np.minimum(unmoved, moved), np.maximum(unmoved, moved)), theirs

    return Comparison(
        [event[1:] for event in ours],
        [event[1:] for event in peer.events],
        _difference(*zip(*pairs, strict=True), 2 * CLOCK, 0.005),
        _difference(*both("vdd", "vm", "cell"), 5e-3, 0.01),
        np.abs(np.subtract(*both("temperature"))).max(),
    )


def compare_thevenin(scenario):
    """The largest differences in the cell's voltage and state of charge."""
    trace, peer = simulate(scenario).trace, run_thevenin(scenario, points=50, rtol=1e-8, atol=1e-9)
    jumps = [0, *peer.time[1:][np.diff(peer.time) < 1e-9], peer.time[-1]]
    kept = _clear_of(peer.time, jumps, 1e-3)
    return tuple(
        np.abs(np.interp(peer.time, trace.time, getattr(trace, name)) - peer.signals[name])[
            kept
        ].max()
        for name in ("cell", "soc")
    )


def main():
    print("| Circuit | Peer | Events | Event time | Of limit | Voltage | Of limit |")
    print("|---|---|---|--:|--:|--:|--:|")
    for name, data in CIRCUITS.items():
        found = compare_ngspice(Scenario.from_dict(data))
        events = f"the same {len(found.ours)}" if found.ours == found.theirs else "DIFFERENT"
        print(
            f"| {name} | ngspice | {events} "
            f"| {format_si(found.time.largest, 's', 2)} | {found.time.share:.0%} "
            f"| {format_si(found.voltage.largest, 'V', 2)} | {found.voltage.share:.0%} |"
        )
    volts, _ = compare_thevenin(Scenario.from_dict(PULSED_DISCHARGE))
    print(
        f"| pulsed discharge | thevenin | | | | {format_si(volts, 'V', 2)} | {volts / 1e-3:.0%} |"
    )


if __name__ == "__main__":
    main()
