"""Small closed-loop runs, written as keyword arguments."""

import numpy as np

from xbtwin import Scenario, simulate

CLOCK = 5e-6
#: The supply drives the pin directly.
NO_FILTER = {"r1": 0, "c1": 0}
#: Leaves out rule A13, so that the circuit stays linear and algebra gives the answer.
CONSTANT_R_ON = {"override": {"r_on_rise": 1}}


def pack(duration, *loads, part="XB3306D", cell=None, **tables):
    """Without `cell`, a stiff 3.6 V supply."""
    data = {"part": part, "duration": duration, "cell": cell or {"voltage": 3.6}, **tables}
    return Scenario.from_dict({**data, "load": list(loads)})


def run(*arguments, **tables):
    return simulate(pack(*arguments, **tables))


def at(result, signal, time):
    return np.interp(time, result.trace.time, getattr(result.trace, signal))


def states(result):
    return [event.state for event in result.events]


def codes(result):
    return {finding.code for finding in result.findings}
