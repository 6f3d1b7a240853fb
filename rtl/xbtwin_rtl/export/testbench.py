"""The numbers that the testbench's templates need."""

from ..delays import DELAYS
from ..ports import ALL_COMPARATORS
from ..protector import Protector
from ..soc.registers import EVENTS
from ..soc.thresholds import channels
from ..soc.timing import LATENCY, SAMPLE_LATENCY, watchdog_cycles


def testbench_fields(protector: Protector) -> dict[str, str]:
    plan = protector.plan
    constants = {"LATENCY": LATENCY, "SHORT_LATENCY": LATENCY, "RESET_EDGES": 0, **plan.delays}
    constants["SELF_RECOVERY"] = int(protector.self_recovery)
    constants |= {name: 0 for name in DELAYS if name.startswith("t_off") and name not in constants}
    counts = list(plan.delays)
    if plan.adc:
        constants |= _sample_constants(protector)
        counts.append("gap")
    for name, register in plan.registers.items():
        constants[f"AT_{name}"] = register.offset // 4
    if plan.bus:
        constants["SHORT_EVENT"] = 1 << list(EVENTS).index("short_circuit")
        constants["LEAST_T_SHORT"] = plan.settings["t_short"].low
    return {
        "HALF_PERIOD": f"{0.5e9 / protector.clock:.3f}",
        "PARAMETERS": "\n".join(f"  localparam {n.upper()} = {v};" for n, v in constants.items()),
        "NOTE_COUNTS": "\n".join(f"      {n}_was = protector.{n}_count;" for n in counts),
        "ADVANCE_COUNTS": "\n".join(
            f"      protector.{n}_count = ahead({n}_was, protector.{n}_count, edges);"
            for n in counts
        ),
        "SPARE": ", ".join(name for name in ALL_COMPARATORS if name not in plan.pins),
        "WAS": ", ".join(f"{name}_was" for name in counts),
        "CHECK_SETTINGS": "\n".join(
            f"    check_setting(AT_{name.upper()}, {each.reset}, {each.low}, {each.high});"
            for name, each in plan.settings.items()
        ),
    }


def _sample_constants(protector: Protector) -> dict[str, int]:
    plan, values = protector.plan, protector.part.values()
    assert plan.adc
    steps = {name: channel.step for name, channel in channels(plan.adc).items()}
    # The filter adds an edge for each sample after the first, and the output register one more.
    latency = SAMPLE_LATENCY + plan.adc.filter
    at_rest = (values["v_dr"] + values["v_cl"]) / 2
    return {
        "LATENCY": latency,
        "SHORT_LATENCY": LATENCY + 1 if plan.adc.short_pin else latency,
        "RESET_EDGES": LATENCY * protector.async_reset,
        "FILTER": plan.adc.filter,
        "HYSTERESIS": plan.adc.hysteresis,
        "WATCHDOG": watchdog_cycles(protector.clock, plan.adc),
        "VDD_AT_REST": round(at_rest / steps["vdd"]),
        "VM_AT_VDD": min(round(at_rest / steps["vm"]), 2 ** (plan.adc.width - 1) - 1),
        **{each.parameter: each.code for each in plan.thresholds.values() if each.parameter},
    }
