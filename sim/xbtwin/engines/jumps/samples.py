"""Running through a capture's samples as a linear filter.

While the network stays the same, each mode is a first-order filter of the samples, with fixed
coefficients for even sampling. A block of samples is then one step. The block ends before any
sample whose bounds come near a level or pass an extreme, and that sample gets an ordinary step.
"""

import math
from typing import Annotated

from ...solver.circuit import (
    CURRENT,
    FIRST_PROBE,
    MAX_NODES,
    NEVER,
    OBSERVED,
    PACK,
    R1,
    SOC,
    SUPPLY,
    TEMPERATURE,
    TERMINAL,
    TICK,
    VDD,
    VM,
    Circuit,
    Modes,
    PerNode,
    PerSignal,
)
from ...solver.jit import FLOAT, array_at, compiled, subroutine
from ...solver.observe import Observer, note_peaks, resolution
from ...solver.solution import add_modes, growth
from ...solver.thermal import closing, switch_loss
from ...solver.trace import Bucket, Row, offer
from ...solver.window import to_ticks
from ..loop import Loop

_LEAST_BLOCK, _MOST_BLOCK, _BLOCKS_IN_A_RUN = 32, 4096, 4000
#: The loss within a sample is taken from the mean and the slope of VM. This bounds the error.
_KELVIN = 0.005
#: Samples that cost as much as one step, for the loop's count of work.
_SAMPLES_PER_STEP = 16


class Filter:
    #: After a short block, so many steps pass before the next attempt.
    pause: int
    paused_for: int
    #: A bound on the temperature's error, and the tick at which it was that.
    heat_error: float
    heat_error_at: int
    #: The interval that the coefficients are for, and the share of a gap that the heat closes.
    interval: int
    closed: float
    #: For each mode: its push per amp, and the coefficients of its move, its mean and its bend.
    gain: PerNode
    move: PerNode
    move_ramp: PerNode
    mean_ramp: PerNode
    stray: PerNode
    #: The modes' amounts after the last sample that stands, and after the one in hand.
    amounts: Annotated[list[list[float]], 2, MAX_NODES]
    floor: PerSignal
    ceiling: PerSignal
    row: Row
    peaks: Bucket


def run_block(loop: Loop, f: Filter) -> int:
    """Plan a step through as many samples as stay inside the window. Returns its tick, or zero."""
    c, stream = loop.circuit, loop.circuit.stream
    times, currents = array_at(stream.times, FLOAT), array_at(stream.currents, FLOAT)
    modes, row, tick = c.modes[c.slot], stream.row, c.tick
    if tick != stream.origin + to_ticks(times[row]) or c.ramps.supply != 0:
        return 0
    if f.paused_for < f.pause:
        f.paused_for += 1
        return 0
    end = _prepare(loop, f, modes)
    soonest_end = tick + loop.duration // _BLOCKS_IN_A_RUN
    last = min(stream.last, row + _MOST_BLOCK)
    temperature, vm, now = c.temperature, c.start.signals[VM], 0

    while row < last and (tick < soonest_end or row < stream.row + _LEAST_BLOCK):
        until = stream.origin + to_ticks(times[row + 1])
        if until > end or (currents[row + 1] < 0 and not stream.may_charge):
            break
        if until - tick != f.interval and not _set_interval(c, f, modes, until - tick):
            break
        level, rise = currents[row] - currents[stream.row], currents[row + 1] - currents[row]
        mean, stray = _filter_sample(c, f, modes, now, level, rise)
        if not stray >= 0:
            break
        signals, swing = f.row.signals, f.row.signals[VM] - vm
        loss = switch_loss(c, mean) + c.heat.conductance * swing * swing / 12
        ambient = c.heat.ambient + c.heat.ambient_rate * ((tick + until) // 2 - c.tick) * TICK
        heated = temperature + f.closed * (ambient + c.heat.theta * loss - temperature)
        doubt = stray * (stray + abs(swing)) + f.closed * abs(swing * mean) / 3
        doubt = c.heat.theta * c.heat.conductance * doubt + f.closed * _drift(c, until - tick)
        error = f.heat_error + f.closed * (doubt - f.heat_error)
        if error > _KELVIN * c.tolerance or loss > loop.observer.power_rating:
            break
        if not f.floor[TEMPERATURE] < heated < f.ceiling[TEMPERATURE]:
            break
        row, tick, now, f.heat_error = row + 1, until, 1 - now, error
        f.row.time, vm = tick * TICK, signals[VM]
        signals[TEMPERATURE] = temperature = heated
        offer(f.peaks, f.row)

    count, f.heat_error_at = row - stream.row, tick
    f.pause, f.paused_for = min(2 * f.pause + 1, 31) if count < 2 else 0, 0
    if count == 0:
        return 0
    loop.steps += count // _SAMPLES_PER_STEP
    _conclude(c, loop.observer, f, now, tick, temperature)
    return tick


@compiled
def _drift(c: Circuit, ticks: int) -> float:
    return abs(c.heat.ambient_rate) * ticks * TICK / 6


@subroutine
def _prepare(loop: Loop, f: Filter, modes: Modes) -> int:
    """Set the limits of the signals, and return the tick that the block may not pass."""
    c, o, branch = loop.circuit, loop.observer, loop.circuit.branches[loop.circuit.stream.branch]
    for mode in range(c.node_count):
        f.gain[mode] = modes.nodes[mode][branch.minus] - modes.nodes[mode][branch.plus]
        f.amounts[0][mode] = 0.0
    for signal in range(c.signal_count):
        f.floor[signal], f.ceiling[signal] = c.floor[signal], c.ceiling[signal]
        c.bounds.low[signal] = c.bounds.high[signal] = c.start.signals[signal]
    for signal in range(OBSERVED if c.tick * TICK >= o.trace.since else 0):
        low, high = o.lowest[signal], o.highest[signal]
        f.floor[signal] = max(f.floor[signal], low - resolution(signal, abs(low)))
        f.ceiling[signal] = min(f.ceiling[signal], high + resolution(signal, abs(high)))
    rated = c.heat.ambient + o.power_rating * c.heat.theta if o.over_power == 0 else math.inf
    f.floor[TEMPERATURE] = max(f.floor[TEMPERATURE], c.floor[TEMPERATURE] + 1)
    f.ceiling[TEMPERATURE] = min(f.ceiling[TEMPERATURE], c.ceiling[TEMPERATURE] - 1, rated + 1e-9)
    f.heat_error *= 1 - closing(max(c.tick - f.heat_error_at, 0) * TICK / c.heat.tau)
    f.interval, f.peaks.used, f.row.inputs, f.row.outputs = NEVER, False, o.inputs, o.outputs
    end = min(c.deadline, loop.end, loop.boundary)
    for index in range(c.rhythm_count):
        end = end if index == c.stream.rhythm else min(end, c.rhythms[index].edge)
    return end


@subroutine
def _set_interval(c: Circuit, f: Filter, modes: Modes, ticks: int) -> bool:
    """False if the samples are too close or too far apart to be filtered."""
    time = ticks * TICK
    if ticks <= 0 or modes.growth * time > 0.1:
        return False
    f.interval, f.closed = ticks, closing(time / c.heat.tau)
    for mode in range(c.node_count):
        x = modes.rate[mode] * time
        _, first, second = growth(x)
        third = 1 / 6 + x * (1 / 24 + x / 120) if abs(x) < 1e-2 else (second - 1 / 2) / x
        f.move[mode], f.move_ramp[mode], f.mean_ramp[mode] = (
            time * first,
            time * second,
            time * third,
        )
        # A mode strays from its chord by less than this much for each unit of time × z''(0).
        f.stray[mode] = time * min(0.14, 1 / (x * x))
    return True


@compiled
def _filter_sample(
    c: Circuit, f: Filter, modes: Modes, now: int, level: float, rise: float
) -> tuple[float, float]:
    """Put the signals after one more sample in `f.row`.

    Returns the mean of VM over the sample, and how far VM strays from a straight line. The second
    is negative if any signal may leave its limits.
    """
    start, old, new, time = c.start.signals, f.amounts[now], f.amounts[1 - now], f.interval * TICK
    vdd, vm, pack, current, soc = start[VDD], start[VM], start[PACK], start[CURRENT], start[SOC]
    mean, vdd_stray, vm_stray, pack_stray, current_stray = vm, 0.0, 0.0, 0.0, 0.0
    for mode in range(c.node_count):
        weights, rate, amount = modes.signals[mode], modes.rate[mode], old[mode]
        speed, ramp = rate * amount + (c.push[mode] + f.gain[mode] * level), f.gain[mode] * rise
        mean += weights[VM] * (amount + f.move_ramp[mode] * speed + f.mean_ramp[mode] * ramp)
        new[mode] = amount = amount + f.move[mode] * speed + f.move_ramp[mode] * ramp
        c.flow[mode] = stray = f.stray[mode] * abs(rate * time * speed + ramp)
        vdd, vdd_stray = vdd + weights[VDD] * amount, vdd_stray + abs(weights[VDD]) * stray
        vm, vm_stray = vm + weights[VM] * amount, vm_stray + abs(weights[VM]) * stray
        pack, pack_stray = pack + weights[PACK] * amount, pack_stray + abs(weights[PACK]) * stray
        current += weights[CURRENT] * amount
        current_stray += abs(weights[CURRENT]) * stray
        soc += weights[SOC] * amount

    row = f.row.signals
    was_vdd, was_vm, was_pack, was_current = row[VDD], row[VM], row[PACK], row[CURRENT]
    if not f.peaks.used:
        was_vdd, was_vm, was_pack, was_current = start[VDD], start[VM], start[PACK], start[CURRENT]
    inside = (
        _inside(c, f, VDD, was_vdd, vdd, vdd_stray)
        & _inside(c, f, VM, was_vm, vm, vm_stray)
        & _inside(c, f, PACK, was_pack, pack, pack_stray)
        & _inside(c, f, CURRENT, was_current, current, current_stray)
        & _inside(c, f, SUPPLY, was_vdd - was_vm, vdd - vm, vdd_stray + vm_stray)
        & _inside(c, f, TERMINAL, was_pack + was_vm, pack + vm, pack_stray + vm_stray)
        & _inside(c, f, SOC, soc, soc, 0.0)
    )
    for probe in range(FIRST_PROBE, c.signal_count):
        before, after, stray = start[probe], start[probe], 0.0
        for mode in range(c.node_count):
            weight = modes.signals[mode][probe]
            before, after = before + weight * old[mode], after + weight * new[mode]
            stray += abs(weight) * c.flow[mode]
        inside &= _inside(c, f, probe, before, after, stray)
    row[VDD], row[VM], row[PACK], row[CURRENT], f.row.soc = vdd, vm, pack, current, soc
    f.row.cell_current = current + c.network.conductance[R1] * (pack + vm - vdd)
    return mean, vm_stray if inside else -1.0


@compiled
def _inside(c: Circuit, f: Filter, signal: int, before: float, after: float, stray: float) -> bool:
    """`c.bounds` widens even for a sample that does not stand, which errs on the safe side."""
    low, high = min(before, after) - stray, max(before, after) + stray
    c.bounds.low[signal] = min(c.bounds.low[signal], low)
    c.bounds.high[signal] = max(c.bounds.high[signal], high)
    return (f.floor[signal] < low) & (high < f.ceiling[signal])


@subroutine
def _conclude(c: Circuit, o: Observer, f: Filter, now: int, tick: int, temperature: float) -> None:
    """Leave the block's end in `c.right`, as `step.plan` would."""
    c.horizon, c.right.time, c.bounds.until = tick, (tick - c.tick) * TICK, -1.0
    for mode in range(c.node_count):
        c.right.amount[mode] = f.amounts[now][mode]
    add_modes(c, c.modes[c.slot], c.right, 0, c.signal_count)
    c.right.signals[TEMPERATURE] = temperature
    c.bounds.low[TEMPERATURE] = f.peaks.rows[TEMPERATURE].signals[TEMPERATURE]
    c.bounds.high[TEMPERATURE] = f.peaks.rows[OBSERVED + TEMPERATURE].signals[TEMPERATURE]
    note_peaks(c, o, f.peaks)
