"""`xbtwin init`."""

import argparse
from pathlib import Path

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.files import write_text

from ..examples import example_files, examples, headline
from .common import add_json_option, print_json, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("example", nargs="?", help="the example to write; without it, list them")
    parser.add_argument("--force", action="store_true", help="replace a file that differs")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    if args.example is None:
        headlines = {name: headline(path) for name, path in examples().items()}
        if args.json:
            print_json({"examples": headlines})
        else:
            print_table(("example", "shows"), headlines.items())
            print("\nWrite one here with: xbtwin init EXAMPLE")
        return 0

    texts = {Path(path.name): path.read_text("utf-8") for path in example_files(args.example)}
    for path, text in texts.items():
        differs = path.exists() and (path.is_dir() or path.read_bytes() != text.encode())
        if differs and not args.force:
            raise InputError(f"{path} is already here and differs. Move it, or add --force.")
    for path, text in texts.items():
        write_text(path, text)
    names = [str(path) for path in texts]
    if args.json:
        print_json({"files": names})
    else:
        print(f"Wrote {' and '.join(names)}. Run it with: xbtwin run {names[0]}")
    return 0
