"""How each row is measured. A procedure returns the value and the condition it was taken under.

Like a test engineer, it reads the datasheet for test conditions and to size its pulses. The value
comes from the bench alone. Waiting is free, since idle clocks are skipped, so ramps are very slow.
"""

import math
import re

from xbtwin_rtl.notation import format_si
from xbtwin_rtl.options import options_of
from xbtwin_rtl.parameters import SHORT_SPAN, WAKE_LEVEL
from xbtwin_rtl.part import Corner, Part
from xbtwin_rtl.rows import ACROSS_MAKERS

from .instruments import Instruments, NoReading, Pins, Record, least_to_trip

Reading = tuple[float, str]

#: When a step comes: on a clock edge, so that a delay reads as whole clocks.
STEP = 1e-3
#: Longer than any delay that the core can count.
WAIT = 100.0
#: The length of a ramp. In `WAIT` it moves a ten-thousandth of its span.
RAMP = 1e6
#: The oven's range, in °C.
COLD, HOT = -60.0, 300.0


def specified(part: Part, name: str, corner: Corner) -> float:
    """The table's figure in that corner's column, or else its typical one."""
    row = part.rows[name]
    limit = getattr(row, corner) if row.source == "datasheet" or row.note == ACROSS_MAKERS else None
    value = row.typ if limit is None else limit
    assert value is not None
    return value


def volts(value: float) -> str:
    return format_si(value, "V", 3)


def ramp(*levels: float, start: float = WAIT) -> list[tuple[float, float]]:
    return [(start + index * RAMP, level) for index, level in enumerate(levels)]


class Procedures:
    """Each public method measures the row of its name."""

    def __init__(self, instruments: Instruments, part: Part, corner: Corner) -> None:
        self._apply, self._rows = instruments.apply, part.rows
        self._sheet = sheet = {name: specified(part, name, corner) for name in part.rows}
        if "v_dl_hys" in sheet:
            sheet["v_dr"] = sheet["v_dl"] + sheet["v_dl_hys"]
        self._has = options_of(sheet)
        # Supplies for rows that state none: healthy, overcharged and overdischarged.
        usual = sheet["v_dr"] < 3.6 < sheet["v_cl"]
        self._normal = 3.6 if usual else (sheet["v_dr"] + sheet["v_cl"]) / 2
        self._high, self._low = sheet["v_cu"] + 0.5, min(2.0, sheet["v_dl"] - 0.25)

    def _stated(self, name: str, pattern: str, default: float) -> float:
        """A number in the row's test condition."""
        found = re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), self._rows[name].note)
        return float(found[1]) if found else default

    def _vdd(self, name: str, default: float | None = None) -> float:
        return self._stated(name, "VDD = # V", default or self._normal)

    # Voltage thresholds: slow ramps.

    def _overcharge(self) -> Record:
        return self._apply(ramp(self._normal, self._high, self._sheet["v_dr"]), WAIT + 2 * RAMP)

    def v_cu(self) -> Reading:
        return self._overcharge().turned_off("charge").vdd, "VDD rising"

    def v_cl(self) -> Reading:
        return self._overcharge().turned_on("charge").vdd, "VDD falling, no load"

    def _overdischarge(self) -> Record:
        return self._apply(ramp(self._normal, self._low, self._normal), WAIT + 2 * RAMP)

    def v_dl(self) -> Reading:
        return self._overdischarge().turned_off("discharge").vdd, "VDD falling"

    def self_recovery(self) -> Reading:
        record = self._overdischarge()
        record.turned_off("discharge")
        condition = f"VDD from {volts(self._low)} to {volts(self._normal)}, no charger"
        return record.last.discharge_on, condition

    def v_dr(self) -> Reading:
        # Enough to wake the chip, but not to pull VM negative, which would release it at v_dl.
        wake = {"voltage": WAKE_LEVEL + 0.1, "current": 1e-3, "on": WAIT}
        release = self._apply(ramp(self._low, self._normal, start=2 * WAIT), RAMP, charger=[wake])
        return release.turned_on("discharge").vdd, f"VDD rising, pack at {volts(WAKE_LEVEL + 0.1)}"

    # Current thresholds: bisection with single pulses, each on a cold chip.

    def _pulse(self, vdd: float, amps: float, width: float) -> Record:
        """A load, or if `amps` is negative a charger. VDD is at `vdd` from the same instant."""
        supply = [(STEP, self._normal), (STEP, vdd)]
        if amps > 0:
            return self._apply(supply, STEP + width, load=[{"current": amps, "on": STEP}])
        charger = {"voltage": vdd + 2, "current": -amps, "on": STEP}
        return self._apply(supply, STEP + width, charger=[charger])

    def _search(self, vdd: float, amps: float, width: float) -> tuple[Pins, str]:
        fet, sign = ("discharge", 1) if amps > 0 else ("charge", -1)
        pins = least_to_trip(fet, lambda size: self._pulse(vdd, sign * size, width), abs(amps))
        return pins, f"VDD = {volts(vdd)}, {format_si(width, 's', 3)} pulses"

    def _overcurrent(self, name: str) -> tuple[Pins, str]:
        return self._search(self._vdd(name), self._sheet["i_iov1"], 3 * self._sheet["t_iov"])

    def i_iov1(self) -> Reading:
        pins, condition = self._overcurrent("i_iov1")
        return pins.current, condition

    def _short(self, name: str, vdd: float) -> tuple[Pins, str]:
        # Well past the short delay, and well within the other two.
        slower = min(self._sheet["t_iov"], self._sheet["t_dl"])
        width = math.sqrt(self._sheet["t_short"] * slower)
        amps = self._sheet[name] / (self._sheet["r_on"] if name == "v_short" else 1)
        return self._search(vdd, amps, width)

    def i_short(self) -> Reading:
        pins, condition = self._short("i_short", self._vdd("i_short"))
        return pins.current, condition

    def i_short_low(self) -> Reading:
        pins, condition = self._short("i_short_low", self._vdd("i_short_low", SHORT_SPAN[0]))
        return pins.current, condition

    def _abnormal_charge(self, name: str) -> tuple[Pins, str]:
        amps = (
            self._sheet["v_choc" if self._has["separate_choc"] else "v_cha"] / self._sheet["r_on"]
        )
        return self._search(self._vdd(name), amps, 3 * self._sheet["t_choc"])

    def i_choc(self) -> Reading:
        pins, condition = self._abnormal_charge("i_choc")
        return -pins.current, condition

    def v_cha(self) -> Reading:
        pins, condition = self._abnormal_charge("v_cha")
        return pins.vm, condition

    # Release from a short circuit.

    def _trip(self) -> dict[str, float]:
        """A load that trips the chip and then leaves."""
        return {
            "current": 2 * self._sheet["i_short"],
            "off": round(2 * self._sheet["t_iov"], 3) + STEP,
        }

    def _release(self, name: str) -> tuple[Pins, str]:
        # The pull-down charges this capacitor, so VM and the load current sink over minutes.
        vdd, fading = self._vdd(name), {"capacitance": 0.01, "esr": 100}
        pins = self._apply(vdd, RAMP, load=[self._trip(), fading]).turned_on("discharge")
        return pins, f"VDD = {volts(vdd)}, load fading after a short"

    def i_rov1(self) -> Reading:
        pins, condition = self._release("i_rov1")
        return pins.current, condition

    def v_rlv(self) -> Reading:
        pins, condition = self._release("v_rlv")
        return pins.vm, condition

    # Supply currents and resistances: meters on a steady state.

    def i_ope(self) -> Reading:
        vdd = self._vdd("i_ope")
        return self._apply(vdd, WAIT, bypass=[{}]).supply_current, f"VDD = {volts(vdd)}, VM = 0 V"

    def i_pdn(self) -> Reading:
        vdd = self._vdd("i_pdn", self._low)
        return self._apply(vdd, WAIT).supply_current, f"VDD = {volts(vdd)}, VM floating"

    def r_on(self) -> Reading:
        vdd = self._vdd("r_on")
        amps = self._stated("r_on", "# A", self._sheet["i_iov1"] / 2)
        last = self._pulse(vdd, amps, STEP).last
        return _ohms(last.vm, last.current), f"VDD = {volts(vdd)}, {format_si(amps, 'A', 3)}"

    def r_vmd(self) -> Reading:
        # A floating VM carries no current, so it is held. Over v_dl, only locked has the pull-up.
        vdd, vm = self._vdd("r_vmd", self._low), self._stated("r_vmd", "VM = # V", 1.0)
        hold = {"voltage": max(vdd - vm, 0), "current": 0.1}
        locked = vdd > self._sheet["v_dl"]
        record = self._apply(vdd, 2 * WAIT, locked=locked, charger=[{**hold, "on": WAIT}])
        last = record.last
        condition = f"VDD = {volts(vdd)}, VM = {volts(vm)}" + ", at first connection" * locked
        return _ohms(last.vdd - last.vm, -last.current), condition

    def r_vms(self) -> Reading:
        vm = self._stated("r_vms", "VM = # V", 1.0)
        pins, condition = self._pulled_down(self._vdd("r_vms"), vm)
        return _ohms(pins.vm, pins.current), condition

    def _pulled_down(self, vdd: float, vm: float) -> tuple[Pins, str]:
        trip = self._trip()
        # Under v_dl the pull-down lasts only until the overdischarge delay has run.
        since, hold = trip["off"], self._sheet["t_dl"] / 2
        supply = [(since, self._normal), (since, vdd)]
        while vm < vdd:
            # The load lifts VM, and the charger stops it at the level.
            stop = {"voltage": vdd - vm, "current": 0.1, "on": since}
            loads = [trip, {"current": 0.01}]
            record = self._apply(supply, since + hold, load=loads, charger=[stop])
            record.turned_off("discharge")
            if record.turned("discharge", True) is None:
                condition = f"VDD = {volts(vdd)}, VM = {volts(vm)}, just after a short"
                return record.last, condition
            vm += 0.1  # that level releases the latch: try the next
        raise NoReading("no VM held the discharge FET off")

    def v_diode(self) -> Reading:
        vdd = self._vdd("v_diode", self._low)
        amps = self._stated("v_diode", "# mA", 40) / 1e3
        charger = {"voltage": vdd + 2, "current": amps, "on": WAIT}
        last = self._apply(vdd, 2 * WAIT, charger=[charger]).last
        condition = f"VDD = {volts(vdd)}, charging at {format_si(amps, 'A')}, less the r_on drop"
        return -last.vm + last.current * self.r_on()[0], condition

    # Delays: steps.

    def _voltage_step(self, fet: str, vdd: float) -> Reading:
        record = self._apply([(STEP, self._normal), (STEP, vdd)], WAIT)
        return record.turned_off(fet).time - STEP, f"VDD {volts(self._normal)} to {volts(vdd)}"

    def t_cu(self) -> Reading:
        return self._voltage_step("charge", self._high)

    def t_dl(self) -> Reading:
        return self._voltage_step("discharge", self._low)

    def _current_step(self, name: str, amps: float) -> Reading:
        vdd = self._vdd(name)
        record = self._pulse(vdd, amps, 10 * self._sheet[name])
        trip = record.turned_off("discharge" if amps > 0 else "charge")
        if not (trip.charge_on or trip.discharge_on):
            raise NoReading("the test pulse overheated the switch")
        return trip.time - STEP, f"VDD = {volts(vdd)}, step to {format_si(abs(amps), 'A', 3)}"

    def t_iov(self) -> Reading:
        return self._current_step("t_iov", 1.2 * self.i_iov1()[0])

    def t_choc(self) -> Reading:
        return self._current_step("t_choc", 1.2 * self._abnormal_charge("t_choc")[0].current)

    def t_short(self) -> Reading:
        return self._current_step("t_short", 1.2 * self.i_short()[0])

    def t_release(self) -> Reading:
        vdd, trip = self._vdd("t_release"), self._trip()
        record = self._apply(vdd, WAIT, load=[trip], bypass=[{"on": trip["off"]}])
        condition = f"VDD = {volts(vdd)}, VM to 0 V after a short"
        return record.turned_on("discharge").time - trip["off"], condition

    # Temperatures: the oven, so slow that the junction follows it.

    def _oven(self, amps: float = 0.0) -> Record:
        ambient = ramp(COLD, HOT, COLD, start=0)
        duration = RAMP if amps else 2 * RAMP
        return self._apply(self._normal, duration, ambient=ambient, load=[{"current": amps}])

    def temp_trip(self) -> Reading:
        return _air(self._oven().turned_off("discharge")), "ambient rising, no load"

    def temp_release(self) -> Reading:
        return _air(self._oven().turned_on("discharge")), "ambient falling, no load"

    def theta_ja(self) -> Reading:
        # The junction cannot be probed, but a loss of 20 mW at most makes it trip in cooler air.
        amps = min(self._sheet["i_iov1"] / 2, math.sqrt(0.02 / self._sheet["r_on"]))
        trip = self._oven(amps).turned_off("discharge")
        watts = trip.vm * trip.current
        condition = f"fall in the tripping ambient at {format_si(watts, 'W', 3)}"
        return (self.temp_trip()[0] - _air(trip)) / watts, condition


def _air(pins: Pins) -> float:
    """The oven's temperature at that moment."""
    return HOT - (HOT - COLD) * abs(pins.time / RAMP - 1)


def _ohms(volts: float, amps: float) -> float:
    if amps < 1e-12:
        raise NoReading("no current flowed")
    return volts / amps
