"""The demo's circuit in fixed point: a cell, the switch, a load, a charger and a short.

A current is held as the voltage it drops across `r_on`, and the cell's own resistance is `r_on`
too, so nothing is multiplied. The cell is a capacitor, small enough to drain in seconds.
"""

import math
from collections.abc import Mapping

from amaranth import Array, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import POWER_DOWN_LEVEL, WAKE_LEVEL
from xbtwin_rtl.ports import ComparatorSignature

from .status import ATTACHED

#: The voltage of one count.
_LSB = 2**-12
#: The load drains the cell at between half of this and this, in volts a second.
_FASTEST_DRAIN = 0.4
#: The cell's voltage stops this far over `v_cu`.
_HEADROOM = 0.3
#: Under this, rounding would blur a current threshold.
_LEAST_THRESHOLD = 8 * _LSB


def _counts(volts: float) -> int:
    return round(volts / _LSB)


class Pack(wiring.Component):
    """One step of the circuit on each edge of a `REFERENCE_CLOCK`, for a part's `values`.

    It has no heat, no capacitance and no chip supply current, and `i_short` does not vary with VDD.
    """

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values
        self._v_iov = values["i_iov1"] * values["r_on"]
        self._v_short = values["i_short"] * values["r_on"]
        self._safe = min(self._v_iov, -values["v_cha"])
        if self._safe < _LEAST_THRESHOLD:
            raise InputError(
                f"i_iov1 × r_on and −v_cha must be {format_si(_LEAST_THRESHOLD, 'V', 1)} or more "
                f"for the board's demo, but one is {format_si(self._safe, 'V')}. Check their units."
            )
        super().__init__(
            {
                "attached": In(ATTACHED),
                "charge_en": In(1),
                "discharge_en": In(1),
                "pull_up": In(1),
                "sense": Out(ComparatorSignature),
            }
        )

    def _demand(self, load: int = 0, charger: int = 0, short: int = 0, heavy: int = 0) -> int:
        """The current that would flow with both FETs on. The charger outdoes the ordinary load."""
        v_cha, safe = -self._values["v_cha"], self._safe
        overload = min(1.25 * self._v_iov, (self._v_iov + self._v_short) / 2)
        return _counts(
            load * (overload if heavy else 0.4 * safe)
            - charger * (1.25 * v_cha if heavy else 0.5 * safe)
            + short * 1.5 * max(self._v_short, self._v_iov)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        values, sense = self._values, self.sense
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

        with m.If(flows):  # A1: through the diode of a FET that is off
            diode = Mux(self.charge_en, 0, level["v_diode"])
            m.d.sync += vm.eq(current + Mux(self.discharge_en, diode, -level["v_diode"]))
        with m.Elif(feeds):
            m.d.sync += vm.eq(cell - open_charger)
        with m.Else():  # A2, A3
            m.d.sync += vm.eq(Mux(draws | self.pull_up, cell, 0))

        terminals = vdd - vm
        m.d.sync += sense.current_above_short.eq(current >= _counts(self._v_short))
        m.d.comb += [
            sense.vdd_above_cu.eq(vdd > level["v_cu"]),
            sense.vdd_below_cl.eq(vdd < level["v_cl"]),
            sense.vdd_below_dl.eq(vdd < level["v_dl"]),
            sense.vdd_above_dr.eq(vdd >= level["v_dr"]),
            sense.vdd_low.eq(vdd < level["v_low"]),
            sense.vm_above_iov.eq(vm >= _counts(self._v_iov)),
            sense.vm_below_rlv.eq(vm < level["v_rlv"]),
            sense.vm_below_cha.eq(vm < level["v_cha"]),
            sense.vm_above_pd.eq(vm > _counts(POWER_DOWN_LEVEL)),
            sense.pack_awake.eq(terminals >= _counts(WAKE_LEVEL)),
            sense.pack_above_0cha.eq(terminals >= level["v_0cha"]),
            sense.temp_below_release.eq(1),
        ]
        return m
