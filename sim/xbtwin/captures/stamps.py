"""The time stamps that serial monitors and loggers put before each line."""

import re
from dataclasses import replace

import polars as pl

from .headings import Heading
from .layout import Layout
from .values import unit_beside

#: The heading of the column that the stamps become. It follows the file's own columns.
STAMP_HEADING = "line's time stamp"
DAY = r"(?:\d{4}[-/.]\d\d[-/.]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4})"
CLOCK = rf"(?:{DAY}[ T])?\d+:\d\d:\d\d(?:\.\d{{3}},\d{{3}}|[.,:]\d+)?(?: ?[AP]M|Z)?"
COLOUR = r"\x1b\[[0-9;]*m"
_LEVEL = r"(?:<\w+> [\w.]+: *|[-\[ ]*(?:DEBUG|INFO|WARN|WARNING|ERROR)\b[-\]: ]*)?"
# Both Python and Polars read these patterns. The stamp is in whichever group matches.
#: "10:00:00.123 -> ", "[10:00:00.123] ", "[  12.345] " and ESP-IDF's "I (1234) tag: ".
MARKED_STAMP = (
    rf"^\s*(?:({CLOCK}|\d+(?:\.\d+)? ?[mu]?s) ?(?:->|→|>|: )"
    rf"|\[ *({CLOCK}|\d+(?:\.\d+)?(?: ?[mu]?s)?) *\]:?|[EWIDV] \((\d+)\) [\w.-]+:) *{_LEVEL}"
)
#: A clock time, then a space, a colon or a dash.
BARE_STAMP = rf"^\s*({CLOCK})(?::| -)? +{_LEVEL}"


def split_stamp(line: str, pattern: str) -> tuple[str, str]:
    """The line's stamp, or nothing, and the rest of the line."""
    line = re.sub(COLOUR, "", line)
    found = re.match(pattern, line)
    if not found or not found.lastindex:
        return "", line
    return found[found.lastindex] + " ms" * (found.lastindex == 3), line[found.end() :]


def without_stamps(lines: list[str], pattern: str) -> list[str] | None:
    """`None` unless most of the lines have such a stamp."""
    pairs = [split_stamp(line, pattern) for line in lines]
    stamped = sum(bool(stamp) for stamp, _ in pairs)
    return [rest for _, rest in pairs] if 2 * stamped > sum(map(bool, lines)) else None


def split_stamps(block: bytes, pattern: str) -> tuple[pl.Series, bytes]:
    """`split_stamp` for each line of a block."""
    lines = pl.Series([block[:-1].decode()]).str.split("\n").explode().str.replace_all(COLOUR, "")
    groups = lines.str.extract_groups(pattern).struct.unnest()
    forms = [pl.nth(i) + " ms" * (i == 2) for i in range(groups.width)]
    rest: str = lines.str.replace(pattern, "").str.join("\n").item()
    return groups.select(pl.coalesce(forms)).to_series(), f"{rest}\n".encode()


def stamp_heading(position: int, stamps: list[str]) -> Heading:
    return Heading(position, STAMP_HEADING, "stamp", "time", unit_beside(stamps))


def stamped_layout(layout: Layout, lines: list[str], pattern: str) -> Layout:
    """The layout of what follows the stamps, with the stamps as one more column."""
    stamps = [stamp for line in lines[layout.skip :] if (stamp := split_stamp(line, pattern)[0])]
    stamps += [""] * len(layout.sample)
    return replace(
        layout,
        headings=[*layout.headings, stamp_heading(layout.width, stamps)],
        sample=[[*row, stamp] for row, stamp in zip(layout.sample, stamps, strict=False)],
    )
