"""What each parameter and rating is: its name, unit and meaning, and the values it may take."""

from typing import NamedTuple

from .delays import DELAY_WIDTH, REFERENCE_CLOCK

#: Rule D5: VM above this, with the pack asleep, is power-down.
POWER_DOWN_LEVEL = 1.5
#: Rule D6: a pack voltage of this or more is a wake-up.
WAKE_LEVEL = 1.3
#: Rule A11: the hysteresis of the wake-up comparator and of power-up.
HYSTERESIS = 0.05
#: Rule A6: the VDD at which `i_short_low` and `i_short` are specified.
SHORT_SPAN = (1.5, 3.6)
#: Rule A13: the VDD at which the switch is `r_on_rise` × `r_on`, and from which it is `r_on`.
DRIVE_SPAN = (1.5, 2.9)
#: The lowest supply at which a datasheet shows the logic working. Under it, `v_min` is a guess.
KNOWN_SUPPLY = 1.5


class Parameter(NamedTuple):
    """`lowest` and `highest` bound what the model accepts, far outside any datasheet."""

    unit: str
    meaning: str
    lowest: float
    highest: float


def _volts(meaning: str) -> Parameter:
    return Parameter("V", meaning, 0.0, 20.0)


def _amps(meaning: str) -> Parameter:
    return Parameter("A", meaning, 1e-9, 1e4)


def _delay(meaning: str) -> Parameter:
    return Parameter("s", meaning, 1 / REFERENCE_CLOCK, 2**DELAY_WIDTH // REFERENCE_CLOCK)


def _negative_volts(meaning: str) -> Parameter:
    return Parameter("V", meaning, -20.0, -1e-4)


def _flag(meaning: str) -> Parameter:
    return Parameter("", meaning, 0, 1)


PARAMETERS = {
    "v_cu": _volts("Overcharge detection"),
    "v_cl": _volts("Overcharge release"),
    "v_dl": _volts("Overdischarge detection"),
    "v_dr": _volts("Overdischarge release"),
    "v_cu_hys": _volts("v_cu − v_cl, where that is what the datasheet limits"),
    "v_dl_hys": _volts("v_dr − v_dl, where that is what the datasheet limits"),
    "i_iov1": _amps("Discharge overcurrent detection"),
    "i_short": _amps("Short-circuit detection"),
    "i_short_low": _amps("Short-circuit detection at VDD = 1.5 V"),
    "v_iov": _volts("VM at which an overcurrent is detected"),
    "v_short": _volts("VM at which a short circuit is detected"),
    "i_choc": _amps("Charge overcurrent detection"),
    "v_choc": _negative_volts("VM under which a charge overcurrent is detected"),
    "v_hold": _negative_volts("VM under which a charger keeps the charge FET off after a trip"),
    "i_rov1": _amps("Load current under which an overcurrent releases"),
    "v_rlv": _volts("VM under which an overcurrent releases"),
    "v_rlv_vdd": _volts("VDD − VM at which an overcurrent releases, in place of v_rlv"),
    "r_on": Parameter("Ω", "Switch resistance", 1e-4, 100.0),
    "r_on_rise": Parameter("×", "Switch resistance at VDD = 1.5 V, as a multiple of r_on", 1, 100),
    "r_on_hot": Parameter("×", "External FETs' resistance at 125 °C, over that at 25 °C", 1, 3),
    "r_vmd": Parameter("Ω", "Pull-up from VM to VDD", 10.0, 1e9),
    "r_vms": Parameter("Ω", "Pull-down from VM to GND", 10.0, 1e9),
    "i_vms": Parameter("A", "Current sink from VM to GND, in place of r_vms", 1e-9, 0.01),
    "i_ope": Parameter("A", "Supply current", 0.0, 0.01),
    "i_pdn": Parameter("A", "Supply current in power-down", 0.0, 0.01),
    "t_cu": _delay("Overcharge delay"),
    "t_dl": _delay("Overdischarge delay"),
    "t_iov": _delay("Discharge overcurrent delay"),
    "t_choc": _delay("Charge overcurrent delay"),
    "t_short": _delay("Short-circuit delay"),
    "t_off": _delay("Minimum off-time of the discharge FET"),
    "t_off_cu": _delay("Minimum off-time after overcharge"),
    "t_off_choc": _delay("Minimum off-time after charge overcurrent"),
    "temp_trip": Parameter("°C", "Over-temperature trip", -273.0, 1e6),
    "temp_release": Parameter("°C", "Over-temperature release", -273.0, 1e6),
    "theta_ja": Parameter("K/W", "Thermal resistance, junction to ambient", 0.0, 1e5),
    "theta_fet": Parameter("K/W", "Thermal resistance of each external dual FET", 0.0, 1e5),
    "v_cha": _negative_volts("VM under which a charger is detected"),
    "v_0cha": _volts("VDD − VM needed for 0 V charging"),
    "v_0inh": _volts("VDD under which charging is inhibited"),
    "v_low": _volts("VDD under which charging is 0 V charging"),
    "v_min": _volts("Minimum supply on which the logic runs"),
    "v_diode": Parameter("V", "Body diode drop", 0.0, 5.0),
    "t_release": _delay("Overcurrent release delay"),
    "tau_thermal": Parameter("s", "Thermal time constant", 1e-6, 1e9),
    "external_fets": _flag("The FETs are on the board, and the current limits are voltages"),
    "self_recovery": _flag("Leaves overdischarge at v_dr without a charger"),
    "thermal_trip": _flag("Turns both FETs off at temp_trip"),
    "charge_overcurrent": _flag("Turns the charge FET off in a charge overcurrent"),
    "separate_choc": _flag("Detects a charge overcurrent at v_choc, not at v_cha"),
    "charger_holds": _flag("The charge FET stays off after a trip until the charger is removed"),
    "least_off_time": _flag("A FET that has tripped stays off for a minimum time"),
    "zero_volt_barred": _flag("Refuses to charge a cell under v_0inh"),
    "short_masked": _flag("Detects no overcurrent or short circuit in overcharge"),
    "sleep_needs_vm": _flag("Powers down only with VM over 1.5 V, and must do so before a wake-up"),
}

#: The parameters that are true or false.
FLAGS = tuple(name for name, parameter in PARAMETERS.items() if not parameter.unit)

#: The absolute-maximum table, less `theta_ja`, which the model uses as a parameter.
RATINGS = {
    "vdd": Parameter("V", "VDD pin voltage", -1e3, 1e3),
    "vm": Parameter("V", "VM pin voltage", -1e3, 1e3),
    "vdd_vm": Parameter("V", "VDD − VM", -1e3, 1e3),
    "charger_trip": Parameter("V", "VDD − VM at which it stops a charge (not modelled)", 0.0, 1e3),
    "ambient": Parameter("°C", "Operating ambient temperature", -273.0, 1e3),
    "junction": Parameter("°C", "Junction temperature", -273.0, 1e3),
    "storage": Parameter("°C", "Storage temperature", -273.0, 1e3),
    "lead": Parameter("°C", "Lead temperature, soldering for 10 s", -273.0, 1e3),
    "power": Parameter("W", "Power dissipation at 25 °C", 0.0, 1e3),
    "theta_jc": Parameter("K/W", "Thermal resistance, junction to case", 0.0, 1e5),
    "esd": Parameter("V", "Electrostatic discharge", 0.0, 1e6),
}

#: The components around the chip that its datasheet advises.
CIRCUIT = {
    "r1": Parameter("Ω", "From the cell to VDD", 0.0, 1e6),
    "c1": Parameter("F", "From VDD to GND", 0.0, 1.0),
    "r2": Parameter("Ω", "From P− to the VM pin", 0.0, 1e6),
}
