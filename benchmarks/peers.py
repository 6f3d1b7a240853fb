"""A scenario on two tools that share no code with the twin: ngspice and thevenin.

Only the inputs come from the twin: the scenario's fields, its OCV curve and the part's numbers.
The netlist follows the rules in docs/theory.md, but has no clock: its timers are integrators.
"""

import subprocess
import tempfile
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from spice_chip import LAG, chip

#: What stands for a perfect conductor.
SIEMENS = 1e5

#: What the netlist calls each state, in the order in which the first that applies is reported.
STATES = {
    "down": "unpowered",
    "hot": "over_temperature",
    "zv": "zero_volt_charge",
    "pd": "power_down",
    "od": "overdischarge",
    "lock": "locked",
    "sc": "short_circuit",
    "oc": "overcurrent",
    "cu": "overcharge",
    "coc": "charge_overcurrent",
}


@dataclass(frozen=True)
class PeerRun:
    """Signals named as in the twin's trace, and the seconds that the tool itself took."""

    time: np.ndarray
    signals: dict[str, np.ndarray]
    #: Of time, state, charge FET on and discharge FET on.
    events: list[tuple[float, str, bool, bool]]
    seconds: float


def _first(level):
    return level[0][1] if isinstance(level, tuple) else level


def _waveform(level, edge):
    if not isinstance(level, tuple):
        return f"dc {level}"
    points, last = [], -edge
    for moment, value in level:
        last = max(moment, last + edge)
        points.append(f"{last} {value}")
    return f"pwl({' '.join(points)})"


def _gate(name, attachment, edge):
    """A source of 1 V while the attachment is connected."""
    points = [(attachment.on, 0), (attachment.on, 1)] if attachment.on else [(0, 1)]
    if attachment.off is not None:
        points += [(attachment.off, 1), (attachment.off, 0)]
    return f"v{name} {name} 0 {_waveform(tuple(points) if points[1:] else 1, edge)}"


def _resistor(name, a, b, ohms):
    return f"r{name} {a} {b} {ohms}" if ohms else f"v{name} {a} {b} 0"


def _cell(scenario, edge):
    cell = scenario.spec.cell
    poles = "0 n0" if cell.reversed else "n0 0"
    if cell.capacity is None:
        yield f"vrest {poles} {_waveform(cell.voltage, edge)}"
    else:
        curve = ", ".join(f"{soc}, {volts}" for soc, volts in scenario.curve.tolist())
        yield f"brest {poles} v = pwl(v(soc), {curve})"
        sign = "-" if cell.reversed else ""
        yield f"bsoc soc 0 i = ({sign}i(vcell) + {cell.self_discharge}) / {cell.capacity}"
        yield f"csoc soc 0 1 ic={scenario.initial_soc}"
    for n, branch in enumerate(cell.rc):
        yield f"rbranch{n} n{n} n{n + 1} {branch.resistance}"
        yield f"cbranch{n} n{n} n{n + 1} {branch.tau / branch.resistance} ic=0"
    yield _resistor("series", f"n{len(cell.rc)}", "terminal", cell.resistance)
    yield "vcell terminal p 0"


def _load(name, load, edge):
    if load.profile or load.uvlo:
        raise ValueError("the netlist has no profile or uvlo")
    yield _gate(name, load, edge)
    drawing = f"v({name})"
    if load.period:
        shape = f"{load.on} {edge} {edge} {load.width - edge} {load.period}"
        yield f"v{name}pulse {name}pulse 0 pulse(0 1 {shape})"
        drawing += f" * v({name}pulse)"
    fade = "min(max(v(p,vm), 0), 1)"
    if load.current is not None:
        yield f"b{name} p vm i = {drawing} * {load.current} * {fade}"
    elif load.power is not None:
        yield f"b{name} p vm i = {drawing} * {load.power} / max(v(p,vm), 1) * {fade}"
    elif load.resistance is not None:
        yield f"b{name} p vm i = {drawing} * v(p,vm) / {load.resistance}"
    if load.capacitance:
        # Its voltage is kept on a grounded node: a large floating capacitor upsets the matrix.
        flow = f"v({name}) * (v(p,vm) - v({name}c)) / {load.esr or 1 / SIEMENS}"
        yield f"b{name}esr p vm i = {flow}"
        yield f"b{name}c 0 {name}c i = {flow}"
        yield f"c{name} {name}c 0 {load.capacitance} ic=0"


def _charger(name, charger, edge):
    if charger.termination:
        raise ValueError("the netlist has no termination")
    plus, minus = ("vm", "p") if charger.reversed else ("p", "vm")
    wanted = f"({charger.voltage} - v({plus},{minus})) * 1e3"
    yield _gate(name, charger, edge)
    yield f"b{name} {minus} {plus} i = v({name}) * min(max({wanted}, 0), {charger.current})"


def _protector(scenario, rest, edge):
    spec, values = scenario.spec, scenario.values
    down = rest < values["v_min"]
    locked = down or spec.protector.first_connection == "locked"
    drop = 0 if down else values["i_ope"] * (spec.protector.r1 + spec.cell.resistance)
    yield _resistor("1", "p", "vdd", spec.protector.r1)
    yield f"c1 vdd 0 {spec.protector.c1} ic={rest - drop}"
    yield f"cstray p vm 1n ic={0 if locked else rest}"
    yield f"vair air 0 {_waveform(spec.ambient, edge)}"
    yield f"cheat tj 0 1 ic={_first(spec.ambient)}"
    yield from chip(scenario, {"down": down, "lock": locked, "awake": not locked and rest >= 1.3})


def netlist(scenario, *, max_step, reltol=1e-4, edge=1e-9, options="method=gear trtol=1"):
    """The scenario for ngspice. Whatever is plugged or pulsed takes `edge` seconds to switch."""
    spec = scenario.spec
    rest = -scenario.rest_voltage if spec.cell.reversed else scenario.rest_voltage
    lines = ["xbtwin scenario", *_cell(scenario, edge), *_protector(scenario, rest, edge)]
    for n, load in enumerate(spec.load):
        lines += _load(f"load{n}", load, edge)
    for n, charger in enumerate(spec.charger):
        lines += _charger(f"charger{n}", charger, edge)
    for n, bypass in enumerate(spec.bypass):
        lines += [_gate(f"by{n}", bypass, edge), f"bby{n} vm 0 i = v(by{n}) * v(vm) / 0.01"]
    saved = ("vdd", "vm", "p", "tj", "charge", "discharge", *STATES)
    lines += [
        f".options reltol={reltol} abstol=1e-9 chgtol=1e-7 {options}",
        ".save i(vcell) " + " ".join(f"v({node})" for node in saved),
        f".tran {min(max_step, 1e-6)} {spec.duration} 0 {max_step} uic",
        ".end",
    ]
    return "\n".join(lines) + "\n"


def _read_raw(path):
    header, _, body = path.read_bytes().partition(b"Binary:\n")
    names = [line.split()[1] for line in header.decode().split("\nVariables:\n")[1].splitlines()]
    return dict(zip(names, np.frombuffer(body).reshape(-1, len(names)).T, strict=True))


def run_netlist(text, duration, timeout=3600):
    """Run ngspice in batch mode. Returns its saved vectors by name, and the seconds it took."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pack.cir").write_text(text)
        began = time.perf_counter()
        done = subprocess.run(
            ["ngspice", "-n", "-b", "-r", "pack.raw", "pack.cir"],
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=timeout,
        )
        seconds = time.perf_counter() - began
        raw = _read_raw(Path(folder, "pack.raw")) if done.returncode == 0 else None
    if raw is None or raw["time"][-1] < duration * (1 - 1e-9):
        raise RuntimeError(f"ngspice did not finish:\n{done.stderr[-2000:]}")
    return raw, seconds


def run_ngspice(scenario, *, timeout=3600, **settings):
    """Run `netlist(scenario, **settings)`."""
    raw, seconds = run_netlist(netlist(scenario, **settings), scenario.spec.duration, timeout)
    state = np.select([raw[f"v({node})"] > 0.5 for node in STATES], range(len(STATES)), -1)
    levels = np.array([state, raw["v(charge)"] > 0.5, raw["v(discharge)"] > 0.5])
    changes = np.append(0, np.flatnonzero(np.diff(levels).any(axis=0)) + 1)
    # One latch handing over to another is not a state.
    changes = changes[np.diff(raw["time"][changes], append=np.inf) > 10 * LAG]
    names = [*STATES.values(), "normal"]
    events = [
        (float(raw["time"][n]), names[state[n]], bool(levels[1, n]), bool(levels[2, n]))
        for n in changes
    ]
    signals = {
        "vdd": raw["v(vdd)"],
        "vm": raw["v(vm)"],
        "cell": raw["v(p)"],
        "cell_current": raw["i(vcell)"],
        "temperature": raw["v(tj)"],
    }
    return PeerRun(raw["time"], signals, events, seconds)


def _steps(scenario):
    """The length and current of each stretch in which the current loads are steady."""
    spec = scenario.spec
    if spec.charger or any(not load.current or load.capacitance or load.uvlo for load in spec.load):
        raise ValueError("thevenin models only the cell: give it plain current loads")
    pulses = []
    for load in spec.load:
        end = min(load.off or spec.duration, spec.duration)
        starts = np.arange(load.on, end, load.period or spec.duration)
        pulses.append((starts, np.minimum(starts + (load.width or np.inf), end), load.current))
    edges = np.concatenate([[0, spec.duration], *(np.append(on, off) for on, off, _ in pulses)])
    for since, until in pairwise(np.unique(edges.round(9))):
        middle = (since + until) / 2
        drawn = [
            amps for on, off, amps in pulses if on.searchsorted(middle) > off.searchsorted(middle)
        ]
        yield float(until - since), sum(drawn) + scenario.values["i_ope"]


def run_thevenin(scenario, *, points=2, **solver):
    """The cell alone, with `points` samples in each stretch. `solver` goes to SUNDIALS' IDA."""
    import thevenin

    cell, (socs, volts) = scenario.spec.cell, scenario.curve.T.copy()
    parameters = {
        "num_RC_pairs": len(cell.rc),
        "soc0": scenario.initial_soc,
        "capacity": cell.capacity / 3600,
        "ocv": lambda soc: np.interp(soc, socs, volts),
        "R0": lambda *_: cell.resistance,
        # No losses, hysteresis or heating.
        **{"ce": 1.0, "gamma": 0.0, "M_hyst": lambda _: 0.0, "isothermal": True, "T_inf": 298.15},
        **dict.fromkeys(("mass", "Cp", "h_therm", "A_therm"), 1.0),
    }
    for n, branch in enumerate(cell.rc, 1):
        parameters[f"R{n}"] = lambda *_, branch=branch: branch.resistance
        parameters[f"C{n}"] = lambda *_, branch=branch: branch.tau / branch.resistance
    experiment = thevenin.Experiment(**solver)
    for length, current in _steps(scenario):
        experiment.add_step("current_A", current, (length, points))

    began = time.perf_counter()
    solution = thevenin.Simulation(parameters).run(experiment, t_shift=0.0)
    seconds = time.perf_counter() - began
    if not all(solution.success):
        raise RuntimeError(f"thevenin did not finish: {solution.message}")
    found = solution.vars
    return PeerRun(found["time_s"], {"cell": found["voltage_V"], "soc": found["soc"]}, [], seconds)
