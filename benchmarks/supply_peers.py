"""Converters and charger ICs against ngspice. Run it to print the differences.

The pack is the netlist of peers.py. A converter is a smooth behavioural model with a control loop
of finite gain, or a real switching circuit with an inductor. A charger's values are entered here
again from its datasheet.
"""

from typing import NamedTuple

import numpy as np

from peers import netlist, run_netlist
from xbtwin import Scenario, simulate

_CELL = {"voltage": 3.8, "resistance": 0.1}
_PULSES = {"period": 2e-3, "width": 0.5e-3}
_BOOST = {"kind": "boost", "voltage": 5, "capacitance": 47e-6, "soft_start": 2e-3, "on": 1e-4}
_BUCK = {**_BOOST, "kind": "buck", "voltage": 1.8}

#: The converter of each circuit, which runs for 8 ms.
AVERAGED = {
    "boost, plug-in through the diode": {**_BOOST, "resistance": 10},
    "boost with disconnect": {**_BOOST, "resistance": 10, "disconnect": True},
    "boost, pulses over its limit": {**_BOOST, "current": 1.1, "current_limit": 1.5, **_PULSES},
    "buck, constant power": {**_BUCK, "power": 1.5, "efficiency": 0.85},
    "buck at its limit": {**_BUCK, "resistance": 1, "current_limit": 1.2, **_PULSES},
    "buck in dropout": {**_BUCK, "voltage": 3.6, "resistance": 3, **_PULSES},
    "buck-boost": {**_BOOST, "kind": "buck-boost", "voltage": 3.3, "current": 1, **_PULSES},
    "ldo in dropout": {**_BUCK, "kind": "ldo", "voltage": 3.3, "current": 0.8}
    | {"series_resistance": 0.6, **_PULSES},
}
_IDEAL = {"efficiency": 1, "series_resistance": 2e-3}
SWITCHING = {
    "switching boost": {**_BOOST, **_IDEAL, "resistance": 10, "diode_drop": 0},
    "switching buck": {**_BUCK, **_IDEAL, "resistance": 2},
}

#: The precharge threshold and its hysteresis, the shares of precharge and termination, the delay
#: of termination, and the recharge level with its delay.
_DATASHEETS = {
    "TP4056": (2.9, 0.08, 0.13, 0.13, 1.8e-3, 4.05, 1.8e-3),
    "CN3065": (3.0, 0.1, 0.1, 0.11, 10e-3, 4.1, 1e-5),
}
#: A cell of a few seconds' charge, so that ngspice can follow the whole cycle.
_TINY = {"capacity": "0.02 mAh", "voltage": 2.2, "resistance": 0.3, "ocv": [[0, 2.0], [1, 4.3]]}
#: The part, and the resistance of the board, on an overdischarged pack.
CHARGED = {
    "TP4056, light board": ("TP4056", 300),
    "TP4056, heavy board": ("TP4056", 15),
    "CN3065, light board": ("CN3065", 300),
}


class Difference(NamedTuple):
    """Between the means over each of 80 spans: as a share of the peak, and in volts."""

    current: float
    pack: float


def _means(time, signal, duration):
    edges = np.linspace(0, duration, 81)
    places = time.searchsorted(edges)
    signal = np.insert(signal, places, np.interp(edges, time, signal))
    time = np.insert(time, places, edges)
    area = np.append(0, np.cumsum(np.diff(time) * (signal[1:] + signal[:-1]) / 2))
    return np.diff(np.interp(edges, time, area)) / np.diff(edges)


def _compare(data, key, lines, max_step, result=None, bare=None, skip=0):
    scenario = Scenario.from_dict(data)
    trace, duration = (result or simulate(scenario)).trace, scenario.spec.duration
    bare = bare or netlist(Scenario.from_dict({**data, key: []}), max_step=max_step, reltol=1e-4)
    added = "\n".join(lines(getattr(scenario.spec, key)[0]))
    raw, _ = run_netlist(bare.replace("\n.options", f"\n{added}\n.options", 1), duration, 120)
    ours = [_means(trace.time, each, duration) for each in (trace.cell_current, trace.pack)]
    signals = (raw["i(vcell)"], raw["v(p)"] - raw["v(vm)"])
    theirs = [_means(raw["time"], each, duration) for each in signals]
    current, pack = np.abs(np.subtract(ours, theirs))[:, skip:].max(axis=1)
    return Difference(current / np.abs(theirs[0]).max(), pack)


def _output(converter):
    """The reference, the capacitor and the load. The output is kept on a grounded node."""
    on = converter.on
    yield f"von on 0 pwl(0 0 {on} 0 {on + 1e-8} 1)"
    yield f"vref ref 0 pwl(0 0 {on} 0 {on + converter.soft_start} {converter.voltage})"
    yield f"cout out 0 {converter.capacitance} ic=0"
    shape = "dc 1"
    if converter.period:
        shape = f"pulse(0 1 {on} 1e-8 1e-8 {converter.width} {converter.period})"
    yield f"vdraw draw 0 {shape}"
    if converter.resistance:
        yield f"bload out 0 i = v(draw) * v(out) / {converter.resistance}"
    else:
        amps = converter.current or f"{converter.power} / max(v(out), 1)"
        yield f"bload out 0 i = v(draw) * {amps} * min(max(v(out), 0), 1)"


def _averaged(converter):
    yield from _output(converter)
    kind, ohms, limit = converter.kind, converter.series_resistance, converter.current_limit or 100
    # The input current for each ampere of output.
    ratio = f"(max(v(out), 1e-3) / {converter.efficiency} / max(v(p,vm), 1))"
    ratio = {"boost": f"max({ratio}, 1)", "buck": f"min({ratio}, 1)", "ldo": "1"}.get(kind, ratio)
    most = f"{limit} / max({ratio}, 1)"
    if kind in ("buck", "ldo"):
        most = f"min({most}, max(v(p,vm) - v(out), 0) / {ohms})"
    diode = "0"
    if kind == "boost" and not converter.disconnect:
        diode = f"v(on) * max(v(p,vm) - v(out) - {converter.diode_drop}, 0) / {ohms}"
    given = f"v(on) * min(max(500 * v(ref,out), 0), max({most} - {diode}, 0))"
    yield f"bout 0 out i = {given} + {diode}"
    yield f"bin p vm i = {given} * {ratio} + {diode}"


def _switching(converter):
    """A PI loop sets the inductor's current, which a comparator with hysteresis holds."""
    yield from _output(converter)
    yield "bsum 0 sum i = v(sum) > 0 ? v(ref,out) : max(v(ref,out), 0)"
    yield "csum sum 0 5e-6 ic=0"
    yield "berror error 0 v = 10 * v(ref,out) + v(sum) - i(vcoil)"
    yield "bgate 0 gate i = 0.5 + 0.5 * tanh(100 * v(error) + 20 * (v(gate) - 0.5)) - v(gate)"
    yield "cgate gate 0 2e-8 ic=0"
    yield "vcoil a b 0"
    yield "lcoil b c 2.2u ic=0"
    # The other switch is a diode with no drop.
    blocking = f"{converter.series_resistance} * i(vcoil) + 1e3 * min(i(vcoil), 0)"
    if converter.kind == "boost":
        yield "bleft a 0 v = v(on) * v(p,vm)"
        yield f"bright c 0 v = (1 - v(gate)) * v(out) + {blocking}"
        yield "bout 0 out i = (1 - v(gate)) * i(vcoil)"
        yield "bin p vm i = i(vcoil)"
    else:
        yield "bleft a 0 v = v(gate) * v(p,vm)"
        yield f"bright c 0 v = v(out) + {blocking}"
        yield "bout 0 out i = i(vcoil)"
        yield "bin p vm i = v(gate) * i(vcoil)"


def converter_scenario(converter):
    return {"part": "XB8089D0", "duration": 8e-3, "cell": _CELL, "converter": [converter]}


def compare_averaged(name, result=None):
    return _compare(converter_scenario(AVERAGED[name]), "converter", _averaged, 4e-6, result)


def compare_switching(name):
    # Nothing trips, so the protector is only its 20 mΩ here. That makes ngspice much faster.
    bare = """switching converter
vrest rest 0 3.8
rcell rest terminal 0.1
vcell terminal p 0
ron vm 0 0.02
.options method=gear
.save i(vcell) v(p) v(vm)
.tran 5e-8 8e-3 0 5e-8 uic
.end
"""
    # The first 0.4 ms is left out. The inductor rings at plug-in, and the twin has no inductance.
    data = converter_scenario(SWITCHING[name])
    return _compare(data, "converter", _switching, 0, bare=bare, skip=4)


def _charger(charger):
    below, hysteresis, precharge, termination, delay, recharge, restart = _DATASHEETS[charger.part]
    amps = charger.current
    yield f"von on 0 pwl(0 0 {charger.on} 0 {charger.on + 1e-8} 1)"
    yield "vone one 0 1"
    yield "bpin pin 0 v = v(on) * v(p,vm)"
    yield "sfast one fast pin 0 threshold off"
    yield f".model threshold sw vt={below - hysteresis / 2} vh={hysteresis / 2} ron=1 roff=1e9"
    yield "rfast fast 0 1e6"
    yield "cfast fast 0 1u ic=0"
    # The node `done` is a timer. It stops the charge above 1 V, and fills to 2 V.
    full = f"(4.2 - v(pin)) * 1e3 < {termination * amps}"
    stopped = f"v(pin) < {recharge} ? -1 / {restart} : (v(done) < 2) * 1e3"
    yield f"bdone 0 done i = v(done) > 1 ? ({stopped}) : {full} ? 1 / {delay} : -1e4 * v(done)"
    yield "cdone done 0 1 ic=0"
    limit = f"(v(fast) > 0.5 ? {amps} : {precharge * amps})"
    given = f"min(max((4.2 - v(p,vm)) * 1e3, 0), {limit})"
    yield f"bcharger vm p i = v(on) * (v(done) <= 1) * {given}"


def compare_charger(name):
    part, ohms = CHARGED[name]
    data = {
        "part": "XB3306D",
        "duration": 0.8,
        "cell": _TINY,
        "load": [{"resistance": ohms, "capacitance": 10e-6, "esr": 0.1, "on": 0.08}],
        "charger": [{"part": part, "current": 0.5, "on": 0.1, "capacitance": 0}],
    }
    return _compare(data, "charger", _charger, 1e-4)


if __name__ == "__main__":
    for circuits, compare in (
        (AVERAGED, compare_averaged),
        (CHARGED, compare_charger),
        (SWITCHING, compare_switching),
    ):
        for name in circuits:
            found = compare(name)
            print(f"{name:36} current {found.current:7.2%}   pack {found.pack * 1e3:6.2f} mV")
