"""The demo's circuit in fixed point: a cell, the switch, a load, a charger and a short.

A current is held as the voltage it drops across `r_on`, and the cell's own resistance is `r_on`
too, so nothing is multiplied. The cell is a capacitor, small enough to drain in seconds.
"""

import math
import operator
from collections.abc import Mapping

from amaranth import Array, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from xbtwin_rtl.comparators import comparators
from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from .status import ATTACHED

#: The voltage of one count.
_LSB = 2**-12
#: The load drains the cell at between half of this and this, in volts a second.
_FASTEST_DRAIN = 0.4
#: The cell's voltage stops this far over `v_cu`.
_HEADROOM = 0.3
#: Under this, rounding would blur a current threshold.
_LEAST_THRESHOLD = 8 * _LSB
_SHORT = "current_above_short"
_SENSES = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


def _counts(volts: float) -> int:
    return round(volts / _LSB)


class Pack(wiring.Component):
    """One step of the circuit on each edge of a `REFERENCE_CLOCK`, for a part's `values`.

    It has an output for each of the part's comparators. It has no heat, capacitance, hysteresis or
    chip supply current, and neither the switch nor the short-circuit limit varies with VDD.
    """

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values
        self._comparators = comparators(values)
        self._charge_limit = -values.get("v_choc", values["v_cha"])
        self._safe = min(values["v_iov"], self._charge_limit)
        if self._safe < _LEAST_THRESHOLD:
            raise InputError(
                "for the board's demo, the discharge and charge current limits must each put "
                f"{format_si(_LEAST_THRESHOLD, 'V', 1)} or more across the switch, but one puts "
                f"{format_si(self._safe, 'V')}. Check their units."
            )
        controls = dict.fromkeys(("charge_en", "discharge_en", "pull_up"), In(1))
        outputs = dict.fromkeys(self._comparators, Out(1))
        super().__init__({"attached": In(ATTACHED), **controls, **outputs})

    def _demand(self, load: int = 0, charger: int = 0, short: int = 0, heavy: int = 0) -> int:
        """The current that would flow with both FETs on. The charger is stronger than the load."""
        v_iov, v_short, safe = self._values["v_iov"], self._values["v_short"], self._safe
        overload = min(1.25 * v_iov, (v_iov + v_short) / 2)
        return _counts(
            load * (overload if heavy else 0.4 * safe)
            - charger * (1.25 * self._charge_limit if heavy else 0.5 * safe)
            + short * 1.5 * max(v_short, v_iov)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        values = self._values
        level = {name: _counts(value) for name, value in values.items() if name.startswith("v_")}
        full = _counts(values["v_cu"] + _HEADROOM)
        open_charger = full - 2 * level["v_cha"]
        demands = [
            self._demand(**{name: choice[name] for name in ATTACHED.members})
            for choice in map(ATTACHED.from_bits, range(2**ATTACHED.size))
        ]
        drain = self._demand(load=1) * _LSB * REFERENCE_CLOCK
        fraction = math.ceil(math.log2(drain / _FASTEST_DRAIN))
        most = max(map(abs, demands))
        volts = signed((open_charger + most + level["v_diode"]).bit_length() + 1)

        rested = (level["v_dr"] + level["v_cl"]) // 2
        charge = Signal(volts.width + fraction, init=rested << fraction)
        cell = charge[fraction:].as_signed()
        demand, current = (Signal(range(-most, most + 1), name=n) for n in ("demand", "current"))
        vdd, vm = Signal(volts, init=rested), Signal(volts)

        draws, feeds = demand > 0, demand < 0
        flows = draws & self.discharge_en | feeds & self.charge_en
        pin = Signal(volts)
        m.d.comb += [current.eq(Mux(flows, demand, 0)), pin.eq(cell - current)]
        m.d.sync += [demand.eq(Array(demands)[self.attached.as_value()]), vdd.eq(pin)]
        with m.If(Mux(draws, cell > 0, cell < full)):
            m.d.sync += charge.eq(charge - current)

        with m.If(flows):  # A1: through the body diode of a FET that is off
            diode = Mux(self.charge_en, 0, level["v_diode"])
            m.d.sync += vm.eq(current + Mux(self.discharge_en, diode, -level["v_diode"]))
        with m.Elif(feeds):
            m.d.sync += vm.eq(cell - open_charger)
        with m.Else():  # A2, A3: a load or a pull resistor sets VM
            m.d.sync += vm.eq(Mux(draws | self.pull_up, cell, 0))

        # VM is one cycle old. When the FET has just turned on, that must not look like a short.
        was_on, switch = Signal(), Signal.like(current)
        m.d.sync += [was_on.eq(self.discharge_en), switch.eq(current)]
        signals = {"vdd": vdd, "vm": vm, "pack": vdd - vm, "supply": vdd - vm, "switch": switch}
        for name, comparator in self._comparators.items():
            if comparator.signal == "temperature":  # always cold
                high = comparator.sense.startswith("<")
            else:
                compare = _SENSES[comparator.sense]
                high = compare(signals[comparator.signal], _counts(comparator.level))
            m.d.comb += getattr(self, name).eq(high & was_on if name == _SHORT else high)
        return m
