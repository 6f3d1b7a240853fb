"""What would bring a pack back, in terms of things that a designer can do to it."""

from collections.abc import Mapping

from xbtwin_rtl.notation import format_si

from .events import limit_words, volts
from .result import Final

_ADVICE = {
    "overcharge": "Charging resumes when VDD falls under {v_cl}, or when a load draws current "
    "with VDD at or under {v_cu}. Discharge still works, through the body diode.",
    "charge_overcurrent": "Charging resumes once the charger is unplugged. It must then supply "
    "less than {charge_limit}.",
    "over_temperature": "The switch closes by itself when the junction has cooled to "
    "{temp_release}.",
    "zero_volt_charge": "Keep the charger on: discharge is allowed again when VDD reaches {v_dr}.",
    "locked": "Connect a charger of more than {vdd}, or bridge VM to GND for a moment. VDD must be "
    "{v_dl} or more. Removing the load is not enough.",
    "unpowered": "Connect a charger of more than {v_0cha} to start 0 V charging, and of more than "
    "{charger_voltage} to finish it.",
}


def recovery(
    final: Final, charge_on: bool, values: Mapping[str, float], reversed_cell: bool
) -> str:
    """Advice for a pack that ends in any state but normal."""
    if reversed_cell:
        return "Turn the cell round. No charger starts the chip while it is reversed."
    words = limit_words(values)
    words["charger_voltage"] = volts(values["v_dr"] + values["v_diode"])
    if final.state in ("overcurrent", "short_circuit"):
        advice = _after_overcurrent(final, values)
    elif final.state in ("overdischarge", "power_down"):
        words["seen"] = volts(final.vdd - values["v_cha"])
        words["charges"] = volts(values["v_dl"] + values["v_diode"])
        advice = (
            "It needs a charger of more than {seen}, which closes the FET; under 1.3 V, one does "
            "not even wake the chip. "
            if final.vdd >= values["v_dl"]
            else "It needs a charger of more than {charges}, to lift VDD to {v_dl} through the "
            "body diode. "
        ) + (
            "Without one, the FET closes if the cell recovers to {v_dr}; it is at {vdd}."
            if values["self_recovery"]
            else "This part does not recover without one, however far the cell rebounds."
        )
    else:
        advice = _ADVICE.get(final.state, "")
    if not charge_on and final.state in ("overcurrent", "short_circuit", "locked"):
        advice += " The charge FET is off too."
    return advice.format_map(words | {"vdd": volts(final.vdd)})


def _after_overcurrent(final: Final, values: Mapping[str, float]) -> str:
    if final.vm < values["v_rlv"]:
        return "VM is under {v_rlv} now. If it stays there for {t_release}, the FET closes."
    current = values["v_rlv"] / values["r_vms"]
    resistance = (final.vdd - values["v_rlv"]) / current if current else float("inf")
    return (
        f"Remove the load, down to less than {format_si(current, 'A', 2)} (more than "
        f"{format_si(resistance, 'Ω', 2)}), or connect a charger above the cell's voltage, "
        "so that VM stays under {v_rlv} for {t_release}."
    )
