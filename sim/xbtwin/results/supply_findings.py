"""Findings about charger ICs and converters."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from xbtwin_rtl.notation import format_si

from ..elements.charger import Charger
from ..elements.converter import Converter
from ..elements.converter_flow import SAGGED
from ..elements.load import Drawing
from ..scenario.scenario import Scenario
from .events import Event, volts
from .phases import UNPLUGGED, Phase, amps, current_limits, phased
from .records import Extreme, Final, Finding

#: A pack that takes less than this share of the charger's current is not being charged.
_NOTHING = 0.01
_LOW_PHASES = {"precharge", "short_circuit_mode"}


def supply_findings(
    scenario: Scenario,
    records: Mapping[str, Any],
    phases: Sequence[Phase],
    events: Sequence[Event],
    final: Final,
    extremes: Mapping[str, Extreme],
) -> Iterator[Finding]:
    """`charger_stalled`, `charger_timeout`, and `load_brownout` for a converter's output."""
    if not phases:
        return
    last = events[-1]
    # The last moment of a run speaks for a steady load only.
    varies = any(
        isinstance(each, Drawing) and (each.period or each.profile or each.uvlo)
        for _, each in scenario.spec.elements()
    )
    charging = -(extremes["current"].min if varies else final.current)
    for path, element in phased(scenario).items():
        own = [phase for phase in phases if phase.element == path]
        if own and isinstance(element, Converter):
            yield from _output(path, element, records[path], own[-1], last)
        elif own and isinstance(element, Charger) and not element.reversed:
            yield from _timeout(path, element, records[path])
            yield from _stalled(path, element, own[-1], last, final, charging)


def _timeout(path: str, charger: Charger, record: Any) -> Iterator[Finding]:
    if charger.chip.timers and (time := float(record["timed_out"])):
        fast = bool(record["timed_out_fast"])
        yield Finding(
            "charger_timeout",
            time,
            f"{path} ({charger.part}) stops after {format_si(charger.chip.timers[fast], 's')} "
            f"of {'fast charge' if fast else 'precharge'}. It charges no more until its input "
            "is unplugged and plugged in again.",
        )


def _stalled(
    path: str, charger: Charger, phase: Phase, last: Event, final: Final, charging: float
) -> Iterator[Finding]:
    names = set(phase.cycle or (phase.phase,))
    if not last.charge_on and names & {"done", "battery_detection"}:
        message = (
            f"{path} ends its charge while the protector's charge FET is off. It sees no battery, "
            "so this does not show that the cell is full."
        )
        yield Finding("charger_stalled", phase.time, message)
        return
    offered = current_limits(charger)["precharge" if "precharge" in names else "short_circuit_mode"]
    if names <= _LOW_PHASES and charging < _NOTHING * offered:
        mode = "precharge" if "precharge" in names else "short-circuit mode"
        yield Finding(
            "charger_stalled",
            phase.time,
            f"{path} stays in {mode}, and the cell gets no charge. The charger gives only "
            f"{amps(offered)}, and the load takes all of it, with the pack at "
            f"{volts(final.vdd - final.vm)}. Keep the load off until the precharge has ended, or "
            "feed it from the charger's input.",
        )


def _output(
    path: str, converter: Converter, record: Any, phase: Phase, last: Event
) -> Iterator[Finding]:
    level = f"{SAGGED * 100:g} % of its {volts(converter.voltage)}"
    if count := int(record["sags"]):
        times = {1: "once", 2: "twice"}.get(count, f"{count:,} times")
        lowest = min(float(record["lowest"]), SAGGED * converter.voltage)
        yield Finding(
            "load_brownout",
            float(record["first_sag"]),
            f"The output of {path} fell under {level} {times}, to {volts(lowest)} at the lowest. "
            "The discharge FET was on, so this is not a trip.",
        )
    elif (
        not record["was_good"]
        and last.discharge_on
        and phase.phase not in ("soft_start", "lockout", "diode", UNPLUGGED)
    ):
        message = f"The output of {path} never reached {level}. It ends in {phase.phase}."
        yield Finding("load_brownout", converter.first_on, message)
