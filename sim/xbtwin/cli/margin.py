"""`xbtwin margin`."""

import argparse

from .common import add_json_option, notice, print_json, progress_bar
from .sweep import add_worker_options, print_list, print_wrapped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help="a TOML scenario file")
    parser.add_argument(
        "--vary",
        metavar="FIELD",
        required=True,
        help="a numeric field, such as load.0.capacitance, ambient or protector.override.r_on",
    )
    parser.add_argument("--from", dest="low", metavar="VALUE", help="search no lower, as in 10uF")
    parser.add_argument("--to", dest="high", metavar="VALUE", help="search no higher")
    parser.add_argument("--part", help="a part's name or a part file, in place of the scenario's")
    add_worker_options(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..reports.tolerance import text
    from ..tolerance import margin

    with progress_bar():
        result = margin(
            args.scenario,
            args.vary,
            part=args.part,
            low=args.low,
            high=args.high,
            jobs=args.jobs,
            scheduler=args.scheduler,
        )
    if args.json:
        print_json(result.to_dict())
        for note in result.notes:
            notice(note)
        return 0
    print_wrapped(text.describe_margin(result))
    print_list("Notes", result.notes)
    return 0
