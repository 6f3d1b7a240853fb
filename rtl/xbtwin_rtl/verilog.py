"""The core as Verilog, for the simulators."""

from amaranth.back import verilog
from amaranth.lib import wiring

from .core import ProtectorCore

#: The module name of `simulation_verilog`.
SIMULATION_TOP = "xb_core"


def to_verilog(component: wiring.Component, name: str) -> str:
    """`component` as a Verilog module, with a timescale and without local paths."""
    return "`timescale 1ns / 1ps\n" + verilog.convert(component, name=name, emit_src=False)


def simulation_verilog() -> str:
    """The core with its delays and `self_recovery` as inputs: one model for every part."""
    return to_verilog(ProtectorCore(), SIMULATION_TOP)
