"""`xbtwin characterize`."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from xbtwin_rtl.catalogue import PARTS, group
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import PARAMETERS

from ..engines import open_engine
from .common import add_engine_options, add_json_option, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from ..characterize import Measurement

_HEADINGS = ("name", "min", "typ", "max", "measured", "result", "condition")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "part", nargs="?", help="a part, a part file, a family or catalogue (default: XYSEMI)"
    )
    parser.add_argument(
        "--corner",
        choices=("min", "typ", "max"),
        default="typ",
        help="the column of the table that the chip is built to (default: typ)",
    )
    add_engine_options(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..scenario.partfile import find_part

    word = args.part or "XYSEMI"
    parts = group(word, next(iter(PARTS.values()))) or [find_part(word)]
    from ..characterize import characterize

    with (
        progress_bar(),
        open_engine(args.engine, simulator=args.simulator, port=args.port) as engine,
    ):
        tables = [characterize(part, args.corner, engine=engine) for part in parts]
    rows = [row for table in tables for row in table]
    failed = [f"{row.part} {row.parameter}" for row in rows if not row.ok]

    if args.json:
        print_json({"corner": args.corner, "engine": engine.name, "rows": list(map(asdict, rows))})
    else:
        for part, table in zip(parts, tables, strict=True):
            print(f"{part.name}, {args.corner} corner\n")
            print_table(_HEADINGS, map(_cells, table))
            print()
        print(
            f"{len(rows) - len(failed)} of {len(rows)} rows match the table, on the {engine.name} "
            "engine." + (f" Not ok: {', '.join(failed)}." if failed else "")
        )
    return 1 if failed else 0


def _cells(row: "Measurement") -> Sequence[str]:
    unit = PARAMETERS[row.parameter].unit

    def cell(value: float | None) -> str:
        if value is None:
            return ""
        return (
            format_si(value, unit, 5 if unit in ("V", "s") else 4)
            if unit
            else "yes"
            if value
            else "no"
        )

    figures = map(cell, (row.min, row.typ, row.max, row.measured))
    return [row.parameter, *figures, "ok" if row.ok else "FAILED", row.condition]
