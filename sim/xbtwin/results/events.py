"""A run's events. They are put into words only when asked for: a hiccup has millions."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

from xbtwin_rtl.delays import DELAYS, REFERENCE_CLOCK, to_cycles
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import PARAMETERS
from xbtwin_rtl.ports import OUTPUT_BIT

from ..elements.vm_pin import pin_voltage
from ..vocabulary import charge_level
from .causes import BROWNOUT, find_causes, state_name
from .current_limits import conductance_share, overcurrent_limit, short_limit

#: A measured value that, once rounded, reads the same as the limit that it has passed.
_ALIKE = re.compile(r"(?<= )(\S+ \S+), (over|under|above)(?= the \1 )")
#: The trips whose limit falls as the switch's resistance rises (rule A13).
_CURRENT_TRIPS = ("overcurrent", "short_circuit")
#: A smaller fall in the limit needs no explanation.
_NOTABLE_SHARE = 0.995


@dataclass(frozen=True, slots=True)
class Event:
    """A change of state or FET. The voltages and current are those just before it."""

    #: Seconds from the start.
    time: float
    #: The clock edge that made the change; for a loss of power, the last edge before it.
    cycle: int
    #: The new state, such as "normal" or "overcurrent".
    state: str
    #: Whether the charge FET is on after the change.
    charge_on: bool
    #: Whether the discharge FET is on after the change.
    discharge_on: bool
    #: The VDD pin, in volts.
    vdd: float
    #: The VM pin, in volts. With external FETs it is P−, before R2.
    vm: float
    #: In amperes. Discharge is positive.
    current: float
    #: Why it changed, in words.
    reason: str
    #: The rules that acted, such as "D2".
    rules: tuple[str, ...]
    #: The protections that tripped.
    trips: tuple[str, ...]


def volts(value: float) -> str:
    """To a tenth of a millivolt at most, so that rounding noise does not read as picovolts."""
    return format_si(round(value, 4), "V")


class Events(Sequence[Event]):
    """A sequence of `Event`, over the loop's raw records."""

    def __init__(self, raw: Any, values: Mapping[str, float], r2: float = 0.0) -> None:
        self._r2 = r2 if values.get("external_fets") else 0.0
        self._raw, self._values, self._limits = raw, values, Words(values)
        self.times = raw["tick"] / 1e9 + raw["fraction"]
        self.outputs = raw["outputs"]
        self.causes = find_causes(raw["inputs"].tolist(), self.outputs.tolist(), values)

    def __len__(self) -> int:
        return len(self._raw)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self)) if len(self) <= 100 else f"<{len(self)} events>"

    @overload
    def __getitem__(self, index: int) -> Event: ...
    @overload
    def __getitem__(self, index: slice) -> list[Event]: ...
    def __getitem__(self, index: int | slice) -> Event | list[Event]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        tick, _, _, outputs, signals = self._raw[index].item()
        vdd, vm, pack, current, temperature = signals.tolist()
        causes = self.causes[index]
        before = int(self.outputs[max(range(len(self))[index] - 1, 0)])
        measured = {
            "vdd": lambda: volts(vdd),
            "vm": lambda: volts(pin_voltage(self._values, self._r2, before, vdd, vm)),
            "pack": lambda: volts(pack),
            "supply": lambda: volts(max(vdd, vdd - vm)),
            "current": lambda: format_si(current, "A", 3),
            "charge_current": lambda: format_si(-current, "A", 3),
            "temperature": lambda: format_si(temperature, "°C"),
            "short_limit": lambda: format_si(short_limit(self._values, vdd), "A", 3),
        }
        share = conductance_share(self._values, vdd)
        if share < 1:
            measured["i_iov1"] = lambda: format_si(overcurrent_limit(self._values, vdd), "A", 3)
        words = _Measured(self._limits, measured)
        reasons = [_ALIKE.sub(r"\1, just \2", cause.text.format_map(words)) for cause in causes]
        if share < _NOTABLE_SHARE and any(cause.trip in _CURRENT_TRIPS for cause in causes):
            reasons.append(f"the limit is lower with VDD at {volts(vdd)}")
        return Event(
            time=float(self.times[index]),
            cycle=tick * REFERENCE_CLOCK // 10**9,
            state=state_name(outputs),
            charge_on=bool(outputs & OUTPUT_BIT["charge_en"]),
            discharge_on=bool(outputs & OUTPUT_BIT["discharge_en"]),
            vdd=vdd,
            vm=vm,
            current=current,
            reason="; ".join(reasons),
            rules=tuple(dict.fromkeys(cause.rule for cause in causes if cause.rule)),
            trips=tuple(cause.trip for cause in causes if cause.trip),
        )

    @functools.cached_property
    def interruptions(self) -> dict[str, list[int]]:
        """The indices of each protection's trips, and under "unpowered" those of the brownouts."""
        indices: dict[str, list[int]] = {}
        for index, causes in enumerate(self.causes):
            for cause in causes:
                if cause.trip or cause is BROWNOUT:
                    indices.setdefault(cause.trip or "unpowered", []).append(index)
        return indices


class Words(dict[str, str]):
    """The chip's limits as text, for `format_map`. Each is formatted when it is first used."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values

    def __missing__(self, name: str) -> str:
        values = self._values
        if name == "charge_limit":
            text = format_si(-values[charge_level(values) or "v_cha"] / values["r_on"], "A", 3)
        elif name == "overcurrent_level":
            text = volts(values["v_iov"])
        elif name in DELAYS:  # as the clock achieves it
            text = format_si(to_cycles(name, values[name]) / REFERENCE_CLOCK, "s")
        else:
            text = format_si(values[name], PARAMETERS[name].unit)
        return self.setdefault(name, text)


class _Measured:
    """The limits, and those of one event's measured values that a text uses."""

    def __init__(self, limits: Words, measured: Mapping[str, Callable[[], str]]) -> None:
        self._limits, self._measured = limits, measured

    def __getitem__(self, name: str) -> str:
        return self._measured[name]() if name in self._measured else self._limits[name]
