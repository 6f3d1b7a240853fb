"""Running through a capture's samples as a linear filter.

While the network stays the same, each mode is a first-order filter of the samples, with fixed
coefficients for even sampling. Samples are filtered in blocks, and many blocks make one step. A
block whose bounds come near a level or pass an extreme is halved, down to the one sample that needs
an ordinary step.
"""

import math
from typing import Annotated

from ...solver.circuit import (
    CURRENT,
    OBSERVED,
    PACK,
    R1,
    SOC,
    TEMPERATURE,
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

#: The samples in a block, and in a step. Shorter steps keep so many peaks in a run's trace.
_BLOCK, _MOST_SAMPLES, _STEPS_IN_A_RUN = 64, 4096, 4000
#: The columns of `Filter.samples` after the observed signals.
_SOC, _MEAN = OBSERVED, OBSERVED + 1
#: The loss within a sample is taken from the mean and the slope of VM. This bounds the error.
_KELVIN = 0.005
#: Samples that cost as much as one step, for the loop's count of work.
_SAMPLES_PER_STEP = 16


class Filter:
    #: After a short step, so many ordinary ones pass before the next attempt.
    pause: int
    paused_for: int
    #: A bound on the temperature's error, and the tick at which it was that.
    heat_error: float
    heat_error_at: int
    #: The seconds that the coefficients are for, and the share of a gap that the heat closes.
    interval: float
    closed: float
    #: For each mode: its push per amp, and the coefficients of its move, its mean and its bend.
    gain: PerNode
    move: PerNode
    move_ramp: PerNode
    mean_ramp: PerNode
    stray: PerNode
    #: The state after the last block that stands, and the modes' amounts after the one in hand.
    temperature: float
    amounts: PerNode
    new_amounts: PerNode
    floor: PerSignal
    ceiling: PerSignal
    #: Of the block in hand: its bounds, and how far each signal strays between samples.
    low: PerSignal
    high: PerSignal
    strays: PerSignal
    #: The observed signals, the state of charge and the mean of VM: at its start, then by sample.
    samples: Annotated[list[list[float]], _BLOCK + 1, OBSERVED + 2]
    row: Row
    peaks: Bucket


def run_blocks(loop: Loop, f: Filter) -> int:
    """Plan a step through as many samples as stay inside the window. Returns its tick, or zero."""
    c, stream = loop.circuit, loop.circuit.stream
    times, row, tick = array_at(stream.times, FLOAT), stream.row, c.tick
    if tick != stream.origin + to_ticks(times[row]) or c.ramps.supply != 0:
        return 0
    if f.paused_for < f.pause:
        f.paused_for += 1
        return 0
    end, most = _prepare(loop, f, c.modes[c.slot]), 4
    last, long_enough = (
        min(stream.last, row + _MOST_SAMPLES),
        tick + loop.duration // _STEPS_IN_A_RUN,
    )
    growing = True
    while row < last and (tick < long_enough or row < stream.row + _BLOCK):
        count, until = _even_samples(c, row, min(row + most, last), tick, end)
        if count == 0 or not _set_interval(c, f, (until - tick) * TICK / count):
            break
        _filter(c, f, row, count)
        if _check(c, loop.observer, f, count, tick):
            _keep(c, f, count, tick)
            row, tick, most = row + count, until, min(2 * most, _BLOCK) if growing else most
        elif count == 1:
            break
        else:
            most, growing = count // 2, False

    count, f.heat_error_at = row - stream.row, tick
    f.pause, f.paused_for = min(2 * f.pause + 1, 31) if count < 4 else 0, 0
    if count == 0:
        return 0
    loop.steps += count // _SAMPLES_PER_STEP
    _conclude(c, loop.observer, f, tick)
    return tick


@compiled
def _even_samples(c: Circuit, first: int, last: int, tick: int, end: int) -> tuple[int, int]:
    """How many samples from `first` are evenly spaced, but for rounding, and the last tick."""
    times, currents = array_at(c.stream.times, FLOAT), array_at(c.stream.currents, FLOAT)
    row, interval = first, c.stream.origin + to_ticks(times[first + 1]) - tick
    while row < last and interval > 0:
        until = c.stream.origin + to_ticks(times[row + 1])
        if until > end or abs(until - tick - interval) > min(interval // 1000, 2):
            break
        if currents[row + 1] < 0 and not c.stream.may_charge:
            break
        row, tick = row + 1, until
    return row - first, tick


@subroutine
def _prepare(loop: Loop, f: Filter, modes: Modes) -> int:
    """Set the limits of the signals, and return the tick that the block may not pass."""
    c, o, branch = loop.circuit, loop.observer, loop.circuit.branches[loop.circuit.stream.branch]
    for mode in range(c.node_count):
        f.gain[mode] = modes.nodes[mode][branch.minus] - modes.nodes[mode][branch.plus]
        f.amounts[mode] = 0.0
    for signal in range(OBSERVED):
        f.samples[0][signal] = c.start.signals[signal]
    f.samples[0][_SOC], f.temperature = c.start.signals[SOC], c.temperature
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
    f.interval, f.peaks.used, f.row.inputs, f.row.outputs = -1.0, False, o.inputs, o.outputs
    end = min(c.deadline, c.timer, loop.end, loop.boundary)
    for index in range(c.rhythm_count):
        end = end if index == c.stream.rhythm else min(end, c.rhythms[index].edge)
    return end


@subroutine
def _set_interval(c: Circuit, f: Filter, time: float) -> bool:
    """False if a mode that grows would bend too much between two samples."""
    modes = c.modes[c.slot]
    if abs(time - f.interval) > 1e-12 * time:
        f.interval, f.closed = time, closing(time / c.heat.tau)
        for mode in range(c.node_count):
            x = modes.rate[mode] * time
            _, first, second = growth(x)
            third = 1 / 6 + x * (1 / 24 + x / 120) if abs(x) < 1e-2 else (second - 1 / 2) / x
            f.move[mode], f.move_ramp[mode] = time * first, time * second
            # A mode strays from its chord by less than this for each unit of time × z''(0).
            f.mean_ramp[mode], f.stray[mode] = time * third, time * min(0.14, 1 / (x * x))
    return modes.growth * time < 0.1


@subroutine
def _filter(c: Circuit, f: Filter, first: int, count: int) -> None:
    """Fill `f.samples` from the capture's row `first`. Bound the signals that are not in it."""
    modes, start, samples = c.modes[c.slot], c.start.signals, f.samples
    currents = array_at(c.stream.currents + 8 * first, FLOAT)
    drawn = array_at(c.stream.currents, FLOAT)[c.stream.row]
    for signal in range(c.signal_count):
        f.low[signal], f.high[signal], f.strays[signal] = start[signal], start[signal], 0.0
    for index in range(count):
        sample = samples[index + 1]
        sample[VDD], sample[VM], sample[PACK] = start[VDD], start[VM], start[PACK]
        sample[CURRENT], sample[_SOC], sample[_MEAN] = start[CURRENT], start[SOC], start[VM]

    for mode in range(c.node_count):
        weights, rate, gain, push = (
            modes.signals[mode],
            modes.rate[mode],
            f.gain[mode],
            c.push[mode],
        )
        vdd, vm, pack = weights[VDD], weights[VM], weights[PACK]
        current, soc = weights[CURRENT], weights[SOC]
        move, move_ramp, mean_ramp = f.move[mode], f.move_ramp[mode], f.mean_ramp[mode]
        amount = least = most = f.amounts[mode]
        bend, age, kept, before = 0.0, rate * f.interval, 1 + rate * move, currents[0]
        for index in range(count):
            sample, after = samples[index + 1], currents[index + 1]
            forced, ramp, before = push + gain * (before - drawn), gain * (after - before), after
            speed = rate * amount + forced
            sample[_MEAN] += vm * (amount + move_ramp * speed + mean_ramp * ramp)
            amount = kept * amount + (move * forced + move_ramp * ramp)
            bend, least, most = (
                max(bend, abs(age * speed + ramp)),
                min(least, amount),
                max(most, amount),
            )
            sample[VDD] += vdd * amount
            sample[VM] += vm * amount
            sample[PACK] += pack * amount
            sample[CURRENT] += current * amount
            sample[_SOC] += soc * amount
        f.new_amounts[mode] = amount
        for signal in range(c.signal_count):
            weight = weights[signal]
            f.low[signal] += min(weight * least, weight * most)
            f.high[signal] += max(weight * least, weight * most)
            f.strays[signal] += abs(weight) * f.stray[mode] * bend


@subroutine
def _check(c: Circuit, o: Observer, f: Filter, count: int, tick: int) -> bool:
    """Add the temperature to the block in hand. True if every signal stays within its limits."""
    heat, samples, stray, closed = c.heat, f.samples, f.strays[VM], f.closed
    temperature, most_loss, most_swing, most_vm = f.temperature, 0.0, 0.0, 0.0
    warming = heat.ambient_rate * f.interval
    ambient = heat.ambient + heat.ambient_rate * (tick - c.tick) * TICK + warming / 2
    for index in range(count):
        sample = samples[index + 1]
        mean, swing = sample[_MEAN], sample[VM] - samples[index][VM]
        loss = switch_loss(c, mean) + heat.conductance * swing * swing / 12
        temperature += closed * (ambient + warming * index + heat.theta * loss - temperature)
        sample[TEMPERATURE], most_loss = temperature, max(most_loss, loss)
        most_swing, most_vm = max(most_swing, abs(swing)), max(most_vm, abs(mean))
    for signal in range(OBSERVED):
        low = high = samples[0][signal]
        for index in range(count):
            low, high = min(low, samples[index + 1][signal]), max(high, samples[index + 1][signal])
        f.low[signal], f.high[signal] = low, high

    doubt = stray * (stray + most_swing) + closed * most_swing * most_vm / 3
    doubt = heat.theta * heat.conductance * doubt + closed * abs(warming) / 6
    error = f.heat_error + min(closed * count, 1.0) * (doubt - f.heat_error)
    inside = error <= _KELVIN * c.tolerance and most_loss <= o.power_rating
    for signal in range(c.signal_count):
        inside &= f.floor[signal] < f.low[signal] - f.strays[signal]
        inside &= f.high[signal] + f.strays[signal] < f.ceiling[signal]
    f.heat_error = error if inside else f.heat_error
    return inside


@subroutine
def _keep(c: Circuit, f: Filter, count: int, tick: int) -> None:
    """Add the block in hand to the step."""
    for signal in range(c.signal_count):
        c.bounds.low[signal] = min(c.bounds.low[signal], f.low[signal] - f.strays[signal])
        c.bounds.high[signal] = max(c.bounds.high[signal], f.high[signal] + f.strays[signal])
    samples, peaks = f.samples, f.peaks
    _offer(c, f, count, tick)
    for signal in range(OBSERVED):
        for index in range(1, count if f.low[signal] < peaks.rows[signal].signals[signal] else 0):
            if samples[index][signal] == f.low[signal]:
                _offer(c, f, index, tick)
        highest = peaks.rows[OBSERVED + signal].signals[signal]
        for index in range(1, count if f.high[signal] > highest else 0):
            if samples[index][signal] == f.high[signal]:
                _offer(c, f, index, tick)
    for mode in range(c.node_count):
        f.amounts[mode] = f.new_amounts[mode]
    for column in range(OBSERVED + 1):
        samples[0][column] = samples[count][column]
    f.temperature = samples[count][TEMPERATURE]


@subroutine
def _offer(c: Circuit, f: Filter, index: int, tick: int) -> None:
    row, sample = f.row, f.samples[index]
    for signal in range(OBSERVED):
        row.signals[signal] = sample[signal]
    through_r1 = c.network.conductance[R1] * (sample[PACK] + sample[VM] - sample[VDD])
    row.time, row.soc = tick * TICK + index * f.interval, sample[_SOC]
    row.cell_current = sample[CURRENT] + through_r1
    offer(f.peaks, row)


@subroutine
def _conclude(c: Circuit, o: Observer, f: Filter, tick: int) -> None:
    """Leave the step's end in `c.right`, as `step.plan` would."""
    c.horizon, c.right.time, c.bounds.until = tick, (tick - c.tick) * TICK, -1.0
    for mode in range(c.node_count):
        c.right.amount[mode] = f.amounts[mode]
    add_modes(c, c.modes[c.slot], c.right, 0, c.signal_count)
    c.right.signals[TEMPERATURE] = f.temperature
    note_peaks(c, o, f.peaks)
