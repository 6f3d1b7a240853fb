"""Cell models, motors and wiring against ngspice, as Markdown. The status is 1 if any disagrees.

    python benchmarks/board_peers.py

The protector is the netlist of peers.py. The rest is written here from the scenario's own text: a
motor as torque and inertia, and a cell's resistances as smooth functions, with no steps.
"""

import sys
from typing import NamedTuple

import numpy as np

from peers import netlist, run_netlist
from xbtwin import Scenario, simulate

EDGE = 1e-7
#: In V·s/rad. Any value gives the same currents, once the inertia is scaled to match.
MOTOR_CONSTANT = 3e-3

MODEL = {
    "capacity": "1 Ah",
    "ocv": [[0, 2.9], [0.1, 3.4], [0.5, 3.7], [1, 4.2]],
    "tau": [2, 40],
    "table": [
        {
            "temperature": 0,
            "soc": [0.1, 0.3, 1],
            "resistance": [0.3, 0.18, 0.15],
            "rc": [[0.4, 0.1, 0.08], [0.2, 0.05, 0.06]],
        },
        {
            "temperature": 25,
            "soc": [0, 0.2, 0.9],
            "resistance": [0.12, 0.08, 0.07],
            "rc": [[0.2, 0.02, 0.01], [0.1, 0.04, 0.03]],
        },
    ],
}
_CELL = {"capacity": "1 Ah", "voltage": 3.9, "resistance": 0.12}
_MOTOR = {"resistance": 1.5, "current": 0.3, "spin_up": 0.02}

#: Plain SI numbers only. Each has the protections that it must trip.
CIRCUITS = {
    "a cell that cools as it runs down": {
        "duration": 1500,
        "ambient": [[0, 30], [1200, -5]],
        "cell": {"model": MODEL, "soc": 0.6, "wiring": 0.02},
        "load": [{"current": 0.7}, {"current": 0.8, "on": 300, "off": 600}],
        "expect": {"trips": []},
    },
    "a cold cell on charge": {
        "duration": 3000,
        "cell": {"model": MODEL, "soc": 0.15, "temperature": 10},
        "charger": [{"voltage": 4.2, "current": 1.0}],
        "expect": {"trips": []},
    },
    "a motor starts, coasts and starts again": {
        "duration": 0.3,
        "cell": _CELL,
        "motor": [{**_MOTOR, "wiring": 0.2, "on": [0.01, 0.15], "off": [0.1]}],
        "expect": {"trips": []},
    },
    "a motor trips the pack and runs down": {
        "duration": 0.15,
        "cell": _CELL,
        "motor": [{"resistance": 0.6, "current": 0.6, "spin_up": 0.03, "on": 0.01}],
        "load": [{"resistance": 20, "capacitance": 47e-6, "esr": 0.1}],
        "expect": {"trips": ["overcurrent"]},
    },
    "a capacitor is plugged in twice": {
        "duration": 0.03,
        "cell": _CELL,
        "load": [{"capacitance": 1e-3, "esr": 2, "on": [0.002, 0.015], "off": [0.004]}],
        "expect": {"trips": []},
    },
    "a resistor and a capacitor across the switch": {
        "duration": 0.06,
        "cell": _CELL,
        "load": [{"resistance": 0.5, "on": 0.002, "off": 0.02}, {"resistance": 100}],
        "bypass": [{"resistance": 200, "capacitance": 220e-6, "esr": 5}],
        "expect": {"trips": ["overcurrent"]},
    },
}


def _pwl(argument, x, y):
    """Flat outside its points, where ngspice would extend the last slope."""
    points = ", ".join(f"{a}, {b}" for a, b in zip(x, y, strict=True))
    return f"pwl(min(max({argument}, {x[0]}), {x[-1]}), {points})"


def _gate(name, table):
    """A source of 1 V while `table` is connected."""
    edges = [(moment, 1) for moment in np.atleast_1d(table.get("on", 0.0))]
    edges += [(moment, 0) for moment in np.atleast_1d(table.get("off", []))]
    points = " ".join(f"{at} {1 - level} {at + EDGE} {level}" for at, level in sorted(edges))
    return f"v{name} {name} 0 pwl({points})"


def _cell(data):
    """From the rest voltage at n0 to the terminal."""
    cell = data["cell"]
    model, temperature = cell["model"], cell.get("temperature", data.get("ambient"))
    if isinstance(temperature, list):
        temperature = _pwl("time", *zip(*temperature, strict=True))
    known = [table["temperature"] for table in model["table"]]

    def ohms(row):
        return " + ".join(
            _pwl(temperature, known, share)
            + " * "
            + _pwl("v(soc)", table["soc"], [table["resistance"], *table["rc"]][row])
            for table, share in zip(model["table"], np.eye(len(known)), strict=True)
        )

    drops = [f"i(vcell) * ({ohms(0)} + {cell.get('wiring', 0)})"]
    for n, tau in enumerate(model["tau"], 1):
        yield f"brelax{n} 0 relax{n} i = i(vcell) * ({ohms(n)}) - v(relax{n})"
        yield f"crelax{n} relax{n} 0 {tau} ic=0"
        drops.append(f"v(relax{n})")
    yield f"bdrop n0 terminal v = {' + '.join(drops)}"


def _motor(name, motor):
    """The voltage of node `{name}w` is the speed in rad/s."""
    k, series = MOTOR_CONSTANT, motor["resistance"] + motor.get("wiring", 0)
    current = f"v({name}) * (v(p,vm) - {k} * v({name}w)) / {series}"
    yield _gate(name, motor)
    yield f"b{name} p vm i = {current}"
    yield f"b{name}w 0 {name}w i = {k} * ({current} - {motor['current']} * tanh(v({name}w) / 0.1))"
    yield f"c{name} {name}w 0 {motor['spin_up'] * k**2 / motor['resistance']} ic=0"


def _passive(name, table, plus, minus):
    yield _gate(name, table)
    if "resistance" in table:
        yield f"b{name}r {plus} {minus} i = v({name}) * v({plus},{minus}) / {table['resistance']}"
    current = f"v({name}) * (v({plus},{minus}) - v({name}c)) / {table['esr']}"
    yield f"b{name}esr {plus} {minus} i = {current}"
    yield f"b{name}c 0 {name}c i = {current}"
    yield f"c{name} {name}c 0 {table['capacitance']} ic=0"


def _netlist(data):
    loads = data.get("load", [])
    plain = {**data, "motor": [], "bypass": [], "load": [x for x in loads if "esr" not in x]}
    own = []
    if model := data["cell"].get("model"):
        plain["cell"] = {key: model[key] for key in ("capacity", "ocv")}
        plain["cell"]["soc"] = data["cell"]["soc"]
        own += _cell(data)
    for n, motor in enumerate(data.get("motor", [])):
        own += _motor(f"motor{n}", motor)
    for n, load in enumerate(load for load in loads if "esr" in load):
        own += _passive(f"plug{n}", load, "p", "vm")
    for n, bypass in enumerate(data.get("bypass", [])):
        own += _passive(f"across{n}", bypass, "vm", "0")
    title, *lines = netlist(
        Scenario.from_dict(plain), max_step=data["duration"] / 2000, reltol=1e-5, edge=EDGE
    ).splitlines()
    if model:
        lines.remove("vseries n0 terminal 0")
    return "\n".join([title, *own, *lines, ""])


class Differences(NamedTuple):
    """The largest in the cell's voltage or VM, and in the cell's current."""

    volts: float
    amps: float

    @property
    def agree(self):
        return self.volts < 5e-3 and self.amps < 1e-2


def scenario(name):
    return Scenario.from_dict({"part": "XB3306D", **CIRCUITS[name]})


def compare(name, result):
    """At 97 times, which avoid the round ones at which things are switched."""
    data = {"part": "XB3306D", **CIRCUITS[name]}
    raw, _ = run_netlist(_netlist(data), data["duration"], timeout=300)
    times, trace = data["duration"] * (np.arange(97) + 0.37) / 97, result.trace

    def largest(ours, theirs):
        error = np.interp(times, trace.time, ours) - np.interp(times, raw["time"], raw[theirs])
        return float(np.abs(error).max())

    return Differences(
        max(largest(trace.cell, "v(p)"), largest(trace.vm, "v(vm)")),
        largest(trace.cell_current, "i(vcell)"),
    )


def main():
    print("| Circuit | Voltage | Current |\n|---|---|---|")
    agreed = True
    for name in CIRCUITS:
        result = simulate(scenario(name))
        found = compare(name, result)
        print(f"| {name} | {1e3 * found.volts:.2f} mV | {1e3 * found.amps:.2f} mA |")
        agreed &= found.agree and result.passed
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
