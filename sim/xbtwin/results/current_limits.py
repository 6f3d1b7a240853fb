"""The currents at which the comparators on VM are set. They depend on the switch's resistance."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.parameters import DRIVE_SPAN, SHORT_SPAN

from ..elements.fet_types import REFERENCE_GATE, FetType

#: One VDD, or a whole trace of it.
V = TypeVar("V", float, NDArray[np.float64])


def conductance_share(values: Mapping[str, float], vdd: V) -> V:
    """The switch's conductance for discharge current, as a share of 1/`r_on` (rule A13)."""
    below = np.maximum(DRIVE_SPAN[1] - vdd, 0.0) / (DRIVE_SPAN[1] - DRIVE_SPAN[0])
    share: V = np.maximum(1 - below * (1 - 1 / values.get("r_on_rise", 1)), 0.0)
    return share


def overcurrent_limit(values: Mapping[str, float], vdd: V) -> V:
    """The current that lifts VM to `i_iov1` × `r_on` (rules A5 and A13)."""
    return values["i_iov1"] * conductance_share(values, vdd)


def short_limit(values: Mapping[str, float], vdd: V) -> V:
    """The lower of the voltage limit of rule A5, as a current, and the current limit of rule A6."""
    currents = (values.get("i_short_low", values["i_short"]), values["i_short"])
    by_voltage = values["i_short"] * conductance_share(values, vdd)
    limit: V = np.minimum(
        np.interp(vdd, SHORT_SPAN, currents), by_voltage if values["r_on_rise"] > 1 else np.inf
    )
    return limit


def fet_conductance(values: Mapping[str, float], fet: FetType, vdd: V, celsius: V) -> V:
    """The conductance of two external FETs that are on (rule A14)."""
    if "r_on_hot" not in values:
        return 1 / values["r_on"] + 0 * vdd
    least, excess, threshold = fet.channel
    resistance = least + excess / np.maximum(vdd - threshold, 1e-9)
    warmth = np.maximum(1 + (values["r_on_hot"] - 1) * (np.clip(celsius, -55, 200) - 25) / 100, 0.1)
    conductance: V = fet.channel.resistance(REFERENCE_GATE) / (values["r_on"] * resistance * warmth)
    return conductance
