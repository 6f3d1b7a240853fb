"""The integration note: the level each comparator must have, and the delays achieved."""

from typing import NamedTuple

from ..comparators import Comparator, comparators
from ..notation import format_si
from ..parameters import PARAMETERS, SHORT_SPAN
from ..part import Part, Row
from ..ports import State
from ..protector import Protector
from ..soc.plan import Plan
from ..soc.thresholds import channels
from ..soc.timing import watchdog_cycles
from .text import markdown_table

Table = tuple[list[str], list[list[str]]]

_SIGNALS = {
    "vdd": "VDD",
    "vm": "VM",
    "pack": "P+ - P-",
    "supply": "VDD - VM",
    "temperature": "junction",
}
_OTHER_PORTS = {
    "state": "the first protection that applies",
    "sample_valid": "the samples are new",
    "samples_lost": "no samples, so both FETs are off",
    "wb_cyc": "Wishbone B4 classic",
    "wb_stb": "strobe",
    "wb_we": "write",
    "wb_adr": "word address",
    "wb_sel": "byte selects",
    "wb_dat_w": "data to write",
    "wb_dat_r": "data read",
    "wb_ack": "in the fourth cycle of an access",
    "irq": "an enabled event is set",
}
#: The name of each code of `state`.
STATES = {member.value: name.lower() for name, member in State.__members__.items()}


class Timing(NamedTuple):
    """One delay as built. `least` and `most` are the response, in seconds; `row` the target."""

    name: str
    cycles: int
    least: float
    most: float
    row: Row


def timings(protector: Protector) -> list[Timing]:
    plan = protector.plan
    return [
        Timing(name, cycles, *plan.path(name).response(cycles), plan.part.rows[name])
        for name, cycles in plan.delays.items()
    ]


def delay_table(protector: Protector) -> Table:
    """The headings and rows of the table of delays."""
    counts = "Cycles" if protector.plan.tick is None else "Ticks"
    return ["Delay", counts, "Response", "Typical", "Limits", "Source"], [
        [name, str(cycles), _span(least, most, "s", 8), *_row(row, "s")]
        for name, cycles, least, most, row in timings(protector)
    ]


def sample_table(plan: Plan) -> Table:
    rows = []
    for name, (shape, step, unit, *_) in plan.samples.items():
        first = -(2 ** (shape.width - 1)) * shape.signed
        span = _span(first * step, (first + 2**shape.width - 1) * step, unit)
        coding = f"{shape.width} bits, {'signed' if shape.signed else 'unsigned'}"
        rows.append([f"sample_{name}", coding, format_si(step, unit, 6), span])
    return ["Port", "Code", "One code", "Range"], rows


def threshold_table(plan: Plan) -> Table:
    """Each comparator that is made from samples."""
    assert plan.adc
    rows = []
    for name, (channel, above, code, hysteresis, _, limits) in plan.thresholds.items():
        _, step, unit, *_ = channels(plan.adc)[channel]
        level, back = (format_si(codes * step, unit) for codes in (code, hysteresis))
        rows.append(
            [name, f"{channel} {'>=' if above else '<='} {code}", level, back, _span(*limits, unit)]
        )
    return ["Comparator", "High at", "Level", "Hysteresis", "Limits"], rows


def watchdog_time(plan: Plan) -> float:
    """The seconds from the last sample to both FETs turning off."""
    assert plan.adc
    return watchdog_cycles(plan.clock, plan.adc) / plan.clock


def port_comments(protector: Protector) -> dict[str, str]:
    """A few words on every port that the module may have. They are ASCII."""
    plan, part = protector.plan, protector.part
    scales = {
        f"sample_{name}": f"one code is {each.step:.6g} {each.unit.replace('°', 'degrees ')}"
        for name, each in plan.samples.items()
    }
    return {
        "clk": format_si(plan.clock, "Hz", 9),
        "rst": "asynchronous" if protector.async_reset else "synchronous",
        "tick": f"high for one cycle, at {format_si(plan.rate, 'Hz', 9)}",
        **{name: _high_when(part, each) for name, each in comparators(part.values()).items()},
        **scales,
        **_drives(part),
        **_OTHER_PORTS,
    }


def note_fields(protector: Protector) -> dict[str, str]:
    """What fills the note's template, as Markdown."""
    plan, part = protector.plan, protector.part
    values = part.values()
    levels = [
        [f"`{name}`", f"`{_high_when(part, each)}`", *_level(part, each)]
        for name, each in comparators(values).items()
        if name in plan.pins
    ]
    outputs = []
    for name, job in _drives(part).items():
        if (pull := job.split()[0]) in values:
            job += f" ({format_si(values[pull], PARAMETERS[pull].unit)})"
        outputs.append([f"`{name}`", job])
    headings, rows = delay_table(protector)
    delays = [[*row, _counts_while(protector)[row[0]]] for row in rows]
    recovery = "also ends at `v_dr` without" if protector.self_recovery else "ends only with"
    fields = {
        "LEVELS": markdown_table(["Input", "High when", "Level", "Limits", "Source"], levels),
        "DELAYS": markdown_table([*headings, "Counts while"], delays),
        "AT_ONCE": _span(*plan.path().response(1), "s"),
        "RECOVERY": f"Overdischarge {recovery} a charger ({part.rows['self_recovery'].source}).",
        "OUTPUTS": markdown_table(["Output", "While high"], outputs),
        "STATES": ", ".join(f"{code} {name}" for code, name in STATES.items()),
        "V_MIN": format_si(values["v_min"], "V"),
        "V_LOW": format_si(values.get("v_low", 0), "V"),
        "V_0CHA": format_si(values.get("v_0cha", 0), "V"),
    }
    if plan.adc:
        fields |= {
            "RATE": format_si(plan.adc.rate, "Hz", 9),
            "SAMPLE_PERIOD": format_si(1 / plan.adc.rate, "s"),
            "SAMPLES": markdown_table(*sample_table(plan)),
            "THRESHOLDS": markdown_table(*threshold_table(plan)),
            "WATCHDOG": format_si(watchdog_time(plan), "s"),
            "FILTER": f"{plan.adc.filter} sample{'s' * (plan.adc.filter > 1)}",
            "R_ON": format_si(values["r_on"], "Ω"),
        }
    return fields


def _drives(part: Part) -> dict[str, str]:
    """What each output asks for while it is high."""
    return {
        "charge_en": "charge FET on",
        "discharge_en": "discharge FET on",
        "pull_up": "r_vmd from VM to VDD",
        "pull_down": f"{'i_vms' if 'i_vms' in part.rows else 'r_vms'} from VM to GND",
        "power_down": "low-current mode",
    }


def _counts_while(protector: Protector) -> dict[str, str]:
    """The condition of each delay."""
    has = protector.settings
    armed = "discharge FET on" + ", not in overcharge" * has["short_masked"]
    too_much = "`vm_below_choc`" if has["separate_choc"] else "`vm_below_cha`"
    if not has["zero_volt_barred"]:
        too_much += ", not `vdd_low`" + " or `vdd_below_dl`" * has["separate_choc"]
    return {
        "t_cu": "`vdd_above_cu`",
        "t_choc": f"{too_much}, both FETs on",
        "t_dl": "`vdd_below_dl`",
        "t_iov": f"`vm_above_iov`, not `vdd_above_cu`, {armed}",
        "t_short": f"`current_above_short` or `vm_above_iov`, {armed}",
        "t_release": "`vm_below_rlv`, after a current trip",
        "t_off": "after a discharge trip; no release comes sooner",
        "t_off_cu": "in overcharge; no release comes sooner",
        "t_off_choc": "in charge overcurrent; no release comes sooner",
    }


def _is_a_current(part: Part, comparator: Comparator) -> bool:
    """Whether the datasheet gives this overcurrent level in amperes."""
    return comparator.parameter == "v_iov" and not part.external


def _high_when(part: Part, comparator: Comparator) -> str:
    signal, sense, level, parameter, _ = comparator
    if signal == "switch":
        return f"switch current {sense} i_short"
    name = "i_iov1 x r_on" if _is_a_current(part, comparator) else parameter
    return f"{_SIGNALS[signal]} {sense} {name or f'{level:g} V'}"


def _level(part: Part, comparator: Comparator) -> list[str]:
    signal, _, level, parameter, hysteresis = comparator
    values = part.values()
    if not parameter:
        falling = f"; low again under {format_si(level - hysteresis, 'V')}" * bool(hysteresis)
        return [format_si(level, "V") + falling, "", "datasheet"]
    if _is_a_current(part, comparator):
        _, limits, _ = _row(part.rows["i_iov1"], "A")
        product = f"{format_si(values['i_iov1'], 'A')} × {format_si(values['r_on'], 'Ω')}"
        return [f"{format_si(level, 'V')} ({product})", limits, "derived"]
    parameter = "i_short" if signal == "switch" else parameter
    typical, limits, source = _row(part.rows[parameter], PARAMETERS[parameter].unit)
    if parameter == "i_short" and "i_short_low" in values:
        low, high = (format_si(vdd, "V") for vdd in SHORT_SPAN)
        typical += f" at {high}, falling to {format_si(values['i_short_low'], 'A')} at {low}"
    return [typical, limits, source]


def _row(row: Row, unit: str) -> list[str]:
    assert row.typ is not None
    return [format_si(row.typ, unit), _span(row.min, row.max, unit), row.source]


def _span(low: float | None, high: float | None, unit: str, digits: int = 4) -> str:
    if low is None or high is None:
        bounds = (("at least", low), ("at most", high))
        return "".join(f"{w} {format_si(v, unit)}" for w, v in bounds if v is not None)
    # As few figures as still tell the two apart.
    for figures in range(4, digits + 1):
        first, second = format_si(low, unit, figures), format_si(high, unit, figures)
        if first != second:
            break
    return first if low == high else f"{first} to {second}"
