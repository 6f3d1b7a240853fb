"""Filling the templates, and the tables that go into them."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from importlib import resources


def template(file: str) -> str:
    return (resources.files(__package__) / "templates" / file).read_text(encoding="utf-8")


def chosen_lines(text: str, features: Collection[str]) -> str:
    """`text`, with its lines `@if a !b`, `@else`, `@end` and `@include FILE` obeyed.

    An `@if` holds when every feature that it names is present, or with `!` absent.
    """
    lines, wanted = [], [True]
    for line in text.splitlines(keepends=True):
        match line.split():
            case ["@if", *names]:
                wanted.append(all((n.lstrip("!") in features) != (n[0] == "!") for n in names))
            case ["@else"]:
                wanted[-1] = not wanted[-1]
            case ["@end"]:
                wanted.pop()
            case ["@include", file] if all(wanted):
                lines.append(chosen_lines(template(file), features))
            case _ if all(wanted):
                lines.append(line)
    return "".join(lines)


def filled(text: str, fields: Mapping[str, object]) -> str:
    """`text` with each `@NAME@` replaced. What replaces it is not read again."""
    return re.sub(r"@([A-Z][A-Z0-9_]*)@", lambda match: str(fields[match[1]]), text)


def markdown_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
