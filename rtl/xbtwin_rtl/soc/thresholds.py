"""A part's comparator levels as an ADC's codes, or the reason why that ADC cannot serve."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from amaranth import Shape, signed, unsigned

from ..comparators import Comparator, comparators
from ..errors import InputError
from ..notation import format_si
from ..part import Part
from .options import Adc

#: The comparator that `Adc.short_pin` leaves on a pin.
SHORT = "current_above_short"
#: The samples, by the ends of their ports' names.
SAMPLES = ("vdd", "vm", "temp")
#: An ADC on VDD cannot see ahead of R1, so the pack's voltage is VDD − VM too.
_CHANNELS = {"pack": "pack", "supply": "pack", "temperature": "temp"}
#: Where the datasheet gives no limit, a level may be off by this share, or by this many volts.
_SHARE, _VOLTS = 0.1, 0.01
#: How well whole weights must match the ratio of VM's code to VDD's.
_RATIO_ERROR = 0.002


class Channel(NamedTuple):
    """A number that comparators read. `step` is one count in `unit`.

    `grain` is one code of the coarser sample behind it, and `rounding` the most by which rounded
    samples put it off. Both are in counts.
    """

    shape: Shape
    step: float
    unit: str
    grain: int = 1
    rounding: float = 0.5


class Threshold(NamedTuple):
    """A comparator in logic. It goes high at `code` or beyond, and low `hysteresis` short of it."""

    channel: str
    above: bool
    code: int
    hysteresis: int
    #: The parameter that sets the level, if any, and the level's limits in the datasheet.
    parameter: str
    limits: tuple[float | None, float | None]


def pack_weights(adc: Adc) -> tuple[int, int]:
    """The least whole a and b for which a × sample_vdd − b × sample_vm measures VDD − VM."""
    ratio = 2 * adc.vm_scale / adc.vdd_scale
    most = 1
    while abs((weights := Fraction(ratio).limit_denominator(most)) / ratio - 1) > _RATIO_ERROR:
        most *= 2
    return weights.denominator, weights.numerator


def channels(adc: Adc) -> dict[str, Channel]:
    """The three samples, VDD − VM, and VM less the drop of a body diode that conducts."""
    half = 2 ** (adc.width - 1)
    vdd = Channel(unsigned(adc.width), adc.vdd_scale / 2 / half, "V")
    vm = Channel(signed(adc.width), adc.vm_scale / half, "V")
    a, b = pack_weights(adc)
    pack = Shape.cast(range(-b * half, (2 * a + b) * half))
    mismatch = abs(b * vdd.step / a - vm.step) * half / (vdd.step / a)
    return {
        "vdd": vdd,
        "vm": vm,
        "temp": Channel(signed(adc.width), adc.temp_scale / half, "°C"),
        "pack": Channel(pack, vdd.step / a, "V", max(a, b), (a + b) / 2 + mismatch),
        "switch": vm._replace(shape=signed(adc.width + 1), rounding=1.0),
    }


def samples_for(adc: Adc, thresholds: Mapping[str, Threshold]) -> dict[str, Channel]:
    """The samples that `thresholds` read. A part with no thermal trip needs no temperature."""
    used = {each.channel for each in thresholds.values()}
    return {name: channels(adc)[name] for name in SAMPLES if name in used}


def code_span(threshold: Threshold, adc: Adc, low: float, high: float) -> tuple[int, int]:
    """The least and most codes with which the comparator changes only between `low` and `high`."""
    channel = channels(adc)[threshold.channel]
    lag = adc.hysteresis * channel.grain
    least = low / channel.step + channel.rounding + lag * threshold.above
    most = high / channel.step - channel.rounding - lag * (not threshold.above)
    return math.ceil(round(least, 6)), math.floor(round(most, 6))


def reach(part: Part, adc: Adc, channel: str) -> tuple[float, float]:
    """The levels between which `channel` is right: beyond them a sample is at its full scale."""
    values, step = part.values(), channels(adc)[channel].step
    low, high = {
        "vdd": (0, adc.vdd_scale),
        "vm": (-adc.vm_scale, adc.vm_scale),
        "temp": (-adc.temp_scale, adc.temp_scale),
        # A load can hold VM at a full cell's VDD, and a charger can pull it far below GND.
        "pack": (values["v_cu"] - adc.vm_scale, adc.vm_scale),
        "switch": (0, adc.vm_scale - values.get("v_diode", 0)),
    }[channel]
    return low + step, high - step


def fit_thresholds(part: Part, adc: Adc) -> dict[str, Threshold]:
    """Each comparator that the samples replace, as near its typical level as its limits allow."""
    thresholds = {}
    for name, comparator in comparators(part.values()).items():
        if name == SHORT and adc.short_pin:
            continue
        threshold, allowed = _nominal(part, adc, name, comparator)
        _check_scale(part, adc, name, threshold.channel, allowed)
        least, most = code_span(threshold, adc, *allowed)
        if least > most:
            raise _too_coarse(part, adc, name, comparator)
        thresholds[name] = threshold._replace(code=min(max(threshold.code, least), most))
    return thresholds


def _nominal(
    part: Part, adc: Adc, name: str, comparator: Comparator
) -> tuple[Threshold, tuple[float, float]]:
    """The threshold at the typical level, and the levels between which it must stay."""
    key = _CHANNELS.get(comparator.signal, comparator.signal)
    channel, level = channels(adc)[key], comparator.level
    low, high = _limits(part, name, comparator)
    slack = max(_SHARE * abs(level), _VOLTS)
    hysteresis = max(adc.hysteresis * channel.grain, round(comparator.hysteresis / channel.step))
    code, above = round(level / channel.step), comparator.sense.startswith(">")
    return (
        Threshold(key, above, code, hysteresis, comparator.parameter, (low, high)),
        (level - slack if low is None else low, level + slack if high is None else high),
    )


def _limits(part: Part, name: str, comparator: Comparator) -> tuple[float | None, float | None]:
    """The level's limits. A limit in amperes is taken across the typical resistance."""
    parameter, derivations = comparator.parameter, part.derivations({})
    if parameter not in part.rows:
        return None, None
    while parameter in derivations:
        parameter = derivations[parameter].inputs[0]
    row = part.rows[parameter]
    assert row.typ is not None

    def level(value: float) -> float:
        return comparators(part.values(override={parameter: value}))[name].level

    low, high = (None if limit is None else level(limit) for limit in (row.min, row.max))
    falls = level(row.typ + 1e-6 * abs(row.typ)) < comparator.level
    return (high, low) if falls else (low, high)


def _check_scale(
    part: Part, adc: Adc, name: str, channel: str, allowed: tuple[float, float]
) -> None:
    low, high = reach(part, adc, channel)
    lacking = max(low - allowed[0], allowed[1] - high)
    if lacking > 0:
        option = f"{channel if channel in SAMPLES else 'vm'}_scale"
        scale, unit = getattr(adc, option), channels(adc)[channel].unit
        raise InputError(
            f"ADC {option}: a full scale of {format_si(scale, unit)} is too small for {name}, "
            f"which changes between {_between(allowed, unit)}. Use a full scale of more than "
            f"{format_si(scale + lacking, unit)}."
        )


def _too_coarse(part: Part, adc: Adc, name: str, comparator: Comparator) -> InputError:
    def fits(other: Adc) -> bool:
        for each in comparators(part.values()).items():
            threshold, allowed = _nominal(part, other, *each)
            least, most = code_span(threshold, other, *allowed)
            if least > most and not (each[0] == SHORT and adc.short_pin):
                return False
        return True

    threshold, allowed = _nominal(part, adc, name, comparator)
    channel = channels(adc)[threshold.channel]
    enough = next((n for n in range(adc.width, 25) if fits(replace(adc, width=n))), None)
    return InputError(
        f"ADC width: with {adc.width} bits, one code is "
        f"{format_si(channel.step * channel.grain, channel.unit)}. {name} must change between "
        f"{_between(allowed, channel.unit)}, and that leaves no room for rounding and a "
        f"hysteresis of {adc.hysteresis} codes. Use "
        + (f"{enough} bits or more, " if enough else "wider limits in a part file, ")
        + "a smaller full scale, or less hysteresis."
    )


def _between(levels: tuple[float, float], unit: str) -> str:
    return " and ".join(format_si(level, unit) for level in levels)
