"""`xbtwin parts`."""

import argparse
from collections.abc import Iterable, Iterator, Mapping

from xbtwin_rtl.catalogue import CATALOGUE, FAMILIES, PARTS
from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.options import options_of
from xbtwin_rtl.parameters import CIRCUIT, PARAMETERS, RATINGS, Parameter
from xbtwin_rtl.part import Part, Row

from .common import print_json, print_table, quantity_option

COMPARED = ("v_cu", "v_dl", "i_iov1", "t_iov", "i_short", "t_short", "r_on", "i_ope")
COMPARISON_HEADINGS = ("part", *COMPARED, "self_recovery")
#: The same for parts with external FETs, whose limits are voltages.
_EXTERNAL = ("v_cu", "v_dl", "v_iov", "t_iov", "v_short", "t_short", "self_recovery")
EXTERNAL_HEADINGS = ("part", *_EXTERNAL, "0 V charge")
FAMILY_HEADINGS = ("family", "parts", "description")
ROW_HEADINGS = ("name", "min", "typ", "max", "source", "meaning and condition")

#: The charger's voltage, and the highest typical `v_cu` and `v_dl` that suit such a cell.
CHEMISTRIES = {"lifepo4": (3.6, 3.9, 2.5), "li-ion": (4.2, 4.35, 3.2), "lihv": (4.35, 4.5, 3.2)}
_FILTERS = ("min_current", "max_current", "chemistry", "self_recovery", "zero_volt_charge")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", nargs="?", help="a part's name, a family's name or a part file")
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument("--json", action="store_true", help="print only JSON on standard output")
    forms.add_argument("--toml", action="store_true", help="print a part file to start your own")
    add = parser.add_argument_group("list only the parts that").add_argument
    amps, either = quantity_option("A"), argparse.BooleanOptionalAction
    add("--min-current", metavar="I", type=amps, help="carry this without an overcurrent trip")
    add("--max-current", metavar="I", type=amps, help="are sure to trip at this current")
    add("--chemistry", type=str.lower, choices=CHEMISTRIES, help="suit this kind of cell")
    add("--self-recovery", action=either, help="leave overdischarge without a charger")
    add("--zero-volt-charge", action=either, help="charge a cell that is at 0 V")
    parser.add_argument(
        "--switch",
        metavar="R",
        type=quantity_option("Ω"),
        help="the resistance of external FETs, for the two current filters (default: 50 mohm)",
    )


def run(args: argparse.Namespace) -> int:
    family = FAMILIES.get((args.part or "").strip().upper())
    filtered = any(getattr(args, name) is not None for name in _FILTERS)
    _check_numbers(args)
    if args.toml:
        if args.part is None or filtered:
            raise InputError(
                "--toml needs one part to start from, as in: xbtwin parts XB3306D --toml"
            )
        from ..scenario.partfile import part_toml

        print(part_toml(_find(args.part)), end="")
        return 0

    one = args.part is not None and family is None
    parts = [_find(args.part)] if one else list((family.parts if family else CATALOGUE).values())
    parts = [part for part in parts if all(_passes(part, args))]
    if args.json:
        print_json(_document(parts))
    elif not parts:
        print("No part passes these filters.")
    elif one:
        _print_part(parts[0])
    elif family or filtered:
        _print_families(parts)
        if args.min_current or args.max_current:
            print(
                "\nThe current filters use each part's limits at 25 °C, or its typical value if it "
                f"has none.\nExternal FETs count as {format_si(args.switch or 0.05, 'Ω')}; change "
                "that with --switch. Heat is not counted: check it with xbtwin run."
            )
    else:
        print_table(COMPARISON_HEADINGS, comparison(PARTS.values()))
        print("\nTypical values. For limits, sources and every other row: xbtwin parts PART\n")
        print_table(FAMILY_HEADINGS, families())
        print("\nFor a family's parts: xbtwin parts FAMILY. For the filters: xbtwin parts --help")
    return 0


def _find(text: str) -> Part:
    if text.upper() in CATALOGUE:  # without waiting for Pydantic
        return CATALOGUE[text.upper()]
    from ..scenario.partfile import find_part

    return find_part(text)


def _check_numbers(args: argparse.Namespace) -> None:
    for name in ("min_current", "max_current", "switch"):
        if (value := getattr(args, name)) is not None and not value > 0:
            raise InputError(f"--{name.replace('_', '-')}: it must be over zero.")
    if args.switch and not (args.min_current or args.max_current):
        raise InputError("--switch: it only serves --min-current and --max-current. Add one.")


def _limits(row: Row) -> tuple[float, float]:
    assert row.typ is not None
    return row.typ if row.min is None else row.min, row.typ if row.max is None else row.max


def _passes(part: Part, args: argparse.Namespace) -> Iterator[bool]:
    """The outcome of each filter that is given."""
    values = part.values()
    low, high = _limits(part.rows["v_iov" if part.external else "i_iov1"])
    if part.external:
        low, high = (round(level / (args.switch or values["r_on"]), 9) for level in (low, high))
    if args.min_current:
        yield low >= args.min_current
    if args.max_current:
        yield high <= args.max_current
    if args.chemistry:
        full, most_cu, most_dl = CHEMISTRIES[args.chemistry]
        yield _limits(part.rows["v_cu"])[0] >= full
        yield values["v_cu"] <= most_cu and values["v_dl"] <= most_dl
    options = options_of(values)
    if args.self_recovery is not None:
        yield options["self_recovery"] == args.self_recovery
    if args.zero_volt_charge is not None:
        # One maker of the DW01A inhibits it and three do not, so the bare name is sure of neither.
        yield options["zero_volt_barred"] != args.zero_volt_charge and not part.makers


def _print_families(parts: list[Part]) -> None:
    for family in FAMILIES.values():
        if listed := [part for part in parts if part.family == family.name]:
            print(f"{family.name}: {family.description}\n")
            print_table(
                EXTERNAL_HEADINGS if family.external else COMPARISON_HEADINGS, comparison(listed)
            )
            print()
    print("Typical values. For limits, sources and every other row: xbtwin parts PART")
    if any(part.makers for part in parts):
        print("DW01A and DW01 alone mean that the maker is unknown. See: xbtwin parts DW01A")


def _print_part(part: Part) -> None:
    print(", ".join(filter(None, (part.name, part.package))) + "\n")
    if part.makers:
        print(f"The maker is unknown. It may be any of {', '.join(part.makers)}.\n")
    print_table(ROW_HEADINGS, table(part.rows, PARAMETERS))
    print("\nOptions\n")
    print_table(
        ("name", "on", "meaning"),
        ([n, _cell(on, ""), PARAMETERS[n].meaning] for n, on in options_of(part.values()).items()),
    )
    if part.over_temperature:
        print("\nLimits over temperature\n")
        drifts = (
            [name, *(_cell(x, PARAMETERS[name].unit) for x in d[2:]), f"{d[0]:g} to {d[1]:g} °C"]
            for name, d in part.over_temperature.items()
        )
        print_table(("name", "min", "max", "ambient"), drifts)
    print("\nAbsolute maximum ratings\n")
    print_table(ROW_HEADINGS, table(part.ratings, RATINGS))
    if part.circuit:
        advised = (f"{n.upper()} {format_si(v, CIRCUIT[n].unit)}" for n, v in part.circuit.items())
        print(f"\nThe datasheet's circuit has {', '.join(advised)}.")


def _document(parts: list[Part]) -> dict[str, object]:
    return {
        "parts": {part.name: _documents(part.rows) for part in parts},
        "ratings": {part.name: _documents(part.ratings) for part in parts},
        "packages": {part.name: part.package for part in parts},
        "families": {part.name: part.family for part in parts},
        "options": {part.name: options_of(part.values()) for part in parts},
        "over_temperature": {
            part.name: {name: drift._asdict() for name, drift in part.over_temperature.items()}
            for part in parts
        },
        "circuits": {part.name: dict(part.circuit) for part in parts},
    }


def _documents(rows: Mapping[str, Row]) -> dict[str, object]:
    keys = ("min", "typ", "max", "source")
    return {name: {key: getattr(row, key) for key in keys} for name, row in rows.items()}


def _cell(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return format_si(value, unit) if unit else "yes" if value else "no"


def families() -> list[list[str]]:
    """One row for each family."""
    return [[name, str(len(each.parts)), each.description] for name, each in FAMILIES.items()]


def comparison(parts: Iterable[Part]) -> list[list[str]]:
    """One row of typical values for each part."""
    rows = []
    for part in parts:
        values = part.values()
        names = _EXTERNAL if part.external else COMPARISON_HEADINGS[1:]
        rows.append([part.name, *(_cell(values[name], PARAMETERS[name].unit) for name in names)])
        if part.external:
            barred = options_of(values)["zero_volt_barred"]
            rows[-1].append("by maker" if part.makers else _cell(not barred, ""))
    return rows


def table(rows: Mapping[str, Row], kinds: Mapping[str, Parameter]) -> list[list[str]]:
    """One part's parameters or ratings."""
    return [
        [
            name,
            *(_cell(limit, kinds[name].unit) for limit in (row.min, row.typ, row.max)),
            row.source,
            kinds[name].meaning + (f" ({row.note})" if row.note else ""),
        ]
        for name, row in rows.items()
    ]
