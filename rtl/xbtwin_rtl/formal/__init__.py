"""Unbounded proofs of the rules on the shipped Verilog. Running them needs the `formal` extra."""

from .properties import PROPERTIES, Property
from .runner import Outcome, prove
from .targets import Target, core_target, default_targets, exported_target

__all__ = [
    "PROPERTIES",
    "Outcome",
    "Property",
    "Target",
    "core_target",
    "default_targets",
    "exported_target",
    "prove",
]
