"""What must hold in every run, whatever the circuit. Each check raises AssertionError."""

import numpy as np

from packs import CLOCK

STRAY, LEAK = 1e-9, 10e6  # rule A3


def check_finite(result):
    trace = result.trace
    for name in ("time", "vdd", "vm", "pack", "current", "cell", "cell_current", "temperature"):
        assert np.isfinite(getattr(trace, name)).all(), name
    assert np.isfinite(trace.soc).all() or result.scenario.spec.cell.capacity is None
    for event in result.events[:50]:
        assert np.isfinite([event.time, event.vdd, event.vm, event.current]).all()
        assert "nan" not in event.reason.split()


def check_ends(result):
    time = result.trace.time
    assert time[0] >= 0
    assert abs(time[-1] - result.scenario.spec.duration) < 2e-9
    assert (np.diff(time) >= 0).all()
    assert (np.diff(result.events.times) >= 0).all()


def check_kirchhoff(result):
    """The voltages round the pack's loop, and the drop in a cell that has only a resistance."""
    trace, scenario, cell = result.trace, result.scenario, result.scenario.spec.cell
    assert np.abs(trace.cell - trace.vm - trace.pack).max() < 1e-6
    if cell.rc or isinstance(cell.voltage, tuple):
        return
    rest = cell.voltage if cell.capacity is None else np.interp(trace.soc, *scenario.curve.T)
    drop = (-rest if cell.reversed else rest) - trace.cell
    error = np.abs(drop - cell.resistance * trace.cell_current) * (rest > 0)  # the curve's span
    assert (error <= 1e-3 + 1e-5 * np.abs(trace.cell_current)).all()


def check_charge(result):
    """What the cell lost went to the terminals, the chip, C1 and its own leak (rule A4)."""
    trace, spec, values = result.trace, result.scenario.spec, result.scenario.values
    if spec.cell.capacity is None or trace.thinned_from is not None:
        return
    time, steps = trace.time, np.diff(trace.time)
    pulled_up = trace.logic("pull_up") * (trace.vdd - trace.vm) / values["r_vmd"]
    chip = np.where(trace.logic("power_down"), values["i_pdn"], values["i_ope"])
    # The first row holds the values once the stray capacitance has settled, nanoseconds in.
    in_c1 = spec.protector.c1 * (trace.vdd[-1] - result.events[0].vdd)
    delivered = np.trapezoid(trace.current + pulled_up + chip, time) + in_c1
    leaked = spec.cell.self_discharge * time[-1]
    lost = (trace.soc[0] - trace.soc[-1]) * spec.cell.capacity
    expected = (-delivered if spec.cell.reversed else delivered) + leaked

    # The trace is a polygon on a curve, and leaves out up to a microsecond after each jump.
    slack = 0.005 * np.trapezoid(np.abs(trace.current) + np.abs(pulled_up), time)
    slack += 2e-7 * time[-1] + 50 * STRAY * (np.abs(np.diff(trace.pack)).sum() + 5)
    slack += 1e-12 * spec.cell.capacity
    left_out = min(20 * STRAY * (spec.cell.resistance + values["r_on"]), 1e-6)
    slack += len(result.events) * left_out * np.abs(trace.current).max()
    if spec.protector.r1 * spec.protector.c1 < 1e-6:  # then C1 can empty within that time
        swing = np.ptp([*trace.vdd, *(event.vdd for event in result.events[:50])])
        slack += len(result.events) * spec.protector.c1 * swing
    # No rule says what the chip or the leak draws from a cell that is empty or reversed.
    empty = (trace.vdd < 1.1) | (trace.soc < 0)
    reverse = max(-trace.vdd.min(), 0)
    unruled = (values["i_ope"] + spec.cell.self_discharge) * (1 + 10 * reverse)
    slack += steps[empty[1:] | empty[:-1]].sum() * unruled
    assert abs(lost - expected) <= slack


def check_open_fets(result):
    """Past a FET that is off goes only what the chip's resistors carry (rules A1 to A3)."""
    trace, scenario = result.trace, result.scenario
    bridged = np.zeros(len(trace.time), bool)
    for bypass in scenario.spec.bypass:
        bridged |= (trace.time > bypass.on - 2e-9) & (trace.time < (bypass.off or np.inf) + 2e-9)
    pulled_down = trace.logic("pull_down") * trace.vm / scenario.values["r_vms"]
    pulled_up = trace.logic("pull_up") * (trace.vm - trace.vdd) / scenario.values["r_vmd"]
    switch = trace.current - pulled_down - pulled_up
    slack = 1e-7
    assert (switch[~trace.logic("discharge_en") & ~bridged] <= slack).all()
    leak = np.minimum(trace.vm, 0) / LEAK
    assert ((switch - leak)[~trace.logic("charge_en") & ~bridged] >= -slack).all()


def check_passive(result):
    """The switch only ever absorbs power, so the junction is never under the coldest air."""
    ambient = result.scenario.spec.ambient
    coldest = min(point[1] for point in ambient) if isinstance(ambient, tuple) else ambient
    assert result.trace.temperature.min() >= coldest - 1e-3


def check_sources(result):
    """Charge flows in only from a charger, within its limit, or back from a capacitor."""
    trace, spec = result.trace, result.scenario.spec
    if any(load.capacitance for load in spec.load) or trace.cell.min() < 0 or trace.thinned_from:
        return
    taken = -np.trapezoid(np.minimum(trace.current, 0), trace.time)
    offered = sum(
        charger.current * max(min(charger.off or np.inf, spec.duration) - charger.on, 0)
        for charger in spec.charger
        if not charger.reversed
    )
    stray = STRAY * np.abs(np.diff(trace.pack)).sum()
    assert taken <= 1.01 * offered + 2 * stray + 1e-7 * spec.duration


LAWS = (
    check_finite,
    check_ends,
    check_kirchhoff,
    check_charge,
    check_open_fets,
    check_passive,
    check_sources,
)


def timeline(result):
    """Every event's time and outputs, without the cost of putting it into words."""
    return list(zip(result.events.times.tolist(), result.events.outputs.tolist(), strict=True))


def check_same_events(coarse, fine, count=20):
    """The first events are the same, each within a clock and 0.1 % more than the one before."""
    ours, theirs = timeline(coarse)[:count], timeline(fine)[:count]
    assert [outputs for _, outputs in ours] == [outputs for _, outputs in theirs]
    for number, ((time, _), (other, _)) in enumerate(zip(ours, theirs, strict=True)):
        assert abs(time - other) <= number * CLOCK + 1e-3 * time + 1e-9
