"""The trace as CSV and as VCD."""

import csv
import heapq
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from vcd import VCDWriter

from xbtwin_rtl.comparators import comparators
from xbtwin_rtl.files import atomic_path
from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_BIT, STATE_MASK, STATE_SHIFT

from ..results.result import Result
from ..vocabulary import STATE_NAMES

_ANALOG = ("vdd", "vm", "current", "pack", "cell", "cell_current", "temperature", "soc")
_CHUNK = 10_000


def _rows(*columns: Any) -> Iterator[tuple[Any, ...]]:
    """Rows of Python values, converted a few at a time to bound the memory."""
    for start in range(0, len(columns[0]), _CHUNK):
        yield from zip(
            *(column[start : start + _CHUNK].tolist() for column in columns), strict=True
        )


def _analog(result: Result) -> dict[str, Any]:
    names = _ANALOG if result.final.soc is not None else _ANALOG[:-1]
    return {name: getattr(result.trace, name) for name in names}


def write_csv(result: Result, path: str | os.PathLike[str]) -> None:
    """One row for each row of the trace, in SI units."""
    trace = result.trace
    columns = {
        "time": trace.time,
        **_analog(result),
        "state": trace.state,
        "charge_on": trace.logic("charge_en").astype(np.int8),
        "discharge_on": trace.logic("discharge_en").astype(np.int8),
    }
    with atomic_path(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(_rows(*columns.values()))


def write_vcd(result: Result, path: str | os.PathLike[str]) -> None:
    """The core's ports and the analog signals, in nanoseconds. Every event is at its exact time."""
    trace, analog = result.trace, _analog(result)
    codes = ", ".join(f"{code} {name}" for code, name in STATE_NAMES.items())
    part = re.sub(r"[^A-Za-z0-9_.-]", "_", result.part)
    used = {*comparators(result.scenario.values), "rst"}
    inputs = {name: bit for name, bit in INPUT_BIT.items() if name in used}
    # Events sort after trace rows of the same time, which show the moment before them.
    changes = heapq.merge(
        _rows(_nanoseconds(trace.time), trace.outputs, trace.inputs, *analog.values()),
        _rows(_nanoseconds(result.events.times), result.events.outputs),
        key=lambda change: change[0],
    )
    with (
        atomic_path(path) as scratch,
        scratch.open("w", encoding="ascii", newline="\n") as file,
        VCDWriter(file, "1 ns", date="", comment=f"{part}. state: {codes}") as vcd,
    ):
        wires = {
            name: vcd.register_var("xbtwin.core", name, "wire", size=1)
            for name in (*OUTPUT_BIT, *inputs)
        }
        state = vcd.register_var("xbtwin.core", "state", "wire", size=4)
        reals = [vcd.register_var("xbtwin.analog", name, "real") for name in analog]
        last_outputs = last_inputs = None
        for time, outputs, *sample in changes:
            if outputs != last_outputs:
                last_outputs = outputs
                vcd.change(state, time, outputs >> STATE_SHIFT & STATE_MASK)
                for name, bit in OUTPUT_BIT.items():
                    vcd.change(wires[name], time, outputs & bit != 0)
            if sample and sample[0] != last_inputs:
                last_inputs = sample[0]
                for name, bit in inputs.items():
                    vcd.change(wires[name], time, sample[0] & bit != 0)
            for real, value in zip(reals, sample[1:], strict=False):
                vcd.change(real, time, value)


def _nanoseconds(seconds: Any) -> Any:
    return np.rint(seconds * 1e9).astype(np.int64)
