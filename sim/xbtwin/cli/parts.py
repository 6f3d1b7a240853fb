"""`xbtwin parts`."""

import argparse
from collections.abc import Iterable, Mapping

from xbtwin_rtl.catalogue import PARTS
from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import PARAMETERS, RATINGS, Parameter
from xbtwin_rtl.part import Part, Row

from .common import print_json, print_table

COMPARED = ("v_cu", "v_dl", "i_iov1", "t_iov", "i_short", "t_short", "r_on", "i_ope")
COMPARISON_HEADINGS = ("part", *COMPARED, "self_recovery")
ROW_HEADINGS = ("name", "min", "typ", "max", "source", "meaning and condition")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", nargs="?", help="a part's name or a part file")
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument("--json", action="store_true", help="print only JSON on standard output")
    forms.add_argument("--toml", action="store_true", help="print a part file to start your own")


def run(args: argparse.Namespace) -> int:
    parts = list(PARTS.values()) if args.part is None else [_find(args.part)]
    if args.json:
        print_json(
            {
                "parts": {part.name: _documents(part.rows) for part in parts},
                "ratings": {part.name: _documents(part.ratings) for part in parts},
                "packages": {part.name: part.package for part in parts},
            }
        )
    elif args.toml:
        if args.part is None:
            raise InputError(
                "--toml needs a part to start from, as in: xbtwin parts XB3306D --toml"
            )
        from ..scenario.partfile import part_toml

        print(part_toml(parts[0]), end="")
    elif args.part is None:
        print_table(COMPARISON_HEADINGS, comparison(parts))
        print("\nTypical values. For limits, sources and every other row: xbtwin parts PART")
    else:
        print(", ".join(filter(None, (parts[0].name, parts[0].package))) + "\n")
        print_table(ROW_HEADINGS, table(parts[0].rows, PARAMETERS))
        print("\nAbsolute maximum ratings\n")
        print_table(ROW_HEADINGS, table(parts[0].ratings, RATINGS))
    return 0


def _find(text: str) -> Part:
    if text.upper() in PARTS:  # without waiting for Pydantic
        return PARTS[text.upper()]
    from ..scenario.partfile import find_part

    return find_part(text)


def _documents(rows: Mapping[str, Row]) -> dict[str, object]:
    keys = ("min", "typ", "max", "source")
    return {name: {key: getattr(row, key) for key in keys} for name, row in rows.items()}


def _cell(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return format_si(value, unit) if unit else "yes" if value else "no"


def comparison(parts: Iterable[Part]) -> list[list[str]]:
    """One row of typical values for each part."""
    names = COMPARISON_HEADINGS[1:]
    return [
        [part.name, *(_cell(part.rows[name].typ, PARAMETERS[name].unit) for name in names)]
        for part in parts
    ]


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
