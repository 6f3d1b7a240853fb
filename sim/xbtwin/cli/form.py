# amaranth: UnusedElaboratable=no
# Otherwise Amaranth would add a warning to the refusal of a clock.
"""The options that choose the form of the IP core. `export` and `prove` share them."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.soc.options import Adc, Wishbone

from ..units import parse_quantity
from .common import quantity_option

if TYPE_CHECKING:
    from xbtwin_rtl import Protector

DEFAULT_CLOCK = 12e6
#: For each number of `Adc`: its flag, its unit if it has one, and its help.
_ADC = {
    "width": ("--adc-width", "", "bits in a sample"),
    "rate": ("--adc-rate", "Hz", "sets of VDD, VM and temperature samples in a second"),
    "vdd_scale": ("--vdd-scale", "V", "VDD's samples are unsigned, from 0 to this"),
    "vm_scale": ("--vm-scale", "V", "VM's samples are signed, from minus this to this"),
    "temp_scale": ("--temp-scale", "°C", "the temperature's samples are signed, up to this"),
    "hysteresis": ("--adc-hysteresis", "", "codes of hysteresis in each comparator"),
    "filter": ("--adc-filter", "", "samples in a row that must agree"),
}
_FORM = ("clock", "tick", "reset", "inputs", "bus", "limit", *(each.name for each in fields(Adc)))


def add_form_options(parser: argparse.ArgumentParser) -> None:
    form = parser.add_argument_group("the form of the core; these combine")
    form.add_argument(
        "--clock",
        metavar="F",
        type=quantity_option("Hz"),
        help="the frequency of clk: 32.768 kHz to 100 MHz, or to 500 MHz with --tick "
        "(default: 12 MHz)",
    )
    form.add_argument(
        "--tick",
        metavar="F",
        type=quantity_option("Hz"),
        help="add an input tick, high for one clock at this rate; the delays count ticks",
    )
    form.add_argument(
        "--reset", choices=("sync", "async"), help="async: rst turns both FETs off with no clock"
    )
    form.add_argument(
        "--inputs", choices=("comparators", "adc"), help="adc: samples in place of the comparators"
    )
    form.add_argument("--bus", choices=("wishbone",), help="add registers and an interrupt")
    form.add_argument(
        "--limit",
        metavar="NAME=LEAST:MOST",
        action="append",
        help="what the bus may set, such as t_iov=2ms:20ms (default: the datasheet's limits)",
    )

    adc = parser.add_argument_group("with --inputs adc")
    for name, (flag, unit, meaning) in _ADC.items():
        adc.add_argument(
            flag,
            dest=name,
            metavar={"": "N", "Hz": "F", "V": "V", "°C": "T"}[unit],
            type=quantity_option(unit) if unit else int,
            help=f"{meaning} (default: {format_si(getattr(Adc, name), unit)})",
        )
    adc.add_argument(
        "--short-pin",
        action="store_true",
        default=None,
        help="keep the pin current_above_short, for a fast analog comparator",
    )


def form_is_given(args: argparse.Namespace) -> bool:
    return any(getattr(args, name) is not None for name in _FORM)


def protector_from(args: argparse.Namespace) -> "Protector":
    from xbtwin_rtl import Protector

    from ..scenario.partfile import find_part

    given = {each.name: v for each in fields(Adc) if (v := getattr(args, each.name)) is not None}
    if given and args.inputs != "adc":
        flag = _ADC.get(next(iter(given)), ["--short-pin"])[0]
        raise InputError(f"{flag}: it describes an ADC. Add --inputs adc.")
    if args.limit and not args.bus:
        raise InputError("--limit: it limits what software can set. Add --bus wishbone.")
    return Protector(
        find_part(args.part, Path()),
        DEFAULT_CLOCK if args.clock is None else args.clock,
        tick=args.tick,
        reset=args.reset or "sync",
        inputs=Adc(**given) if args.inputs == "adc" else None,
        bus=Wishbone(_limits(args.limit or [])) if args.bus else None,
    )


def _limits(texts: list[str]) -> dict[str, tuple[float, float]]:
    from xbtwin_rtl.parameters import PARAMETERS
    from xbtwin_rtl.soc.registers import DELAYS, LEVELS

    limits = {}
    for text in texts:
        name, _, span = text.partition("=")
        if span.count(":") != 1:
            raise InputError(
                f"--limit: {text!r} is not NAME=LEAST:MOST. Write it as t_iov=2ms:20ms."
            )
        if name not in DELAYS + LEVELS:
            raise InputError(
                f"--limit: {name!r} is not a setting. {suggest(name, DELAYS + LEVELS)}"
            )
        if name in limits:
            raise InputError(f"--limit: {name} is given twice. Keep one.")
        try:
            least, most = (parse_quantity(end, PARAMETERS[name].unit) for end in span.split(":"))
        except InputError as error:
            raise InputError(f"--limit {name}: {error}") from None
        limits[name] = (least, most)
    return limits
