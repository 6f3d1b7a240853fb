"""`xbtwin schema`."""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Save it as scenario.schema.json and begin a scenario with the line "
        "'#:schema ./scenario.schema.json' for completion and checks in an editor."
    )


def run(args: argparse.Namespace) -> int:
    from ..scenario.spec import json_schema

    print(json.dumps(json_schema(), indent=1))
    return 0
