"""How the rows of a chip with external FETs, and those of the other options, are measured."""

from typing import Any

from xbtwin_rtl.notation import format_si

from .instruments import NoEffect, NoReading, bisect
from .procedures import RAMP, STEP, WAIT, Procedures, Reading, ramp, volts

#: A supply on which the logic runs, and a charger starts 0 V charging.
_FLAT = 1.5
#: With less than this between P+ and P−, in ohms, the pull-up is on.
_PULLED_UP = 5e6


class AllProcedures(Procedures):
    """Each public method measures the row of its name."""

    def v_cu_hys(self) -> Reading:
        return self.v_cu()[0] - self.v_cl()[0], "VDD rising, then falling"

    def v_dl_hys(self) -> Reading:
        release, condition = self.v_dr()
        return release - self.v_dl()[0], f"VDD falling, then {condition.removeprefix('VDD ')}"

    # Levels on VM. The socket's switch is a resistor, so a current pulse sets VM.

    def v_iov(self) -> Reading:
        pins, condition = self._overcurrent("v_iov")
        return pins.vm, condition

    def v_short(self) -> Reading:
        pins, condition = self._short("v_short", self._vdd("v_short"))
        return pins.vm, condition

    def v_choc(self) -> Reading:
        pins, condition = self._abnormal_charge("v_choc")
        return pins.vm, condition

    def v_cha(self) -> Reading:
        sheet = self._sheet
        if self._has["charge_overcurrent"] and not self._has["separate_choc"]:
            return super().v_cha()
        if sheet["v_dr"] > sheet["v_dl"]:
            return self._release_by_charger()
        if self._has["zero_volt_barred"]:
            raise NoEffect("the chip recovers at v_dl with or without a charger")
        return self._start_of_zero_volt_charge()

    def _release_by_charger(self) -> Reading:
        v_dl = self._sheet["v_dl"]
        vdd = (v_dl + self._sheet["v_dr"]) / 2
        dip = [(WAIT, vdd), (WAIT, v_dl - 0.05), (2 * WAIT, v_dl - 0.05), (2 * WAIT, vdd)]
        # The capacitor keeps the chip awake, and makes the charger a slow ramp.
        charger = {"voltage": vdd + 3, "current": 1e-4, "on": 3 * WAIT}
        record = self._apply(dip, RAMP, load=[{"capacitance": 0.01, "esr": 100}], charger=[charger])
        return record.turned_on("discharge").vm, f"VDD = {volts(vdd)}, VM falling in overdischarge"

    def _start_of_zero_volt_charge(self) -> Reading:
        def pull_up_is_off(depth: float) -> bool:
            charger = {"voltage": _FLAT + depth, "current": 1e-3, "on": WAIT}
            last = self._apply(_FLAT, 2 * WAIT, charger=[charger]).last
            return -last.current * _PULLED_UP < last.vdd - last.vm

        depth = bisect(pull_up_is_off, -self._sheet["v_cha"])
        if depth is None:
            raise NoReading("no VM turned the pull-up off")
        return -depth, f"VDD = {volts(_FLAT)}, VM at which the pull-up turns off"

    def v_hold(self) -> Reading:
        # The charger holds the pack still, so VM rises with VDD.
        supply = [(WAIT, self._high), *ramp(self._sheet["v_dr"] + 0.05, self._normal)]
        charger = {"voltage": self._normal, "current": 1e-3}
        record = self._apply(supply, WAIT + RAMP, charger=[charger])
        return record.turned_on("charge").vm, "VM rising in overcharge, VDD under v_cl"

    def v_rlv_vdd(self) -> Reading:
        pins, condition = self._release("v_rlv_vdd")
        return pins.vdd - pins.vm, condition

    def i_vms(self) -> Reading:
        vdd = self._vdd("i_vms")
        pins, condition = self._pulled_down(vdd, vdd - 0.5)
        return pins.current, condition

    # Charging an empty cell.

    def v_0inh(self) -> Reading:
        charger = {"voltage": 4.2, "current": 1e-3}
        record = self._apply(ramp(0.0, self._sheet["v_dl"]), WAIT + RAMP, charger=[charger])
        return record.turned_on("charge").vdd, "VDD rising from 0 V, pack at 4.2 V"

    def v_0cha(self) -> Reading:
        charger = {"voltage": 4.2, "current": 1e-3}
        last = self._apply(0.0, WAIT, diode=0.7, charger=[charger]).last
        return last.vdd - last.vm, "VDD = 0 V, charging at 1 mA"

    def short_masked(self) -> Reading:
        load = {"current": 2 * self._sheet["i_short"], "on": WAIT}
        record = self._apply(self._high, 2 * WAIT, load=[load])
        record.turned_off("charge")
        return record.last.discharge_on, f"VDD = {volts(self._high)}, a short in overcharge"

    # Minimum off-times: the cause of the trip leaves at once, and a bridge takes VM to 0 V.

    def _off_time(self, fet: str, supply: object, leaves: float, **attached: Any) -> Reading:
        record = self._apply(supply, WAIT, bypass=[{"on": leaves}], **attached)
        off = record.turned_off(fet).time
        condition = f"cause removed {format_si(leaves - off, 's', 2)} after the trip"
        return record.turned_on(fet).time - off, condition

    def t_off(self) -> Reading:
        leaves = STEP + 2 * self.t_short()[0]
        load = {"current": 2 * self._sheet["i_short"], "on": STEP, "off": leaves}
        return self._off_time("discharge", self._normal, leaves, load=[load])

    def t_off_cu(self) -> Reading:
        leaves = STEP + self.t_cu()[0] + self._sheet["t_off_cu"] / 10
        supply = [(STEP, self._normal), (STEP, self._high), (leaves, self._high)]
        return self._off_time("charge", [*supply, (leaves, self._normal)], leaves)

    def t_off_choc(self) -> Reading:
        leaves = STEP + self.t_choc()[0] + self._sheet["t_off_choc"] / 10
        amps = -1.2 * self._abnormal_charge("t_choc")[0].current
        charger = {"voltage": self._normal + 2, "current": amps, "on": STEP, "off": leaves}
        return self._off_time("charge", self._normal, leaves, charger=[charger])
