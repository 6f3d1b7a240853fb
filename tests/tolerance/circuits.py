"""Scenarios whose limits can be worked out on paper, from the datasheets' tables."""

import math

from packs import CONSTANT_R_ON, pack

VOLTS, CELL_OHMS = 4.0, 0.06

INRUSH = """
part = "XB3306D"
duration = "2 ms"

[protector]
override = {{ r_on_rise = 1 }}

[cell]
voltage = 4.0
resistance = 0.06

[[load]]
capacitance = {capacitance}
on = "1 ms"
"""


def scenario(*loads, duration=0.03, cell=None, **tables):
    cell = cell or {"voltage": VOLTS, "resistance": CELL_OHMS}
    return pack(duration, *loads, cell=cell, **tables)


def inrush(capacitance, **tables):
    """The switch's resistance is constant, so that the current is an exponential."""
    plain = scenario({"capacitance": capacitance, "on": 1e-3}, duration=2e-3, **tables)
    return plain.with_override(CONSTANT_R_ON["override"])


def largest_capacitor(i_short, t_short, r_on):
    """The inrush, V/R·exp(−t/RC), has just fallen to `i_short` when `t_short` has run."""
    ohms = CELL_OHMS + r_on
    return t_short / (ohms * math.log(VOLTS / (ohms * i_short)))


#: The XB3306D. The larger r_on lowers the peak, but stretches the tail by more.
TYPICAL_CAPACITOR = largest_capacitor(20, 75e-6, 0.040)
WORST_CAPACITOR = largest_capacitor(10, 50e-6, 0.048)
