"""What would bring a pack back, in terms of things that a designer can do to it."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import WAKE_LEVEL

from ..elements.base import Attachment
from ..elements.load import Load
from ..scenario.scenario import Scenario
from .events import Event, Words, volts
from .result import Final

#: More than leakage: the cell is taking charge.
_CHARGING = 1e-5
#: A shorter wait than this is not worth a sentence.
_NOTICEABLE = 0.1


class Advice(NamedTuple):
    """`text` is filled from the chip's limits. `rests_on` may be assumed."""

    text: str
    rests_on: tuple[str, ...] = ()
    #: The pack is on its way back, and needs nothing done to it.
    under_way: bool = False


def recovery(scenario: Scenario, final: Final, last: Event) -> Advice:
    """Advice for a pack that ends in any state but normal."""
    if scenario.spec.cell.reversed:
        return Advice("Turn the cell round. No charger starts the chip while it is reversed.")
    pack = _Pack(scenario, final, scenario.spec.duration - last.time)
    advice = {
        "overcharge": pack.overcharge,
        "charge_overcurrent": pack.charge_overcurrent,
        "overcurrent": pack.overcurrent,
        "short_circuit": pack.overcurrent,
        "overdischarge": pack.overdischarge,
        "power_down": pack.overdischarge,
        "zero_volt_charge": pack.flat,
        "unpowered": pack.flat,
        "locked": pack.locked,
        "over_temperature": pack.over_temperature,
    }[final.state]()
    text = "Unplug the reversed charger first. " * pack.reversed_charger + advice.text
    if not last.charge_on and final.state in ("overcurrent", "short_circuit", "locked"):
        text += " The charge FET is off too."
    words = Words(scenario.values)
    words["vdd"] = volts(final.vdd)
    return advice._replace(text=text.format_map(words))


def _at_least(value: float, unit: str, digits: int) -> str:
    """Rounded up, so that the figure as printed is enough."""
    return format_si(float(Context(digits, ROUND_CEILING).create_decimal(f"{value:.9g}")), unit)


def _at_most(value: float, unit: str, digits: int) -> str:
    return format_si(float(Context(digits, ROUND_FLOOR).create_decimal(f"{value:.9g}")), unit)


def _steady_draw(load: Load, voltage: float) -> float:
    """What a load draws at a pack voltage; infinite for a capture, whose future is not known."""
    if load.profile:
        return math.inf
    return (
        (load.current or 0.0)
        + (load.power or 0.0) / max(voltage, 1.0)
        + voltage / (load.resistance or math.inf)
    )


class _Pack:
    """The pack as the run left it, with one method for the advice in each state."""

    def __init__(self, scenario: Scenario, final: Final, off_for: float) -> None:
        spec, self.off_for = scenario.spec, off_for
        self.final, self.v, self.ambient = (
            final,
            scenario.values,
            scenario.ambient_at(spec.duration),
        )

        def connected(attachment: Attachment) -> bool:
            return any(on < spec.duration <= (off or math.inf) for on, off in attachment.spans)

        chargers = list(filter(connected, spec.charger))
        self.loads = list(filter(connected, spec.load))
        self.reversed_charger = any(charger.reversed for charger in chargers)
        self.offered = max((each.voltage for each in chargers if not each.reversed), default=0.0)
        self.charging = final.current < -_CHARGING and scenario.curve is not None

    def charger_over(self, voltage: float) -> str:
        """A charger that loses to the load lifts nothing."""
        loaded = any(_steady_draw(load, voltage) for load in self.loads)
        text = f"a charger of more than {_at_least(voltage, 'V', 4)}"
        return text + " that supplies more than the load draws" * loaded

    def overcharge(self) -> Advice:
        return Advice(
            "Charging resumes when VDD falls under {v_cl}, or when a load draws from the cell, and "
            "not from a charger, with VDD at or under {v_cu}. Discharge still works, through the "
            "body diode."
        )

    def charge_overcurrent(self) -> Advice:
        drained = any(load.capacitance for load in self.loads)
        return Advice(
            "Charging resumes once the charger is unplugged"
            + " and a load has drained the pack's capacitors" * drained
            + ". The next charger must supply less than {charge_limit}.",
            ("v_cha",),
        )

    def over_temperature(self) -> Advice:
        if self.ambient < self.v["temp_release"]:
            text = "The switch closes by itself when the junction has cooled to {temp_release}."
            return Advice(text, under_way=True)
        air = format_si(self.ambient, "°C")
        return Advice(f"The air is at {air}. It must cool to under {{temp_release}}.")

    def overcurrent(self) -> Advice:
        final, v = self.final, self.v
        # A load that keeps restarting lets VM dip between its tries, but never for long enough.
        retries = self.off_for > 2 * v["t_release"] and any(
            load.uvlo or (load.period and load.period - (load.width or 0) < v["t_release"])
            for load in self.loads
        )
        if final.vm < v["v_rlv"] and not retries:
            text = "VM is under {v_rlv} now. If it stays there for {t_release}, the FET closes."
            return Advice(text, under_way=True)
        pack, most = final.vdd - v["v_rlv"], v["v_rlv"] / v["r_vms"]
        drawn = sum(_steady_draw(load, pack) for load in self.loads)
        tau = v["r_vms"] * sum(load.capacitance or 0.0 for load in self.loads)

        def wait(current: float) -> float:
            """While r_vms, less `current`, charges the capacitors."""
            floor = current * v["r_vms"]
            ratio = (final.vm - floor) / (v["v_rlv"] - floor)
            return tau * math.log(max(ratio, 1.0)) + v["t_release"]

        if drawn < most and not self.reversed_charger:
            return Advice(
                f"No load holds it off. The FET closes by itself in about "
                f"{format_si(wait(drawn), 's', 2)}, once the chip's {{r_vms}} has charged the "
                "pack's capacitors; with a charger above the cell's voltage, sooner.",
                under_way=wait(drawn) < _NOTICEABLE,
            )
        text = f"Connect {self.charger_over(final.vdd)}."
        if most:
            text = (
                f"Remove the load, down to less than {_at_most(most, 'A', 2)} (more than "
                f"{_at_least(max(pack, 0.0) / most, 'Ω', 2)}), or connect "
                f"{self.charger_over(final.vdd)}."
            )
            if wait(0) > _NOTICEABLE:
                text += (
                    " With the capacitors left on and no charger, the release takes about "
                    f"{format_si(wait(0), 's', 2)}."
                )
        return Advice(text)

    def overdischarge(self) -> Advice:
        final, v = self.final, self.v
        if final.vdd < v["v_low"]:
            return self.flat()
        if final.vdd < v["v_dl"]:
            needed = v["v_dl"] + v["v_diode"]
            if self.charging and self.offered > needed:
                text = "It is charging. The FET closes when VDD, now {vdd}, reaches {v_dl}."
                return Advice(text, ("v_diode",), under_way=True)
            text = f"It needs {self.charger_over(needed)}, to lift VDD to {{v_dl}} past the diode."
            rests_on = "v_diode"
        elif final.state == "power_down" and final.vdd >= v["v_dr"]:
            charger = self.charger_over(WAKE_LEVEL)
            text = f"The cell has recovered. To wake the chip, connect {charger}."
            rests_on = "self_recovery"
        else:
            text, rests_on = f"It needs {self.charger_over(final.vdd - v['v_cha'])}.", "v_cha"
        text += (
            " Without one, the FET closes if the cell recovers to {v_dr}; it is at {vdd}."
            if v["self_recovery"]
            else " This part does not recover without one, however far the cell rebounds."
        )
        return Advice(text, (rests_on, "self_recovery"))

    def flat(self) -> Advice:
        needed, rests_on = self.v["v_dr"] + self.v["v_diode"], ("v_low", "v_diode")
        if self.final.state == "zero_volt_charge" and self.offered > needed:
            text = "Keep the charger on: discharge is allowed again when VDD reaches {v_dr}."
            return Advice(text, rests_on, under_way=True)
        text = f"It needs {self.charger_over(needed)}, for 0 V charging to reach {{v_dr}}."
        return Advice(text, rests_on)

    def locked(self) -> Advice:
        if self.final.vdd < self.v["v_dl"]:
            return self.overdischarge()
        return Advice(
            f"Bridge VM to GND for a moment, or connect {self.charger_over(self.final.vdd)}. "
            "Removing the load is not enough."
        )
